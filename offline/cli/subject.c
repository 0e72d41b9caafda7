#include "offline/cli/subject.h"

#include "offline/report/report.h"

bool subject_open(Subject *subject, const Arguments *arguments, const Store *store,
                  bool accesses_all_variables, Error *error)
{
    *subject = (Subject){.scope = scope_read(arguments, store)};
    site_table_init(&subject->site_table, &subject->scope);
    if (arguments->operand_count != 1)
        return FAIL(error, "%s takes one binary; see `rts-offline %s --help`", arguments->command,
                    arguments->command);
    const char *path = arguments->operands[0];
    Binary *binary = binaries_open(&subject->binaries, path, NULL);
    subject->recorded_calls = recorded_indirect_calls(store, binary);
    LiftOptions options = {{binary, path, store->root, store->root},
                           &subject->site_table.lines,
                           &subject->recorded_calls,
                           .accesses_all_variables = accesses_all_variables};
    if (!analysis_open(&subject->analysis, &options, error))
        return false;
    size_t optimised = analysis_count_optimised(&subject->analysis);
    if (optimised)
        VEC_PUSH(subject->notes, optimised_note(optimised));
    note_missing_variables(&subject->site_table.lines, &subject->notes);
    return true;
}

void subject_close(Subject *subject)
{
    analysis_free(&subject->analysis);
    site_table_free(&subject->site_table);
    binaries_free(&subject->binaries);
    free(subject->recorded_calls.items);
    texts_free(&subject->notes);
    scope_free(&subject->scope);
}
