dnl RTS_REQUIRE(HEADER, LIBRARY, FUNCTION, DEBIAN-PACKAGE)
dnl Adds the library to OFFLINE_LIBS, or stops and names the package.
AC_DEFUN([RTS_REQUIRE], [
    AC_CHECK_HEADER([$1], [], [RTS_MISSING([$1], [$4])])
    AC_CHECK_LIB([$2], [$3], [OFFLINE_LIBS="-l$2 $OFFLINE_LIBS"],
        [RTS_MISSING([lib$2 with $3], [$4])], [$OFFLINE_LIBS])
])

AC_DEFUN([RTS_CHECK_LIBRARIES], [
    RTS_REQUIRE([zlib.h], [z], [uncompress], [zlib1g-dev])
    RTS_REQUIRE([libdeflate.h], [deflate], [libdeflate_zlib_decompress], [libdeflate-dev])
    RTS_REQUIRE([zstd.h], [zstd], [ZSTD_decompress], [libzstd-dev])
    RTS_REQUIRE([pthread.h], [pthread], [pthread_create], [libc6-dev])
    RTS_REQUIRE([gelf.h], [elf], [elf_memory], [libelf-dev])
    RTS_REQUIRE([Zydis/Zydis.h], [Zydis], [ZydisDecoderDecodeOperands], [libzydis-dev (4.0 or later)])
    RTS_REQUIRE([jansson.h], [jansson], [json_pack], [libjansson-dev])
    RTS_REQUIRE([libiberty/demangle.h], [iberty], [cplus_demangle], [libiberty-dev])
    AC_CHECK_HEADER([xxhash.h], [], [RTS_MISSING([xxhash.h], [libxxhash-dev])])

    AC_ARG_VAR([LIBDWARF_CFLAGS], [how to find libdwarf.h and its dwarf.h])
    dnl Debian 12 has no libdwarf.pc, and Debian 13's names a folder that does not exist.
    AS_IF([test -z "$LIBDWARF_CFLAGS"],
        [LIBDWARF_CFLAGS="$($PKG_CONFIG --cflags libdwarf 2>/dev/null) -isystem /usr/include/libdwarf"])
    dnl The library must be the one that goes with those headers.
    OFFLINE_LIBS="$OFFLINE_LIBS $($PKG_CONFIG --libs-only-L libdwarf 2>/dev/null)"
    rts_saved_cppflags=$CPPFLAGS
    CPPFLAGS="$CPPFLAGS $LIBDWARF_CFLAGS"
    RTS_REQUIRE([libdwarf.h], [dwarf], [dwarf_object_init_b], [libdwarf-dev])
    dnl dwarf_init_b and dwarf_finish changed with this type, which is easier to look for.
    AC_CHECK_TYPE([Dwarf_Obj_Access_Interface_a], [rts_answer=1], [rts_answer=0],
        [#include <libdwarf.h>])
    AC_DEFINE_UNQUOTED([HAVE_LIBDWARF_0X], [$rts_answer],
        [Whether libdwarf has the interface that followed 20210528.])
    CPPFLAGS=$rts_saved_cppflags
    RTS_REQUIRE([math.h], [m], [sqrt], [libc6-dev])
    AC_SUBST([OFFLINE_LIBS])
])
