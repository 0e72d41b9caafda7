"""What a test takes from outside its binaries, and what the recorder cannot see."""
import time

import pytest

from project import TOOL, VALGRIND, Project, wait_until

READER = r"""
#include <stdio.h>
int main(int argc, char **argv) {
    FILE *file = argc > 1 ? fopen(argv[1], "r") : stdin;
    for (int c; file && (c = getc(file)) != EOF;) putchar(c);
    return 0;
}
"""
COMMANDS = {
    "read": "./t data/a.txt",
    "redirected": "./t < data/b.txt",
    "absent": "./t data/optional.txt",
    "listed": "ls cases",
    "size": "stat -c %s data/c.txt",
    "link": "./t current",
    "folder link": "cd linked && ../t x.txt",
    "script": "./script.sh",
    "own link": 'd=$(mktemp -d) && ln -s "$PWD/data/d.txt" $d/l && ./t $d/l && rm -r $d',
    "own files": "echo $$ > out.txt && ./t out.txt > /dev/null; "
                 "rm -rf w; mkdir w; date > w/f; ls w",
    "listed with own": "rm -f mixed/out; ls mixed; echo $$ > mixed/out",
    "volatile": "./t /proc/self/stat > /dev/null; head -c 9 /dev/urandom > /dev/null",
}


def lay_out(project):
    project.run("rm -rf data cases mixed current linked v1 v2")
    for name in "data/a.txt", "data/b.txt", "data/c.txt", "data/d.txt", "cases/1", "mixed/1", \
            "v1/x.txt", "v2/x.txt":
        project.write(name, f"{name}\n")
    project.write("script.sh", "#!/bin/sh\necho one\n").chmod(0o755)
    project.run("ln -s v1/x.txt current; ln -s v1 linked")


@pytest.fixture(scope="module")
def recorded(tmp_path_factory, recorder):
    project = Project(tmp_path_factory.mktemp("inputs"), recorder)
    project.build(READER)
    lay_out(project)
    project.record(COMMANDS)
    return project


@pytest.mark.xdist_group("inputs")
@pytest.mark.parametrize("change, expected, because", [
    ("touch data/*; echo > data/unread", [], ""),
    ("echo DATA/a.txt > data/a.txt", ["read"], "read data/a.txt, which changed"),
    ("rm data/a.txt", ["read"], "data/a.txt, which is gone"),
    ("echo > data/b.txt", ["redirected"], "data/b.txt"),
    ("echo > data/optional.txt", ["absent"], "which now exists"),
    ("touch cases/2", ["listed"], "listed the folder cases"),
    ("echo other > cases/1", [], ""),
    ("touch mixed/2", ["listed with own"], "listed the folder mixed"),
    ("echo >> data/c.txt", ["size"], "size"),
    ("ln -sf v2/x.txt current", ["link"], "current"),
    ("ln -sfn v2 linked", ["folder link"], "linked"),
    ("echo echo two >> script.sh", ["script"], "script.sh"),
    ("chmod -x script.sh", ["script"], "script.sh"),
    ("echo > data/d.txt", ["own link"], "data/d.txt"),
])
def test_files(recorded, change, expected, because):
    lay_out(recorded)
    recorded.run(change)
    recorded.expect_selection(expected, because)


def test_a_file_that_is_read_and_then_overwritten_is_an_input(project):
    project.write("counter", "1")
    project.record_one("sh -c 'read n < counter; echo 1$n > counter'", "--test-name=test")
    assert project.reasons() == {"test": ["read counter, which changed"]}


def test_a_file_on_standard_input(project):
    project.build(READER)
    with open(project.write("input", "one")) as file:
        project.record_one("./t", stdin=file)
    assert project.select() == []
    project.write("input", "two")
    assert project.select() == ["./t"]


