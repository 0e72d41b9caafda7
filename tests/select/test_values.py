"""Optimised code that does the same with other registers and another frame selects nothing."""
import pytest

from project import IS_EXHAUSTIVE

OTHER = r"""
int odd(int n) { return n > 1; }
int fill(char *to, int size) { to[0] = 'x'; return size; }
long weigh(long a, long b, long c, long d, long e, long f, long g, long h) {
    return a + b + c + d + e + f + 3 * g + 5 * h;
}
"""
PROGRAM = r"""
#include <stdio.h>
#include <stdlib.h>
#define APART __attribute__((noinline))
int odd(int), fill(char *, int);
long weigh(long, long, long, long, long, long, long, long);
APART long rare(int mode, long x, long y) {
    if (odd(mode)) {
        char note[16];
        return fill(note, sizeof note);
    }
    return x - y;
}
APART long mix(int mode, long *p, long *q, long x, long y) {
    long sum = 0;
    for (int i = 0; i < mode + 2; i++) {
        if (__builtin_expect(mode == 3, 0)) {
            puts("slow");
        }
        *p = x + i;
        *q = y;
        sum += weigh(sum, i, 0, 0, 0, *p, x, y);
    }
    switch (mode) {
    case 0: puts("none"); return sum + x;
    case 1: puts("one"); return sum + y;
    case 2: puts("two"); return sum * 2;
    case 3: puts("three"); return sum - 3;
    case 4: puts("four"); return sum ^ 4;
    }
    return 0;
}
int main(int argc, char **argv) {
    static long a, b;
    int mode = atoi(argv[1]);
    printf("%ld\n", mode < 3 ? rare(mode, mode + 5, argc) : 0);
    printf("%ld\n", mix(mode, &a, mode == 1 ? &a : &b, argc * 10, mode + 300));
    return 0;
}
"""
MODES = range(4)
CROWDED = ("volatile long room[3]; long u = odd(x), v = odd(y), w = odd(u + v); room[u] = v;"
           'printf("%ld %ld %ld\\n", u + odd(w), v, w + room[u]);')
BUILDS = ["gcc -g -O2", "clang -g -O2"] + IS_EXHAUSTIVE * [
    "gcc -O2", "gcc -g -O2 -fno-pie -no-pie", "gcc -g -O2 -fcf-protection -fno-plt"]


def names(modes):
    return {f"./t {mode}" for mode in modes}


def start(project, flags, source=PROGRAM):
    project.write("other.c", OTHER)
    project.build(source, f"{flags} other.c")
    project.record(sorted(names(MODES)))


@pytest.mark.parametrize("flags", BUILDS)
def test_an_edit_selects_only_the_tests_that_reach_it(project, flags):
    start(project, flags)
    for old, new, mode in [("note[16]", "note[48]", 2), ('puts("slow");', CROWDED, 3)]:
        project.build(PROGRAM.replace(old, new), f"{flags} other.c")
        project.expect_selection(names([mode]))
        for algorithm in "rh", "partial", "full", "valid":
            assert project.select("--algorithm", algorithm) == [f"./t {mode}"], algorithm


@pytest.mark.parametrize("flags", BUILDS)
def test_a_change_among_other_registers_is_found(project, flags):
    start(project, flags)
    for old, new, changes in [("*p, x, y)", "*p, y, x)", MODES),
                              ("*p = x + i;\n        *q = y;", "*q = y;\n        *p = x + i;", [1]),
                              ("sum + y", "sum + x", [1]),
                              ('"none"', '"nine"', [0])]:
        project.build(PROGRAM.replace('puts("slow");', CROWDED).replace(old, new),
                      f"{flags} other.c")
        assert project.changed_natively() == names([*changes, 3]) <= set(project.reasons()), old


def test_the_reason_names_the_edit_and_not_the_prologue(project):
    start(project, "gcc -g -O2")
    project.build(PROGRAM.replace('puts("slow");', CROWDED), "gcc -g -O2 other.c")
    project.expect_selection(["./t 3"], f"t.c:{project.line_of('t.c', 'room[3]')} in mix")


