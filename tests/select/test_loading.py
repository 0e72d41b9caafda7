"""Edits to what the loader acts on, in code and data that no test runs or reads.

A case has a program, and libraries that it may open. Each is built with V set to 0, recorded, and
built again with V set to 1. The test `./t` sees the difference. `./t idle` opens nothing and starts
no thread.
"""
from collections import namedtuple

import pytest

PRELUDE = r"""
#define _GNU_SOURCE 1
#include <dlfcn.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
#if V
#define PICK(old, new) new
#else
#define PICK(old, new) old
#endif
#define WEAK __attribute__((weak))
#define STATIC_TLS __attribute__((tls_model("initial-exec")))
"""
MAIN = r"""
static void *open_it(const char *name, int mode) {
    void *handle = dlopen(name, mode);
    printf("%%s\n", handle ? "loaded" : "refused");
    return handle;
}
static void *work(void *argument) { return argument; }
static void start_thread(void) {
    pthread_attr_t small;
    pthread_t thread;
    pthread_attr_init(&small);
    pthread_attr_setstacksize(&small, 65536);
    printf("%%d\n", pthread_create(&thread, &small, work, 0) || pthread_join(thread, 0));
}
static void reload(void) {
    dlclose(open_it("./a.so", RTLD_NOW));
    open_it("./a.so", RTLD_NOW | RTLD_NOLOAD);
}
%s
int main(int argc, char **argv) { if (argc == 1) { %s } return 0; }
"""
NOW, LAZY = (f'open_it("./a.so", RTLD_{mode});' for mode in ("NOW", "LAZY"))
# The second attempt succeeds, so the library's code has run.
NOW_THEN_LAZY = NOW + LAZY
CALLS = "int missing(void); int unused(void) { return missing(); }"
UNIQUE = r"""
    __asm__(".data\n .globl count\n .type count, @" PICK("object", "gnu_unique_object") "\n"
            ".size count, 4\n count: .long 0\n .text");
    extern int count;
    int unused(void) { return count; }"""

# Flags are one text, or those before and after. `b` is built first, so that `a` can need it.
Case = namedtuple("Case", "because body a a_flags b b_flags program flags selects_idle",
                  defaults=["", "", "", "", "", "", False])
