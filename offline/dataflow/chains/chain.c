#include "offline/dataflow/chains/chain.h"

uint32_t variable_names_find(const VariableNames *names, const char *name)
{
    uintptr_t known = map_get(&names->numbers, (uintptr_t)name, 0);
    return known ? known - 1 : NO_ID;
}

uint32_t variable_names_add(VariableNames *names, SourceLines *lines, const char *name)
{
    uint32_t number = variable_names_find(names, name);
    if (number != NO_ID)
        return number;
    const char *kept = source_lines_text(lines, name);
    number = variable_names_find(names, kept);
    if (number == NO_ID) {
        number = names->texts.count;
        VEC_PUSH(names->texts, kept);
        map_put(&names->numbers, (uintptr_t)kept, 0, number + 1);
    }
    map_put(&names->numbers, (uintptr_t)name, 0, number + 1);
    return number;
}

void variable_names_free(VariableNames *names)
{
    free(names->texts.items);
    map_free(&names->numbers);
}
