"""Data-flow anomalies."""
import json

import pytest
from flows import labels


def anomalies(project, *options):
    numbers = labels(project)
    return {(each["kind"], each["variable"], numbers.get(each["first"]["line"]),
             numbers.get(each["second"]["line"]), each["paths"])
            for each in project.json("anomalies", "t", *options)["anomalies"]}


def test_tahas_figure_8_1(project):
    project.build("""
    #include <stdio.h>
    int a, b;
    void R(void)
    {
        if (a == 1)
            putchar(b);             /* 2 */
        else if (a <= 0) {
            b = a;                  /* 3 */
            a = b + 2;              /* 4 */
            R();
            putchar(b);             /* 6 */
        } else {
            a = b;                  /* 7 */
            b = a - 3;              /* 8 */
            R();
            putchar(a);             /* 10 */
        }
    }
    int main(void)
    {
        a = getchar();
        b = getchar();              /* 11 */
        R();
    }""")
    assert anomalies(project) == {("dd", "b", 8, 3, "some"), ("dd", "b", 11, 3, "some")}


KINDS = """
    #include <stdlib.h>
    int forgotten;
    void maybe(int *p)
    {
        if (rand())
            *p = 1;
    }
    int peek(const int *p)
    {
        return *p;              /* 1 */
    }
    int main(int count, char **words)
    {
        int never;              /* 2 */
        int seldom;             /* 3 */
        int twice, idle, late;
        maybe(&seldom);
        twice = 1;              /* 4 */
        twice = peek(&never);   /* 5 */
        idle = twice;           /* 6 */
        forgotten = seldom;     /* 7 */
        late = rand();          /* 8 */
        if (rand())             /* 9 */
            return late;
        return 0;               /* 10 */
    }                           /* 11 */
"""


@pytest.mark.parametrize("flags", ["gcc -g", "clang -g"])
def test_each_kind_across_calls(project, flags):
    project.build(KINDS, flags)
    certain = {("ur", "never", 2, 1, "all"), ("dd", "twice", 4, 5, "all"),
               ("du", "idle", 6, 11, "all"), ("du", "forgotten", 7, 11, "all")}
    usual = certain | {("ur", "seldom", 3, 7, "some")}
    assert anomalies(project, "--paths", "all") == certain
    assert anomalies(project) == usual
    assert anomalies(project, "--paths", "some") == usual | {("du", "late", 8, 11, "some")}


def test_text_and_sarif_give_the_path(project):
    project.build(KINDS)
    line = {number: at for at, number in labels(project).items()}
    text = project.rts("anomalies", "t").stdout
    assert (f"t.c:{line[1]}: warning: never is used before it is defined [ur]\n"
            f"t.c:{line[1]}: note: path: {line[2]} -> {line[3] + 2} -> {line[5]} -> {line[1]}\n"
            ) in text
    log = json.loads(project.rts("anomalies", "t", "--format", "sarif", "--paths", "some").stdout)
    (late,) = [each for each in log["runs"][0]["results"] if "late" in each["message"]["text"]]
    assert late["ruleId"] == "du"
    assert [step["location"]["physicalLocation"]["region"]["startLine"]
            for step in late["codeFlows"][0]["threadFlows"][0]["locations"]] == [
        line[8], line[9], line[10], line[11]]


@pytest.mark.parametrize("flags", ["gcc -g", "clang -g", "g++ -g"])
def test_common_idioms_raise_no_alarm(project, flags):
    project.build("""
    #include <stdio.h>
    #include <stdlib.h>
    #include <string.h>
    struct point { int x, y; unsigned seen : 1, kept : 1; };
    volatile int port;
    int fetch(int *out)
    {
        if (rand() > 5)
            return 0;
        if (out != NULL)
            *out = 3;
        return 1;
    }
    int relay(int *out)
    {
        if (__builtin_expect(!fetch(out), 0))
            return -1;
        return 0;
    }
    struct point make(int x)
    {
        struct point made;
        made.x = x;
        made.seen = 1;
        return made;
    }
    int main(int count, char **words)
    {
        int got, guarded, last, read, squares[4], flag = rand();
        char text[8];
        struct point zero = {0, 1};
        if (relay(&got) < 0)
            exit(1);
        if (flag)
            guarded = got;
        for (int i = 0; i < 4; i++)
            squares[i] = i * i;
        for (int i = 0; i < 1; i++) {
            last = squares[i];
            putchar(last);
        }
        port = 1;
        port = 2;
        scanf("%d", &read);
        strcpy(text, "a");
        if (flag)
            printf("%d", guarded);
        return got + last + read + text[0] + zero.y + make(1).x;
    }""", flags)
    assert project.json("anomalies", "t")["anomalies"] == []


