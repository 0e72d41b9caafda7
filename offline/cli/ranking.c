#include "offline/cli/ranking.h"

#include <string.h>

bool ranking_options_read(LocalizeOptions *options, const Arguments *arguments, const Store *store,
                          Error *error)
{
    *options = (LocalizeOptions){.scope.root = store->root,
                                 .ignores_history = arguments_value(arguments, "no-history")};
    VEC_EACH (option, arguments->given) {
        if (strcmp(option->name, "include") == 0)
            VEC_PUSH(options->scope.included, option->value);
        if (strcmp(option->name, "exclude") == 0)
            VEC_PUSH(options->scope.excluded, option->value);
    }
    size_t formula = FORMULA_COMBINED;
    bool is_read =
        arguments_choose(arguments, "formula", formula_names, FORMULA_LIMIT, &formula, error);
    options->formula = formula;
    return is_read;
}

void ranking_options_free(LocalizeOptions *options)
{
    free(options->scope.included.items);
    free(options->scope.excluded.items);
}
