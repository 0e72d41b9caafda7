#include "offline/binary/scope.h"

#include <fnmatch.h>
#include <string.h>

#include "offline/binary/code_kind.h"

/* Files are known by their real paths, and a pattern may lead through a link. */
static bool matches_through_link(const char *pattern, const char *root, const char *file)
{
    char *whole = path_join(root, pattern), *real = path_resolve(whole);
    bool is_match = strcmp(whole, real) != 0 && fnmatch(real, file, FNM_LEADING_DIR) == 0;
    free(real);
    free(whole);
    return is_match;
}

static bool matches_file(const char *given, const char *root, const char *file)
{
    char *pattern = copy_text(strncmp(given, "./", 2) == 0 ? given + 2 : given);
    for (size_t end = strlen(pattern); end > 1 && pattern[end - 1] == '/'; end--)
        pattern[end - 1] = '\0';
    char *whole = path_join(root, file);
    bool is_match =
        fnmatch(pattern, file, FNM_LEADING_DIR) == 0 || fnmatch(pattern, basename(whole), 0) == 0 ||
        (pattern[0] == '/' && fnmatch(pattern, whole, FNM_LEADING_DIR) == 0) ||
        (strncmp(pattern, "*/", 2) == 0 && fnmatch(pattern + 2, file, FNM_LEADING_DIR) == 0) ||
        (pattern[0] && matches_through_link(pattern, root, whole));
    free(whole);
    free(pattern);
    return is_match;
}

bool scope_pattern_matches(const Scope *scope, const char *pattern, const Place *place)
{
    return (place->function && fnmatch(pattern, place->function, 0) == 0) ||
           (place->file && matches_file(pattern, scope->root, place->file));
}

static bool matches_any(const Scope *scope, const Patterns *patterns, const Place *place)
{
    VEC_EACH (pattern, *patterns)
        if (scope_pattern_matches(scope, *pattern, place))
            return true;
    return false;
}

bool scope_excludes(const Scope *scope, const Place *place)
{
    return matches_any(scope, &scope->excluded, place);
}

bool scope_holds(const Scope *scope, const Place *place)
{
    return place->file && !scope_excludes(scope, place) &&
           (scope->included.count
                ? matches_any(scope, &scope->included, place)
                : !file_is_foreign(place->file) &&
                      !(scope->leaves_out_tests && scope_is_test_code(scope, place)));
}

bool scope_is_test_code(const Scope *scope, const Place *place)
{
    if (!place->file)
        return false;
    for (size_t i = scope->code_rules.count; i-- > 0;)
        if (scope_pattern_matches(scope, scope->code_rules.items[i].pattern, place))
            return scope->code_rules.items[i].is_test_code;
    return place_is_named_as_test(scope->root, place);
}