def test_other_saved_registers_without_optimisation(project):
    start(project, "gcc -g")
    project.build(PROGRAM.replace('puts("slow");', 'printf("%d\\n", odd(1) + odd(2) * odd(3));'),
                  "gcc -g other.c")
    assert "push   %r12" in project.run("objdump --disassemble=mix t").stdout
    project.expect_selection(["./t 3"])


def test_a_landing_pad_gets_its_values_from_other_registers(project):
    source = r"""
        #include <cstdio>
        #include <cstdlib>
        __attribute__((noipa)) long risky(long n) { if (n == 1) throw 5; return n; }
        __attribute__((noipa)) long work(long mode, long x, long y) {
            if (mode == 2)
                std::puts("slow");
            try {
                return risky(mode);
            } catch (int thrown) {
                return x - y + thrown;
            }
        }
        int main(int argc, char **argv) { std::printf("%ld\n", work(atoi(argv[1]), argc, 70)); }"""
    crowded = source.replace('std::puts("slow");', """{
        long u = risky(3), v = risky(4), w = risky(5);
        std::printf("%ld %ld %ld %ld\\n", risky(6), u, v, w); }""")
    project.build(source, "g++ -g -O2")
    project.record(sorted(names(range(3))))
    project.build(crowded, "g++ -g -O2")
    project.expect_selection(["./t 2"])
    project.build(crowded.replace("x - y", "y - x"), "g++ -g -O2")
    project.expect_selection(["./t 1", "./t 2"])


def test_a_load_that_crashed_a_child_may_not_be_dropped(project):
    source = r"""
        #include <stdio.h>
        #include <sys/wait.h>
        #include <unistd.h>
        __attribute__((noipa)) int work(volatile int *p, int wants) {
            int got = *p;
            return wants ? printf("%d", got) : 0;
        }
        int main(int argc, char **argv) {
            int status;
            if (fork() == 0)
                _exit(work(NULL, argc > 1));
            wait(&status);
            printf("%d\n", WIFSIGNALED(status));
        }"""
    project.build(source, "gcc -g -O2")
    project.record(["./t"])
    project.build(source.replace("got = *p", "got = wants ? *p : 0"), "gcc -g -O2")
    project.expect_selection(["./t"], "in work")


@pytest.mark.parametrize("ending", [
    'die(n, n, n, n, n, n, 11, 22);',
    'printf("%ld %ld %ld %ld %ld %d %d\\n", n, n, n, n, n, 11, 22), exit(0);'])
def test_arguments_on_the_stack_before_a_call_that_never_returns(project, ending):
    """The code after that call reads a spill, at the offset that the argument had."""
    source = r"""
        #include <stdio.h>
        #include <stdlib.h>
        __attribute__((noipa, noreturn))
        void die(long a, long b, long c, long d, long e, long f, long g, long h) {
            printf("%ld %ld\n", g, h);
            exit(0);
        }
        __attribute__((noipa)) double work(long n, double x, double y) {
            if (__builtin_expect_with_probability(rand() >= 0, 1, 1.0))
                ENDING
            return x * y;
        }
        int main(int argc, char **argv) { return work(argc, 2, 3); }""".replace("ENDING", ending)
    project.build(source, "gcc -g -O2 -fno-reorder-blocks")
    project.record(["./t"])
    project.build(source.replace("11, 22", "12, 22"), "gcc -g -O2 -fno-reorder-blocks")
    project.expect_selection(["./t"], "in work")


@pytest.mark.exact_only
@pytest.mark.parametrize("flags", ["-pg", "-pg -mfentry"])
def test_arguments_outlast_the_call_of_a_profiler(project, flags):
    source = r"""
        #include <stdio.h>
        __attribute__((noipa)) int show(int n, int m) { return printf("%d %d\n", n, m); }
        __attribute__((noipa)) int work(int n, int m) { return 1 + show(n, m); }
        int main(int argc, char **argv) { return !work(argc, 2); }"""
    project.build(source, f"gcc -g -O2 {flags}")
    project.record(["./t"])
    project.build(source.replace("show(n, m)", "show(n, 5)"), f"gcc -g -O2 {flags}")
    project.expect_selection(["./t"], "in work")
