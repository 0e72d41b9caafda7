#include "vgtool/base/memory.h"

#include "pub_tool_libcbase.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_mallocfree.h"

void *memory_permanent(SizeT bytes)
{
    return VG_(memset)(VG_(perm_malloc)(VG_ROUNDUP(bytes, 8), 8), 0, bytes);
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
