"""Rankings, the slice, and recordings of several builds."""
import json
import math
import os
import re

import pytest

from rankings import ranked, record

# Figure 4.1 of Taha's thesis, with a line for each node. Node 5 has its statements swapped.
SQUARE_ROOT = """
#include <stdlib.h>
static double root(double p, double e) {
    double d = 1, x = 0, c = 2 * p, t;
    if (c >= 2) return -1;
    while (d > e) {
        d = d / 2; t = c - (2 * x + d);
        if (t < 0)
            c = 2 * c;
        else
            { x = x + d; c = 2 * (c - (2 * x + d)); } /* node 5 */
    }
    return x;
}
int main(int argc, char **argv) {
    double p = atof(argv[1]), e = atof(argv[2]), x = root(p, e);
    return p < 1 && !(x * x <= p && p <= (x + e) * (x + e));
}
"""

SHAPES = """
#include <stdio.h>
#include <stdlib.h>
static int scale = 3;
static int twice(int n) {
    return 2 * n;
}
static int area(int kind, int side) {
    int result = 0;
    switch (kind) {
    case 0:
        result = side * side;
        break;
    case 1:
        result = scale * side * side;
        break;
    default:
        result = twice(side);
    }
    return result;
}
int main(int argc, char **argv) {
    int found = area(atoi(argv[1]), atoi(argv[2]));
    return found != atoi(argv[3]);
}
"""
SHAPE_TESTS = ["./t 0 2 4", "./t 0 3 9", "./t 1 0 0", "./t 1 2 12", "./t 1 3 27", "./t 2 4 8"]


def lines_of(report):
    return [line["line"] for line in report["lines"]]


def counts(items):
    return sorted(json.dumps([item.get("variable"), item["failed"], item["passed"],
                              [end["line"] for end in (item, *item.values())
                               if isinstance(end, dict) and "line" in end]]) for item in items)


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_square_root(project, compiler):
    project.build(SQUARE_ROOT, f"{compiler} -g")
    record(project, ["./t 2 .05", "./t .5 1", "./t .16 .3", "./t .36 .3", "./t .04 .3",
                     "./t .95 .2"])
    node = project.line_of("t.c", "node 5")
    for formula in "default", "taha", "ochiai", "tarantula", "dstar", "op2":
        report = ranked(project, "--formula", formula)
        first, *others = report["chains"]
        assert report["failing"] == ["./t .95 .2"]
        assert (first["variable"], first["def"]["line"], first["use"]["line"], first["kind"],
                first["failed"], first["passed"]) == ("x", node, node, "c", 1, 0)
        assert all(other["score"] < first["score"] for other in others)
        assert bool(others) == (formula != "taha")
    assert lines_of(ranked(project))[0] == node
    assert project.rts("localize", "--formula=taha").stdout.splitlines() == [
        f"t.c:{node}: #1 (1.000) x from line {node}: failed 1 of 1, passed 0 of 5",
        f"  {node:5} | {SQUARE_ROOT.splitlines()[node].strip()}"]


@pytest.fixture
def broken(project):
    project.build(SHAPES.replace("scale * side * side", "scale * side + side"))
    record(project, SHAPE_TESTS)
    return project


def test_formulas_on_the_lines_that_gcov_sees(broken):
    broken.run("gcc --coverage t.c -o counted")
    spectrum = {}
    for command in SHAPE_TESTS:
        passes = broken.run("rm -f *.gcda; ./counted" + command[3:], status=None).returncode == 0
        report = json.loads(broken.run("gcov --json-format --stdout counted-t.gcda").stdout)
        for line in report["files"][0]["lines"]:
            spectrum.setdefault(line["line_number"], [0, 0])[passes] += line["count"] > 0
    spectrum = {line: tests for line, tests in spectrum.items() if tests[0]}
    del spectrum[broken.line_of("t.c", "case 1:")]  # gcov counts a label, which has no code
    for name, formula in {"ochiai": lambda f, p: f / math.sqrt(2 * (f + p)),
                          "tarantula": lambda f, p: f / 2 / (f / 2 + p / 4),
                          "dstar": lambda f, p: f * f / (p + 2 - f),
                          "op2": lambda f, p: f - p / 5}.items():
        lines = ranked(broken, "--formula", name)["lines"]
        scores = {line["line"]: line["score"] for line in lines}
        assert {line: scores[line] for line in spectrum} == pytest.approx(
            {line: formula(*tests) for line, tests in spectrum.items()})
        assert [line["rank"] for line in lines] == [
            1 + sum(other["score"] > line["score"] for other in lines) for line in lines]
        assert [line["rank"] for line in lines] == sorted(line["rank"] for line in lines)