CASES = {
    "a missing symbol is defined": Case(
        "may load now", NOW, CALLS + "PICK(, int missing(void) { return 1; })"),
    "a missing symbol is no longer used": Case(
        "lacked the symbol missing", NOW_THEN_LAZY,
        "int missing(void); int unused(void) { return PICK(missing(), 0); }"),
    "a missing symbol becomes weak": Case(
        "lacked the symbol missing", NOW_THEN_LAZY, "PICK(, WEAK) " + CALLS),
    "a missing symbol is bound at load": Case(
        "needs the symbol missing", LAZY, CALLS, ("", "-fno-plt")),
    "a missing symbol is bound lazily": Case("may load now", LAZY, CALLS, ("-fno-plt", "")),
    "a dependency gains the symbol": Case(
        "lacked the symbol missing", NOW_THEN_LAZY, CALLS, "./b.so",
        "int PICK(other, missing)(void) { return 1; }"),
    "a dependency loses its own missing symbol": Case(
        "may load now", NOW, "", "./b.so", "PICK(, WEAK) " + CALLS),
    "the program exports the symbol": Case(
        "lacked the symbol missing", NOW_THEN_LAZY, CALLS, flags="-rdynamic",
        program='__attribute__((visibility(PICK("hidden", "default")))) '
                "int missing(void) { return 1; }"),
    "another symbol is missing first": Case(
        "may load now", 'dlopen("./a.so", RTLD_NOW); puts(dlerror());',
        "extern int one, two; void *unused[] = {PICK(&one, &two), PICK(&two, &one)};",
        "-Wl,-z,nocombreloc"),
    "a weak symbol needs a version that is not there": Case(
        "symbol versions", NOW, "WEAK int f(void); int unused(void) { return PICK(0, f()); }",
        "./newer.so", "int f(void) { return 1; }", "-Wl,--version-script=V1"),
    "the binding mode": Case("binding mode", LAZY, CALLS, ("", "-Wl,-z,now")),
    "a library that cannot be unloaded": Case("loader flag", "reload();", "",
                                              ("", "-Wl,-z,nodelete")),
    "a symbol becomes unique": Case("dlclose", "reload();", UNIQUE),
    "a weak reference keeps a plug-in loaded": Case(
        "dlclose", 'void *first = open_it("./a.so", RTLD_NOW | RTLD_GLOBAL);'
                   'open_it("./b.so", RTLD_NOW); dlclose(first);'
                   'open_it("./a.so", RTLD_NOW | RTLD_NOLOAD);',
        "int shared = 1;", b="extern WEAK int shared; void *unused = PICK(0, &shared);"),
    "the program's thread-local block grows": Case(
        "thread-local", "start_thread();", program="__thread char notes[PICK(256, 65536)];"),
    "a library's thread-local block grows": Case(
        "thread-local", "start_thread();", "__thread char notes[PICK(256, 65536)];",
        flags="./a.so"),
    "a thread-local block shrinks": Case(
        "thread-local", "start_thread();", program="__thread char notes[PICK(65536, 256)];",
        selects_idle=True),
    "a thread-local block is aligned further": Case(
        "alignment", "start_thread();", "_Alignas(PICK(64, 65536)) __thread char notes[64];",
        flags="./a.so", selects_idle=True),
    "a plug-in's static block grows": Case(
        "thread-local", NOW,
        "static STATIC_TLS __thread char notes[PICK(8, 65536)];"
        "char *unused(void) { return notes; }"),
    "a plug-in's block becomes static": Case(
        "thread-local", NOW,
        "PICK(, STATIC_TLS) __thread char notes[65536]; char *unused(void) { return notes; }"),
    "a plug-in makes another's block static": Case(
        "thread-local", NOW,
        "extern PICK(, STATIC_TLS) __thread char notes[]; char *unused(void) { return notes; }",
        "./b.so", "__thread char notes[65536];"),
    "a plug-in needs a newer processor": Case(
        "processor", NOW,
        r"""__asm__(".section .note.gnu.property, \"a\"\n .balign 8\n .long 4, 16, 5\n"
                    ".asciz \"GNU\"\n .long 0xc0008002, 4, " PICK("1", "0x100") ", 0\n .text");"""),
    "a plug-in no longer fits in memory": Case(
        "size in memory", 'setrlimit(RLIMIT_AS, &(struct rlimit){1L << 32, -1});' + NOW,
        "char unused[PICK(8, 1L << 33)];", "-mcmodel=medium", program="#include <sys/resource.h>"),
    "a plug-in's constants become writable": Case(
        "memory protection", 'void **slot = dlsym(open_it("./a.so", RTLD_NOW), "slot");'
                             'int ends[2]; pipe(ends); write(ends[1], "x", 1);'
                             'printf("%zd", read(ends[0], slot, 1));',
        "void *const slot = (void *)&slot;", ("", "-Wl,-z,norelro")),
}


def build(project, case, edited):
    def link(name, source, flags):
        flags = flags if isinstance(flags, str) else flags[edited]
        project.build(PRELUDE + source, f"gcc -w -DV={edited} -Wl,--no-as-needed {flags}", name)

    def shared(flags):
        return f"-shared -fPIC {flags if isinstance(flags, str) else flags[edited]}"

    if case.b:
        link("b.so", case.b, shared(case.b_flags))
    if "newer.so" in case.a_flags:
        link("newer.so", case.b, shared("-Wl,--version-script=V2,-soname,./b.so"))
    link("a.so", case.a, shared(case.a_flags))
    link("t", MAIN % (case.program, case.body), case.flags)


@pytest.mark.parametrize("name", CASES)
def test_only_the_test_that_can_tell_is_selected(project, name):
    case = CASES[name]
    for version in "V1", "V2":
        project.write(version, version + " { global: *; };")
    build(project, case, 0)
    project.record(["./t", "./t idle"])
    build(project, case, 1)
    assert project.changed_natively() == {"./t"}
    reasons = project.reasons()
    assert case.because in " ".join(reasons["./t"])
    assert "./t idle" not in reasons or case.selects_idle


@pytest.mark.parametrize("library", [
    "PICK(, __thread int added;)",
    'int unused(void) { return PICK(puts("x"), getpid()); }',
    "PICK(, int added(void) { return 1; })"])
