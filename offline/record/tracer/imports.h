/* What one module's code may do with a function that it imports, and that another project module
 * defines. Either of the two may be loaded first.
 */
#ifndef OFFLINE_RECORD_TRACER_IMPORTS_H
#define OFFLINE_RECORD_TRACER_IMPORTS_H

#include "offline/record/tracer/code.h"

typedef void ImportUse(TracedCode *code, uint64_t function);

/* Calls `use` once for each function that is exported under that name, now or later. */
void imports_note_use(const char *name, ImportUse *use);

void imports_add_module(TracedCode *code);

#endif
