"""Binkley's sets, and the smaller program."""
import json
import shutil

import pytest
import random_c
from changes import build_both
from flows import labels
from project import IS_EXHAUSTIVE

SUM_AND_PRODUCT = """
    #include <stdio.h>
    #include <stdlib.h>
    void add(int *a, int b)
    {
        *a = *a + b;                /* 1 */
    }
    void multiply(int *a, int b)
    {
        int product = 0;            /* 2 */
        for (int k = 0; k < b; k++) /* 3 */
            add(&product, *a);      /* 4 */
        *a = product;               /* 5 */
    }
    int main(int count, char **words)
    {
        int n = atoi(words[1]);     /* 6 */
        int sum = 0;                /* 7 */
        int product = @;            /* 8 */
        int i = 1;                  /* 9 */
        while (i <= n) {            /* 10 */
            add(&sum, i);           /* 11 */
            multiply(&product, i);  /* 12 */
            add(&i, 1);             /* 13 */
        }
        printf("sum %d\\n", sum);   /* 14 */
        printf("product %d\\n", product);   /* 15 */
        return 0;
    }
"""


def numbered(project, places):
    return {labels(project).get(place["line"]) for place in places} - {None}


@pytest.mark.parametrize("flags", ["gcc -g", "clang -g", "gcc -g -no-pie -fstack-protector-all"])
def test_the_sum_is_dropped(project, flags):
    build_both(project, SUM_AND_PRODUCT, "0", "1", flags)
    report = project.json("differences", "old", "t", "-o", "small")
    assert numbered(project, report["direct"]) == {8}
    assert numbered(project, report["strong"]) == {8, 12, 15}
    assert numbered(project, report["weak"]) == {1, 4, 5}
    assert numbered(project, report["kept"]) == set(range(1, 16)) - {7, 11, 14}
    assert project.run("./t 5").stdout == "sum 15\nproduct 120\n"
    assert project.run("./small 5").stdout == "product 120\n"


def test_the_source_is_marked_and_the_edit_leads(project):
    build_both(project, SUM_AND_PRODUCT, "0", "1")
    text = project.rts("differences", "old", "t").stdout
    marks = {int(line.split("/* ")[1].split()[0]): line[0]
             for line in text.splitlines() if "/* " in line}
    assert "".join(marks[number] for number in range(1, 16)) == "w++ww+-D++-s+-s"
    assert text.index("in main") < text.index("in multiply") < text.index("in add")
    assert "2 more functions" in project.rts("differences", "old", "t", "--top", "1").stdout
    log = json.loads(project.rts("differences", "old", "t", "--format", "sarif").stdout)
    assert [result["ruleId"] for result in log["runs"][0]["results"]][:2] == ["direct", "strong"]


def test_equal_builds_keep_nothing(project):
    build_both(project, SUM_AND_PRODUCT, "1", "1")
    report = project.json("differences", "old", "t", "-o", "small")
    assert report["strong"] == report["weak"] == report["kept"] == []
    assert project.run("./small 5").stdout == ""


@pytest.mark.parametrize("source, flags, cause", [
    (SUM_AND_PRODUCT, "gcc -g -O2", "is optimised"),
    (SUM_AND_PRODUCT, "gcc", "no debug information"),
    ("int f(int x) { return x + @; }", "gcc -g -shared -fPIC", "no main"),
    ("""#include <pthread.h>
        void *run(void *p) { return p; }
        int main(void) { pthread_t t; pthread_create(&t, 0, run, 0); return @; }""",
     "gcc -g -pthread", "threads"),
    ("int main(int n, char **v) { int inner(void) { return n + @; } return inner(); }", "gcc -g",
     "nested function")], ids=["optimised", "bare", "library", "threads", "nested"])
def test_what_cannot_be_reduced_is_refused(project, source, flags, cause):
    build_both(project, source, "0", "1", flags)
    assert cause in project.rts("differences", "old", "t", "-o", "small", status=2).stderr
    assert not (project.root / "small").exists()


