"""Decisions by the fast path: they must be taken where they can, and never hide a change.

One program has a case for each edit, and -DEDIT=N applies edit N. Most edits keep the sizes and the
order of all data, so that the builds are equivalent but for the edit. Many keep every byte that
their case runs or reads.
"""
import shutil

import pytest

from project import Project

PROGRAM = r"""
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#define PICK(n, old, new) (EDIT == n ? new : old)
#define TEXT(x) #x
#define SPELL(x) TEXT(x)
__asm__(".set edit, " SPELL(EDIT) "\n"
        ".macro begin name\n .text\n .balign 64\n \\name: .cfi_startproc\n .endm\n"
        ".macro end\n .cfi_endproc\n .endm\n"
        ".macro give n\n mov $\\n, %eax\n ret\n .endm\n"
        /* Label 1 stays where it is, and the edit puts a new arm there. */
        ".macro usurp n\n .if edit == \\n\n int3\n int3\n 1: xor %eax, %eax\n ret\n ud2\n"
        " .else\n ud2\n 1:\n .endif\n give 1\n give 2\n .endm\n");

static int one(void) { return 1; }
static int two(void) { return 2; }
int constant(void) { return PICK(0, 10, 11); }
int longer(void) { return PICK(1, one(), one() + two()); }
int callee(void) { return PICK(2, one(), two()); }
int number = PICK(3, 5, 6), numbers[] = {1, PICK(4, 2, 3)}, *volatile where = numbers;
int direct(void) { return number; }
int pointed(void) { return where[1]; }
int (*pointer)(void) = PICK(5, one, two);
int through_pointer(void) { return pointer(); }
int left = 1, right = 2;
int variable(void) { return PICK(6, left, right); }

int condition(void), entry(void), stale_entry(void), stale_label(void), stale_base(void),
    stale_distance(void), stale_call(void), runs_on(void), neighbour(void);
__asm__(
    "begin condition\n xor %eax, %eax\n .if edit == 7\n jne 1f\n .else\n je 1f\n .endif\n"
    " give 1\n 1: give 2\n end\n"

    "begin entry\n lea 3f(%rip), %rdx\n movslq (%rdx), %rax\n add %rdx, %rax\n jmp *%rax\n"
    " 1: give 1\n 2: give 2\n end\n .section .rodata\n .balign 4\n"
    " 3: .if edit == 8\n .long 2b - 3b\n .else\n .long 1b - 3b\n .endif\n .long 0\n"

    /* Each of the next has the same distance as before, to another arm. */
    "begin stale_entry\n lea arms(%rip), %rdx\n movslq (%rdx), %rax\n add %rdx, %rax\n jmp *%rax\n"
    " usurp 9\n end\n .section .rodata\n"
    " arms: .long 1b - arms, 0\n .type arms, @object\n .size arms, 8\n"

    "begin stale_label\n lea 2f(%rip), %rax\n 2: add $1f - 2b, %rax\n jmp *%rax\n"
    " usurp 10\n end\n"

    "begin stale_base\n mov 3f(%rip), %rax\n 2: add $1f - 2b, %rax\n jmp *%rax\n"
    " usurp 11\n end\n .data\n .balign 8\n 3: .quad 2b\n"

    "begin stale_distance\n lea 3f(%rip), %rdx\n add $4, %rdx\n movslq (%rdx), %rax\n"
    " add %rdx, %rax\n jmp *%rax\n usurp 12\n end\n"
    " .section .rodata\n 3: .long 0, 1b - ., 0\n"

    "begin stale_call\n jmp 1f\n usurp 13\n end\n"

    "begin runs_on\n mov $1, %eax\n .fill 59, 1, 0xf8\n .if edit == 14\n ret\n .endif\n end\n"
    "begin neighbour\n give 2\n end\n");

static __thread int own = PICK(15, 1, 2);
int thread_local(void) { return own; }
int volatile letter = 'a';
int import(void) { return PICK(16, isdigit(letter), isgraph(letter)); }
static int started;
static void start_one(void) { started = 1; }
static void start_two(void) { started = 2; }
__attribute__((section(".init_array"), used))
static void (*start)(void) = PICK(17, start_one, start_two);
int constructor(void) { return started; }

int (*const cases[])(void) = {
    constant, longer, callee, direct, pointed, through_pointer, variable, condition, entry,
    stale_entry, stale_label, stale_base, stale_distance, stale_call, runs_on, thread_local,
    import, constructor};
int main(int argc, char **argv) { printf("%d\n", cases[atoi(argv[1])]()); }
"""
CASES = PROGRAM.split("cases[])(void) = {")[1].split("}")[0].replace(",", " ").split()
# Nothing shows where this one's distance starts, so it needs a walk once its code has moved.
IN_DOUBT = {"stale_distance"}
# Nor does a native recording show what these read, since they compute addresses.
IN_DOUBT_NATIVELY = {"stale_entry", "stale_label", "stale_base"}
# These concern the loader, and so all tests.
GLOBAL_EDITS = {"thread_local", "import", "constructor"}


