#include "vgtool/base/memory.h"

#include "config.h"
#include "pub_tool_aspacemgr.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_vki.h"
#include "pub_tool_vkiscnums.h"

#include "vgtool/core/core.h"

void *memory_permanent(SizeT bytes)
{
    return VG_(memset)(VG_(perm_malloc)(VG_ROUNDUP(bytes, 8), 8), 0, bytes);
}

void *memory_pages(SizeT bytes)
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

void *memory_shared_pages(SizeT bytes)
{
    void *pages = memory_pages(bytes);
    Word mapped = CORE_SYSTEM_CALL(__NR_mmap, (UWord)pages, bytes, VKI_PROT_READ | VKI_PROT_WRITE,
                                   VKI_MAP_SHARED | VKI_MAP_ANONYMOUS | VKI_MAP_FIXED, -1);
    return mapped < 0 ? NULL : pages;
}

XArray *memory_array(SizeT element_bytes)
{
    return VG_(newXA)(VG_(malloc), "rtscov.array", VG_(free), (Word)element_bytes);
}

void memory_sort(XArray *array, XACmpFn_t compare)
{
    VG_(setCmpFnXA)(array, compare);
    VG_(sortXA)(array);
}

static void append_character(HChar character, void *text)
{
    VG_(addToXA)(text, &character);
}

HChar *memory_format(const HChar *format, ...)
{
    XArray *text = memory_array(1);
    va_list arguments;
    va_start(arguments, format);
    VG_(vcbprintf)(append_character, text, format, arguments);
    va_end(arguments);
    append_character('\0', text);
    HChar *result = VG_(strdup)("rtscov.string", VG_(indexXA)(text, 0));
    VG_(deleteXA)(text);
    return result;
}
