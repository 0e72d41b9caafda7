#include "offline/select/registration/known_names.h"

#include <ctype.h>
#include <string.h>

#include "offline/base/memory.h"

/* A pattern matches any part of a name. A ^ binds it to the start, and a $ to the end. */
#define PATTERNS(...) ((const char *const[]){__VA_ARGS__, NULL})

#define TAKES_PARAMETER "17CreateTestFactoryE"

static const char *const *const kinds[NAME_LIMIT] = {
    [NAME_PART] = PATTERNS("__static_initialization_and_destruction", "__cxx_global_var_init"),
    [NAME_REGISTRAR] = PATTERNS(
        "23MakeAndRegisterTestInfo", "TypeParameterizedTest", "ParameterizedTestSuite",
        "parameterized_test_registry", "_Test13AddToRegistryEv", "gtest_typed_test_suite_p_state_",
        "13MarkAsIgnoredC", "5Catch7AutoRegC", "7doctest6detail7regTest",
        "7doctest6detail12setTestSuite", "DOCTEST_ANON_TMP_", "24auto_test_unit_registrarC",
        "^Catch::AutoReg::AutoReg", "^doctest::detail::regTest", "^doctest::detail::setTestSuite",
        "::auto_test_unit_registrar::"),
    [NAME_BODY] = PATTERNS("10CreateTestEv", "C_A_T_C_H_", "CATCH2_INTERNAL_", "DOCTEST_ANON_FUNC_",
                           "DOCTEST_ANON_TMP_", "_invokerv$", "_invokerEv$", "11test_methodI",
                           "26test_case_template_invoker"),
    [NAME_FACTORY] =
        PATTERNS("15TestFactoryImpl", "15TestMetaFactory", "24ParameterizedTestFactory"),
    [NAME_SUITE_LOOP] = PATTERNS("13RegisterTestsEv"),
    [NAME_TAKES_PARAMETER] = PATTERNS(TAKES_PARAMETER),
    [NAME_FIXTURE] = PATTERNS("12TypeIdHelper", "13GetTestTypeIdEv"),
    [NAME_HOOK] = PATTERNS("14SetUpTestSuiteEv", "17TearDownTestSuiteEv", "13SetUpTestCaseEv",
                           "16TearDownTestCaseEv"),
    [NAME_GENERATOR] = PATTERNS("_EvalGenerator_", "_EvalGenerateName_"),
    [NAME_DECORATOR] = PATTERNS("9decorator11collector_tml", "9decorator11collector_t5stack",
                                "9decorator4basedeEv"),
    [NAME_SETS_SUITE] = PATTERNS("7doctest6detail12setTestSuite", "^doctest::detail::setTestSuite"),
    [NAME_STARTS_STREAMS] = PATTERNS("8ios_base4InitC"),
    [NAME_STACK_CHECK] = PATTERNS("^__stack_chk_fail$"),
    [NAME_MAKES_TCASE] = PATTERNS("^tcase_create$"),
    [NAME_FILLS_TCASE] =
        PATTERNS("^_tcase_add_test$", "^tcase_add_checked_fixture$",
                 "^tcase_add_unchecked_fixture$", "^tcase_set_timeout$", "^tcase_set_tags$"),
    [NAME_ADDS_TCASE] = PATTERNS("^suite_add_tcase$"),
    [NAME_CHECK_TEST] = PATTERNS("_ttest$")};

/* What follows an @ is a version, and what follows a dot tells clones apart. */
static bool matches(const char *pattern, const char *name)
{
    bool is_at_start = pattern[0] == '^', is_at_end = pattern[strlen(pattern) - 1] == '$';
    size_t length = strlen(pattern) - is_at_start - is_at_end, whole = strcspn(name, "@.");
    pattern += is_at_start;
    if (whole < length || (is_at_start && is_at_end && whole != length))
        return false;
    return is_at_start || is_at_end
               ? memcmp(is_at_start ? name : name + whole - length, pattern, length) == 0
               : strstr(name, pattern) != NULL;
}

static bool matches_any(const char *const *patterns, const char *name)
{
    while (name && *patterns && !matches(*patterns, name))
        patterns++;
    return name && *patterns;
}