def test_what_cannot_change_the_outcome_selects_nothing(project, library):
    case = Case("", "reload(); start_thread();", library)
    build(project, case, 0)
    project.record(["./t"])
    build(project, case, 1)
    project.expect_selection([])


@pytest.mark.parametrize("edit", ["program", "library"])
def test_a_program_that_failed_to_start(project, edit):
    program = "extern int value; int *volatile where = &value; int main(void) { return 0; }"
    project.build("int value;", "gcc -shared -fPIC", "libx.so")
    project.build(program, "gcc -Wl,--no-as-needed ./libx.so")
    project.build("int other;", "gcc -shared -fPIC", "libx.so")
    project.record(["./t || echo refused"])
    if edit == "program":
        project.build(program.replace("extern ", ""), "gcc -Wl,--no-as-needed ./libx.so")
    else:
        project.build("int value;", "gcc -shared -fPIC", "libx.so")
    project.expect_selection(["./t || echo refused"], "may load now")


def test_exception_tables_lose_their_index(project):
    source = "int main(int count, char **) { try { throw count; } catch (int) { return 0; } }"
    project.build(source, "g++ -x c++")
    project.record(["./t"])
    project.build(source, "g++ -x c++ -Wl,--no-eh-frame-hdr")
    assert project.changed_natively() == {"./t"}
    project.expect_selection(["./t"], "exception tables")


EMBEDDED = r"""
extern char _binary_text_start[], _binary_text_end[], _binary_text_size[];
#define IMPORTED(name) _binary_text_##name
#define LOOKED_UP(name) (char *)dlsym(dlopen("./a.so", RTLD_NOW), "_binary_text_" #name)
int main(int argc, char **argv) {
    if (argv[1][0] == 's') printf("%ld", (long)GET(size));
    if (argv[1][0] == 'd') printf("%td", GET(end) - GET(start));
    if (argv[1][0] == 'f') putchar(*GET(start));
}
"""


@pytest.mark.parametrize("way", ["IMPORTED ./a.so", "LOOKED_UP"])
def test_a_file_that_is_embedded_in_a_library(project, way):
    def embed(text, source=""):
        project.write("text", text)
        project.run("ld -r -b binary -z noexecstack text -o text.o")
        project.build(source, "gcc -shared -fPIC text.o", "a.so")

    # GNU ld copies an absolute symbol's value into the program, if it sees one.
    project.build("char _binary_text_start, _binary_text_end, _binary_text_size;",
                  "gcc -shared -fPIC", "a.so")
    project.build(PRELUDE + EMBEDDED, f"gcc -fPIC -Wl,--no-as-needed -DGET={way}")
    embed("hello")
    project.record(["./t size", "./t distance", "./t first", "./t none"])
    # Natively, the whole file counts as read by each test that imports or looks up its labels.
    assumed = set(project.commands) if project.is_native else set()
    for text, changed in ("hello, you", {"./t size", "./t distance"}), ("jello", {"./t first"}):
        embed(text)
        assert project.changed_natively() == changed
        assert changed <= set(project.reasons()) <= changed | {"./t first"} | assumed
    embed("hello", "int added = 4; int unused(void) { return added; }")
    project.expect_selection([])


def test_an_unused_handler_among_the_slots_of_others(project):
    """clang keeps a slot for each caught type beside that of the personality routine."""
    source = """
        void raise_it();
        int main() { try { raise_it(); } catch (int) { return 0; } return 1; }
        #if V
        void unused() { try { raise_it(); } catch (long) {} }
        #endif
        void raise_it() { throw 1; }"""
    project.build(source, "clang++ -x c++ -DV=0")
    project.record(["./t"])
    project.build(source, "clang++ -x c++ -DV=1")
    project.expect_selection([])


def test_segments_that_are_aligned_otherwise(project):
    source = "char area[1]; int main(void) { return 0; }"
    project.build(source, "gcc -Wl,-z,max-page-size=0x1000")
    project.record(["./t"])
    project.build(source, "gcc -Wl,-z,max-page-size=0x200000")
    assert project.reasons() == {"./t": ["depends on the alignment of t, which changed"]}
