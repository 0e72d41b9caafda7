"""The diagnoses on native recordings, judged by exact recordings of the same runs and by gcov."""
import gzip
import json
import re
import shutil
from collections import Counter

import pytest
import random_c
import trace_files
from flows import labels, triples
from project import TRACER

CURE = "`rts-offline run --record=def-use SUITE`"
ASSUMED_CODE = 15

PRICE = """
    #include <assert.h>
    #include <stdlib.h>
    static int price(int amount, int is_member)
    {
        int total = amount * 3;         /* 1 */
        if (is_member)                  /* 2 */
            total = total - 2;          /* 3 */
        if (amount > 100)               /* 4 */
            total = total / 2;          /* 5 */
        return total;                   /* 6 */
    }
    static int unused(void)
    {
        return rand();                  /* 7 */
    }
    int main(int count, char **words)
    {
        int due = count > 4 ? unused() : price(atoi(words[1]), atoi(words[2]));
        assert(due == atoi(words[3]));  /* 8 */
        return 0;
    }
"""
TESTS = {"plain": "./t 5 0 15", "member": "./t 5 1 13", "large": "./t 200 0 300"}
# Enough blocks that the tracer carries them over to the test's next recording.
MANY_BLOCKS = PRICE.replace("        return 0;", "".join(
    f"        if (due > {-n}) srand({n});\n" for n in range(1, 300)) + "        return 0;")


def record(project, tests, kind, status=0):
    project.write("tests.txt", "".join(f"{name}\t{command}\n" for name, command in tests.items()))
    project.rts("record", "--tests", "tests.txt", "--record", kind, status=status)


def some(*names):
    return {name: TESTS[name] for name in names}


def forget(project):
    shutil.rmtree(project.root / ".rts")


def shown_lines(project, test, assumed):
    return {each["line"] for each in project.json("show", "--lines", test)["lines"]
            if each.get("assumed", False) == assumed}


def hit_lines(project):
    tracefile = project.rts("coverage", "--format", "lcov").stdout
    return {int(number) for number in re.findall(r"(?m)^DA:(\d+),1", tracefile)}


def spectrum(project, kind="lines"):
    """Each suspect with its counts."""
    return sorted(re.sub(r'"(score|rank|tied|distance|offset)": [\w.]+', "", json.dumps(each))
                  for each in project.json("localize", "--top=0")[kind])


def test_show_and_status_say_what_kind_a_recording_is(project):
    project.build(PRICE)
    record(project, some("member"), "def-use")
    exact = project.json("show", "member")
    record(project, some("large"), "edges")
    record(project, some("plain"), "def-use")
    record(project, some("member"), "native")
    native = project.json("show", "member")
    assert (exact["kind"], native["kind"]) == ("def-use", "native")
    assert native["lines"] == [{**line, "assumed": False} for line in exact["lines"]]
    assert {each["name"] for each in native["functions"] if each["start"]["file"]} == {
        each["name"] for each in exact["functions"] if each["start"]["file"]} == {"main", "price"}
    assert {each["repeated"] for each in native["functions"]} == {None}
    assert native["edges"] == native["pairs"] == native["data"] == []
    for part in "--edges", "--pairs", "--data":
        assert project.rts("show", part, "member").stderr.count(CURE) == 1
    result = project.rts("show", "--lines", "--functions", "member")
    assert "kind:    native" in result.stdout and "once" not in result.stdout and not result.stderr
    assert {each["name"]: each["kind"] for each in project.json("status")["tests"]} == {
        "large": "edges", "member": "native", "plain": "def-use"}
    assert re.search(r"Z native +[\d.]+ s  member", project.rts("status").stdout)


def test_lines_agree_with_gcov(project):
    project.build(PRICE, "gcc -g --coverage")
    project.run("./t 5 1 13 && gcov --json-format t.gcda")
    (file,) = json.loads(gzip.decompress((project.root / "t.gcov.json.gz").read_bytes()))["files"]
    truth = {line["line_number"] for line in file["lines"] if line["count"]}
    project.build(PRICE)
    record(project, some("member"), "native")
    assert hit_lines(project) & set(labels(project)) == truth & set(labels(project))


