"""What the tests of suites have in common."""
import json
import os
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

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


def new_tools():
    if not os.environ.get("NEW_TOOLS"):
        pytest.skip("NEW_TOOLS names no prefix with newer tools")
    return Path(os.environ["NEW_TOOLS"])


def use_new_runners(project):
    """Puts only these on PATH, since the prefix also has a linker that our compiler cannot use."""
    folder = project.root.parent / "new-runners"
    folder.mkdir()
    for name in "cmake", "ctest", "meson", "ninja":
        (folder / name).symlink_to(new_tools() / "bin" / name)
    project.environment["PATH"] = f"{folder}:{project.environment['PATH']}"


def new_cxx(libraries):
    prefix = new_tools()
    return (f"{prefix}/bin/x86_64-conda-linux-gnu-g++ -I{prefix}/include -L{prefix}/lib "
            f"-Wl,-rpath,{prefix}/lib {libraries}")


class Catch2:
    """The system's Catch2, which is version 2 or 3, or the newest."""

    def __init__(self, is_new=False):
        self.is_version_2 = not is_new and Path("/usr/include/catch2/catch.hpp").exists()
        self.can_skip = not self.is_version_2
        header = "catch.hpp" if self.is_version_2 else "catch_test_macros.hpp"
        self.include = f"#include <catch2/{header}>\n"
        libraries = "-lCatch2WithMain" if self.is_version_2 else "-lCatch2Main -lCatch2"
        self.compiler = new_cxx(libraries) if is_new else f"g++ {libraries}"


def ctest_verdicts(project, *options):
    output = project.run(["ctest", "--test-dir", "build", *options], status=None).stdout
    results = re.findall(r"^ *\d+/\d+ Test +#\d+: (.*?) \.{3,}[ *]*(\w+)", output, re.M)
    return {name: {"Passed": "passed", "Skipped": "skipped"}.get(word, "failed")
            for name, word in results}


def meson_verdicts(project, words=""):
    log = project.root / "build/meson-logs"
    project.run("rm -f build/meson-logs/testlog*.json; xargs meson test -C build", input=words,
                status=None)
    good = {"OK": "passed", "EXPECTEDFAIL": "passed", "SKIP": "skipped"}
    rows = [json.loads(line) for file in log.glob("testlog*.json") for line in file.open()]
    # Newer versions put the project before the name.
    return {row["name"].split(" / ")[-1].removeprefix("p:"): good.get(row["result"], "failed")
            for row in rows}


def make_verdicts(project, *arguments):
    """A TAP script has several results, of which the worst counts."""
    output = project.run(["make", "-k", "-C", "build", "check", *arguments], status=None).stdout
    good = {"PASS": "passed", "XFAIL": "passed", "SKIP": "skipped"}
    verdicts = {}
    for word, name in re.findall(r"^(X?PASS|X?FAIL|SKIP|ERROR): (\S+)", output, re.M):
        verdicts[name] = max(verdicts.get(name, "skipped"), good.get(word, "failed"),
                             key=["skipped", "passed", "failed"].index)
    return verdicts


def gtest_verdicts(project, *options):
    output = project.run(["./t", *options], status=None).stdout
    words = {"OK": "passed", "SKIPPED": "skipped", "FAILED": "failed"}
    return {name: words[word] for word, name in
            re.findall(r"\[ +(OK|SKIPPED|FAILED) +\] (.+?)(?:, where .*)? \(\d+ ms", output)}


def catch2_verdicts(project, *options):
    project.run(["./t", *options, "-r", "xml", "-o", "theirs.xml"], status=None)
    results = {case.get("name"): case.find("OverallResult")
               for case in ElementTree.parse(project.root / "theirs.xml").iter("TestCase")}
    return {name: "failed" if result.get("success") != "true" else
            "passed" if result.get("skips", "0") == "0" else "skipped"
            for name, result in results.items() if result is not None}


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