def test_text_and_sarif(broken):
    fault = broken.line_of("t.c", "side + side")
    result = broken.rts("localize", "--top", "2")
    first, source = result.stdout.splitlines()[:2]
    assert first.startswith(f"t.c:{fault}: #1 ")
    assert first.endswith("in area: failed 2 of 2, passed 1 of 4")
    assert source.endswith("| result = scale * side + side;")
    assert result.stdout.count("t.c:") == 2
    assert "2 failing and 4 passing" in result.stderr
    edge = ranked(broken, "--by=edges")["edges"][0]
    assert (edge["from"]["line"], edge["to"]["line"]) == (broken.line_of("t.c", "switch"), fault)

    log = json.loads(broken.rts("localize", "--format=sarif", "--by=chains", "--top=3").stdout)
    chains, results = ranked(broken)["chains"][:3], log["runs"][0]["results"]
    assert log["version"] == "2.1.0"
    for chain, result in zip(chains, results, strict=True):
        steps = result["codeFlows"][0]["threadFlows"][0]["locations"]
        assert [step["location"]["physicalLocation"]["region"]["startLine"] for step in steps] == [
            chain[end]["line"] for end in ("def", "use", "to") if end in chain]


def test_source_that_is_not_the_build_is_not_shown(broken):
    broken.edit("t.c", "#include <stdio.h>", "\n\n#include <stdio.h>")
    for _ in range(2):
        result = broken.rts("localize")
        assert "t.c has changed since the build" in result.stderr
        assert "t.c:" in result.stdout and "result =" not in result.stdout
        broken.rebuild()
    os.remove(broken.root / "t.c")
    assert "t.c is missing" in broken.rts("localize").stderr


def test_marks_and_no_failure(project):
    project.build(SHAPES)
    record(project, SHAPE_TESTS, status=0)
    result = project.rts("localize")
    assert result.stdout == "" and "no failing test" in result.stderr
    assert ranked(project)["lines"] == ranked(project)["chains"] == []
    project.rts("mark", "./t 2 4 8", "fail")
    project.rts("mark", "./t 0 2 4", "obsolete")
    report = ranked(project)
    assert (report["failing"], report["passing"], report["left_out"]) == (
        ["./t 2 4 8"], 4, ["./t 0 2 4"])
    assert set(lines_of(report)[:2]) & {project.line_of("t.c", "2 * n")}


def test_edge_recordings_rank_lines(project):
    project.build(SHAPES.replace("scale * side * side", "scale * side + side"))
    record(project, SHAPE_TESTS, "--record=edges")
    report = ranked(project)
    assert report["chains"] == [] and lines_of(report)[0] == project.line_of("t.c", "side + side")
    assert "--record=def-use" in project.rts("localize").stderr


@pytest.mark.parametrize("flags", ["gcc -g", "clang -g -no-pie"])
def test_older_builds_count_as_if_recorded_again(project, flags):
    project.build(SHAPES, flags)
    record(project, SHAPE_TESTS, status=0)
    project.edit("t.c", "static int scale", "int pad(int n) {\nreturn n + 7; }\nstatic int scale")
    project.edit("t.c", "scale * side * side", "scale * side + side")
    project.rebuild()
    project.valgrind("./t 1 2 12", status=1)
    report = ranked(project)
    assert sorted(report["left_out"]) == ["./t 1 0 0", "./t 1 3 27"]
    assert "another build" in project.rts("localize").stderr

    project.rts("run", "--tests", "tests.txt", "--record", status=1)
    mapped = ranked(project)
    assert mapped["left_out"] == [] and "mapped 3 tests" in mapped["notes"][0]
    record(project, SHAPE_TESTS)
    afresh = ranked(project)
    assert afresh["notes"] == []
    for kind in "lines", "edges", "chains":
        assert counts(mapped[kind]) == counts(afresh[kind])


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_older_builds_count_in_the_other_cases_of_an_edited_switch(project, compiler):
    cases = "".join(f"case {n}:\n total += {n + 10};\n break;\n" for n in range(6))
    project.build("#include <stdlib.h>\nint sum(int n, int total) {\n switch (n) {\n" + cases +
                  "}\n total *= 2;\n return total;\n}\nint main(int argc, char **argv) {\n"
                  "return sum(atoi(argv[1]), 0) != atoi(argv[2]);\n}\n", f"{compiler} -g")
    tests = ["./t 0 20", "./t 1 22", "./t 2 24"]
    record(project, tests, status=0)
    project.edit("t.c", "total += 12;", "total += 12 * n;")
    project.rebuild()
    project.rts("run", "--tests", "tests.txt", "--record", status=1)
    mapped = ranked(project)
    assert "mapped 2 tests" in mapped["notes"][0]
    record(project, tests)
    afresh = ranked(project)
    for kind in "lines", "edges", "chains":
        assert counts(mapped[kind]) == counts(afresh[kind])