def build(project, edit):
    project.build(PROGRAM, f"gcc -g -fno-builtin -D__NO_CTYPE -DEDIT={edit}")


@pytest.fixture(scope="module")
def recorded(tmp_path_factory, recorder):
    project = Project(tmp_path_factory.mktemp("fast_path"), recorder)
    build(project, -1)
    project.record({name: f"./t {number}" for number, name in enumerate(CASES)})
    yield project
    shutil.rmtree(project.root)


@pytest.mark.xdist_group("fast_path")
@pytest.mark.parametrize("case", CASES)
def test_each_edit_selects_what_a_walk_selects(recorded, case):
    build(recorded, CASES.index(case))
    assert recorded.changed_natively() == {case}
    quick, walked = recorded.json("select"), recorded.json("select", "--algorithm=partial")
    assert case in [test["name"] for test in quick["selected"]]
    assert walked["replayed"] == len(CASES) or case == "import"
    assert [test for test in walked["selected"] if test in quick["selected"]] == quick["selected"]
    if case not in GLOBAL_EDITS:
        in_doubt = IN_DOUBT | {case} | (IN_DOUBT_NATIVELY if recorded.is_native else set())
        assert {test["name"] for test in quick["selected"]} <= in_doubt
        assert quick["replayed"] <= len(in_doubt) or (recorded.is_native and case in IN_DOUBT)


SWITCH = r"""
#include <stdio.h>
int main(int argc, char **argv) {
    int n = argv[1][0] - '0';
    switch (n) {
    case 0: n += 10; break;
    case 1: n += 20; break;
    case 2: n *= 3; break;
    case 3: n += 40; break;
    case 4: n += 50; break;
    }
    printf("%d\n", n);
}
"""


def test_only_those_who_reach_an_edit_in_a_shared_function_are_walked(project):
    project.build(SWITCH)
    project.record(["./t 1", "./t 2", "./t 3"])
    project.build(SWITCH.replace("n *= 3;", "n *= 3; n -= argc;"))
    project.expect_selection(["./t 2"], "in main, which changed")
    assert project.json("select")["replayed"] == 1


@pytest.mark.parametrize("flags", ["gcc -g -O2", "gcc -g -no-pie", "clang -g -fuse-ld=lld"])
def test_a_changed_constant_needs_no_walk(project, flags):
    source = "__attribute__((noinline)) int f(int n) { return n - 2; }\n" \
             "int main(int argc, char **argv) { return argc > 1 ? f(argc) : 0; }"
    project.build(source, flags)
    project.record(["./t", "./t x"])
    project.build(source.replace("n - 2", "n - 3"), flags)
    project.expect_selection(["./t x"], "t.c:1 in f")
    assert project.json("select")["replayed"] == 0


def test_reordered_and_added_functions_need_no_walk(project):
    first, second = "int f(int n) { return n - 1; }\n", "int g(int n) { return 2 * n - 2; }\n"
    main = "int main(int argc, char **argv) { return f(argc) + g(argc); }"
    project.build(first + second + main)
    project.record(["./t"])
    project.build(second + "int unused(void) { return 7; }\n" + first + main)
    project.expect_selection([])
    assert project.json("select")["replayed"] == 0


def test_two_functions_that_become_one_are_not_equivalent(project):
    main = "int (*volatile p)(void) = f, (*volatile q)(void) = g; int main(void) { return p == q; }"
    project.build("int f(void) { return 1; } int g(void) { return 1; }" + main)
    project.record(["./t"])
    project.build('int f(void) { return 1; } int g(void) __attribute__((alias("f")));' + main)
    project.expect_selection(["./t"])


