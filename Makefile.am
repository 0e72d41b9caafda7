ACLOCAL_AMFLAGS = -I m4

ARFLAGS = cr
# `make WERROR=-Werror` stops at any warning.
WARNINGS = -Wall -Wextra -Wshadow -Werror=undef $(WERROR)

# Every file gets what configure found, so none can forget to ask. Its answers are 0 or 1, for #if,
# where a misspelt name is an error.
CONFIGURED = -include config.h
AM_CPPFLAGS = $(CONFIGURED) -D_GNU_SOURCE $(LIBDWARF_CFLAGS) \
	-DINSTALLED_TOOL_FOLDER='"$(pkglibexecdir)"'
AM_CFLAGS = -std=c11 $(WARNINGS)

noinst_PROGRAMS =
noinst_LIBRARIES =
CLEANFILES =
CLEAN_FOLDERS =
EXTRA_DIST = README.md bootstrap docs .ci .clang-format .clang-tidy .eslintrc.json .flake8

include vgtool/local.am
include dwarf/local.am
include offline/local.am
include offline/record/tracer/local.am
include tests/local.am
include tests/fuzz/local.am
include packaging/local.am
include lint.am

vgtool_rtscov_CPPFLAGS += $(CONFIGURED)

# The recorder has no C library, so these come after any flags that a distribution adds.
$(vgtool_rtscov_OBJECTS): override CFLAGS += -fno-stack-protector -fno-lto -Wp,-U_FORTIFY_SOURCE

clean-local:
	rm -rf $(CLEAN_FOLDERS)