@pytest.mark.parametrize("old, new, changed", [
    ("atoi(argv[2])", "atoi(argv[1])", ["int found"]),
    ("int result = 0;", "int spare = 0; int result = 0; side++;", ["int spare"]),
    ("scale = 3", "scale = 4", ["scale * side"]),
    ("result = scale * side * side;", "result = twice(side) ;", ["twice(side) ;"])])
def test_what_changed_comes_first(project, old, new, changed):
    project.build(SHAPES)
    project.valgrind("./t 1 2 12")
    project.edit("t.c", "#include <stdio.h>", "\n#include <stdio.h>")
    project.edit("t.c", old, new)
    project.rebuild()
    for _ in range(2):
        project.valgrind("./t 1 2 12", status=1)
    lines = ranked(project)["lines"]
    expected = [project.line_of("t.c", text) for text in changed]
    assert [line["line"] for line in lines if line["changed"]] == expected
    assert lines[0]["line"] in expected
    assert not any(line["changed"] for line in ranked(project, "--no-history")["lines"])


def test_other_tests_tell_what_changed_for_a_new_one(project):
    project.build(SHAPES)
    project.valgrind("./t 0 2 4")
    project.edit("t.c", "2 * n", "3 * n")
    project.rebuild()
    project.valgrind("./t 2 4 8", status=1)
    assert [line["line"] for line in ranked(project)["lines"] if line["changed"]] == [
        project.line_of("t.c", "3 * n")]


def test_programs_meet_at_source_lines(project):
    project.write("lib.c", "int sign(int n) {\nif (n < 0)\nreturn 1;\nreturn n > 0;\n}\n")
    for name, check in ("a", "sign(5) != 1"), ("b", "sign(-5) != -1"):
        project.write(f"{name}.c", f"int sign(int);\nint main(void) {{ return {check}; }}\n")
    build = "gcc -g a.c lib.c -o a && gcc -g b.c lib.c -o b"
    project.run(build)
    project.valgrind("./a")
    project.edit("lib.c", "int sign", "\nint sign")
    project.run(build)
    project.valgrind("./b", status=1)
    lines = ranked(project, "--include=lib.c")["lines"]
    assert {line["line"]: line["passed"] for line in lines} == {2: 1, 3: 1, 4: 0, 6: 1}
    # Without the binaries, nothing says where a's lines are now.
    project.run("rm a b")
    assert ranked(project)["left_out"] == ["./a"]


FAILURES = """
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
int noise;
static int compute(int n) {
    int wrong = n - 1;
    noise = n * 7;
    return wrong;
}
int main(int argc, char **argv) {
    int value = compute(argc);
    noise += 5;
    SYMPTOM
    return 0;
}
"""


@pytest.mark.parametrize("symptom, words", [
    ("*(volatile char *)(long)value = 1;", "crashed at"),
    ("assert(value > 0);", "failed an assertion at"),
    ("if (value == 0) abort();", "crashed at"),
    ("while (value == 0) continue;", "timed out at"),
    ("exit(value + 3);", "got its exit status at"),
    ("if (value == 0) return 3;", "got its exit status at"),
    ('printf("%d", value);', "wrote output at")])
