#include "offline/binary/scope.h"

#include <fnmatch.h>
#include <string.h>

static const char *const system_folders[] = {"/usr/include", "/usr/lib", "/usr/local/include",
                                             "/usr/local/lib", "/opt/rh"};

/* Where a compiler keeps its headers, under whatever prefix it is installed. */
static const char *const compiler_folders[] = {"/include/c++/", "/lib/gcc/", "/lib/clang/",
                                               "/sysroot/usr/include/"};

/* The names of the frameworks' files and folders, wherever a project keeps its copy. */
static const char *const framework_names[] = {"gtest",
                                              "gmock",
                                              "gtest*.h",
                                              "gmock*.h",
                                              "gtest.cc",
                                              "gtest-*.cc",
                                              "gmock.cc",
                                              "gmock-*.cc",
                                              "gtest_main.cc",
                                              "gmock_main.cc",
                                              "catch2",
                                              "catch.hpp",
                                              "catch_amalgamated.*",
                                              "doctest.h",
                                              "cmocka.[ch]",
                                              "unity.[ch]",
                                              "unity_*.[ch]",
                                              "CppUTest",
                                              "cppunit",
                                              "sysdeps"};

static bool is_foreign(const char *file)
{
    bool is_found = strstr(file, "boost/test/");
    for (size_t i = 0; i < COUNT_OF(system_folders); i++)
        is_found |= path_below(system_folders[i], file) != NULL;
    for (size_t i = 0; i < COUNT_OF(compiler_folders); i++)
        is_found |= file[0] == '/' && strstr(file, compiler_folders[i]);
    Texts names = texts_split(file, "/");
    VEC_EACH (name, names)
        for (size_t i = 0; i < COUNT_OF(framework_names); i++)
            is_found |= fnmatch(framework_names[i], *name, 0) == 0;
    texts_free(&names);
    return is_found;
}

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
           (scope->included.count ? matches_any(scope, &scope->included, place)
                                  : !is_foreign(place->file));
}
