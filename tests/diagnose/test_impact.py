"""`impact` with recordings, selection by impact, and `watch`."""
import json
import os
import re
import shutil
import time

import pytest
from changes import build_both
from flows import labels, parse, triples
from project import TOOL

PROGRAM = """
    #include <stdio.h>
    #include <stdlib.h>
    static int price(int amount, int is_member)
    {
        int total = amount * @;         /* 1 */
        if (is_member)                  /* 2 */
            total = total - 2;          /* 3 */
        if (amount > 100)               /* 4 */
            printf("%d\\n", total / 2); /* 5 */
        return total;                   /* 6 */
    }
    int main(int count, char **words)
    {
        if (count < 3)                  /* 7 */
            return puts("usage") < 0;   /* 8 */
        int due = price(atoi(words[1]), atoi(words[2]));    /* 9 */
        printf("%d\\n", due);           /* 10 */
        return 0;
    }
"""
TESTS = {"plain": "./t 5 0", "member": "./t 5 1", "usage": "./t"}


def record_and_edit(project, old="amount * 3", new="amount * 4", record="def-use"):
    project.build(PROGRAM.replace("@", "3"))
    project.record(TESTS, record)
    shutil.copy(project.root / "t", project.root / "old")
    project.edit("t.c", old, new)
    project.rebuild()


def by_chain(project, report, field):
    return {next(iter(triples([chain], labels(project)))): chain.get(field)
            for chain in report["chains"]}


def test_tests_are_named_for_each_chain_and_classed(project):
    record_and_edit(project)
    report = project.json("impact")
    assert by_chain(project, report, "tests") == {
        ("total", 1, 3): ["member"], ("total", 1, 5): [], ("total", 1, 6): ["plain"],
        ("total", 3, 5): [], ("total", 3, 6): ["member"], ("price()", 6, 9): ["member", "plain"],
        ("due", 9, 10): ["member", "plain"]}
    assert by_chain(project, report, "nearest")["total", 3, 5] == "member"
    slice_ = by_chain(project, report, "slice")["total", 3, 5]
    assert [labels(project)[place["line"]] for place in slice_] == [1, 2, 3, 4, 5]
    assert report["tests"] == {"retestable": ["member", "plain"], "reusable": ["usage"],
                               "obsolete": []}
    assert set(report["tests"]["retestable"]) == project.changed_natively()
    distances = [chain["distance"] for chain in report["chains"]]
    assert distances == sorted(distances) and 0 == distances[0] < distances[-1]
    assert project.json("impact", "old", "t") == report
    project.rts("mark", "plain", "obsolete")
    report = project.json("impact")
    assert report["tests"]["obsolete"] == ["plain"]
    assert by_chain(project, report, "tests")["total", 1, 6] == []


def test_the_new_build_may_lie_elsewhere(project):
    record_and_edit(project)
    expected = project.json("impact")
    project.run("mv t next && mv old t")
    assert project.json("impact", "t", "next") == expected
    assert project.json("impact")["chains"] == []


def test_the_gate_opens_once_a_test_is_written(project):
    record_and_edit(project)
    result = project.rts("impact", "--fail-under", "100", status=1)
    line = project.line_of("t.c", "/* 5 */")
    assert f"t.c:{line}: warning: changed but untested: total from line" in result.stdout
    assert "5 of 7 covered" in result.stderr and "in the old build" in result.stderr
    project.rts("impact", "--fail-under", "70")
    results = json.loads(project.rts("impact", "--format", "sarif").stdout)["runs"][0]["results"]
    assert [each["locations"][0]["physicalLocation"]["region"]["startLine"]
            for each in results if each["ruleId"] == "untested"] == [line, line]
    project.record({**TESTS, "large": "./t 200 0", "both": "./t 200 1"}, "def-use")
    assert "in the old build" not in project.rts("impact", "old", "t", "--fail-under", "100").stderr


def test_without_pairs_nothing_is_called_untested(project):
    record_and_edit(project, record="edges")
    result = project.rts("impact")
    assert "untested" not in result.stdout and "no test was recorded with def-use" in result.stderr
    assert "retestable tests: member, plain" in result.stdout
    assert "def-use" in project.rts("impact", "--fail-under", "1", status=2).stderr


def test_bad_operands(project):
    assert "record" in project.rts("impact", status=2).stderr
    assert "record" in project.rts("watch", status=2).stderr
    build_both(project, PROGRAM, "3", "4", "gcc")
    assert "two binaries" in project.rts("impact", "t", status=2).stderr
    assert "missing" in project.rts("impact", "t", "missing", status=2).stderr
    assert "t.c" in project.rts("impact", "t.c", "t", status=2).stderr
    assert "no debug information" in project.rts("impact", "old", "t", status=2).stderr


def test_a_library_and_its_program_are_compared_together(project):
    project.write("l.c", "int scale(int v)\n{\n    int r = v * 3;\n    return r;\n}\n")
    project.run("gcc -g -shared -fPIC l.c -o libl.so")
    project.build("""
        int scale(int);
        int main(int count, char **words)
        {
            int k = count + 1;
            if (count > 4)
                return k;
            return scale(k) < 0;
        }""", "gcc -g -L. -ll -Wl,-rpath,$PWD")
    project.record(["./t"], "def-use")
    project.edit("l.c", "* 3", "* 5")
    project.edit("t.c", "+ 1", "+ 2")
    project.run("gcc -g -shared -fPIC l.c -o libl.so")
    project.rebuild()
    assert {(chain["use"]["file"], chain["use"]["line"], *chain["tests"], "slice" in chain)
            for chain in project.json("impact")["chains"]} == {
        ("l.c", 4, "./t", False), ("t.c", 6, True), ("t.c", 7, "./t", False)}


