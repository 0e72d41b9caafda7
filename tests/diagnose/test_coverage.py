"""The coverage criteria, the nearest test and the lcov export."""
import gzip
import json
import re

import pytest
from flows import SQUARE_ROOT, labels, parse, triples

TWO_IFS = """
    #include <stdlib.h>
    int main(int count, char **words)
    {
        int a = words[1][0], b = words[1][1];   /* 1 */
        int x = 0;          /* 2 */
        if (a == 'y')       /* 3 */
            x = 1;          /* 4 */
        if (b == 'y')       /* 5 */
            srand(2);       /* 6 */
        srand(x);           /* 7 */
        return 0;
    }
"""


def tallies(project):
    return {name: (each["covered"], each["total"])
            for name, each in project.json("coverage")["criteria"].items()}


def test_each_criterion_counts_what_it_defines(project):
    project.build(TWO_IFS)
    project.record(["./t yy"], "def-use,paths")
    # `words` has one chain, a and b two edges each, and x two definitions.
    assert tallies(project) == {
        "all-nodes": (5, 5), "all-edges": (3, 5), "all-defs": (4, 5), "all-c-uses": (2, 3),
        "all-p-uses": (2, 4), "all-c-uses/some-p-uses": (4, 5), "all-p-uses/some-c-uses": (4, 7),
        "all-uses": (4, 7), "all-du-paths": (4, 11)}
    project.record(["./t nn"], "def-use,paths")
    counts = tallies(project)
    assert counts.pop("all-du-paths") == (7, 11)
    assert all(covered == total for covered, total in counts.values())
    missed = project.json("coverage", "--criterion", "all-du-paths")["missed"]
    assert sorted(each["variable"] for each in missed) == ["b", "b", "x", "x"]
    project.record(["./t yn", "./t ny"], "def-use,paths")
    assert tallies(project)["all-du-paths"] == (11, 11)


def test_a_definition_counts_once_whatever_its_uses_call_it(project):
    project.build("""#include <stdlib.h>
        struct box { int size; };
        int main(int count, char **words)
        {
            struct box *made = malloc(sizeof *made);
            struct box *one = made;
            struct box *other = made;
            made->size = 0;
            srand(count > 1 ? other->size : 0);
            return one->size;
        }""")
    project.record(["./t"], "def-use")
    # Of count, made, one, other and the size, only `other` has had no use.
    assert tallies(project)["all-defs"] == (4, 5)
    uncovered = project.json("coverage", "--criterion", "all-defs")["uncovered"]
    assert [chain["variable"] for chain in uncovered] == ["other"]


def test_tahas_suite_and_the_nearest_test(project):
    project.build(SQUARE_ROOT)
    project.record({"T1": "./t 2.0 0.5", "T2": "./t 0.5 1.0", "T3": "./t 0.16 0.3"}, "def-use")
    report = project.json("coverage")
    numbers = labels(project)
    # By the source: T1 leaves at once, T2 skips the loop, and T3 takes line 11 and then line 12.
    assert triples(report["covered"], numbers, on_edges=True) == parse(
        "p 1 5, c 5 16, c 5 7, d 3 14, e 2 14, x 4 14, d 3 8, e 2 8, d 8 9, c 5 9, x 4 9, t 9 11,"
        "c 5 11, d 8 8, c 11 9, t 9 12, x 4 12, d 8 12, x 12 13, c 11 13, d 8 13, d 8 14, x 12 14")
    assert triples(report["covered"] + report["uncovered"]) == triples(
        project.json("chains", "t")["chains"])
    nearest = {next(iter(triples([chain], numbers))): chain["nearest"]
               for chain in report["uncovered"]}
    assert nearest["c", 5, 13] == nearest["x", 12, 9] == "T3"
    assert re.search(r"t\.c:\d+: not covered: c from line \d+; nearest test: T3",
                     project.rts("coverage").stdout)
    assert "an upper bound" not in project.rts("coverage").stdout
    project.record({"T3": "./t 0.16 0.3", "T2": "./t 0.5 1.0", "T1": "./t 2 1"}, "def-use,paths")
    assert "all-du-paths (an upper bound)" in project.rts("coverage").stdout


def test_fail_under_is_a_gate(project):
    project.build(TWO_IFS)
    project.record(["./t yy"], "def-use")
    assert "4 of 7 covered" in project.rts("coverage", "--fail-under", "58", status=1).stderr
    project.rts("coverage", "--fail-under", "57")
    project.rts("coverage", "--fail-under", "100", "--criterion", "all-nodes")
    assert "percentage" in project.rts("coverage", "--fail-under", "101", status=2).stderr
    assert "paths" in project.rts("coverage", "--criterion", "all-du-paths", status=2).stderr


