"""What can go wrong around a recorder: its death, its disk, its binaries and its installation."""
import os
import re
import shutil
import signal
import time
from collections import Counter
from pathlib import Path

import pytest

from project import BUILD, IS_EXHAUSTIVE, TOOL, VALGRIND, wait_until

# Without a C library, a recording takes little more than Valgrind's own start.
BARE = "gcc -g -static -nostdlib"
EXITS = 'void _start(void) { asm("syscall" : : "a"(60), "D"(%d), "S"(%d)); }'
STORE_CALLS = "mkdir,link,rename,renameat2,unlink,rmdir,write"


def strace(*options):
    # LeakSanitizer does not work under a tracer.
    return ["strace", "-E", "ASAN_OPTIONS=detect_leaks=0", "-f", "-y", "-o", "calls",
            "-e", f"trace={STORE_CALLS}", *options]


def changes_to_store(project):
    """Records ./t. Each change is a system call's name, and how many such calls it makes."""
    project.run([*strace(), *VALGRIND, "./t"])
    counts, changes = Counter(), []
    for name, rest in re.findall(r"(?m)^\d+ +(\w+)\((.*)", (project.root / "calls").read_text()):
        counts[name] += 1
        if "/.rts/" in rest:
            changes.append((name, counts[name]))
    return changes


@pytest.mark.parametrize("fault, is_new", [
    ("signal=KILL", False), ("error=ENOSPC", True),
    *[("signal=KILL", True), ("error=ENOSPC", False)] * IS_EXHAUSTIVE])
def test_a_fault_at_each_change_to_the_store(project, fault, is_new):
    for name, status, mark in ("old", 0, 1), ("new", 0, 2), ("failing", 1, 2):
        project.build(EXITS % (status, mark), BARE, name)
    project.run("cp old t")
    project.write("tests", "./old\n./t\n")
    for command in ["./old"] if is_new else ["./old", "./t"]:
        project.valgrind(command)
    project.run("cp -r .rts before && cp new t")
    changes = changes_to_store(project)
    assert len(changes) >= 7
    for name, count in changes:
        project.run("rm -r .rts && cp -r before .rts && cp new t")
        result = project.run([*strace("-e", f"inject={name}:{fault}:when={count}"),
                              *VALGRIND, "./t"], status=None)
        if fault == "signal=KILL":
            assert result.returncode == -signal.SIGKILL
        else:
            assert result.returncode == 0 or "disk full" in result.stderr
        project.rts("verify")
        project.run("cp failing t")
        assert project.select("--tests=tests") == ["./t"], (name, count)
        assert is_new or project.select() == ["./t"]
        project.run("cp new t")
        project.valgrind("./t")
        assert project.select() == [], (name, count)


@pytest.mark.parametrize("first_failure, said", [
    (1, "is the store read-only"), (2, "Read-only file system")], ids=["before", "during"])
def test_a_store_that_turns_read_only(project, first_failure, said):
    project.build(EXITS % (0, 1), BARE)
    project.write("tests", "./t a\n./t b\n")
    project.rts("record", "--tests=tests")
    project.build(EXITS % (0, 2), BARE)
    fault = f"inject=rename,renameat2:error=EROFS:when={first_failure}+"
    result = project.run([*strace("-e", fault), TOOL, "record", "--tests=tests", "-j1"], status=2)
    assert said in result.stderr
    project.rts("verify")
    assert project.select() == ["./t a", "./t b"]


WAITS = r"""
    #include <fcntl.h>
    #include <stdio.h>
    #include <unistd.h>
    static int answer(void) { return %d; }
    int main(void) {
        write(1, "\n", 1);
        open("gate", O_RDONLY);
        return answer();
    }"""


def build_passing_and_failing(project):
    for status, name in enumerate(["passing", "failing"]):
        project.build(WAITS % status, "gcc -Wl,--build-id=none -s", name)
    os.mkfifo(project.root / "gate")


def finish(project, recorder):
    project.run(": > gate")
    recorder.communicate()
    assert recorder.returncode == 0
    project.rts("verify")


def test_a_binary_replaced_while_it_runs(project):
    build_passing_and_failing(project)
    project.run("cp passing t")
    recorder = project.start([*VALGRIND, "./t"])
    recorder.stdout.readline()
    project.run("mv failing t")
    finish(project, recorder)
    assert project.select() == ["./t"]
    project.run("cp passing t")
    assert project.select() == []


def test_a_binary_overwritten_while_it_runs(project):
    """The kernel forbids this for a native program, but Valgrind only maps the file."""
    build_passing_and_failing(project)
    project.run("cp failing t")
    recorder = project.start([*VALGRIND, "./t"])
    recorder.stdout.readline()
    project.run("dd if=passing of=t conv=notrunc")
    finish(project, recorder)
    project.run("cp failing t")
    assert project.select() == ["./t"]