def test_unrelated_functions_are_not_analysed(project):
    build_both(project, """
        int a(int x) { return x + @; }
        int b(int x) { return 2 * a(x); }
        int c(int x) { return x - 1; }
        int d(int x) { return c(x); }""", "1", "2", "gcc -g -shared -fvisibility=hidden")
    report = project.json("impact", "old", "t")
    assert (report["analysed_functions"], report["functions"]) == (2, 4)


def test_optimised_builds_are_compared_with_a_warning(project):
    build_both(project, PROGRAM, "3", "5", "gcc -g -O2")
    report = project.json("impact", "old", "t")
    assert report["edits"] and "optimised" in report["notes"][-1]


@pytest.mark.parametrize("algorithm", ["chains", "points"])
def test_selection_by_impact_finds_affected_tests_and_warns(project, algorithm):
    record_and_edit(project, "total - 2", "total - 3")
    result = project.rts("select", "--algorithm", algorithm)
    assert "is not safe" in result.stderr and "is not safe" not in project.rts("select").stderr
    # Both pick each test that uses a value which another test would see changed.
    assert result.stdout.split() == ["member", "plain"] and project.select() == ["member"]
    assert "affect" in project.reasons("--algorithm", algorithm)["plain"][0]


@pytest.mark.parametrize("algorithm", ["chains", "points"])
def test_selection_by_impact_can_miss(project, algorithm):
    record_and_edit(project, "    return 0;", '    puts("thanks"); return 0;')
    project.expect_selection(["member", "plain"])
    assert project.select("--algorithm", algorithm) == []
    explanation = project.rts("explain", "member", "--algorithm", algorithm).stdout
    assert "may run changed code" in explanation


def test_selection_by_chains_stays_safe_without_pairs(project):
    record_and_edit(project, "total - 2", "total - 3", "edges")
    assert project.reasons("--algorithm", "chains") == project.reasons()


def test_watch_reports_only_new_anomalies(project):
    project.build(PROGRAM.replace("@", "3").replace("return 0;", "int known = 1; return 0;"))
    project.record(TESTS, "def-use")
    project.edit("t.c", "#include <stdio.h>", "\n\n#include <stdio.h>")
    project.edit("t.c", "if (is_member) ", "int off; if (amount) off = 2; if (is_member)")
    project.edit("t.c", "total - 2", "total - off")
    project.rebuild()
    lines = project.rts("watch", "--once").stdout.splitlines()
    assert all(re.match(r"t\.c:\d+: (note|warning): ", line) for line in lines)
    assert [line.split()[3] for line in lines if "rerun" in line] == ["member:", "plain:"]
    use = project.line_of("t.c", "/* 3 */")
    assert [line for line in lines if re.search(r"\[(ur|dd|du)\]", line)] == [
        f"t.c:{use}: warning: off may be used before it is defined [ur]"]
    assert any("changed but untested" in line for line in lines)
    assert [each["variable"] for each in project.json("watch", "--once")["anomalies"]] == ["off"]
    assert triples(project.json("watch", "--once")["chains"], labels(project)) >= parse("off 2 3")


def read_round(watcher):
    lines = [watcher.stderr.readline()]
    while lines[-1] and not lines[-1].startswith("watching"):
        lines.append(watcher.stderr.readline())
    return "".join(lines)


@pytest.mark.parametrize("holds_file", [True, False])
def test_watch_waits_for_the_linker(project, holds_file):
    record_and_edit(project)
    new = (project.root / "t").read_bytes()
    os.replace(project.root / "old", project.root / "t")
    watcher = project.start([TOOL, "watch"])
    try:
        assert "selected 0 of 3" in read_round(watcher)
        with open(project.root / "t", "wb", buffering=0) as file:
            # A linker that maps its output has a whole file of the right shape before it is done.
            file.write(new.replace(b"usage", bytes(5)) if holds_file else new[:len(new) // 2])
            if not holds_file:
                file.close()
            time.sleep(1)
            (project.root / "t").write_bytes(new)
        assert "selected 2 of 3; untested chains: 2" in read_round(watcher)
        assert "rerun member" in watcher.stdout.readline()
    finally:
        watcher.kill()
        watcher.communicate()


def test_watch_lifts_a_recorded_build_once(project):
    record_and_edit(project)
    watcher = project.start([TOOL, "watch", "--format", "json"])

    def next_report():
        read_round(watcher)
        text = watcher.stdout.readline()
        while not text.endswith("]}\n"):
            text += watcher.stdout.readline()
        report = json.loads(text)
        return report.pop("lifted_functions"), report

    try:
        # Two functions, in two builds, for the chains and for the anomalies.
        assert next_report()[0] == 8
        project.edit("t.c", "if (is_member) ", "int off; if (amount) off = 2; if (is_member)")
        project.edit("t.c", "total - 2", "total - off")
        project.rebuild()
        afresh = project.json("watch", "--once")
        assert afresh.pop("lifted_functions") == 8 and afresh["anomalies"]
        assert next_report() == (4, afresh)
        project.record(TESTS, "def-use")
        project.edit("t.c", "total / 2", "total / 3")
        project.rebuild()
        lifted, report = next_report()
        assert lifted == 8 and len(report["edits"]) == 1
    finally:
        watcher.kill()
        watcher.communicate()
