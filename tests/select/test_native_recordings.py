"""What selection assumes where a native recording does not show it, and what it need not."""
import re

import pytest

pytestmark = pytest.mark.native_only

PROGRAM = r"""
#include <stdio.h>
#include <stdlib.h>
#define APART __attribute__((noinline))
/* top */
static const int rates[] = {5, 7, 9};
APART static void fee(int kind) { printf("%d\n", rates[kind]); }
APART static void greet(void) { puts("hello"); }
/* middle */
APART static void part(void) { puts("goodbye"); }
APART static void act(int n) {
    switch (n) {
    case 0: putchar('x'); break;
    case 1: puts("one"); break;
    case 2: printf("%d\n", rand() % 7); break;
    case 3: fflush(stdout); putchar('z'); break;
    case 4: abort();
    case 5: exit(4);
    }
}
int main(int argc, char **argv) {
    if (argv[1][0] == 'f') fee(atoi(argv[2]));
    else if (argv[1][0] == 'g') greet();
    else if (argv[1][0] == 'p') part();
    else act(atoi(argv[2]));
    return 0;
}
"""
TESTS = ["./t f 0", "./t f 1", "./t g", "./t p", "./t a 0", "./t a 1"]
BUILDS = ["gcc -g", "gcc -g -O2", "clang -g -O2 -fno-pie -no-pie"]


def rebuild_with(project, old, new):
    assert old in PROGRAM
    project.write("t.c", PROGRAM.replace(old, new))
    project.rebuild()


@pytest.mark.parametrize("flags", BUILDS)
def test_what_is_added_around_a_test_does_not_select_it(project, flags):
    project.build(PROGRAM, flags)
    project.record(TESTS)
    for place in "/* top */", "/* middle */":
        rebuild_with(project, place, """
            int counter = 1;
            static const char *const names[] = {"first name", "second name", "third"};
            double added(int n) {
                switch (n) {
                case 0: puts("a new string"); case 1: counter++; case 2: puts(names[counter]);
                case 3: putchar(n); case 4: rand(); case 5: abort();
                }
                return n * 2.75;
            }""")
        project.expect_selection([])
    rebuild_with(project, "putchar('x');", 'putchar(\'x\'); puts("and more");')
    project.expect_selection(["./t a 0"], "which changed")
    rebuild_with(project, '"hello"', '"hello there"')
    project.expect_selection(["./t g"], 'may have read the string "hello"')


@pytest.mark.parametrize("flags", BUILDS)
def test_a_changed_entry_selects_all_that_use_the_table(project, flags):
    project.build(PROGRAM, flags)
    project.record(TESTS)
    rebuild_with(project, "5, 7", "5, 8")
    assert project.changed_natively() == {"./t f 1"}
    reasons = project.reasons()
    assert reasons["./t f 0"] == reasons["./t f 1"] == ["may have read rates[], which changed"]
    assert not {"./t g", "./t p"} & set(reasons)


def test_a_moved_jump_table_needs_no_walk(project):
    project.build(PROGRAM)
    project.record(TESTS)
    rebuild_with(project, "putchar('x');", "putchar('x'); putchar('y');")
    project.expect_selection(["./t a 0"])
    assert project.json("select")["replayed"] == 1


def test_every_algorithm_selects_what_an_exact_recording_rules_out(project):
    """Both ends of each edge ran, though never in the order that reaches the change."""
    source = """
        int printf(const char *, ...);
        void show(int first, int second) { if (first) printf("a"); if (second) printf("b"); }
        int main(void) { show(1, 0); show(0, 1); }"""
    project.build(source)
    project.record(["./t"])
    project.build(source.replace('printf("a");',
                                 '{ printf("a"); if (second) printf("c"); return; }'))
    for algorithm in "rh", "partial", "full", "valid", "path":
        assert project.select(f"--algorithm={algorithm}") == ["./t"]


