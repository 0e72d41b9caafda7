"""What the tests of suites have in common."""
import re
from xml.etree import ElementTree

# ./t N prints what case N returns; ./t exit N and ./t abort end that way.
PROGRAM = r"""
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
static int one(void) { return 101; }
static int two(void) { return 102; }
int main(int argc, char **argv) {
    if (!strcmp(argv[1], "abort")) abort();
    if (!strcmp(argv[1], "exit")) return atoi(argv[2]);
    printf("%d\n", argv[1][0] == '1' ? one() : two());
}
"""

AWKWARD_NAMES = ["a b", "a[1]", "a1", "it's \"é\"", "a*", "a?", "a.c", "abc", "x|y", "x", "-v",
                 "(p)+", "back\\slash", "$HOME `id`", "a,b", "~t"]


def junit_verdicts(path):
    """By name, for the tests that ran."""
    verdicts = {}
    for case in ElementTree.parse(path).iter("testcase"):
        skipped = case.find("skipped")
        if skipped is None or skipped.get("message") != "not selected":
            verdicts[case.get("name")] = ("failed" if case.find("failure") is not None else
                                          "passed" if skipped is None else "skipped")
    return verdicts


def run_verdicts(project, *options, status=None):
    project.rts("run", *options, "--junit", project.root.parent / "ours.xml", status=status)
    return junit_verdicts(project.root.parent / "ours.xml")


def recorded_verdicts(project):
    return {test["name"]: re.sub("timed out", "failed", test["verdict"])
            for test in project.json("status")["tests"]}


def filter_for(project, runner, *suite):
    return project.rts("select", *suite, "--format", runner).stdout.removesuffix("\n")


def seed_store(project):
    """With no recording of its own, every test of a suite is selected."""
    project.valgrind("/bin/true", "--record=edges")
