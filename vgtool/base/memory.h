/* base/ stands in for the C library, which a Valgrind tool lacks: memory (here), files, hashes, a
 * hash table and a little ELF. Each header stands alone.
 *
 * The recorder's own memory. Valgrind ends the run if it has none left.
 */
#ifndef VGTOOL_BASE_MEMORY_H
#define VGTOOL_BASE_MEMORY_H

#include "pub_tool_basics.h"
#include "pub_tool_xarray.h"

/* Zeroed, and never freed. */
void *memory_permanent(SizeT bytes);

/* An empty array; the caller frees it with VG_(deleteXA). */
XArray *memory_array(SizeT element_bytes);

void memory_sort(XArray *array, XACmpFn_t compare);

/* A formatted string; the caller frees it with VG_(free). */
HChar *memory_format(const HChar *format, ...) PRINTF_CHECK(1, 2);

static inline Int compare_words(ULong a, ULong b)
{
    return a < b ? -1 : a > b;
}

#endif
