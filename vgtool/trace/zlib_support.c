#include "vgtool/trace/zlib_support.h"

#include "pub_tool_basics.h"
#include "pub_tool_libcassert.h"
#include "pub_tool_mallocfree.h"

#include "vgtool/arch.h"

/* The static zlib refers to these three from libc. */
void *malloc(SizeT bytes)
{
    return VG_(malloc)("rtscov.zlib", bytes);
}

void free(void *block)
{
    VG_(free)(block);
}

void __stack_chk_fail(void)
{
    VG_(tool_panic)("stack corrupted in zlib");
}

/* zlib is built with the stack protector, which reads its canary through the thread pointer.
 * Valgrind leaves that unset in every thread. */
void zlib_prepare(void)
{
    static UWord thread_block[8];
    arch_set_thread_pointer(thread_block);
}
