#include "vgtool/core/pages.h"

#include "pub_tool_aspacemgr.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_vki.h"
#include "pub_tool_vkiscnums.h"

#include "vgtool/base/system_call.h"

void *pages_private(SizeT bytes)
{
#if HAVE_SHADOW_ALLOC_SYSRES
    SysRes result = VG_(am_shadow_alloc)(VG_PGROUNDUP(bytes));
    if (sr_isError(result))
        VG_(out_of_memory_NORETURN)("rtscov", bytes, sr_Err(result));
    return (void *)sr_Res(result);
#else
    void *pages = VG_(am_shadow_alloc)(VG_PGROUNDUP(bytes));
    if (!pages)
        VG_(out_of_memory_NORETURN)("rtscov", bytes);
    return pages;
#endif
}

void *pages_shared(SizeT bytes)
{
    void *pages = pages_private(bytes);
    Word mapped = SYSTEM_CALL(__NR_mmap, (UWord)pages, bytes, VKI_PROT_READ | VKI_PROT_WRITE,
                              VKI_MAP_SHARED | VKI_MAP_ANONYMOUS | VKI_MAP_FIXED, -1);
    return mapped < 0 ? NULL : pages;
}
