dnl Finds what an out-of-tree Valgrind tool needs, and checks each use of the core in vgtool/core/core.c.
AC_DEFUN([RTS_CHECK_VALGRIND], [
    AS_IF([$PKG_CONFIG --exists 'valgrind >= 3.16'], [],
        [RTS_MISSING([Valgrind 3.16 or later, with its headers,], [valgrind])])
    VALGRIND_PLATFORM=$($PKG_CONFIG --variable=platform valgrind)
    AS_IF([test "$VALGRIND_PLATFORM" != amd64-linux],
        [AC_MSG_ERROR([rtscov supports amd64-linux, and this Valgrind is for $VALGRIND_PLATFORM])])
    AC_SUBST([VALGRIND_PLATFORM])
    AC_DEFINE_UNQUOTED([VALGRIND_PLATFORM], ["$VALGRIND_PLATFORM"], [What follows a tool's name.])
    AC_DEFINE_UNQUOTED([VALGRIND_SERIES], ["$($PKG_CONFIG --modversion valgrind | cut -d. -f1,2)"],
        [The major and minor version of the core in the recorder.])
    AC_SUBST([VALGRIND_LOAD_ADDRESS], [$($PKG_CONFIG --variable=valt_load_address valgrind)])
    AC_SUBST([VALGRIND_CPPFLAGS], ["-isystem $($PKG_CONFIG --variable=includedir valgrind) \
        -DVGA_amd64=1 -DVGO_linux=1 -DVGP_amd64_linux=1 -DVGPV_amd64_linux_vanilla=1"])

    rts_libdir=$($PKG_CONFIG --variable=libdir valgrind)/valgrind
    VALGRIND_LIBS=$($PKG_CONFIG --libs valgrind)
    dnl valgrind.pc leaves this one out.
    AS_IF([test -f "$rts_libdir/libgcc-sup-$VALGRIND_PLATFORM.a"],
        [VALGRIND_LIBS="$VALGRIND_LIBS -lgcc-sup-$VALGRIND_PLATFORM"])
    AC_SUBST([VALGRIND_LIBS])

    AC_MSG_CHECKING([for Valgrind's folder of tools])
    for rts_folder in "$($PKG_CONFIG --variable=prefix valgrind)/libexec/valgrind" "$rts_libdir"; do
        AS_IF([test -f "$rts_folder/vgpreload_core-$VALGRIND_PLATFORM.so"],
            [VALGRIND_TOOL_FOLDER=$rts_folder; break])
    done
    AC_MSG_RESULT([${VALGRIND_TOOL_FOLDER:-none}])
    AS_IF([test -z "$VALGRIND_TOOL_FOLDER"], [RTS_MISSING([vgpreload_core], [valgrind])])
    AC_SUBST([VALGRIND_TOOL_FOLDER])

    dnl --wrap works only on a symbol that one of the core's objects takes from another.
    AC_CHECK_TOOL([NM], [nm])
    $NM "$rts_libdir/libcoregrind-$VALGRIND_PLATFORM.a" "$rts_libdir/libvex-$VALGRIND_PLATFORM.a" \
        >conftest.symbols 2>/dev/null
    rts_wrapped="vgPlain_di_notify_mmap vgPlain_client_exit vgPlain_kill_self
        vgPlain_clear_syscallInfo LibVEX_Translate do_minimal_initial_iropt_BB emit_AMD64Instr
        sanityCheckIRSB guest_amd64_state_requires_precise_mem_exns"
    for rts_symbol in $rts_wrapped vgPlain_do_syscall vgPlain_clo_vgdb vgPlain_clo_trace_children \
        vgPlain_cl_cmdline_fd vgPlain_cl_auxv_fd vgPlain_client_auxv vgPlain_log_output_sink \
        vgPlain_do_atfork_child vgPlain_extend_stack vgPlain_clo_sanity_level; do
        AC_MSG_CHECKING([for $rts_symbol in Valgrind's core])
        AS_IF([grep " U $rts_symbol\$" conftest.symbols >/dev/null], [AC_MSG_RESULT([yes])],
            [AC_MSG_ERROR([the recorder needs it; Valgrind must be built without link-time optimisation])])
    done
    rm -f conftest.symbols
    for rts_symbol in $rts_wrapped; do
        VALGRIND_WRAPS="$VALGRIND_WRAPS -Wl,--wrap=$rts_symbol"
    done
    AC_SUBST([VALGRIND_WRAPS])

    AC_MSG_CHECKING([whether am_shadow_alloc returns SysRes])
    rts_saved_cppflags=$CPPFLAGS
    CPPFLAGS="$CPPFLAGS $VALGRIND_CPPFLAGS"
    AC_COMPILE_IFELSE(
        [AC_LANG_PROGRAM([[#include "pub_tool_aspacemgr.h"]],
            [[SysRes result = VG_(am_shadow_alloc)(1); (void)result;]])],
        [AC_MSG_RESULT([yes]); rts_answer=1], [AC_MSG_RESULT([no]); rts_answer=0])
    AC_DEFINE_UNQUOTED([HAVE_SHADOW_ALLOC_SYSRES], [$rts_answer],
        [Whether am_shadow_alloc is that of Valgrind 3.21.])
    CPPFLAGS=$rts_saved_cppflags

    AC_MSG_CHECKING([for a static zlib])
    AS_IF([test -f "$($CC $LDFLAGS -print-file-name=libz.a)"], [AC_MSG_RESULT([yes])],
        [RTS_MISSING([libz.a], [zlib1g-dev])])

    AC_ARG_ENABLE([valgrind-link], [AS_HELP_STRING([--enable-valgrind-link],
        [link the tool into Valgrind's own folder, so that it needs no VALGRIND_LIB
         (default: if the prefix is /usr or /usr/local)])], [],
        [AS_CASE([$prefix], [NONE|/usr|/usr/|/usr/local|/usr/local/], [enable_valgrind_link=yes])])
    AM_CONDITIONAL([LINK_INTO_VALGRIND], [test "$enable_valgrind_link" = yes])
])