def shortfalls(project, criterion):
    """How often each requirement is missed for certain, and how often perhaps."""
    missed = project.json("coverage", "--criterion", criterion)["missed"]
    return [Counter((each["at"]["line"], each.get("to", {}).get("line")) for each in missed
                    if each.get("unsure", False) == unsure) for unsure in (False, True)]


SWITCHES = """
    #include <setjmp.h>
    #include <stdlib.h>
    static jmp_buf back;
    __attribute__((noinline)) static int hop(int n)
    {
        static void *const places[] = {&&near, &&far};
        if (rand() < 0)
            goto far;
        goto *places[n & 1];
    near:
        srand(1);
    far:
        return rand();
    }
    int main(int count, char **words)
    {
        volatile int n = atoi(words[1]);
        if (setjmp(back))
            return 0;
        do {
            switch (n % 7) {
            case 0: srand(4);
            case 1: rand(); break;
            case 2: hop(n + 1); break;
            case 3: srand(n); continue;
            case 4: longjmp(back, 1);
            case 5: exit(0);
            }
        } while (--n % 3);
        return 0;
    }
"""


@pytest.mark.parametrize("source, flags", [
    (random_c.program(1), "gcc -g"), (random_c.program(2), "gcc -g -O2"),
    (random_c.program(3), "clang -g -O1"), (SWITCHES, "gcc -g"), (SWITCHES, "gcc -g -O2")],
    ids=["random", "random-O2", "random-clang", "switches", "switches-O2"])
def test_exact_coverage_lies_between_what_is_proven_and_what_is_possible(project, source, flags):
    project.build(source, flags)
    tests = {str(n): f"./t {n}" for n in (2, 4, 7)}
    record(project, tests, "def-use")
    exact, exact_lines = project.json("coverage"), hit_lines(project)
    truth = {name: shortfalls(project, name)[0] for name in ("all-nodes", "all-edges")}
    forget(project)
    record(project, tests, "native")
    assert shortfalls(project, "all-nodes") == [truth["all-nodes"], Counter()]
    assert hit_lines(project) == exact_lines
    certain, unsure = shortfalls(project, "all-edges")
    assert certain <= truth["all-edges"] <= certain + unsure
    native = project.json("coverage")
    proven, taken = (each["criteria"]["all-edges"]["covered"] for each in (native, exact))
    assert proven > taken / 2
    assert not triples([each for each in native["uncovered"] if "unsure" not in each],
                       on_edges=True) & triples(exact["covered"], on_edges=True)


def test_coverage_says_what_it_did_not_measure(project):
    project.build(PRICE)
    record(project, some("member"), "native")
    result, report = project.rts("coverage"), project.json("coverage")
    assert re.search(r"not measured +all-uses", result.stdout) and result.stderr.count(CURE) == 1
    assert report["criterion"] == "all-nodes"
    assert report["criteria"]["all-uses"]["measured"] is False
    for options in ["--criterion", "all-defs"], ["--fail-under", "1"]:
        result = project.rts("coverage", *options, status=2)
        assert CURE in result.stderr and not result.stdout
    # The one edge in doubt skips line 3, and `member` does not take it.
    edges = report["criteria"]["all-edges"]
    assert edges["unsure"] == 1

    def gate(covered, status):
        return project.rts("coverage", "--criterion=all-edges", "--fail-under",
                           100 * (covered - 0.5) / edges["total"], status=status)
    gate(edges["covered"], 0)
    assert "cannot be judged" in gate(edges["covered"] + 1, 2).stderr
    gate(edges["covered"] + 2, 1)
    project.rts("run", "--tests", "tests.txt", "--record=def-use")
    gate(edges["covered"], 0)
    assert not gate(edges["covered"] + 1, 1).stderr.count(CURE)


