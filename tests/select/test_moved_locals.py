"""Locals that move in their frame select nothing, and locals that change do."""
import pytest

PROGRAM = r"""
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
struct point { int x, y; };
static void bump(int *p) { ++*p; }
struct wide { long v[4]; };
static struct wide make(long n) { return (struct wide){{n, 1, 2, 3}}; }
static int work(int mode) {
    struct wide w, rows[3], others[3];
    int a = 1, b = 2, counts[4] = {5, 6, 7, 8};
    char text[100] = "abc";
    struct point p = {3, 4};
    bump(&a);
    w = make(mode);
    others[mode].v[1] = 0;
    rows[mode].v[1] = 2;
    rows[mode].v[3] = 0;
    a += rows[mode].v[1] + others[mode].v[1] + rows[mode].v[3] + w.v[2];
    if (mode == 1) {
        /* rare */
        return b + 10;
    }
    if (mode == 2) {
        int b = 7;
        bump(&b);
    }
    bump(&p.y);
    int length = strlen(text);
    return a * 1000 + b * 100 + counts[mode % 4] + p.y * 10000 + length;
}
static int deep(int n) {
    int small = n;
    if (n < 0) { /* never */ abort(); }
    return n ? deep(n - 1) + small % 2 : 0;
}
int main(int argc, char **argv) {
    int mode = atoi(argv[1]);
    printf("%d\n", mode < 10 ? work(mode) : deep(mode));
    return 0;
}
"""
MODES = [0, 1, 2, 50, 100000]


@pytest.mark.parametrize("flags", ["gcc -g", "clang -g", "gcc -g -fno-pie -no-pie",
                                   "gcc -gdwarf-4 -fstack-protector-all -fcf-protection"])
def test_edits_that_lay_the_frame_out_anew(project, flags):
    project.build(PROGRAM, flags)
    project.record([f"./t {mode}" for mode in MODES])
    for old, new, changes, also in [
        ("/* rare */", "long extra[9] = {b}; b += extra[0];", [1], []),
        ("int a = 1, b = 2,", "int unused, a = 1, also, b = 2,", [], []),
        ("return a * 1000", "return b * 1000", [0, 2], []),
        ("bump(&p.y)", "bump(&p.x)", [0, 2], []),
        ("rows[mode].v[3] = 0", "rows[mode].v[3] = others[mode].v[1] = 1", [0, 2], [1]),
        ("+ others[mode].v[1]", "+ rows[mode].v[1]", [0, 2], [1]),
        ("bump(&a)", "bump(&b)", [0, 1, 2], []),
        ("int b = 7;", "b = 7;", [2], [0, 1]),
        # Twice the frame overflows the stack, but only in the test that was already deep.
        ("/* never */", "volatile char extra[150]; extra[0] = 1;", [100000], []),
    ]:
        project.build(PROGRAM.replace(old, new), flags)
        changed, reasons = project.changed_natively(), project.reasons()
        assert changed == {f"./t {mode}" for mode in changes}, old
        assert changed <= set(reasons) <= changed | {f"./t {mode}" for mode in also}, reasons


def test_a_swapped_call_is_reported_at_the_call(project):
    source = """
        int one(int n) { return n ? 1 : 5; }
        int two(int n) { return n ? 2 : 5; }
        int main(int argc, char **argv) {
            return one(argc) - 1;
        }"""
    project.build(source)
    project.record(["./t"])
    project.build(source.replace("return one", "return two"))
    project.expect_selection(["./t"], "ran t.c:4 in main, which changed")