FOLDED = """
int printf(const char *, ...);
const int before[600] = {1}, table[8] = {1, 2, 3, 4, 5, 6, 7, 8}, after[600] = {1};
const int *other_user(void) { return table; }
__attribute__((noinline)) int get(long at) { return table[at - OFFSET]; }
volatile long at = OFFSET + 2;
int main(void) { printf("%d", get(at)); }
"""


@pytest.mark.parametrize("offset", [1, 8, 500, 600, -300, 100000, 10000000])
def test_a_table_that_is_read_through_an_address_outside_it(project, offset):
    flags = f"gcc -g -O2 -fno-pie -no-pie -DOFFSET={offset}"
    project.build(FOLDED, flags)
    project.record(["./t"])
    project.build(FOLDED.replace("2, 3, 4", "2, 0, 4"), flags)
    project.expect_selection(["./t"], "may have read table[]")


@pytest.mark.parametrize("flags", ["gcc -g -O2", "gcc -g -Os"])
def test_a_loop_whose_table_address_is_folded_onto_another_array(project, flags):
    source = FOLDED.replace("return table[at - OFFSET];", """
        for (long i = OFFSET; i <= at; i++) printf("%ld", table[i - OFFSET] * i);
        return 0;""")
    flags += " -DOFFSET=600"
    project.build(source, flags)
    assert re.search(r"lea .*<(before|after)>", project.run("objdump -d t").stdout)
    project.record(["./t"])
    project.build(source.replace("2, 3, 4", "2, 0, 4"), flags)
    project.expect_selection(["./t"], "may have read table[]")


ASSEMBLY = r"""
int printf(const char *, ...), pick(long), rare(void);
/* before */
__asm__(".text\n .type pick, @function\n pick: lea 1f(%rip), %rax\n movzbl (%rax,%rdi), %eax\n"
        " ret\n 1: .byte 6, 7, 0x16, 0x17\n .type rare, @function\n rare: mov $1, %eax\n ret\n");
int main(int argc, char **argv) { printf("%d", pick(argc)); }
"""


def test_code_without_unwind_information_counts_whole_with_its_data(project):
    project.build(ASSEMBLY, "gcc -g -fno-toplevel-reorder")
    project.record(["./t"])
    for old, new, expected, assumed in [
            ("/* before */", 'void added(void) { printf("more"); }', [], []),
            ("6, 7,", "6, 14,", ["./t"], []),
            ("$1,", "$2,", [], ["./t"])]:
        project.write("t.c", ASSEMBLY.replace(old, new))
        project.rebuild()
        assert project.changed_natively() == set(expected)
        assert project.select() == expected + assumed
    assert project.reasons()["./t"][0].startswith("may have run")


def test_only_the_exports_that_another_module_names_count_as_read(project):
    library = "int used[4] = {1}, unused[4] = {2};\nint get(void) { return 0; }"
    project.build(library, "gcc -g -O2 -shared -fPIC", "libx.so")
    project.build("extern int used[];\nint get(void), printf(const char *, ...);\n"
                  'int main(void) { printf("%d", used[get()]); }', "gcc -fPIC ./libx.so")
    project.record(["./t"])
    for old, expected in ("{2}", []), ("{1}", ["./t"]):
        project.build(library.replace(old, "{3}"), "gcc -g -O2 -shared -fPIC", "libx.so")
        project.expect_selection(expected, "may have read used[]")


def test_code_that_finds_all_data_from_its_own_address(project):
    source = 'int printf(const char *, ...), first = 1;\nint main(void) { printf("%d", first); }'
    project.build(source, "gcc -g -O1 -mcmodel=large")
    project.record(["./t"])
    project.build(source.replace("= 1", "= 2"), "gcc -g -O1 -mcmodel=large")
    project.expect_selection(["./t"], "may read any data")


