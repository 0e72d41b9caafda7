/* The system calls that x86-64 has, and newer ports lack. */
#include "vgtool/arch.h"

#include "pub_tool_libcbase.h"
#include "pub_tool_vki.h"
#include "pub_tool_vkiscnums.h"

#include "vgtool/base/system_call.h"

GenericCall arch_generic_call(UInt number, const UWord *arguments)
{
    GenericCall call = {.number = number == __NR_select ? __NR_pselect6 : number};
    switch (number) {
    case __NR_fork:
        return (GenericCall){__NR_clone, {VKI_SIGCHLD}};
    case __NR_vfork:
        return (GenericCall){__NR_clone, {VKI_CLONE_VM | VKI_CLONE_VFORK | VKI_SIGCHLD}};
    case __NR_dup2:
        return (GenericCall){__NR_dup3, {arguments[0], arguments[1]}};
    case __NR_open:
        return (GenericCall){__NR_openat, {VKI_AT_FDCWD, arguments[0], arguments[1], arguments[2]}};
    case __NR_stat:
        return (GenericCall){__NR_newfstatat, {VKI_AT_FDCWD, arguments[0], arguments[1]}};
    default:
        VG_(memcpy)(call.arguments, arguments, sizeof call.arguments);
        return call;
    }
}

Bool arch_call_sets_thread_pointer(UInt number, const UWord *arguments)
{
    return number == __NR_arch_prctl && arguments[0] == VKI_ARCH_SET_FS;
}

void arch_set_thread_pointer(void *block)
{
    SYSTEM_CALL(__NR_arch_prctl, VKI_ARCH_SET_FS, (UWord)block);
}
