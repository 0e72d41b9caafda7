"""Tests that share a walk must get the decisions and the reasons that each would get alone.

-DEDIT=N applies edit N. Each also adds data, which keeps the fast path out of it.
"""
import shutil

import pytest

from project import Project

PROGRAM = r"""
#include <stdio.h>
#include <stdlib.h>
#define PICK(n, old, new) (EDIT == n ? new : old)
#if EDIT >= 0
int added[100] = {1};
#endif
int volatile sink, *volatile last;
int before[8] = {1, 2, 3, 4, 5, 6, 7, 8}, table[8] = {9, 10, 11, PICK(3, 12, 0), 13, 14, 15, 16};

__attribute__((noinline)) int common(int n) { return n * PICK(1, 3, 5); }
__attribute__((noinline)) int rare(int n) { return n + PICK(2, 100, 200); }
__attribute__((noinline)) int lookup(int n) { return table[n]; }
/* All run the join, and only some take the edge that has the new code. */
__attribute__((noinline)) int join(int n)
{
    for (int i = 0; i < 2; i++) {
        if (n < 4 || i == 0)
            sink = 1;
#if EDIT == 4
        else
            putchar('!');
#endif
        sink = 2;
    }
    return 0;
}
__attribute__((noinline)) int choice(int n) { return n < 6 ? sink : PICK(5, sink + 7, sink + 8); }
/* Other tests use all that lies around the address, before and after the edit. */
__attribute__((noinline)) int folded(long n) { return table[n - PICK(6, 10, 11)]; }
__attribute__((noinline)) int all(int n) { return before[n] + table[n]; }

int main(int argc, char **argv)
{
    int kind = atoi(argv[1]), n = atoi(argv[2]);
    int volatile first = common(n + 1);
    int result = kind == 0 ? rare(n) : kind == 1 ? lookup(n) : kind == 2 ? join(n)
               : kind == 3 ? choice(n) : kind == 4 ? folded(n + 11) : all(n);
    printf("%d %d\n", first, result);
    return 0;
}
"""
KINDS = ["rare", "lookup", "join", "choice", "folded", "all"]
TESTS = {f"{kind}-{n}": f"./t {number} {n}" for number, kind in enumerate(KINDS) for n in range(7)}
# The tests whose output each edit changes.
CHANGED = {
    "only the added data": set(),
    "a function that all run": set(TESTS),
    "a function that few run": {f"rare-{n}" for n in range(7)},
    "an element": {"lookup-3", "folded-2", "all-3"},
    "one edge into a join": {"join-4", "join-5", "join-6"},
    "one of two values": {"choice-6"},
    "a folded offset": {f"folded-{n}" for n in range(7)}}


@pytest.fixture(scope="module", params=["gcc -g -O0", "clang -g -O2"])
def recorded(tmp_path_factory, recorder, request):
    project = Project(tmp_path_factory.mktemp("shared_walks"), recorder)
    project.build(PROGRAM, f"{request.param} -DEDIT=-1")
    project.record(TESTS)
    yield project, request.param
    shutil.rmtree(project.root)


def reasons_alone(project):
    """Four tests are too few to share a walk."""
    lines, reasons = (project.root / "tests.txt").read_text().splitlines(keepends=True), {}
    for first in range(0, len(lines), 4):
        project.write("few.txt", "".join(lines[first:first + 4]))
        report = project.json("select", "--tests", "few.txt")
        assert report["walks"] == report["replayed"]
        reasons |= {test["name"]: test["reasons"] for test in report["selected"]}
    return reasons


@pytest.mark.xdist_group("shared_walks")
@pytest.mark.parametrize("edit", CHANGED)
def test_each_test_is_decided_as_if_alone(recorded, edit):
    project, flags = recorded
    project.build(PROGRAM, f"{flags} -DEDIT={list(CHANGED).index(edit)}")
    assert project.changed_natively() == CHANGED[edit]
    report = project.json("select")
    reasons = {test["name"]: test["reasons"] for test in report["selected"]}
    assert CHANGED[edit] <= set(reasons)
    assert reasons == reasons_alone(project)
    assert report["replayed"] == len(TESTS)
    assert report["walks"] < len(TESTS) * 2 / 3


def test_exact_recordings_of_a_stripped_program_share_no_walk(tmp_path):
    project = Project(tmp_path)
    project.build(PROGRAM, "gcc -s -DEDIT=-1")
    project.record({f"rare-{n}": f"./t 0 {n}" for n in range(6)})
    project.build(PROGRAM, "gcc -s -DEDIT=0")
    report = project.json("select")
    assert report["walks"] == report["replayed"] == 6