bool name_is(NameKind kind, const char *name)
{
    /* A fixture's invoker is destroyed whichever case has run. */
    return matches_any(kinds[kind], name) &&
           !(kind == NAME_BODY && matches_any(PATTERNS("D0Ev$", "D1Ev$", "D2Ev$"), name));
}

bool name_is_library(const char *name)
{
    if (!name || strncmp(name, "_Z", strlen("_Z")) != 0)
        return name_is(NAME_MAKES_TCASE, name) || name_is(NAME_FILLS_TCASE, name) ||
               name_is(NAME_ADDS_TCASE, name);
    name += strlen("_Z");
    if (matches_any(PATTERNS("^TV", "^TI", "^TS", "^TT", "^GV"), name))
        name += strlen("TV");
    return matches_any(PATTERNS("^7testing", "^5Catch", "^7doctest", "^5boost", "^St", "^Sa", "^Ss",
                                "^So", "^Si", "^Sd", "^9__gnu_cxx", "^10__cxxabiv1", "^nw", "^na",
                                "^dl", "^da"),
                       name + strspn(name, "ZNKL"));
}

/* As Boost.Test's `name_registrar12`, and GoogleTest's `gtest_Suite_Name_registered_`. */
static bool is_made_by_macro(const char *name)
{
    const char *boost = strstr(name, "_registrar"), *google = strstr(name, "gtest_");
    return (boost && isdigit((unsigned char)boost[strlen("_registrar")])) ||
           (google && (google == name || isdigit((unsigned char)google[-1]))) ||
           matches_any(PATTERNS("10test_info_E", "autoRegistrar", "globalRegistrar",
                                "DOCTEST_ANON_VAR_", "doctest_detail_test_suite_ns"),
                       name);
}

bool name_is_harmless(const char *name)
{
    if (name_is_library(name))
        return !matches_any(PATTERNS("FLAGS_", "14AddEnvironment", "12RegisterTest", "^_ZSt4cout",
                                     "^_ZSt3cin", "filebuf", "fstream", "filesystem", "6thread",
                                     "6locale6global", "13random_device", "set_terminate"),
                            name);
    return name &&
           (is_made_by_macro(name) || name_never_returns(name) ||
            matches_any(PATTERNS("^__cxa_", "^__dynamic_cast$", "^__gxx_personality_v0$", "^DW$",
                                 "^__dso_handle$", "^__libc_single_threaded$", "^_ZT", "^memcpy$",
                                 "^memmove$", "^memset$", "^memcmp$", "^memchr$", "^bcmp$",
                                 "^strlen$", "^strcmp$", "^strncmp$", "^strchr$", "^isspace$",
                                 "^isalnum$", "^vsnprintf$", "^snprintf$", "^malloc$", "^free$"),
                        name));
}

/* Not a `const char *`, which is printed only up to its first NUL. */
bool name_takes_printable_parameter(const char *name)
{
    static const char *const types[] = {"NSt7__cxx1112basic_string",
                                        "St17basic_string_view",
                                        "St11char_traits",
                                        "Sa",
                                        "St5tuple",
                                        "St4pair"};
    const char *at = strstr(name, TAKES_PARAMETER) + strlen(TAKES_PARAMETER);
    for (size_t length = 1; length > 0; at += length) {
        /* The whole numbers, the brackets of templates, and references to an earlier part. */
        size_t digits = *at == 'S' ? strspn(at + 1, "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ") : 0;
        length = *at == 'S' && at[1 + digits] == '_' ? digits + 2 : strspn(at, "bcahstijlmxyIJE");
        for (size_t i = 0; i < COUNT_OF(types); i++)
            length = strncmp(at, types[i], strlen(types[i])) == 0 ? strlen(types[i]) : length;
    }
    return !*at;
}

bool name_never_returns(const char *name)
{
    return matches_any(PATTERNS("^abort$", "^__assert_fail$", "^__stack_chk_fail$", "^__cxa_throw",
                                "^__cxa_rethrow$", "^_Unwind_Resume$", "^_ZSt9terminatev$"),
                       name) ||
           (name_is_library(name) && matches_any(PATTERNS("__throw_", "15throw_exception"), name));
}
