#include "vgtool/arch.h"
#include "vgtool/process/emulated_calls.h"

#include "pub_tool_libcbase.h"
#include "pub_tool_libcfile.h"
#include "pub_tool_machine.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_threadstate.h"
#include "pub_tool_vki.h"
#include "pub_tool_vkiscnums.h"

#include "vgtool/base/elf_file.h"
#include "vgtool/base/files.h"
#include "vgtool/core/client.h"
#include "vgtool/inputs/criterion.h"
#include "vgtool/inputs/interpreters.h"
#include "vgtool/inputs/variables.h"
#include "vgtool/process/differences.h"
#include "vgtool/process/modules.h"
#include "vgtool/process/program.h"
#include "vgtool/trace/store.h"

/* The kernel's values, which Valgrind's headers lack. */
enum {
    LIMIT_CPU = 0,
    LIMIT_ADDRESS_SPACE = 9,
    SET_SECCOMP = 22,
    LAST_SIGNAL = 64,
    IGNORE_SIGNAL = 1
};

static Bool expects_stack_search, has_own_break;

/* Where the latest search for a debugger has its return address, and which that is. */
static Addr search_frame, search_return;

static Bool has_project_code(void)
{
    for (const Module *module = modules_first(); module; module = module->next)
        if (module->flags & RTS_MODULE_PROJECT)
            return True;
    return False;
}

/* Word `index` of the client's array at `address`; 0 if it cannot be read. */
static UWord client_word(Addr address, UInt index)
{
    address += index * sizeof(UWord);
    return client_readable_bytes(address, sizeof(UWord)) == sizeof(UWord) ? *(const UWord *)address
                                                                          : 0;
}

/* The C library tries two calls by itself, and does just as well without them. It registers for
 * restartable sequences as it starts, and it makes threads and spawns by clone3, or else clone. */
static Bool libc_does_without(UInt number, UInt previous, const UWord *arguments)
{
    enum {
        FLAGS_WORD = 0,
        STACK_WORD = 5,
        CLONE_WITH_PIDFD = 0x1000
    };
    if (number == __NR_rseq)
        return previous == __NR_set_robust_list;
    return number == __NR_clone3 && client_word(arguments[0], STACK_WORD) &&
           (client_word(arguments[0], FLAGS_WORD) & (VKI_CLONE_VM | CLONE_WITH_PIDFD)) ==
               VKI_CLONE_VM;
}

/* Whether an error other than ENOSYS may be Valgrind's own answer. */
static Bool may_be_refusal(UInt number, const UWord *arguments, UWord error)
{
    switch (number) {
    case __NR_mmap:
    case __NR_mremap:
    case __NR_shmat:
        /* The client has a small part of the address space. */
        return error == VKI_EINVAL || error == VKI_ENOMEM;
    case __NR_fcntl:
    case __NR_madvise:
        return error == VKI_EINVAL;
    case __NR_pkey_alloc:
    case __NR_pkey_mprotect:
        return True;
    case __NR_rt_sigaction:
        /* Valgrind keeps the last signal for itself. Shells only reset it with all the others. */
        return arguments[0] == LAST_SIGNAL && client_word(arguments[1], 0) > IGNORE_SIGNAL;
    default:
        return False;
    }
}

/* Valgrind keeps some descriptors for itself, and tells the client of a lower limit. Limits on
 * memory and time it only pretends to set, or shares with the client. Criterion asks only so as to
 * close them all in a worker. */
static void check_limit(UInt resource, Bool sets)
{
    Bool differs = resource == VKI_RLIMIT_NOFILE
                       ? sets || (has_project_code() && !criterion_is_caller())
                       : sets && (resource == VKI_RLIMIT_DATA || resource == VKI_RLIMIT_STACK ||
                                  resource == LIMIT_ADDRESS_SPACE || resource == LIMIT_CPU);
    if (differs)
        differences_note(RTS_DIFFERENCE_RESOURCE_LIMIT, resource, 0);
}

void emulated_calls_expect_stack_search(void)
{
    expects_stack_search = True;
}

void emulated_calls_expect_own_break(void)
{
    has_own_break = True;
}

void emulated_calls_expect_debugger_search(Addr stack_pointer)
{
    search_frame = stack_pointer;
    search_return = client_word(stack_pointer, 0);
}

/* A search reads the process's own `status`, or the `stat` of each process from itself up to init.
 */
static Bool is_part_of_debugger_search(const HChar *path)
{
    Bool is_under_way = VG_(get_SP)(VG_(get_running_tid)()) < search_frame &&
                        client_word(search_frame, 0) == search_return;
    Bool is_last = VG_STREQ(path, "/proc/self/status") || VG_STREQ(path, "/proc/1/stat");
    if (is_last || !is_under_way)
        search_frame = 0;
    return is_under_way && (is_last || VG_STREQ(VG_(basename)(path), "stat"));
}

