#include "offline/cli/options.h"

#include <ctype.h>
#include <string.h>

#include "offline/dataflow/chains/table.h"
#include "offline/report/messages.h"

static CodeRules read_code_rules(const Store *store)
{
    Settings settings;
    Error problem;
    if (!settings_load(&settings, store, &problem))
        warning_print("%s", problem.message);
    CodeRules rules = settings.code_rules;
    settings.code_rules = (CodeRules){0};
    settings_free(&settings);
    return rules;
}

Scope scope_read(const Arguments *arguments, const Store *store)
{
    Scope scope = {.root = store->root, .code_rules = read_code_rules(store)};
    VEC_EACH (option, arguments->given) {
        if (strcmp(option->name, "include") == 0)
            VEC_PUSH(scope.included, option->value);
        if (strcmp(option->name, "exclude") == 0)
            VEC_PUSH(scope.excluded, option->value);
    }
    return scope;
}

void scope_free(Scope *scope)
{
    free(scope->included.items);
    free(scope->excluded.items);
    code_rules_free(&scope->code_rules);
}

bool revisions_read(Revisions *revisions, const Arguments *arguments, const Store *store,
                    Error *error)
{
    *revisions = (Revisions){0};
    if (arguments->operand_count == 0)
        return revisions_of_store(revisions, store, error);
    return arguments->operand_count == SIDES
               ? revisions_of_files(revisions, store, arguments->operands, error)
               : FAIL(error, "%s takes two binaries, OLD and NEW, or none", arguments->command);
}

bool top_read(const Arguments *arguments, size_t otherwise, size_t *top, Error *error)
{
    const char *value = arguments_value(arguments, "top");
    char *end = NULL;
    *top = value ? strtoul(value, &end, 10) : otherwise;
    *top = *top ? *top : SIZE_MAX;
    return !value || (isdigit((unsigned char)value[0]) && !*end) ||
           FAIL(error, "--top takes a whole number, or 0 for all, not \"%s\"", value);
}

bool depth_read(const Arguments *arguments, uint32_t *depth, Error *error)
{
    const char *value = arguments_value(arguments, "depth");
    char *end = NULL;
    *depth = value ? lesser(strtoull(value, &end, 10), MAX_IMPACT_DISTANCE) : 0;
    return !value || (isdigit((unsigned char)value[0]) && !*end && *depth > 0) ||
           FAIL(error, "--depth takes a whole number from 1 up, not \"%s\"", value);
}

bool threshold_read(const Arguments *arguments, double *threshold, Error *error)
{
    const char *value = arguments_value(arguments, "fail-under");
    char *end = NULL;
    *threshold = value ? strtod(value, &end) : 0;
    return !value ||
           (isdigit((unsigned char)value[0]) && (!*end || strcmp(end, "%") == 0) &&
            *threshold <= 100) ||
           FAIL(error, "--fail-under takes a percentage from 0 to 100, not \"%s\"", value);
}

Status threshold_check(double threshold, Tally tally, const char *what)
{
    if (tally_percent(tally) >= threshold)
        return STATUS_DONE;
    fflush(stdout);
    fprintf(stderr, "%s: %zu of %zu covered, which is under %g%%\n", what, tally.covered,
            tally.total, threshold);
    return STATUS_FOUND_FAULT;
}
