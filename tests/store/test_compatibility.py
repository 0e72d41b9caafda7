"""Every later version must read the stores that released versions wrote, and decide alike."""
import pytest

from project import Project
from released import SOURCES, Released


@pytest.fixture(params=sorted(path.name for path in SOURCES.glob("format-*")))
def old(request, tmp_path):
    return Released(tmp_path / "project", version=request.param)


def line_of(project, fragment):
    return project.line_of("program.c", fragment)


def test_it_is_whole_and_keeps_its_verdicts(old):
    assert old.json("verify")["damage"] == []
    assert {test["name"]: test["verdict"] for test in old.json("status")["tests"]} == {
        "breaks": "failed", "crashes": "failed", "forks": "passed", "multiplies": "passed",
        "obsolete": "obsolete", "pauses": "timed out", "reads": "passed", "shell": "passed",
        "skips": "skipped", "table": "passed"}


@pytest.mark.parametrize("suite", [[], ["--tests", "tests.txt"]])
@pytest.mark.parametrize("algorithm", ["rh", "partial", "full", "valid", "path"])
def test_each_recording_is_compared_with_its_own_build(old, suite, algorithm):
    assert old.selected("--algorithm", algorithm, *suite) == {"multiplies"}
    old.use("second")
    assert old.selected("--algorithm", algorithm, *suite) == {"forks"}
    (reason,) = old.reasons()["forks"]
    assert f"program.c:{line_of(old, 'number * FACTOR')} in scale" in reason


def test_inputs_data_and_variables_still_count(old):
    old.write("absent.txt", "")
    assert old.selected() == {"multiplies", "reads"}
    old.run("rm absent.txt && echo y > input.txt")
    assert old.selected() == {"multiplies", "reads"}
    program, squares = old.root / "program", b"\1\0\0\0\4\0\0\0\x09"
    program.write_bytes(program.read_bytes().replace(squares, squares[:-1] + b"\x0a"))
    assert old.selected() == {"multiplies", "reads", "table"}
    old.environment["RTS_FIXTURE_VARIABLE"] = "second"
    assert old.selected() == {"forks", "multiplies", "reads", "skips", "table"}


def test_pairs_and_the_earlier_run_still_localize(old):
    pairs = old.json("show", "table")["pairs"]
    assert ("sum", line_of(old, "sum +="), line_of(old, "return sum;")) in {
        (pair["variable"], pair["def"]["line"], pair["use"]["line"]) for pair in pairs}
    old.use("second")
    lines = old.json("localize", "--top=0")["lines"]
    assert line_of(old, "number * FACTOR") in [line["line"] for line in lines if line["changed"]]


def test_it_can_be_merged_tidied_and_recorded_into(old, tmp_path):
    cache = Project(tmp_path / "cache")
    cache.rts("merge", old.store)
    assert cache.json("status")["tests"] == old.json("status")["tests"]
    old.rts("gc")
    old.write("one.txt", "multiplies\t./program m\ntable\t./program t\n")
    assert "ran 1 of 2" in old.rts("run", "--tests=one.txt", "--record").stderr
    assert old.selected() == set()
    old.rts("verify")


def test_the_test_command_takes_it_over(old):
    old.write("one.txt", "multiplies\t./program m\ntable\t./program t\n")
    assert "ran 1 of 2" in old.rts("test", "--tests=one.txt").stderr
    assert "ran 0 of 2" in old.rts("test", "--tests=one.txt").stderr
    old.use("second")
    assert old.selected() == {"forks", "multiplies"}
    old.rts("verify")
