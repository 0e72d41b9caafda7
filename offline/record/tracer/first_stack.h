/* The top of a new stack: the count of arguments, then vectors of arguments, variables and
 * auxiliary values, then the strings.
 */
#ifndef OFFLINE_RECORD_TRACER_FIRST_STACK_H
#define OFFLINE_RECORD_TRACER_FIRST_STACK_H

#include "offline/record/tracer/tasks.h"

/* A copy, into which the strings point. */
typedef struct {
    uint64_t address, *words;
    size_t size;
    VEC(const char *) arguments, variables;
    const char *path; /* as exec was given it */
    uint64_t entry, loader, vdso;
} FirstStack;

FirstStack first_stack_read(const Task *task, uint64_t stack_pointer);
void first_stack_free(FirstStack *stack);

/* Where the task has one of those strings, and its vector of variables. */
uint64_t first_stack_address_of(const FirstStack *stack, const char *text);
uint64_t first_stack_environment(const FirstStack *stack);

#endif
