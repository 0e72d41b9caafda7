"""Tests forked from a started recorder, against the same tests each in a recorder of its own."""
import os
import shutil
import signal
from pathlib import Path

import pytest

import traces
from project import TOOL, wait_until

# Each test notes its parent, which tells a forked test from a separate one.
COMMON = r"""
    #define _GNU_SOURCE
    #include <dlfcn.h>
    #include <fcntl.h>
    #include <signal.h>
    #include <stdio.h>
    #include <stdlib.h>
    #include <string.h>
    #include <sys/auxv.h>
    #include <sys/mman.h>
    #include <sys/wait.h>
    #include <unistd.h>
    #define IS(word) (strcmp(argv[1], word) == 0)
    static FILE *notes;
    __attribute__((constructor)) static void open_notes(void) {
        int parent = getppid();
        int parents = open("parents", O_WRONLY | O_APPEND);
        write(parents, &parent, sizeof parent);
        close(parents);
        notes = fopen("notes", "a");
        setbuf(notes, NULL);
    }
"""


def record(project, lines, *options, forks, prepare=lambda: None):
    """Returns the recordings, what the tests noted, how they ended, and the parent of each."""
    project.write("tests.txt", "".join(f"{index}\t{line}\n" for index, line in enumerate(lines)))
    project.write("notes", "")
    project.write("parents", "")
    prepare()
    # The environment has the same size both ways, and so the stack has the same addresses.
    project.environment.update(RTS_NO_FORK="" if forks else "1", PADDING="1" if forks else "")
    shutil.rmtree(project.root / ".rts", ignore_errors=True)
    result = project.rts("record", "--tests", "tests.txt", "-j", "1", *options, status=None)
    parents = list(memoryview((project.root / "parents").read_bytes()).cast("i"))
    return (traces.recordings(project.root / ".rts"), (project.root / "notes").read_text(),
            result.returncode, result.stdout + result.stderr), parents


def compare(project, lines, *options, **keywords):
    separate, parents = record(project, lines, *options, forks=False, **keywords)
    assert len(set(parents)) == 1 and len(separate[0]) == len(lines)
    forked, parents = record(project, lines, *options, forks=True, **keywords)
    assert forked == separate
    return separate[1], parents


@pytest.mark.parametrize("flags, recorded", [("gcc -g", "def-use,paths"),
                                             ("gcc -O2 -static", "edges")])
def test_a_forked_test_cannot_tell(project, flags, recorded):
    project.build(COMMON + r"""
        #include <valgrind/valgrind.h>
        /* A pass may be confirmed natively, where the addresses are others. */
        __attribute__((constructor(101))) static void leave_if_native(void) {
            if (!RUNNING_ON_VALGRIND)
                _exit(0);
        }
        static int early;
        __attribute__((constructor)) static void look(int argc, char **argv) {
            if (argc > 2)
                early = argv[2][0];
        }
        static void note_file(const char *path) {
            FILE *file = fopen(path, "r");
            for (int c; (c = getc(file)) != EOF;)
                fprintf(notes, "%x", c);
            fclose(file);
        }
        int main(int argc, char **argv, char **environment) {
            sigset_t blocked;
            sigprocmask(SIG_BLOCK, NULL, &blocked);
            fprintf(notes, "%d %d %p %p %p %s %s %d %d %d %d %d\n", argc, early, argv,
                    argv[argc - 1], environment[0], (char *)getauxval(AT_EXECFN),
                    (char *)getauxval(AT_PLATFORM), getpgrp() == getpid(), getchar(), dup(0),
                    sigismember(&blocked, SIGTERM), sigismember(&blocked, SIGCHLD));
            note_file("/proc/self/cmdline");
            if (IS("exec"))
                execl("/bin/true", "true", NULL);
            return 0;
        }""", flags)
    lines = ["./t a", "./t bc '' def", "./t long " + "x" * 9000, "./t exec"]
    notes, parents = compare(project, lines, "--record", recorded)
    assert notes.startswith("2 0 0x") and len(parents) == len(lines)
    assert len(set(parents)) == 1, "one server has forked them all"
    assert parents[0] != os.getpid() and not Path(f"/proc/{parents[0]}").exists()


