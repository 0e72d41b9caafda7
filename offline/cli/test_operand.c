#include "offline/cli/commands.h"

char *named_test_folder(const Arguments *arguments, const Store *store, Error *error)
{
    if (arguments->operand_count != 1) {
        error_set(error, "%s takes one test's name; quote a name that has spaces",
                  arguments->command);
        return NULL;
    }
    char *folder = store_test_folder(store, arguments->operands[0]);
    if (store_holds_test(folder))
        return folder;
    free(folder);
    Texts all;
    if (store_list_tests(store, &all, error))
        error_set(error, "no test named \"%s\" is recorded in %s; `rts-offline status` lists all",
                  arguments->operands[0], store->folder);
    texts_free(&all);
    return NULL;
}