def test_a_large_model_call_of_the_same_distance(project):
    source = "int f(void), h(void); int main(void) { return %s(); } %s int f(void) { return 0; }"
    flags = "gcc -O1 -mcmodel=large -fno-ipa-pure-const -fno-inline -fno-toplevel-reorder"
    project.build(source % ("f", ""), flags)
    project.record(["./t"])
    project.build(source % ("h", "int h(void) { return 1; }"), flags)
    project.expect_selection(["./t"])


def test_an_import_that_differs_only_in_its_name(project):
    project.build("int isdigit(int); int main(void) { return !!isdigit('a'); }", "gcc -fno-builtin")
    project.record(["./t"])
    project.run("sed -i s/isdigit/isgraph/g t")
    project.expect_selection(["./t"], "isgraph")


def test_what_the_loader_copies_from_a_library_counts(project):
    project.write("lib.c", "int limit = 1;")
    project.run("gcc -shared -fPIC lib.c -o libl.so")
    project.build("extern int limit; int main(void) { return limit - 1; }",
                  "gcc -L. -ll -Wl,-rpath,$PWD")
    project.record(["./t"])
    project.edit("lib.c", "1", "2")
    project.run("gcc -shared -fPIC lib.c -o libl.so")
    project.expect_selection(["./t"], "limit")


# A table of distances from its middle, as in a relative virtual table. The edit puts a new function
# where `usual` was and points the last entry at it, which leaves every byte of the table as it was.
DISTANCES = r"""
int first(void) { return 1; }
int second(void) { return 2; }
#if EDITED
int special(void) { return 4; }
#define LAST "special"
#else
#define LAST "usual"
#endif
int usual(void) { return 3; }
__asm__(".section .rodata\n .balign 4\n .type table, @object\n table: .long 0, 0\n"
        "middle: .long first - middle, second - middle, 0, " LAST " - middle\n"
        ".size table, 24\n .text");
extern const int middle[] __attribute__((visibility("hidden")));
const int *volatile stored = STORED;
int main(void) {
    const int *base = stored ? stored : TAKEN;
    return ((int (*)(void))((char *)base + base[3]))() - 3;
}
"""


@pytest.mark.parametrize("base", ["-DSTORED=0 -DTAKEN=middle", "-DSTORED=middle -DTAKEN=0"])
def test_an_unchanged_distance_that_now_leads_to_another_function(project, base):
    project.build(DISTANCES, f"gcc -g -fno-toplevel-reorder {base}")
    project.record(["./t"])
    project.build(DISTANCES, f"gcc -g -fno-toplevel-reorder {base} -DEDITED")
    project.expect_selection(["./t"])


def test_a_number_that_changes_as_much_as_its_reader_moves(project):
    """Read as a jump table's entry, it would lead to the same instruction as before."""
    source = r"""
        void before(void) { __asm__(".fill %d, 1, 0x90"); }
        __asm__("reader: .cfi_startproc\n lea 1f(%%rip), %%rax\n mov (%%rax), %%eax\n ret\n"
                " .cfi_endproc\n .section .rodata\n .balign 4\n 1: .long reader - 1b\n .text");
        int reader(void), printf(const char *, ...);
        int main(void) { printf("%%d", reader()); }
    """
    project.build(source % 16, "gcc -g -fno-toplevel-reorder")
    project.record(["./t"])
    project.build(source % 32, "gcc -g -fno-toplevel-reorder")
    project.expect_selection(["./t"])


def test_a_large_model_call_from_code_without_unwind_information(project):
    project.write("main.c", "int f(void), h(void); int main(void) { return CALLEE(); }")
    library = "%s int f(void) { return 0; }"

    def build_with(callee, addition):
        project.run(f"gcc -c -O1 -mcmodel=large -fno-asynchronous-unwind-tables -DCALLEE={callee} "
                    "main.c")
        project.write("f.c", library % addition)
        project.run("gcc -O1 -fno-toplevel-reorder main.o f.c -o t")
    build_with("f", "")
    project.record(["./t"])
    build_with("h", "int h(void) { return 1; }")
    project.expect_selection(["./t"])
