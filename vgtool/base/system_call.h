/* A system call of the recorder's own. core/core.c makes it through Valgrind. */
#ifndef VGTOOL_BASE_SYSTEM_CALL_H
#define VGTOOL_BASE_SYSTEM_CALL_H

#include "pub_tool_basics.h"

/* Returns the result, or the negated error. Arguments that are left out are 0. */
Word system_call(const UWord number_and_arguments[7]);
#define SYSTEM_CALL(...) system_call((UWord[7]){__VA_ARGS__})

#endif