def test_a_binary_replaced_between_loading_and_hashing(project):
    build_passing_and_failing(project)
    project.run("cp passing t && mkfifo log")
    # Valgrind opens its log after it has loaded the program, and before the tool starts.
    recorder = project.start([*VALGRIND, "--log-file=log", "./t"])
    wait_until(lambda: f"{project.root}/t\n" in Path(f"/proc/{recorder.pid}/maps").read_text())
    project.run("mv failing t")
    with open(project.root / "log"):
        finish(project, recorder)
    assert project.select() == ["./t"]


@pytest.mark.parametrize("is_cached", [False, True])
def test_a_rebuild_with_the_same_size_and_time(project, is_cached):
    for name, status in ("t", 0), ("next", 1):
        project.build(EXITS % (status, 0) + "char large[1 << 17] = {1};", BARE + " -s", name)
    program, before = project.root / "t", (project.root / "t").stat()
    # The recorder remembers the hash of a file only once that is a few seconds old.
    time.sleep(3.1 * is_cached)
    project.valgrind("./t", "--test-name=old")
    project.run("dd if=next of=t conv=notrunc")
    os.utime(program, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert (program.stat().st_size, program.stat().st_ino) == (before.st_size, before.st_ino)
    assert project.select() == ["old"]
    project.valgrind("./t", "--test-name=new", status=1)
    project.rts("mark", "new", "pass")
    assert project.select() == ["old"]


def patched(content, offset, byte):
    return content[:offset] + bytes([byte]) + content[offset + 1:]


UNFIT = {
    "32-bit": (lambda elf: patched(patched(elf, 4, 1), 18, 3), "32-bit binary.*for x86-64"),
    "foreign": (lambda elf: patched(elf, 18, 183), "another processor.*for x86-64"),
    "half-written": (lambda elf: elf[:4100], "cut short.*build it again"),
    "script": (lambda elf: b"#!/no/such/shell\n", "interpreter is missing; install")}
if IS_EXHAUSTIVE:
    UNFIT |= {
        "half a header": (lambda elf: elf[:30], "cut short"),
        "only a header": (lambda elf: elf[:100], "cut short"),
        "object": (lambda elf: patched(elf, 16, 1), "object file.*link it")}


@pytest.mark.parametrize("kind", UNFIT)
def test_a_file_that_is_no_program_to_record(project, kind):
    spoil, advice = UNFIT[kind]
    project.build(EXITS % (0, 0), BARE)
    program = project.root / "t"
    program.write_bytes(spoil(program.read_bytes()))
    assert re.search(advice, project.rts("record", "--", "./t", status=1).stderr)
    project.rts("verify")
    assert project.select() == ["./t"]
    project.rebuild()
    assert project.select() == ["./t"]


def test_a_binary_that_its_linker_has_only_made_room_for(project):
    """A shell takes it for an empty script, which passes."""
    project.write("t", "\0" * 9000).chmod(0o755)
    project.rts("record", "--", "./t", status=None)
    project.build(EXITS % (0, 0), BARE)
    assert project.select() == ["./t"]


def test_another_version_of_valgrind(project):
    project.build(EXITS % (0, 0), BARE)
    assert "warning" not in project.rts("record", "--", "./t").stderr
    project.write("bin/valgrind", f"""
        #!/bin/sh
        [ "$1" = --version ] && echo valgrind-3.99.1 || exec {shutil.which("valgrind")} "$@"
        """).chmod(0o755)
    project.environment["PATH"] = f"{project.root}/bin:{os.environ['PATH']}"
    assert re.search(r"warning: .* built for Valgrind 3\.\d+, but .* is 3\.99\.1; .* again",
                     project.rts("record", "--", "./t").stderr)


def test_a_valgrind_that_has_moved_its_files(project):
    folder = shutil.copytree(BUILD / "valgrind-lib", project.root / "lib", symlinks=True)
    (preload,) = folder.glob("vgpreload_core-*")
    preload.unlink()
    preload.symlink_to("/no/such/folder")
    project.environment["VALGRIND_LIB"] = str(folder)
    result = project.valgrind("/bin/echo ran", status=2)
    assert re.search("built for Valgrind .* is gone; .* again", result.stderr) and not result.stdout


def test_namesakes_get_a_warning(project):
    project.build(EXITS % (0, 0), BARE)
    project.run("mkdir other && cp t other && touch a b")

    def warns(command, folder="."):
        return "give each a name" in project.run(command, folder=folder).stderr

    bare = " ".join(VALGRIND)
    assert [warns(f"{bare} ./t < {file}") for file in "aab"] == [False, False, True]
    assert [warns(f"{bare} --test-name=t ./t < {file}") for file in "ab"] == [False, False]
    assert warns(f"{TOOL} record -- ./t < ../b", "other")
