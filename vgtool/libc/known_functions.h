/* libc/ is what the recorder knows of the C library; start here. string_models.h says what string
 * functions read, and inquiries.h what questions such as getenv make the test depend on.
 *
 * This file lists the functions that the recorder treats by what they mean: string functions,
 * allocators, the dynamic loader's, reporters of failed assertions, and inquiries about the
 * surroundings. They are found by symbol, and observed, never replaced.
 */
#ifndef VGTOOL_LIBC_KNOWN_FUNCTIONS_H
#define VGTOOL_LIBC_KNOWN_FUNCTIONS_H

#include "vgtool/instrument/ir.h"
#include "vgtool/process/modules.h"

void known_functions_find(Module *module, const ElfFile *file);

/* Whether any module so far has a symbol for getenv. */
Bool known_functions_see_getenv(void);

/* Emits the observation of a call, if a known function starts at `address`. */
void known_functions_instrument_entry(IRSB *out, const Module *module, Addr address);

typedef enum {
    IGNORE_NONE,
    IGNORE_LOADS, /* a model stands in for them */
    IGNORE_ALL    /* a static program is doing the loader's work */
} IgnoredAccesses;

/* Which accesses through pointers do not count, for the instruction at `address`. */
IgnoredAccesses known_functions_ignored_at(const Module *module, Addr address);

#endif
