/* What code may do with an address that it names, where no breakpoint would show it:
 *
 *     hash((const char *)parse, 64);      reads code, and would find breakpoints there
 *     jmp *table(,%rax,8)                 the same, if the table lies inside a function
 *     for (char **e = environ; *e; e++)   asks for variables without getenv
 *
 * Each is dealt with before the instruction first runs.
 */
#ifndef OFFLINE_RECORD_TRACER_REFERENCES_H
#define OFFLINE_RECORD_TRACER_REFERENCES_H

#include "offline/record/tracer/code.h"

/* The instruction at `address` names `target`. Unless `is_certain`, that may be a mere number. */
void references_check(TracedCode *code, uint64_t address, uint64_t target, bool is_certain);

/* Looks at what its constructors, and a program's main, do with their third argument. */
void references_check_entries(TracedCode *code, bool is_program);

/* Whether this is `environ`, or one of the C library's aliases for it. */
bool references_names_environ(const char *name);

#endif
