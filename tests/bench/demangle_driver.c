/* Runs one case of libiberty's demangler test suite: prints the result, and exits 1 unless it is
 * the expected one. MODE is plain, ret-postfix, ret-drop, is-v3-ctor or is-v3-dtor. */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <libiberty/demangle.h>

static bool report(const char *result, const char *expected)
{
    puts(result);
    return strcmp(result, expected) == 0;
}

static bool check_kind(int kind, const char *expected)
{
    char text[16];
    snprintf(text, sizeof text, "%d", kind);
    return report(text, expected);
}

/* A name that cannot be demangled stands for itself. */
static bool check_name(const char *mangled, int options, const char *expected)
{
    char *result = cplus_demangle(mangled, options | DMGL_ANSI | DMGL_TYPES);
    bool is_expected = report(result ? result : mangled, expected);
    free(result);
    return is_expected;
}

int main(int argc, char **argv)
{
    if (argc != 5 && argc != 6) {
        fputs("usage: demangle STYLE MODE MANGLED EXPECTED [EXPECTED_WITHOUT_PARAMETERS]\n",
              stderr);
        return 2;
    }
    const char *style = argv[1], *mode = argv[2], *mangled = argv[3], *expected = argv[4];
    if (strcmp(mode, "is-v3-ctor") == 0)
        return !check_kind((int)is_gnu_v3_mangled_ctor(mangled), expected);
    if (strcmp(mode, "is-v3-dtor") == 0)
        return !check_kind((int)is_gnu_v3_mangled_dtor(mangled), expected);

    int options = DMGL_PARAMS;
    if (strcmp(mode, "ret-postfix") == 0)
        options |= DMGL_RET_POSTFIX;
    if (strcmp(mode, "ret-drop") == 0)
        options |= DMGL_RET_DROP;
    cplus_demangle_set_style(cplus_demangle_name_to_style(style));
    bool passed = check_name(mangled, options, expected);
    if (argc == 6 && !check_name(mangled, 0, argv[5]))
        passed = false;
    return !passed;
}