def test_the_output_never_replaces_an_input(project):
    build_both(project, SUM_AND_PRODUCT, "0", "1")
    before = (project.root / "t").read_bytes()
    assert "overwrite" in project.rts("differences", "old", "t", "-o", "./t", status=2).stderr
    assert (project.root / "t").read_bytes() == before
    assert "two binaries" in project.rts("differences", "t", status=2).stderr


def values_by_point(project, program, argument):
    values = {}
    for line in project.run([f"./{program}", argument]).stdout.splitlines():
        point, value = map(int, line.split())
        values.setdefault(point, []).append(value)
    return values


def is_subsequence(part, whole):
    rest = iter(whole)
    return all(value in rest for value in part)


@pytest.mark.parametrize("seed", range(300 if IS_EXHAUSTIVE else 12))
def test_random_edits(project, seed):
    old = random_c.program(seed)
    new = random_c.edit(old, seed)
    flags = f"{'clang' if seed % 3 == 2 else 'gcc'} -g -w{' -DTRACE' if seed % 2 else ''}"
    project.build(old, flags)
    shutil.copy(project.root / "t", project.root / "old")
    project.build(new, flags)
    report = project.json("differences", "old", "t", "-o", "small")
    strong, weak = ({place["line"] for place in report[name]} for name in ("strong", "weak"))
    for argument in ("3", "8", "101", "4444"):
        before, now, reduced = (values_by_point(project, name, argument)
                                for name in ("old", "t", "small"))
        for point, line in random_c.points(new).items():
            differs = before.get(point) != now.get(point)
            assert not differs or line in strong | weak, (point, line)
            if line in strong:
                assert reduced.get(point) == now.get(point), (point, line)
            # A weakly affected point is affected in some calls only, and the others may be skipped.
            assert is_subsequence(reduced.get(point, []), now.get(point, [])), (point, line)
            assert set(now.get(point, [])) - set(before.get(point, [])) <= set(
                reduced.get(point, [])), (point, line)


UNUSUAL = {
    "long double": ("""
        long double scaled = count;
        scaled = scaled * @;
        printf("%d %.1Lf\\n", 1, scaled);""", "gcc"),
    "variable-length array": ("""
        int cells[count + 1];
        for (int i = 0; i <= count; i++)
            cells[i] = i + @;
        printf("%d\\n", cells[count]);""", "clang"),
    "exception": ("""
        try {
            throw count + @;
        } catch (int thrown) {
            printf("%d\\n", thrown);
        }""", "g++"),
    "virtual call": ("""
        struct Shape { virtual int area() { return @; } };
        Shape *shape = new Shape;
        printf("%d\\n", shape->area());""", "clang++"),
    "cast function": ("""
        void (*any)(void) = (void (*)(void))scale, (*other)(void) = idle;
        factor = @;
        other();
        printf("%d\\n", ((int (*)(int))any)(count));""", "gcc"),
    "noexcept": ("""
        auto show = [](int n) noexcept { printf("%d\\n", n); };
        show(count + @);""", "clang++")}


@pytest.mark.parametrize("kind", UNUSUAL)
def test_the_reduced_program_prints_what_changed(project, kind):
    body, compiler = UNUSUAL[kind]
    build_both(project, f"""#include <stdio.h>
        int factor;
        int scale(int n) {{ return n * factor; }}
        void idle(void) {{}}
        int main(int count, char **words)
        {{{body}
            return 0;
        }}""", "3", "4", f"{compiler} -g")
    project.rts("differences", "old", "t", "-o", "small")
    assert project.run("./old").stdout != project.run("./t").stdout == project.run("./small").stdout


def test_a_tail_call_may_become_a_plain_jump(project):
    """The two jumps have one fingerprint, so they are partners, though only one is a call."""
    build_both(project, """#include <stdio.h>
        int shown;
        void show(void) { printf("%d\\n", shown); }
        __attribute__((naked)) void relay(void) { __asm__("%{disp32%} jmp @; over: ret" : :); }
        int main(void)
        {
            shown = sizeof "@" + "@"[0];    /* 1 */
            relay();
            return 0;
        }""", "show", "over", "gcc -g")
    assert 1 in numbered(project, project.json("differences", "old", "t")["direct"])