def test_edges_alone_serve_the_graph_criteria(project):
    assert "record" in project.rts("coverage", status=2).stderr
    project.build(TWO_IFS)
    project.record(["./t nn"])
    assert "def-use" in project.rts("coverage", status=2).stderr
    missed = project.json("coverage", "--criterion", "all-nodes")["missed"]
    assert [labels(project)[each["at"]["line"]] for each in missed] == [4, 6]
    project.build(TWO_IFS, "gcc")
    project.record(["./t nn"])
    assert "no debug information" in project.rts("coverage", status=2).stderr


def test_after_an_edit_only_unaffected_tests_count(project):
    project.build(TWO_IFS)
    project.record(["./t yn", "./t ny"], "def-use")
    project.edit("t.c", "x = 1;", "\n\nx = count;")
    project.rebuild()
    report = project.json("coverage")
    assert report["tests"] == 1 and "left out 1 test" in report["notes"][0]
    assert triples(report["covered"], labels(project)) == parse("a 1 3, b 1 5, x 2 7")


def test_binaries_that_share_source_add_up(project):
    project.write("lib.c", """
    int sign(int n)
    {
        int result = 1;     /* 1 */
        if (n < 0)
            result = -1;    /* 2 */
        return result;      /* 3 */
    }""")
    for name, value in (("up", 1), ("down", -1)):
        project.write(f"{name}.c", f"int sign(int);\nint main(void) {{ return !sign({value}); }}")
        project.run(f"gcc -g {name}.c lib.c -o {name}")
    project.record(["./up", "./down"], "def-use")
    report = project.json("coverage", "--include", "lib.c")
    assert triples(report["covered"], labels(project, "lib.c")) == parse("result 1 3, result 2 3")
    assert report["uncovered"] == []
    assert [(each["file"], each["function"]) for each in report["functions"]] == [("lib.c", "sign")]


@pytest.mark.parametrize("flags", ["gcc -g", "gcc -g -Og", "gcc -g -O2"])
def test_results_and_parameters_are_covered_call_by_call(project, flags):
    project.build("""
    #include <stdlib.h>
    __attribute__((noipa)) int half(int n)
    {
        if (n > 1)              /* 1 */
            srand(n);           /* 2 */
        return rand() % 2;
    }
    int main(int count, char **words)
    {
        if (count > 1)
            srand(half(5));     /* 3 */
        else
            exit(half(count) > 7);  /* 4 */
        return 0;
    }""", flags)
    project.record(["./t"], "def-use")
    report = project.json("coverage")
    covered = triples(report["covered"], labels(project))
    assert ("n", 4, 1) in covered and not any(3 in each or 2 in each for each in covered)
    assert ("n", 3, 1) in triples(report["uncovered"], labels(project))
    assert any(chain["variable"] == "half()" for chain in report["covered"])


def test_lcov_agrees_with_gcov_and_genhtml_takes_it(project):
    project.build(SQUARE_ROOT, "gcc -g --coverage")
    project.run("./t 0.5 1.0 && gcov --json-format t.gcda")
    (file,) = json.loads(gzip.decompress((project.root / "t.gcov.json.gz").read_bytes()))["files"]
    truth = {line["line_number"]: min(line["count"], 1) for line in file["lines"]}
    project.build(SQUARE_ROOT)
    project.record(["./t 0.5 1.0"], "def-use")
    uses = "%d of %d" % tallies(project)["all-uses"]
    for options, branches in (([], "2 of 6"), (["--criterion", "all-uses"], uses)):
        tracefile = project.rts("coverage", "--format", "lcov", *options).stdout
        lines = {int(n): int(c) for n, c in re.findall(r"(?m)^DA:(\d+),(\d+)", tracefile)}
        numbered = labels(project)
        assert {n: lines[n] for n in numbered} == {n: truth[n] for n in numbered}
        project.write("all.info", tracefile)
        result = project.run("genhtml --branch-coverage all.info -o html")
        # lcov 2 would like each function's last line, in a form that lcov 1 misreads.
        complaints = re.sub(r".*Function begin/end line exclusions.*\n(\t.*\n)*", "", result.stderr)
        assert not complaints and f"({branches} branches)" in result.stdout
