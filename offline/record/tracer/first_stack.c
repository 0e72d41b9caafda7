#include "offline/record/tracer/first_stack.h"

#include <string.h>

enum {
    FIRST_READ_BYTES = 16 << 10
};

static const char *string_at(const FirstStack *stack, uint64_t address)
{
    return address - stack->address < stack->size
               ? (const char *)stack->words + (address - stack->address)
               : "";
}

static void copy_words(const Task *task, FirstStack *stack)
{
    for (size_t size = FIRST_READ_BYTES; !stack->words || stack->size == size / 4; size *= 4) {
        free(stack->words);
        stack->words = checked(malloc(size + sizeof *stack->words));
        stack->size = task_read(task, stack->address, stack->words, size);
    }
    memset((char *)stack->words + stack->size, 0, sizeof *stack->words);
}

FirstStack first_stack_read(const Task *task, uint64_t stack_pointer)
{
    FirstStack stack = {.address = stack_pointer, .path = ""};
    copy_words(task, &stack);
    const uint64_t *word = stack.words + 1, *end = stack.words + stack.size / sizeof *word;
    for (; word < end && *word; word++)
        VEC_PUSH(stack.arguments, string_at(&stack, *word));
    for (word++; word < end && *word; word++)
        VEC_PUSH(stack.variables, string_at(&stack, *word));
    for (word++; word + 1 < end && *word != AT_NULL; word += 2) {
        stack.entry = *word == AT_ENTRY ? word[1] : stack.entry;
        stack.loader = *word == AT_BASE ? word[1] : stack.loader;
        stack.vdso = *word == AT_SYSINFO_EHDR ? word[1] : stack.vdso;
        stack.path = *word == AT_EXECFN ? string_at(&stack, word[1]) : stack.path;
    }
    return stack;
}

void first_stack_free(FirstStack *stack)
{
    free(stack->arguments.items);
    free(stack->variables.items);
    free(stack->words);
}

uint64_t first_stack_address_of(const FirstStack *stack, const char *text)
{
    return stack->address + (text - (const char *)stack->words);
}

uint64_t first_stack_environment(const FirstStack *stack)
{
    return stack->address + (stack->arguments.count + 2) * sizeof *stack->words;
}
