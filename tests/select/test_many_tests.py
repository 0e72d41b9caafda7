"""Stores large enough to be read on several threads."""
import os
import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "bench"))

from store_copies import multiply  # noqa: E402

SOURCE = """
static int one(void) { return 101; }
static int two(void) { return 102; }
int main(int argc, char **argv) { return (*argv[1] == '1' ? one() : two()) > 200; }
"""
ONE_CORE = {"preexec_fn": lambda: os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])}


@pytest.fixture
def names(project):
    project.build(SOURCE)
    project.record({"one": "./t 1", "two": "./t 2"})
    originals = (project.root / ".rts").rename(project.root / "originals")
    return multiply(originals, project.root / ".rts", 301)


def test_each_test_gets_its_own_decision(project, names):
    project.build(SOURCE.replace("102", "202"))
    project.rts("mark", "one#77", "fail")
    suite = [*names[:99], "new", *names[99:]]
    project.write("tests.txt", "".join(
        f"{name}\t./t {1 + name.startswith('two')}\n" for name in suite))
    expected = [name for name in names if name.startswith("two")] + ["one#77"]
    for options in {}, ONE_CORE:
        assert project.rts("select", **options).stdout.split() == sorted(expected)
        assert project.rts("select", "--tests=tests.txt", **options).stdout.split() == \
            sorted([*expected, "new"])


def test_a_lost_name_stops_the_reading(project, names):
    head = sorted(project.root.glob(".rts/tests/*/test"))[100]
    head.write_bytes(b"")
    result = project.rts("select", status=2)
    assert str(head) in result.stderr and result.stdout == ""
