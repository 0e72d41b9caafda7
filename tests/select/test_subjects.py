"""Selection on real programs, and the harness in bench/ that measures it."""
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from project import IS_EXHAUSTIVE

BENCH = Path(__file__).resolve().parents[1] / "bench"
sys.path.insert(0, str(BENCH))

import demangler  # noqa: E402
import duktape  # noqa: E402
import machine_code  # noqa: E402
import native  # noqa: E402
import rts  # noqa: E402
from mutations import MUTATIONS  # noqa: E402
from subject import TESTS_FILE  # noqa: E402

SOURCES = rts.BUILD / "bench-sources"
pytestmark = pytest.mark.xdist_group("subjects")
checks_only_the_harness = pytest.mark.skipif(not IS_EXHAUSTIVE, reason="left to make check-all")


def run_script(name, *arguments, status=0, **variables):
    result = subprocess.run([sys.executable, BENCH / name, *arguments], capture_output=True,
                            text=True, timeout=600, env=dict(os.environ, **variables))
    assert result.returncode == status, result.stdout + result.stderr
    return result


def test_demo(tmp_path):
    fewer = [] if IS_EXHAUSTIVE else ["--max-tests", "50"]
    output = run_script("demo.py", "--work", tmp_path, "--sources", SOURCES, *fewer).stdout
    counts = re.search(r"(\d+) selected, (\d+) spared, 0 missed", output)
    selected, spared = map(int, counts.groups())
    assert selected + spared == (50 if fewer else 150)
    assert 0 < selected < spared / 5
    edited_place = re.search(r"libiberty/cp-demangle\.c:\d+", output)[0]
    assert f"it ran {edited_place} in " in output
    assert f"{edited_place}: #1 " in output


@pytest.mark.parametrize("compiler, level", [
    ("gcc", "-O2"), ("clang", "-O0"), *[("gcc", "-O0"), ("clang", "-O2")] * IS_EXHAUSTIVE])
def test_harmless_rebuilds_select_nothing(tmp_path, compiler, level):
    subject = demangler.load(SOURCES).with_tests(24)
    folder, command, main = tmp_path / "project", [compiler, "-g", level], subject.mutable[0]
    subject.lay_out(folder)
    subject.build(folder, command)
    rts.record(folder, TESTS_FILE, 2, "--record=edges")
    recorded_image = machine_code.image_key(folder / subject.binary)

    subject.build(folder, command, [main])
    assert rts.select(folder, "--tests", TESTS_FILE).reasons == {}

    (folder / main).write_text("/* A comment. */\nint unused(int n) { return 3 * n + 1; }\n"
                               + subject.files[main], encoding="latin-1")
    subject.build(folder, command, [main])
    assert machine_code.image_key(folder / subject.binary) != recorded_image
    assert rts.select(folder, "--tests", TESTS_FILE).reasons == {}


def test_slice_of_the_study(tmp_path):
    suite_size, optimised = 30, 2 * IS_EXHAUSTIVE
    arguments = ["--work", tmp_path, "--sources", SOURCES, "--subject", "demangler", "--seed", "1",
                 "--O0", str(len(MUTATIONS)), "--O2", str(optimised),
                 "--max-tests", str(suite_size), "--unsafe", "1"]
    first = run_script("mutation_study.py", *arguments)
    trials = json.loads((tmp_path / "mutants.json").read_text())
    assert {trial["mutant"]["kind"] for trial in trials} == set(MUTATIONS)
    assert {trial["level"] for trial in trials} == ({"O0", "O2"} if optimised else {"O0"})
    assert sum(trial["changed"] > 0 for trial in trials) >= 3
    assert sum(trial["selected"]["path"] for trial in trials) < suite_size * len(trials) / 2
    assert set(trials[0]["unsafe"]) == set(rts.UNSAFE_ALGORITHMS) and not trials[1]["unsafe"]
    for trial in trials:
        assert trial["missed"] == {} and trial["out_of_order"] == [], trial

    again = run_script("mutation_study.py", *arguments)
    assert again.stdout == first.stdout
    assert "built" in first.stderr and "built" not in again.stderr


@checks_only_the_harness
def test_slice_of_the_localization_study(tmp_path):
    run_script("localization_study.py", "--work", tmp_path, "--sources", SOURCES, "--subject",
               "demangler", "--max-tests", "20", "--faults", "2")
    ranks = [fault["ranks"] for fault in json.loads((tmp_path / "faults.json").read_text())]
    assert len(ranks) == 2
    assert all(each["default"] <= 5 for each in ranks), ranks


@checks_only_the_harness
@pytest.mark.parametrize("script, option, row", [
    ("data_flow_study.py", "--repeats", r"solvers agree on them\*\* +\| +yes"),
    ("impact_study.py", "--edits", r"crash or hang +\| +0")])
def test_slice_of_a_static_study(tmp_path, script, option, row):
    assert re.search(row, run_script(script, "--work", tmp_path, "--sources", SOURCES, "--subject",
                                     "demangler", "--max-tests", "10", option, "1").stdout)