def test_a_chain_that_a_native_test_may_cover_is_not_called_uncovered(project):
    project.build(PRICE)
    record(project, some("plain"), "def-use")
    record(project, some("member"), "native")
    uncovered = project.json("coverage")["uncovered"]
    unsure, certain = (triples([each for each in uncovered if ("unsure" in each) == wanted],
                               labels(project)) for wanted in (True, False))
    assert {("total", 1, 3), ("total", 3, 6)} <= unsure and ("total", 1, 5) in certain
    assert re.search(r"t\.c:7: unsure: total from line 5", project.rts("coverage").stdout)
    assert project.rts("integrate", "t").stderr.count(CURE) == 1
    assert project.json("chains", "t")["chains"]


def test_assumed_code_is_marked_and_passes_no_gate(project):
    project.build(MANY_BLOCKS)
    record(project, {"one": TESTS["member"]}, "native")
    project.rts("coverage", "--criterion=all-nodes", "--fail-under=90")
    record(project, {"one": TESTS["large"]}, "native")
    line = {label: number for number, label in labels(project).items()}
    assumed, seen = (shown_lines(project, "one", each) for each in (True, False))
    assert line[3] in assumed and line[5] in seen and hit_lines(project) == seen
    assert f"t.c:{line[3]} price (assumed)" in project.rts("show", "--lines", "one").stdout
    for criterion in "all-nodes", "all-edges":
        project.rts("coverage", "--criterion", criterion, "--fail-under=20", status=2)
    record(project, {"one": TESTS["large"]}, "edges")
    assert seen < shown_lines(project, "one", False) < seen | assumed


def test_the_rest_of_a_block_that_crashed_is_only_assumed(project):
    project.build("""
        static int twice(int n)
        {
            return 2 * n;
        }
        int main(int count, char **words)
        {
            int n = *words[count];  /* 1 */
            n = twice(n);
            return n;
        }""")
    record(project, {"crash": "./t"}, "edges", status=1)
    truth = shown_lines(project, "crash", False)
    record(project, {"crash": "./t"}, "native", status=1)
    assert hit_lines(project) == shown_lines(project, "crash", False) <= truth
    assert labels(project)[max(hit_lines(project))] == 1
    assert "crashed at t.c:7" in project.rts("localize").stderr


def test_damage_to_the_assumed_code_is_noticed(project):
    project.build(PRICE)
    record(project, some("plain"), "native")
    (trace,) = project.root.glob(".rts/tests/*/*.trace")
    sections = trace_files.sections_of(trace)
    sections[ASSUMED_CODE] += b"\x80"
    trace.write_bytes(trace_files.file_of(sections))
    assert trace.name in project.rts("show", "plain", status=2).stderr


def test_a_test_that_could_not_be_traced_is_no_evidence(project):
    project.build(PRICE.replace("- 2", "- 1"))
    project.write("debugger.c", """
        #include <sys/ptrace.h>
        int main(void) { ptrace(PTRACE_TRACEME, 0, 0, 0); return 0; }""")
    project.run("gcc -g debugger.c -o debugger")
    record(project, TESTS, "native", status=1)
    project.run([TRACER, "--test-name=untraced", "./debugger"])
    report = project.json("localize")
    assert report["left_out"] == ["untraced"] and report["passing"] == 2


def test_localize_counts_lines_as_from_exact_recordings(project):
    project.build(PRICE.replace("- 2", "- 1"))
    record(project, TESTS, "def-use", status=1)
    exact, where = spectrum(project), project.rts("localize").stderr.splitlines()[1]
    forget(project)
    record(project, TESTS, "native", status=1)
    assert spectrum(project) == exact
    report, result = project.json("localize"), project.rts("localize", "--by=edges")
    assert labels(project)[report["lines"][0]["line"]] == 3
    assert report["edges"] == report["chains"] == [] and not result.stdout
    assert result.stderr.count("--record=def-use") == 1 and "only lines are ranked" in result.stderr
    assert "member failed an assertion at t.c" in where and where in result.stderr