def test_the_slice_alone_ranks_one_failure(project, symptom, words):
    project.build(FAILURES.replace("SYMPTOM", symptom))
    seconds = 4 if "while" in symptom else 200
    project.rts("record", "--name=one", f"--timeout={seconds}", "--", "./t", status=None)
    if "printf" in symptom:
        project.rts("mark", "one", "fail")
    place = project.line_of("t.c", symptom)
    assert f"one {words} t.c:{place} in main" in project.rts("localize").stderr
    lines = {line["line"]: line for line in ranked(project)["lines"]}
    cause = lines[project.line_of("t.c", "n - 1")]
    assert (lines[place]["distance"], cause["distance"]) == (0, 3)
    for text in "n * 7", "+= 5":
        unrelated = lines[project.line_of("t.c", text)]
        assert unrelated["distance"] is None and unrelated["score"] < cause["score"]


def test_bad_input(broken):
    for option, words in (("--top=-1", "whole number"), ("--formula=best", "ochiai"),
                          ("--by=files", "lines, edges, chains or functions"),
                          ("--exclude=*.c", "is left out")):
        assert words in broken.rts("localize", option, status=2).stderr
    for trace in broken.root.glob(".rts/tests/*/*.trace"):
        trace.write_bytes(trace.read_bytes()[:-3])
        break
    assert "verify" in broken.rts("localize").stderr and len(ranked(broken)["left_out"]) == 1
    broken.build(SHAPES, "gcc")
    broken.run("rm -r .rts")
    assert "there is no store" in broken.rts("localize", status=2).stderr
    broken.valgrind("./t 0 0 1", status=1)
    assert "with -g" in broken.rts("localize", status=2).stderr


def test_functions_groups_and_ties(broken):
    report = ranked(broken, "--formula=ochiai")
    lines, best = report["lines"], {}
    for line in lines:
        best.setdefault(line["function"], line)
        assert line["tied"] == sum(other["score"] == line["score"] for other in lines) - 1
    assert [(each["function"], each["line"], each["rank"]) for each in report["functions"]] == [
        ("area", best["area"]["line"], 1), ("main", best["main"]["line"], 2)]
    assert ranked(broken, "--by=functions")["lines"] == []
    text = broken.rts("localize", "--by=functions").stdout
    assert re.findall(r"#(\d) \S+ in (\w+)", text) == [("1", "area"), ("2", "main")]

    groups = broken.rts("localize", "--formula=ochiai", "--top=0").stdout.split("\n\n")
    for group, function in zip(groups, best, strict=True):
        assert group.count(f" in {function}: ") == 1
        assert re.findall(r"^t.c:(\d+): #(\d+) .*?(?:; tied with (\d+) more)?$", group, re.M) == [
            (str(line["line"]), str(line["rank"]), str(line["tied"] or ""))
            for line in lines if line["function"] == function]
    last = lines[-1]
    assert f"tie at #{last['rank']} goes on; --top {len(lines)} shows" in broken.rts(
        "localize", "--formula=ochiai", f"--top={last['rank']}").stderr


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_the_call_of_an_inlined_function_is_ranked(project, compiler):
    project.build("""
        volatile int errors;
        static void add(int n) { errors += n; }
        static void complain(int n) {
            add(n * n);
        }
        int main(int argc, char **argv) {
            if (argc == 3)
                errors = 1;
            if (argc == 2)
                complain(5); /* the fault */
            return errors != (argc == 3);
        }""", f"{compiler} -g -O2")
    record(project, ["./t", "./t a", "./t a b"])
    only_failing = {line["line"] for line in ranked(project)["lines"] if not line["passed"]}
    assert only_failing >= {project.line_of("t.c", "the fault"), project.line_of("t.c", "n * n")}


@pytest.mark.parametrize("order", [("same", "other"), ("other", "same")])
def test_equal_runs_cover_equal_chains(project, order):
    project.build("""
        static int halve(int n, int *out)
        {
            if (n & 1)
                return -1;
            *out = n / 2;
            return 0;
        }
        int main(int argc, char **argv) {
            int half = 0;
            halve(argc, &half);
            return 0;
        }""")
    for name in *order, "bad":
        project.rts("record", "--name", name, "--", "./t", *["x"] * (name == "other"))
    project.rts("mark", "bad", "fail")
    chains = ranked(project)["chains"]
    assert chains and all(chain["passed"] and chain["use"]["line"] != 2 for chain in chains)
