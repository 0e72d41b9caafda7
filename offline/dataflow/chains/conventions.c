#include "offline/dataflow/chains/conventions.h"

#include <assert.h>
#include <string.h>

Holder holder_of(const char *name, bool is_local, bool is_on_stack)
{
    assert(name || !is_local);
    if (!name)
        return (Holder){NULL, is_on_stack ? HOLDER_SPILL : HOLDER_TEMPORARY};
    if (is_local)
        return (Holder){name, HOLDER_LOCAL};
    return (Holder){name, strchr(name, '(') ? HOLDER_COMPUTED : HOLDER_OTHER};
}

bool stays_in_statement(CodePoint definition, CodePoint use, uint64_t max_distance,
                        CodeReader *read, const void *code)
{
    if (definition.line != use.line || use.position <= definition.position ||
        use.position - definition.position > max_distance)
        return false;
    for (uint64_t at = definition.position; at < use.position;) {
        Flow flow = read(code, &at);
        if (flow != FLOW_NEXT && flow != FLOW_CALL && flow != FLOW_PADDING)
            return false;
    }
    return true;
}

const char *result_name(SourceLines *lines, const char *function)
{
    char *call = format_text("%s()", function);
    const char *name = source_lines_text(lines, call);
    free(call);
    return name;
}
