"""Scripts whose shell stays out of Valgrind, against the same with every process under it."""
import os

import pytest

from project import TOOL
from suites import run_verdicts

PROGRAM = r"""
    #include <stdio.h>
    #include <stdlib.h>
    #include <string.h>
    #include <unistd.h>
    int twice(int n);
    int main(int count, char **words) {
        int first = count > 1 ? words[1][0] : getchar();
        if (first == 'a') return printf("%d\n", twice(count)) < 0;
        if (first == 'v') return puts(getenv("MODE") ? getenv("MODE") : "none") < 0;
        if (first == 'n') return puts(words[0]) < 0;
        if (first == 'l') return unlink("link") || symlink(words[2], "link");
        if (first == 'x') return execl("/bin/cat", "cat", words[2], NULL);
        return first == 'f' ? 3 : 0;
    }"""

# Adds a line to `places`: whether its shell runs under Valgrind.
WHERE = 'case "$LD_PRELOAD" in *vgpreload*) echo in;; *) echo out;; esac >> places; '


@pytest.fixture
def scripts(project):
    project.write("twice.c", "int twice(int n) { return 2 * n; }")
    project.run("gcc -g -shared -fPIC twice.c -o libtwice.so")
    project.build(PROGRAM, "gcc -g -Wl,--no-as-needed -L. -ltwice -Wl,-rpath,'$ORIGIN'")
    for name in "abf":
        project.write(name, name)
    project.write(".rtscov.conf", "ignore places\n")
    return project


def record(project, command, *, shortcuts=True):
    """What a user can see of the recording, and where its shell ran each time."""
    project.environment["RTS_NO_FORK"] = "" if shortcuts else "1"
    project.write("places", "")
    project.write("tests", f"one\t{command}\n")
    project.run("rm -rf .rts")
    status = project.rts("record", "--tests=tests", status=None).returncode
    shown = project.rts("show", "--edges", "--pairs", "one").stdout.splitlines()
    return ((status, project.select(), [line for line in shown if ".c:" in line]),
            (project.root / "places").read_text().split())


@pytest.mark.parametrize("command", [
    "./t a b | sed s/6/six/; ./t b", "exec ./t a", "echo a | env -i ./t", "./t f", "./t x a",
    "for n in 1 2; do ./t a $n & done; wait", "PATH=$PWD:$PATH; t n"])
def test_the_recording_is_the_same(scripts, command):
    quick, places = record(scripts, WHERE + command)
    slow, other_places = record(scripts, WHERE + command, shortcuts=False)
    assert quick == slow and quick[2]
    assert places[0] == "out" and other_places[0] == "in" and places[1:] == other_places[1:]


@pytest.mark.parametrize("command", [
    "ulimit -s 4096; ./t a", "LD_LIBRARY_PATH=lib grep -P a a; ./t a"])
def test_what_cannot_be_handed_over_is_recorded_again(scripts, command):
    scripts.run("mkdir lib && cp $(ldd /bin/grep | awk '/pcre/ { print $3 }') lib")
    quick, places = record(scripts, WHERE + command)
    assert places[:2] == ["out", "in"]
    assert quick == record(scripts, WHERE + command, shortcuts=False)[0]


def test_a_script_is_recorded_where_tracing_is_forbidden(scripts):
    scripts.write("tests", "one\t./t a | cat\n")
    scripts.run(["strace", "-fo", os.devnull, "-E", "ASAN_OPTIONS=detect_leaks=0", TOOL, "record",
                 "--tests=tests"])
    assert scripts.select() == []
    assert "twice.c:1" in scripts.rts("show", "--pairs", "one").stdout


def test_edits_select_through_the_handover(scripts):
    scripts.environment["MODE"] = "old"
    scripts.record({"code": "./t a | cat", "variable": "./t v | cat", "own": "MODE=own ./t v",
                    "shell's file": "cat a; ./t b", "program's file": "./t x f | cat",
                    "link": "ln -s a link; cat link; ./t l b; cat link; rm link"})
    scripts.expect_selection([])
    scripts.environment["MODE"] = "new"
    scripts.expect_selection(["variable"])
    scripts.environment["MODE"] = "old"
    readers = {"a": ["shell's file", "link"], "b": ["link"], "f": ["program's file"]}
    for name, expected in readers.items():
        scripts.write(name, "changed")
        scripts.expect_selection(expected)
        scripts.write(name, name)
    scripts.edit("twice.c", "2 * n", "3 * n")
    scripts.run("gcc -g -shared -fPIC twice.c -o libtwice.so")
    scripts.expect_selection(["code"])


def test_a_redirected_input_needs_no_shell(scripts):
    scripts.run("ln -s a link")
    tests = {"a": "./t < a", "b": "./t <./b", "link": "./t < link", "absent": "./t < absent"}
    scripts.write("tests", "".join(f"{name}\t{command}\n" for name, command in tests.items()))
    scripts.rts("record", "--tests=tests", "--record=edges", status=1)
    # The command itself names the shell once.
    assert [name for name in tests
            if scripts.rts("show", "--inputs", name).stdout.count("/bin/sh") > 1
            ] == ["link", "absent"]
    assert scripts.select() == scripts.select("--tests=tests") == ["absent"]
    scripts.write("b", "a")
    assert scripts.select() == ["absent", "b"]
    scripts.write("b", "b")
    scripts.run("ln -sf f link")
    assert scripts.select() == ["absent", "link"]
    scripts.edit("tests", "./t < a\n", "./t < b\n")
    assert scripts.select("--tests=tests") == ["a", "absent", "link"]


@pytest.mark.parametrize("shortcuts", [True, False])
def test_a_valgrind_that_cannot_start_passes_no_test(scripts, shortcuts):
    scripts.environment["RTS_NO_FORK"] = "" if shortcuts else "1"
    scripts.write("own/.valgrindrc", "--leak-check=full\n")
    tests = {"options": "VALGRIND_OPTS=--leak-check=full ./t b", "file": "(cd own; ../t b)",
             "folder": "TMPDIR=absent ./t b"}
    scripts.write("tests", "".join(f"{name}\t{command}; true\nnot {name}\t! {command}\n"
                                   for name, command in tests.items()))
    assert run_verdicts(scripts, "--tests=tests", "--record=edges", status=1) == {
        **dict.fromkeys(tests, "passed"), **{f"not {name}": "failed" for name in tests}}
    reasons = scripts.reasons("--tests=tests")
    assert set(reasons) == {"folder", *(f"not {name}" for name in tests)}
    assert "TMPDIR" in reasons["folder"][0]
