AC_PREREQ([2.69])
AC_INIT([rtscov], [0.1.0])
AC_CONFIG_SRCDIR([vgtool/trace/trace_format.h])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIR([m4])
AC_CONFIG_HEADERS([config.h])
AM_INIT_AUTOMAKE([1.16 foreign subdir-objects no-define tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])
AC_DEFINE([PACKAGE], ["AC_PACKAGE_NAME"], [The name of the package.])

RTS_CHECK_TOOLS
RTS_CHECK_LIBRARIES
RTS_CHECK_VALGRIND

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
