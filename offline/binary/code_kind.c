#include "offline/binary/code_kind.h"

#include <ctype.h>
#include <string.h>

#include "offline/base/names.h"

static const char *const system_folders[] = {
    "/usr/include", "/usr/lib", "/usr/local/include", "/usr/local/lib", "/usr/local/go",
    "/opt/rh",      "/rustc",   "/rust/deps"};

/* Where a compiler keeps its headers and its runtime, under whatever prefix. */
static const char *const compiler_folders[] = {
    "/include/c++/", "/lib/gcc/",     "/lib/clang/",      "/sysroot/usr/include/", "/libstdc++-v3/",
    "/src/libgcc/",  "/lib/rustlib/", "/cargo/registry/", "/.cargo/registry/"};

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

/* Words in the name of a file or folder: "run-tests.c", "ParserTest.cc", "testutil/", "ltests.c".
 */
static const char *const test_words[] = {"test*",   "*test", "*tests", "*testing",
                                         "*tester", "tst",   "mock",   "mocks"};

static const char *const other_words[] = {
    "attest",   "contest",  "cutest",    "detest",   "fastest",   "fittest",
    "greatest", "hittest",  "hottest",   "latest",   "protest",   "shortest",
    "smartest", "lightest", "brightest", "tightest", "testament", "testimon*"};

/* What frameworks call the body of a case, which may stand in any file. */
static const char *const case_functions[] = {"*_Test::TestBody", "*DOCTEST_ANON_*",
                                             "*C_A_T_C_H*T_E_S_T*", "*CATCH2_INTERNAL_TEST_*",
                                             "*::test_method"};

bool file_is_foreign(const char *file)
{
    bool is_found = strstr(file, "boost/test/");
    for (size_t i = 0; i < COUNT_OF(system_folders); i++)
        is_found |= path_below(system_folders[i], file) != NULL;
    for (size_t i = 0; i < COUNT_OF(compiler_folders); i++)
        is_found |= file[0] == '/' && strstr(file, compiler_folders[i]);
    Texts names = texts_split(file, "/");
    VEC_EACH (name, names)
        is_found |= NAME_IS_AMONG(*name, framework_names);
    texts_free(&names);
    return is_found;
}

/* "src/JsonTest2.cc" has src, json, test and cc. */
static Texts words_of(const char *path)
{
    char *spaced = allocate(2 * strlen(path) + 1, 1), *end = spaced;
    for (const unsigned char *at = (const unsigned char *)path; *at; at++) {
        if (isupper(at[0]) && islower(at[1]))
            *end++ = ' ';
        *end++ = isalpha(*at) ? tolower(*at) : ' ';
    }
    Texts words = texts_split(spaced, " ");
    free(spaced);
    return words;
}

/* With the store in a build folder, the sources lie beside the root. */
static const char *without_shared_folders(const char *root, const char *file)
{
    const char *rest = file;
    size_t i = 0;
    for (; file[i] && file[i] == root[i]; i++)
        if (file[i] == '/')
            rest = file + i + 1;
    return file[0] == '/' && !root[i] && file[i] == '/' ? file + i + 1 : rest;
}

bool place_is_named_as_test(const char *root, const Place *place)
{
    bool is_found = place->function && NAME_IS_AMONG(place->function, case_functions);
    Texts words = words_of(without_shared_folders(root, place->file));
    VEC_EACH (word, words)
        is_found |= NAME_IS_AMONG(*word, test_words) && !NAME_IS_AMONG(*word, other_words);
    texts_free(&words);
    return is_found;
}
