ACLOCAL_AMFLAGS = -I m4

ARFLAGS = cr
WARNINGS = -Wall -Wextra -Wshadow
AM_CPPFLAGS = -D_GNU_SOURCE $(LIBDWARF_CFLAGS) -DINSTALLED_TOOL_FOLDER='"$(pkglibexecdir)"'
AM_CFLAGS = -std=c11 $(WARNINGS)

noinst_PROGRAMS =
noinst_LIBRARIES =
CLEANFILES =
EXTRA_DIST = README.md bootstrap docs .ci .clang-format .clang-tidy .eslintrc.json .flake8

include vgtool/local.am
include dwarf/local.am
include offline/local.am
include tests/local.am
include lint.am
