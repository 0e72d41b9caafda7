"""`run`: selecting, then running."""
import os
import pty
import subprocess
from xml.etree import ElementTree

import pytest

from project import TOOL

PROGRAM = r"""
#include <stdio.h>
static int a(void) { return 0; }
static int b(void) { return 0; }
int main(int argc, char **argv) { return argv[1][0] == 'a' ? a() : b(); }
"""
AWKWARD = "<b> & \"é\" ]]>"


@pytest.fixture
def edited(project):
    project.build(PROGRAM)
    project.write("data", "1")
    project.write("tests", f"""
        reads\tcat data; echo reads >> log
        spared\t./t a; echo spared >> log
        {AWKWARD}\techo changed >> log; ./t b
        failed before\techo failed >> log; test -f mended
        """)
    project.rts("record", "--tests", "tests", "--record", "edges", "-j2", status=1)
    project.build(PROGRAM.replace("b(void) { return 0;",
                                  r'b(void) { puts("<why\1\377>"); return 3;'))
    project.run("echo 2 > data; touch mended; : > log")
    return project


def test_only_selected_tests_run_the_most_urgent_first(edited):
    result = edited.rts("run", "--tests", "tests", "--junit", "junit.xml", status=1)
    assert (edited.root / "log").read_text().split() == ["failed", "changed", "reads"]
    assert "<why" in result.stderr and "\033" not in result.stderr
    assert ", 2 passed, 1 failed; left out 1, saving about " in result.stderr.splitlines()[-1]

    suite = ElementTree.parse(edited.root / "junit.xml").getroot()
    assert [suite.get(key) for key in ("tests", "failures", "skipped")] == ["4", "1", "1"]
    cases = {case.get("name"): case for case in suite}
    assert cases[AWKWARD].find("failure").text == "<why?\ufffd>\n"
    assert cases["spared"].find("skipped") is not None and len(cases["reads"]) == 0


def test_record_refreshes_only_the_selected_tests(edited):
    edited.rts("run", "--record", "--tests", "tests", "-j", "2", status=1)
    assert "spared" not in (edited.root / "log").read_text()
    assert edited.reasons() == {AWKWARD: ["failed when it was recorded, with exit status 3"]}
    assert edited.json("show", AWKWARD)["pairs"] == []


def test_only_native_time_counts_as_saved(project):
    project.write("tests", "waits\tsleep 0.2; test -f mended\nother\t/bin/true\n")
    project.rts("record", "--tests=tests", "--record=edges", status=1)
    project.run("touch mended")
    said = project.rts("run", "--tests=tests", "--record").stderr
    assert "saving about 0.00 s plus 1 test whose native time is not known;" in said
    (line,) = (project.root / ".rts/native-runs").read_text().splitlines()
    for options in [], ["--record"]:
        said = project.rts("run", "--tests=tests", *options).stderr
        assert f"left out 2, saving about {float(line.split()[2]):.2f} s plus 1 test" in said


def test_an_empty_selection_runs_nothing(project):
    project.record(["echo ran >> log"])
    project.run(": > log")
    assert "ran 0 of 1 test" in project.rts("run", "--tests", "tests.txt").stderr
    assert (project.root / "log").read_text() == ""


@pytest.mark.parametrize("no_color, passed", [("1", b"passed"), ("", b"\x1b[32mpassed\x1b[m")])
def test_a_terminal_gets_one_progress_line(project, no_color, passed):
    project.record(["/bin/true"])
    project.write("tests.txt", "true 1\ntrue 2\n")
    reader, terminal = pty.openpty()
    subprocess.run([TOOL, "run", "--tests", "tests.txt"], cwd=project.root, stderr=terminal,
                   env=dict(project.environment, TERM="xterm", NO_COLOR=no_color), check=True)
    os.close(terminal)
    with open(reader, "rb", buffering=0) as screen:
        shown = b""
        while b"left out" not in shown:
            shown += screen.read(4096)
    assert b"[1/2], 1 %s\r\x1b[K[2/2], 2 %s\r\x1b[Kran 2 of 2" % (passed, passed) in shown


def test_a_native_failure_goes_first_next_time(edited):
    edited.rts("run", "--tests", "tests", "--record", status=1)
    edited.write("tests", "a\techo a >> log\nb\techo b >> log; false\n")
    for order in ["a", "b"], ["b", "a"]:
        edited.run(": > log")
        edited.rts("run", "--tests", "tests", status=1)
        assert (edited.root / "log").read_text().split() == order


def test_a_test_that_reads_what_another_writes(project):
    project.build(PROGRAM)
    project.record({"writes": "./t b > made", "reads": "cat made >> log; test ! -s made",
                    "apart": "./t a"})
    project.build(PROGRAM.replace("b(void) { return 0;", 'b(void) { puts("new"); return 0;'))
    assert project.reasons()["reads"] == ['read made, which the selected test "writes" writes']
    project.rts("run", "--tests", "tests.txt", "-j2", status=1)
    assert (project.root / "log").read_text() == "new\n"

    project.build(PROGRAM)
    project.run("rm made")
    assert "ran 2 of 3" in project.rts("run", "--tests", "tests.txt").stderr


SPECIAL_FILES = r"""
#include <fcntl.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>
int main(int argc, char **argv) {
    struct sockaddr_un at = {AF_UNIX};
    char *path = at.sun_path;
    sprintf(path, "%s.%d", argv[1], argv[1][0] == 'p' ? getpid() : 0);
    for (char *step = argv[1]; *step; step++) {
        int s = socket(AF_UNIX, SOCK_STREAM, 0);
        if (*step == 'b' && (bind(s, (void *)&at, sizeof at) || listen(s, 9))) return 1;
        if (*step == 'c') connect(s, (void *)&at, sizeof at);
        if (*step == 'f' && mkfifo(path, 0600)) return 1;
        if (*step == 'o' && open(path, O_RDWR) < 0) return 1;
        if (*step == 's') stat(path, &(struct stat){0});
        if (*step == 'u') unlink(path);
    }
}
"""


@pytest.mark.parametrize("recorder", ["native", "edges"])
def test_a_socket_or_fifo_that_a_test_makes_itself_selects_nothing(project, recorder):
    """Each letter is a step: bind, connect, mkfifo, open, stat or unlink."""
    project.build(SPECIAL_FILES)
    project.write("tests.txt", "".join(
        f"./t {steps}\n" for steps in ["cbcu", "cubc", "pcbc", "sfou", "sufo", "pfo"]))
    for _ in range(2):
        project.rts("record", "--tests=tests.txt", "--record", recorder)
        assert project.select("--tests=tests.txt") == []
    # What was in the way would make them fail.
    project.run("mkfifo cbcu.0 sfou.0")
    assert project.select("--tests=tests.txt") == ["./t cbcu", "./t sfou"]