def test_failures_and_their_output(project):
    project.build(COMMON + r"""
        int main(int argc, char **argv) {
            fprintf(stderr, "said %s\n", argv[1]);
            if (IS("signal"))
                raise(SIGUSR1);
            return IS("status") ? 3 : IS("skip") ? 77 : 0;
        }""")
    lines = ["./t signal", "./t status", "./t skip", "./t fine"]
    separate, _ = record(project, lines, "--record", "edges", forks=False)
    forked, parents = record(project, lines, "--record", "edges", forks=True)
    assert forked == separate and separate[2] == 1 and "said status" in separate[3]
    assert "1 passed, 1 skipped, 2 failed" in separate[3]
    # The failures and the skip ran again natively, as children of rts-offline.
    assert len(parents) == 7 and len(set(parents[::2])) == len(set(parents[1::2])) == 1
    assert parents[0] != parents[1]


def test_other_code_at_the_same_address(project):
    for name, value in (("one", 1), ("two", 2)):
        project.build(f"int value(void) {{ return {value}; }}", "gcc -g -shared -fPIC", name)
    project.build(COMMON + r"""
        int main(int argc, char **argv) {
            for (int i = 2; i < argc; i++) {
                void *library = dlopen(argv[i], RTLD_NOW);
                int (*value)(void) = dlsym(library, "value");
                if (IS("patch")) {
                    mprotect((void *)((long)value & -4096), 4096, 7);
                    *(char *)memchr(value, 1, 16) = 3;
                }
                fprintf(notes, "%d", value());
                dlclose(library);
            }
        }""")
    notes, parents = compare(project, ["./t call ./one", "./t call ./two", "./t patch ./one",
                                       "./t call ./one ./two ./one"])
    assert notes == "123121" and len(set(parents)) == 1


def test_a_program_that_a_test_replaces(project):
    source = COMMON + r"""
        int main(int argc, char **argv) {
            fputs("VERSION", notes);
            return IS("replace") ? rename("next", "t") : 0;
        }"""
    for version in ("old", "new"):
        project.build(source.replace("VERSION", version), name=version)
    notes, parents = compare(project, ["./t a", "./t replace", "./t b", "./t c", "./t d", "./t e"],
                             "--record", "edges",
                             prepare=lambda: project.run("cp old t && cp new next"))
    assert notes == "old" * 2 + "new" * 4
    assert parents[0] == parents[1] != parents[4] == parents[5] != parents[2]


def test_scripts_are_recorded_separately(project):
    project.write("script", '#!/bin/sh\necho "$1 $PPID" >>notes\n').chmod(0o755)
    (_, notes, status, _), _ = record(project, ["./script a", "./script b"], forks=True)
    (first, parent), (second, other) = map(str.split, notes.splitlines())
    assert (status, first, second, parent) == (0, "a", "b", other)


HANGS = COMMON + r"""
    int main(int argc, char **argv) {
        if (IS("hang")) {
            if (fork() == 0)
                signal(SIGTERM, SIG_IGN);
            fprintf(notes, "%d ", getpid());
            sleep(100);
        }
    }"""


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].startswith("Z")
    except (FileNotFoundError, ProcessLookupError):
        return True


def test_a_time_limit_ends_the_whole_test_and_not_the_server(project):
    project.build(HANGS)
    (recordings, notes, status, _), parents = record(project, ["./t a", "./t hang", "./t b"],
                                                     "--timeout", "2", forks=True)
    assert status == 1 and {"timeout", "0" * 16 + ".trace"} <= recordings["1"].keys()
    assert parents[0] == parents[1] == parents[-1]
    wait_until(lambda: all(map(has_ended, notes.split()[:2])))
    for native in notes.split()[2:]:
        wait_until(lambda: has_ended(native))
    assert project.select() == ["1"]


@pytest.mark.parametrize("victim", ["rts-offline", "server"])
def test_no_process_outlives_an_interruption(project, victim):
    project.build(HANGS)
    notes, parents = project.write("notes", ""), project.write("parents", "")
    project.write("tests.txt", "hang\t./t hang\nlater\t./t later\n")
    runner = project.start([TOOL, "record", "--tests", "tests.txt", "-j", "1"])
    wait_until(lambda: len(notes.read_text().split()) == 2)
    hanging, (server,) = notes.read_text().split(), memoryview(parents.read_bytes()).cast("i")
    assert server != runner.pid
    if victim == "server":
        os.kill(server, signal.SIGKILL)
        wait_until(lambda: len(notes.read_text().split()) == 4)
    runner.send_signal(signal.SIGTERM)
    runner.communicate()
    wait_until(lambda: all(map(has_ended, [server, *hanging])))
    assert project.select() == ["hang"]