@pytest.mark.parametrize("flags", ["gcc -g", "clang -g"])
def test_a_result_that_is_a_conjunction_is_heeded(project, flags):
    project.build("""
    int convert(int n, int *out)
    {
        if (n == 7)
            return 0;
        return n > 0 && n < 9 && (*out = n, 1);
    }
    int main(int count, char **words)
    {
        int checked, unchecked;
        if (convert(count, &checked))
            return checked;
        convert(count + 1, &unchecked);
        return unchecked;
    }""", flags)
    assert [(each["kind"], each["variable"])
            for each in project.json("anomalies", "t")["anomalies"]] == [("ur", "unchecked")]


def test_a_result_is_heeded_in_a_function_with_too_many_flags_to_follow(project):
    flags = [f"f{n}" for n in range(8)]
    tests = "".join(f"if ({flag}) srand(1);\n" for flag in flags)
    project.build(f"""#include <stdlib.h>
        int get(int *to) {{ if (rand()) return 0; *to = 1; return 1; }}
        int main(void) {{
            int got, missed, {", ".join(f"{flag} = rand()" for flag in flags)};
            {tests * 4}
            if (get(&got))
                return got;
            get(&missed);
            return missed;
        }}""")
    assert [(each["kind"], each["variable"])
            for each in project.json("anomalies", "t")["anomalies"]] == [("ur", "missed")]


def test_a_result_is_heeded_when_much_else_is_known(project):
    flags = [f"f{n}" for n in range(20)]
    project.build(f"""#include <stdlib.h>
        int get(int *to) {{ if (rand()) return 0; *to = 1; return 1; }}
        int main(void) {{
            int got, missed, {", ".join(f"{flag} = 1" for flag in flags)};
            if (get(&got))
                return got;
            get(&missed);
            return {" && ".join(flags)} ? missed : 0;
        }}""")
    assert [(each["kind"], each["variable"])
            for each in project.json("anomalies", "t")["anomalies"]] == [("ur", "missed")]


@pytest.mark.parametrize("flags", ["gcc -g", "clang -g"])
def test_what_the_compiler_writes_is_no_anomaly(project, flags):
    project.build("""
    #include <stdarg.h>
    #include <stdlib.h>
    static inline __attribute__((always_inline)) void seldom(int seed)
    {
        if (rand())
            srand(seed);
    }
    int first(int count, ...)
    {
        va_list rest;
        va_start(rest, count);
        count = va_arg(rest, int);      /* 1 */
        count = va_arg(rest, int);      /* 2 */
        va_end(rest);
        return count;
    }
    int main(int count, char **words)
    {
        while (rand())
            seldom(count + 1);
        return first(1, 2, 3);
    }""", flags)
    assert {each for each in anomalies(project) if each[2]} == {("dd", "count", 1, 2, "all")}
    assert {each[1] for each in anomalies(project)} == {"count"}


@pytest.mark.parametrize("flags", ["g++ -g", "clang++ -g", "g++ -g -O2"])
def test_start_up_code_runs_once(project, flags):
    project.build("""
    #include <stdlib.h>
    int registered = rand(), level, idle;
    __attribute__((constructor)) void set_up()
    {
        level = rand();
        idle = rand();      /* 1 */
    }
    int main() { return level; }""", flags)
    assert [(each["kind"], each["variable"])
            for each in project.json("anomalies", "t")["anomalies"]] == [("du", "idle")]


@pytest.mark.parametrize("flags", ["g++ -g", "clang++ -g"])
def test_a_folded_constant_is_not_unused(project, flags):
    project.build("""
    extern "C" int rand();
    struct Size { int width, height; };
    int main(int count, char **)
    {
        constexpr unsigned scale = 10;
        const double half = 0.5;
        const long big = 1L << 40;
        constexpr Size size = {3, 4};
        constexpr int steps[] = {1, 2, 3};
        constexpr const char *name = "name";
        const int drawn = rand();
        const int next = count + 1;
        int plain = 7;
        constexpr int sum = size.width + steps[1] + name[0];
        return count * scale * half + big + sum;
    }""", flags)
    assert [each["variable"] for each in project.json("anomalies", "t")["anomalies"]] == [
        "drawn", "next", "plain"]


def test_the_count_is_that_of_the_warnings(project):
    project.build("""
    int main(int count, char **words)
    {
        int level = 0;
        if (count > 1)
            level = 1;
        else
            level = 2;
        return level;
    }""")
    result = project.rts("anomalies", "t")
    assert result.stdout.count(": warning: ") == 1 and result.stderr.endswith("1 anomaly\n")