def test_a_native_test_counts_for_no_edge_or_chain(project):
    project.build(PRICE.replace("- 2", "- 1"))
    record(project, some("member", "large"), "def-use", status=1)
    alone = {kind: spectrum(project, kind) for kind in ("edges", "chains")}
    by_ochiai = project.rts("localize", "--formula=ochiai", "--by=edges").stdout
    record(project, {"plain": TESTS["plain"], "also": "./t 6 1 16"}, "native", status=1)
    assert {kind: spectrum(project, kind) for kind in alone} == alone
    assert project.rts("localize", "--formula=ochiai", "--by=edges").stdout == by_ochiai
    assert "failed 1 of 1, passed 0 of 1" in project.rts("localize", "--by=edges").stdout
    assert "failed 2 of 2, passed 0 of 2" in project.rts("localize").stdout


def test_chains_of_a_lone_exact_recording_do_not_outweigh_native_tests(project):
    project.build(PRICE.replace("- 2", "- 1"))
    passing = {str(n): f"./t {n} 0 {3 * n}" for n in range(4)}

    def score_of_line_one():
        (score,) = [each["score"] for each in project.json("localize", "--top=0")["lines"]
                    if labels(project).get(each["line"]) == 1]
        return score
    record(project, {**passing, **some("member")}, "def-use", status=1)
    truth = score_of_line_one()
    record(project, passing, "native")
    assert score_of_line_one() <= truth


@pytest.mark.parametrize("source", [PRICE, MANY_BLOCKS], ids=["seen", "assumed"])
@pytest.mark.parametrize("last", ["native", "def-use"])
def test_what_changed_since_a_native_pass_ranks_first(project, source, last):
    project.build(source)
    record(project, TESTS, "native")
    project.edit("t.c", "amount * 3", "amount * 5")
    project.rebuild()
    record(project, TESTS, "native", status=1)
    record(project, some("member"), last, status=1)
    report = project.json("localize", "--top=0")
    assert [labels(project)[each["line"]] for each in report["lines"] if each["changed"]] == [1]
    assert report["lines"][0]["changed"] and report["lines"][0]["failed"] == 3
    assert any("assumed" in note for note in report["notes"]) == (source == MANY_BLOCKS)


def test_native_recordings_of_older_builds_count_if_unaffected(project):
    results = []
    for kind in "edges", "native":
        project.build(PRICE)
        record(project, {**TESTS, "stale": "./t 7 1 19"}, kind)
        project.edit("t.c", "total - 2;", "total - 2 - amount;")
        project.rebuild()
        record(project, some("member"), "def-use", status=1)
        report = project.json("localize")
        assert report["left_out"] == ["stale"] and report["passing"] == 2
        results.append((spectrum(project), hit_lines(project), shortfalls(project, "all-nodes")))
        forget(project)
    assert results[0] == results[1]


def untested(project):
    return triples([each for each in project.json("impact")["chains"]
                    if not each["tests"] and "unsure" not in each], labels(project))


def test_impact_calls_untested_only_what_no_native_test_may_cover(project):
    project.build(PRICE)
    record(project, some("plain", "member"), "def-use")
    project.run("cp -a .rts exact")
    record(project, some("member"), "native")
    project.run("cp -a .rts mixed")
    record(project, some("plain"), "native")
    project.edit("t.c", "amount * 3", "amount * 5")
    project.rebuild()
    result = project.rts("impact")
    assert "untested" not in result.stdout + result.stderr and result.stderr.count(CURE) == 1
    assert "retestable tests: member, plain" in result.stdout
    assert "percent" not in project.json("impact")
    assert CURE in project.rts("impact", "--fail-under=1", status=2).stderr
    assert "untested chains: not known" in project.rts("watch", "--once").stderr
    for algorithm in "chains", "points":
        assert project.select("--algorithm", algorithm) == ["member", "plain"]

    project.run("rm -r .rts && mv exact .rts")
    truth, percent = untested(project), project.json("impact")["percent"]
    project.run("rm -r .rts && mv mixed .rts")
    assert ("total", 1, 5) in untested(project) <= truth
    assert "total from line 5 [value]; member may cover it" in project.rts("impact").stdout
    proven = project.json("impact")["percent"]
    project.rts("impact", "--fail-under", proven - 1)
    assert "cannot be judged" in project.rts("impact", "--fail-under", percent - 1, status=2).stderr
    project.rts("impact", "--fail-under=100", status=1)