def test_a_script_that_the_project_interprets(project):
    project.build(READER.replace("return 0", "puts(\"end\"); return 0"))
    project.write("script", "#!./t\ntext\n").chmod(0o755)
    project.record(["./script"])
    project.edit("t.c", '"end"', '"END"')
    project.rebuild()
    project.expect_selection(["./script"], '"end"')


@pytest.mark.parametrize("command", ["echo hello", "env echo hello"])
def test_a_program_that_appears_earlier_on_path(project, command):
    project.environment["PATH"] = f"{project.root}/bin:{project.environment['PATH']}"
    project.record_one(command)
    assert project.select() == []
    project.write("bin/echo", "#!/bin/sh\n").chmod(0o755)
    assert project.reasons() == {command: ["looked for bin/echo, which now exists"]}


def test_generated_code(project):
    source = r"""
        #include <string.h>
        #include <sys/mman.h>
        int unused(void) { return 1; }
        int main(int argc, char **argv) {
            if (argc == 1) return 0;
            void *page = mmap(0, 4096, 7, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
            return ((int (*)(void))memcpy(page, "\x31\xc0\xc3", 3))();
        }"""
    project.build(source)
    project.record(["./t", "./t generate"], None if project.is_native else "def-use,paths")
    assert project.select() == []
    project.build(source.replace("return 1", "return 2"))
    assert project.reasons() == {
        "./t generate": ["ran generated code, which cannot be compared, and t changed"]}


@pytest.mark.exact_only
def test_an_instruction_that_valgrind_cannot_decode(project):
    project.build(r"""
        #include <signal.h>
        #include <unistd.h>
        static void fall_back(int number) { _exit(0); }
        int main(void) { signal(SIGILL, fall_back); __asm__("vpxord %zmm0, %zmm0, %zmm0"); }""")
    project.record_one("./t")
    assert project.reasons() == {"./t": ["reached an instruction that Valgrind cannot decode"]}


def test_a_file_whose_date_decides_counts_by_its_content(project):
    for name in "PYTHONDONTWRITEBYTECODE", "PYTHONPYCACHEPREFIX":
        project.environment.pop(name, None)
    project.write("helper.py", "LIMIT = 41\n")
    project.write("source", "one\n")
    project.write("Makefile", "copy: source\n\t@cp source copy\n")
    project.run("touch -d '1 hour ago' helper.py source; make")
    project.write("scripts/t.py",
                  "import sys; sys.path[0] = '.'; import helper; print(helper.LIMIT)")
    project.record({"python": "/usr/bin/python3 -S scripts/t.py", "make": "make -q -r || echo old"})
    assert project.select() == []
    project.edit("helper.py", "41", "42")
    project.edit("source", "one", "two")
    assert project.reasons() == {
        "python": ["asked for the size and date of helper.py, which changed"],
        "make": ["asked for the size and date of source, which changed"]}
    assert project.changed_natively() == {"python", "make"}


def test_a_binary_that_a_test_looks_at_and_runs_counts_by_what_ran(project):
    source = "int unused(void) { return 1; }\nint main(void) { return 0; }"
    project.build(source)
    project.run("ln -s t link")
    project.record({"runs": "test -s link && test -s t && ./t", "only looks": "test -s t"})
    project.build(source.replace("unused", "unused_" + "x" * 99))
    assert project.select() == ["only looks"]


@pytest.mark.native_when_exhaustive
def test_a_large_file_is_hashed_once(project):
    project.run("truncate -s 9M large")
    wait_until(lambda: time.time() - (project.root / "large").stat().st_ctime > 4)
    project.record(["test -s large"])
    for command in [TOOL, "select"], [*VALGRIND, "--test-name=again", "/bin/test", "-s", "large"]:
        project.run(["strace", "-f", "-y", "-e", "trace=read", "-o", "reads", *command])
        reads = (project.root / "reads").read_text()
        assert "/.rts/cache/" in reads and "/large>" not in reads
    project.run("echo x | dd of=large conv=notrunc")
    assert project.select() == ["again", "test -s large"]