@checks_only_the_harness
def test_slice_of_the_payoff_benchmark(tmp_path):
    rows = run_script("payoff.py", "--work", tmp_path, "--quick").stdout.splitlines()
    counts = [[cell.strip() for cell in row.split("|")[2:4]] for row in rows[2:6]]
    assert counts == [["1", "1"], ["0.5", "0.5"], ["1", "1"], ["0", "0"]]


@checks_only_the_harness
def test_duktape_passes_its_tests_repeatably(tmp_path):
    subject = duktape.load()
    subject.lay_out(tmp_path / "project")
    subject.build(tmp_path / "project", ["gcc"])
    first, second = (native.run_tests(subject.tests, tmp_path / "project", subject.limits)
                     for _ in range(2))
    assert len(first) == len(subject.tests) >= 150
    assert native.failed(first) == set() and first == second


@checks_only_the_harness
def test_slice_of_the_scaling_benchmark(tmp_path):
    rows = run_script("scaling.py", "--work", tmp_path, "--tests", "10", "--functions", "10",
                      "--repeats", "1").stdout.splitlines()
    assert {"select, nothing changed", "merge", "report"} <= {row[1:].split("|")[0].strip()
                                                              for row in rows}


def test_native_runs_are_limited(tmp_path):
    def outcome(script, **limits):
        test = native.Test("test", ("/bin/sh", "-c", script))
        return native.run_test(test, tmp_path, native.Limits(**limits))

    assert outcome("while :; do echo more; done", cpu_seconds=0.1) == "timeout"
    assert outcome("sleep 60", wall_seconds=0.1) == "timeout"
    assert outcome("sleep 0.3", cpu_seconds=0.1).startswith(native.PASSED)
    assert len({outcome("echo a"), outcome("echo b"), outcome("echo a; exit 1")}) == 3


PROGRAM = """#include <stdio.h>
static int twice(int n) { return 2 * n; }
static int square(int n) { return n * n; }
int main(int argc, char **argv) { printf("%d\\n", *argv[1] == 't' ? twice(5) : square(5)); }
"""


@pytest.fixture
def history(tmp_path):
    """The arguments that replay a small repository."""
    def commit(name, text):
        (tmp_path / name).write_text(text)
        git("add", name)
        git("commit", "--message", f"Change {name}")

    def git(*words):
        subprocess.run(["git", "-c", "user.name=Test", "-c", "user.email=test@example.org", *words],
                       cwd=tmp_path, check=True, capture_output=True,
                       env=dict(os.environ, GIT_CONFIG_GLOBAL=os.devnull))

    git("init")
    (tmp_path / "tests.txt").write_text("twice\t./program t\n./program s\n")
    git("add", "tests.txt")
    commit("program.c", PROGRAM)
    commit("program.c", "/* A comment. */\n" + PROGRAM)
    commit("program.c", "This does not compile.\n")
    commit("program.c", PROGRAM.replace("2 * n", "3 * n"))
    commit("tests.txt", "twice\t./program t\n./program s\nnew\t./program x\n")
    return [tmp_path, "--build", "gcc -g program.c -o program", "--tests", "tests.txt"]


def replayed_counts(result):
    """For each commit and then in total: tests, selected, changed and missed."""
    return [[int(cell) for cell in row.split("|")[2:6]] for row in result.stdout.splitlines()[2:]]


def test_history_replay(history):
    result = run_script("replay_history.py", *history)
    assert replayed_counts(result) == [[2, 0, 0, 0], [2, 1, 1, 0], [3, 1, 1, 0], [7, 2, 2, 0]]
    assert result.stderr.count("skipping") == 1
    for commits in ("1", "HEAD~1..HEAD"):
        result = run_script("replay_history.py", *history, "--commits", commits)
        assert replayed_counts(result) == [[3, 1, 1, 0]] * 2


def test_history_replay_catches_an_unsafe_selector(history, tmp_path):
    selector = tmp_path / "rts-offline"
    selector.write_text("""#!/bin/sh\necho '{"selected": [], "multiply_visited": 0}'\n""")
    selector.chmod(0o755)
    result = run_script("replay_history.py", *history, status=1, RTS_BUILD=str(tmp_path))
    assert replayed_counts(result)[-1] == [7, 0, 2, 2]
    assert "MISSED twice" in result.stderr


def test_history_replay_with_a_store_that_stays_current(history):
    result = run_script("replay_history.py", *history, "--keep-current")
    rows = [row.split("|")[2:-1] for row in result.stdout.partition("\n\n")[0].splitlines()[2:]]
    assert [[int(cell) for cell in row[:4]] for row in rows] == [
        [2, 2, 2, 0], [2, 0, 0, 0], [2, 1, 1, 0], [3, 1, 1, 0], [9, 4, 4, 0]]
    assert "| rerunning each test whose binaries changed |" in result.stdout


def test_history_replay_catches_a_test_command_that_runs_too_little(history, tmp_path):
    command = tmp_path / "rts-offline"
    command.write_text("""#!/bin/sh\nfor last; do :; done; echo '<testsuite/>' > "$last"\n""")
    command.chmod(0o755)
    result = run_script("replay_history.py", *history, "--keep-current", status=1,
                        RTS_BUILD=str(tmp_path))
    assert "MISSED twice\n" in result.stderr