/* Valgrind redirects the opening of this link, but its status is that of Valgrind's own file. */
static Bool asks_status_of_program(UInt number, const UWord *arguments)
{
    if (number != __NR_newfstatat || arguments[3] != 0)
        return False;
    const HChar *path = client_string(arguments[1]);
    return path && VG_STREQ(path, "/proc/self/exe");
}

/* These files of a process in /proc describe Valgrind as well as the client. */
static void check_process_file(const HChar *path)
{
    static const HChar *const mixed[] = {"maps",      "smaps", "smaps_rollup", "numa_maps",
                                         "map_files", "stat",  "statm",        "status",
                                         "comm",      "fd",    "fdinfo",       "io"};
    const HChar *name = VG_STREQ(path, "/proc/stat") ? "" : VG_(basename)(path);
    for (UInt i = 0; i < sizeof mixed / sizeof *mixed; i++)
        if (VG_STREQ(name, mixed[i]))
            differences_note(RTS_DIFFERENCE_SAW_VALGRIND, 0, 0);
    if (VG_STREQ(name, "auxv"))
        differences_note(RTS_DIFFERENCE_CPU_FEATURES, 0, 0);
    if (VG_STREQ(name, "limits"))
        check_limit(VKI_RLIMIT_NOFILE, False);
}

static void check_opened_file(const HChar *path, Int fd)
{
    interpreters_note_open(&program_interpreter, fd);
    if (!path || !files_below("/proc", path))
        return;
    const HChar *name = VG_(basename)(path);
    if (VG_STREQ(name, "environ"))
        variables_ask_all();
    else if (VG_STREQ(name, "maps") && expects_stack_search)
        expects_stack_search = False;
    else if (has_project_code() && !is_part_of_debugger_search(path))
        check_process_file(path);
}

void emulated_calls_check(UInt own_number, const UWord *own_arguments, SysRes result)
{
    static UInt previous;
    GenericCall generic = arch_generic_call(own_number, own_arguments);
    UInt number = generic.number;
    const UWord *arguments = generic.arguments;
    UWord error = sr_isError(result) ? sr_Err(result) : 0;
    Bool is_short_break = number == __NR_brk && has_own_break && sr_Res(result) < arguments[0];
    if (error == VKI_ENOSYS ? !libc_does_without(number, previous, arguments)
                            : is_short_break || (error && may_be_refusal(number, arguments, error)))
        differences_note(RTS_DIFFERENCE_REFUSED_CALL, own_number, 0);
    else if (error == VKI_EMFILE)
        check_limit(VKI_RLIMIT_NOFILE, True);
    else if (number == __NR_getrlimit || number == __NR_setrlimit)
        check_limit(arguments[0], number == __NR_setrlimit);
    else if (number == __NR_prlimit64)
        check_limit(arguments[1], arguments[2] != 0);
    else if (number == __NR_ptrace || number == __NR_seccomp ||
             (number == __NR_prctl && arguments[0] == SET_SECCOMP))
        differences_note(RTS_DIFFERENCE_TRACING, number, 0);
    else if (((number == __NR_prctl && arguments[0] == VKI_PR_GET_NAME) ||
              asks_status_of_program(number, arguments)) &&
             has_project_code())
        differences_note(RTS_DIFFERENCE_SAW_VALGRIND, 0, 0);
    else if (!error && number == __NR_openat)
        check_opened_file(client_string(arguments[1]), (Int)sr_Res(result));
    previous = number;
}

static Bool is_script(const HChar *path)
{
    Int fd = files_open(path);
    Bool is_other = fd >= 0 && elf_file_kind(fd) == ELF_NOT_ELF;
    if (fd >= 0)
        VG_(close)(fd);
    return is_other;
}

/* Valgrind passes on the path as argv[0]. A system program goes by its last part at most, and the
 * kernel itself does the same for a script. program.c gives Criterion's worker its name back. */
void emulated_calls_check_exec(const HChar *path, Addr given_path, Addr vector)
{
    const HChar *name = client_string(client_word(vector, 0));
    const HChar *given = client_string(given_path);
    if (!name || !given || VG_STREQ(name, given) || is_script(path) ||
        (VG_STREQ(name, CRITERION_WORKER_NAME) && criterion_is_caller()))
        return;
    HChar *real_path = files_real_path(path);
    const HChar *slash = VG_(strrchr)(name, '/');
    name = slash ? slash + 1 : name;
    if (real_path && !(store_is_system_path(real_path) && VG_STREQ(name, VG_(basename)(path))))
        differences_note(RTS_DIFFERENCE_PROGRAM_NAME, 0, 0);
    VG_(free)(real_path);
}