@pytest.mark.parametrize("old, new", [("sin, 0", "tan, 0"), ("0, cos", "0, tan")])
def test_a_table_of_library_functions_that_has_no_symbol(project, old, new):
    source = """
        double sin(double), cos(double), tan(double), (*volatile kept[])(double) = {sin, cos, tan};
        int printf(const char *, ...);
        __attribute__((noinline)) double call(long at) {
            double (*const table[])(double) = {sin, 0, cos, sin};
            return table[at](1);
        }
        int main(int argc, char **argv) { printf("%f %f", call(argc - 1), call(argc + 1)); }"""
    flags = "clang -O2 -fno-pie -no-pie -lm"
    project.build(source, flags)
    project.record(["./t"])
    project.build(source.replace(old, new), flags)
    project.expect_selection(["./t"])


@pytest.mark.parametrize("offset", [600, 10000000])
def test_a_folded_address_that_is_only_computed_and_handed_on(project, offset):
    source = FOLDED.replace("int get(long at) { return table[at - OFFSET]; }",
                            "const int *get(long at) { return &table[at - OFFSET]; }")
    source = source.replace("get(at));", "*get(at));")
    flags = f"gcc -g -O2 -fno-pie -no-pie -DOFFSET={offset}"
    project.build(source, flags)
    project.record(["./t"])
    project.build(source.replace("2, 3, 4", "2, 0, 4"), flags)
    project.expect_selection(["./t"], "may have read table[]")


@pytest.mark.parametrize("flags", ["gcc", "gcc -s -fno-pie -no-pie"])
def test_the_end_of_the_last_array_in_code_without_unwind_information(project, flags):
    """GCC's start-up code takes the same address, and means nothing by it."""
    source = """
        int printf(const char *, ...);
        long items[4] = {1, 2, 3, 4};
        void show(const long *from, const long *to) { printf("%ld", to - from); }
        int main(void) { show(items, items + 4); }"""
    flags += " -fno-asynchronous-unwind-tables"
    project.build(source, flags)
    project.record(["./t"])
    project.build(source.replace("items + 4", "items + 3"), flags)
    project.expect_selection(["./t"])


def test_an_unchanged_distance_from_a_function_that_is_also_called_directly(project):
    source = r"""
        int printf(const char *, ...);
        /* before */
        int usual(void) { return 3; }
        __asm__(".section .rodata\n .balign 4\n .type table, @object\n"
                "table: .long usual - table\n .size table, 4\n .text");
        extern const int table[] __attribute__((visibility("hidden")));
        int main(void) { printf("%d %d", usual(), ((int (*)(void))((char *)table + *table))()); }"""
    project.build(source, "gcc -g -fno-toplevel-reorder")
    project.record(["./t"])
    project.build(source.replace("/* before */", "int special(void) { return 4; }")
                  .replace("usual - table", "special - table"), "gcc -g -fno-toplevel-reorder")
    project.expect_selection(["./t"])


@pytest.mark.parametrize("base", [".", "links"])
@pytest.mark.parametrize("order, target", [("x = 5, y = 2", "x"), ("y = 2, x = 1", "y")])
def test_a_table_of_distances_to_data(project, base, order, target):
    source = r"""
        int printf(const char *, ...);
        const int first = 0, %s, last = 3, *others[] = {&x, &y};
        __asm__(".section .rodata\n .balign 4\n links: .long %s - %s\n .text");
        extern const int links[] __attribute__((visibility("hidden")));
        int main(void) { printf("%%d", *(int *)((char *)links + *links)); }"""
    project.build(source % ("x = 1, y = 2", "x", base), "gcc -g -fno-toplevel-reorder")
    project.record(["./t"])
    project.build(source % (order, target, base), "gcc -g -fno-toplevel-reorder")
    project.expect_selection(["./t"])


@pytest.mark.parametrize("flags", BUILDS)
def test_a_literal_that_is_read_backwards_from_its_end(project, flags):
    source = r"""
        int printf(const char *, ...);
        int main(void) {
            const char *volatile end = &"abc"[4];
            printf("last: %d", end[-2]);
        }"""
    project.build(source, flags)
    project.record(["./t"])
    project.build(source.replace("abc", "abd"), flags)
    project.expect_selection(["./t"])
