"""status, mark, merge, gc and verify, and recordings of many ages in one store."""
import json
import os
import random
import shutil

import pytest

from project import IS_EXHAUSTIVE, Project

CASES = 5


def source(values):
    return "#include <stdio.h>\n" + "".join(
        f'static void f{n}(void) {{ printf("{"x" * (value % 7)}%d", {value}); }}\n'
        for n, value in enumerate(values)) + \
        "void (*table[])(void) = {" + ", ".join(f"f{n}" for n in range(CASES)) + "};\n" \
        "int main(int argc, char **argv) { table[argv[1][0] - '0'](); return argc - 2; }"


@pytest.fixture
def recorded(project):
    project.build(source(range(CASES)))
    project.record(["./t 0", "./t 1"])
    return project


def verdicts(project):
    return {test["name"]: test["verdict"] for test in project.json("status")["tests"]}


def copies(project):
    return list(project.root.glob(".rts/objects/*"))


def test_status(recorded):
    recorded.valgrind("./t 2 fails", status=1)
    assert verdicts(recorded) == {"./t 0": "passed", "./t 1": "passed", "./t 2 fails": "failed"}
    last = recorded.rts("status").stdout.splitlines()[-1]
    assert last.startswith("failed") and last.endswith(" s  ./t 2 fails")


def test_marks_hold_until_the_next_recording(recorded):
    recorded.valgrind("./t 2 fails", status=1)
    for name, word in ("./t 0", "fail"), ("./t 1", "obsolete"), ("./t 2 fails", "pass"):
        recorded.rts("mark", name, word)
    assert recorded.reasons() == {"./t 0": ["was marked as failed"]}
    recorded.build(source([0, 11, 12, 3, 4]))
    assert recorded.select() == ["./t 0", "./t 2 fails"]
    assert recorded.json("select")["obsolete"] == ["./t 1"]
    recorded.rts("record", "--tests", "tests.txt")
    assert verdicts(recorded) == {"./t 0": "passed", "./t 1": "passed", "./t 2 fails": "passed"}


def test_a_recording_that_was_cut_short_cannot_pass(project):
    project.rts("record", "--name=slow", "--timeout=3", "--", "sleep", "600", status=1)
    project.rts("mark", "slow", "fail")
    assert "cannot pass" in project.rts("mark", "slow", "pass", status=2).stderr
    assert "pass, fail or obsolete" in project.rts("mark", "slow", "fine", status=2).stderr
    assert "no test named" in project.rts("mark", "quick", "pass", status=2).stderr
    assert project.select() == ["slow"]


@pytest.mark.parametrize("order", [1, -1])
def test_merge_keeps_the_later_recording(recorded, tmp_path, order):
    other, merged = Project(tmp_path / "other"), Project(tmp_path / "merged")
    other.build(source([0, 11, 2, 3, 4]))
    other.record(["./t 1", "./t 2"])
    merged.rts("merge", *[recorded.root / ".rts", other.root / ".rts"][::order])
    merged.build(source([0, 11, 2, 3, 4]))
    assert merged.json("select")["unaffected"] == ["./t 0", "./t 1", "./t 2"]
    merged.build(source(range(CASES)))
    assert merged.select() == ["./t 1"]
    merged.rts("verify")
    assert "there is no store" in merged.rts("merge", "nowhere", status=2).stderr


def test_gc_removes_only_what_nothing_needs(recorded):
    recorded.build(source([10, 1, 2, 3, 4]))
    recorded.valgrind("./t 0")
    recorded.rts("gc")
    assert len(copies(recorded)) == 2
    recorded.valgrind("./t 1")
    (trace, _) = recorded.root.glob(".rts/tests/*/*.trace")
    trace.rename(recorded.root / "unfinished")
    assert "kept all binaries" in recorded.rts("gc").stderr
    assert len(copies(recorded)) == 2
    (recorded.root / "unfinished").rename(trace)
    recorded.rts("gc")
    assert len(copies(recorded)) == 1
    recorded.rts("verify")


def test_gc_follows_no_link_out_of_the_store(recorded):
    recorded.run("mv .rts/objects outside && ln -s ../outside .rts/objects && touch outside/mine")
    recorded.rts("gc")
    assert (recorded.root / "outside/mine").exists()


@pytest.mark.parametrize("pattern", ["tests/*/*.trace", "tests/*/test", "objects/*"])
def test_verify_names_the_damaged_file(recorded, pattern):
    assert recorded.json("verify")["damage"] == []
    file = next(recorded.root.glob(f".rts/{pattern}"))
    file.write_bytes(file.read_bytes()[:-1])
    (damage,) = json.loads(recorded.rts("verify", "--format=json", status=1).stdout)["damage"]
    assert str(file) in damage


def test_old_recordings_stay_right_over_a_chain_of_edits(project, tmp_path):
    """Only selected tests are recorded again, so each is compared with a build of its own age.
    A second checkout records all afresh after every edit, and must select the same."""
    values, chance = list(range(CASES)), random.Random(1)
    afresh = Project(tmp_path / "afresh")
    for checkout in project, afresh:
        checkout.build(source(values))
        checkout.record([f"./t {n}" for n in range(CASES)])
    for n in [0, 1, 0, 2, 0, 3, 1, *chance.choices(range(4), [3, 2, 1, 1], k=23 * IS_EXHAUSTIVE)]:
        values[n] += chance.randrange(1, 50)
        project.build(source(values))
        shutil.copy(project.root / "t", afresh.root)
        project.expect_selection([f"./t {n}"])
        assert afresh.select() == project.select()
        afresh.rts("record", "--tests", "tests.txt", "--record=edges")
        assert "ran 1 of" in project.rts("run", "--tests", "tests.txt", "--record").stderr
        project.outcomes = project.run_natively()
        project.rts("gc")
    assert len(copies(project)) <= CASES


def test_last_passing_run_stays_while_the_test_fails(project, tmp_path):
    def kept(where):
        return len(list(where.root.glob(".rts/tests/*/earlier/test"))), len(copies(where))

    for status in 0, 1, 2:
        project.build(f"int main(void) {{ return {status}; }}")
        project.valgrind("./t", status=status)
    for copy in copies(project):
        os.utime(copy, (0, 0))
    project.rts("gc")
    merged = Project(tmp_path / "merged")
    merged.rts("merge", project.root / ".rts")
    assert kept(project) == kept(merged) == (1, 2)

    merged.rts("mark", "./t", "pass")
    for copy in copies(merged):
        os.utime(copy, (0, 0))
    merged.rts("gc")
    assert kept(merged) == (0, 1)
    project.build("int main(void) { return 0; }")
    project.valgrind("./t")
    assert kept(project)[0] == 0
