"""Verdicts, child processes, threads, and runs that end badly."""
import signal

import pytest

from project import VALGRIND, wait_until

ENDINGS = r"""
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
int main(int argc, char **argv) {
    printf("out %s\n", argv[1]);
    fputs("err\n", stderr);
    fflush(stdout);
    if (argv[1][0] == 's')
        *(volatile int *)0 = 1; /* faults */
    if (argv[1][0] == 'a')
        abort();
    if (argv[1][0] == 'w')
        pause();
    return atoi(argv[1]); /* returns */
}
"""


@pytest.mark.parametrize("argument, status, verdict", [
    ("0", 0, "passed"), ("77", 77, "skipped"), ("3", 3, "failed"), ("256", 0, "passed"),
    ("abort", -signal.SIGABRT, "failed")])
def test_output_and_status_pass_through(project, argument, status, verdict):
    project.build(ENDINGS)
    result = project.valgrind(f"./t {argument}", status=status)
    assert (result.stdout, result.stderr) == (f"out {argument}\n", "err\n")
    report = project.json("show", f"./t {argument}")
    assert (report["verdict"], report["command"], report["folder"]) == (
        verdict, ["./t", argument], ".")
    assert project.select() == ([f"./t {argument}"] if verdict == "failed" else [])


@pytest.mark.parametrize("argument, fragment", [("segv", "faults"), ("abort", "abort()")])
def test_a_crash_keeps_its_trace_and_its_place(project, argument, fragment):
    project.build(ENDINGS)
    project.valgrind(f"./t {argument}", "--test-name=crash", status=None)
    line = project.line_of("t.c", fragment)
    report = project.json("show", "crash")
    assert report["last_place"]["line"] == line
    assert max(place["line"] for place in report["lines"]) == line
    assert f"t.c:{line} in main" in project.reasons()["crash"][0]


def test_a_killed_run_replaces_a_good_one_and_is_selected(project):
    project.build(ENDINGS)
    project.valgrind("./t 0", "--test-name=test")
    assert project.select() == []
    run = project.start([*VALGRIND, "--test-name=test", "./t", "wait"])
    assert run.stdout.readline() == "out wait\n"
    assert "incomplete" in project.reasons()["test"][0]
    run.kill()
    run.communicate()
    assert "incomplete" in project.reasons()["test"][0]
    project.valgrind("./t 0", "--test-name=test")
    assert project.select() == []
    assert len(list(project.root.glob(".rts/tests/*/*.trace"))) == 1


FAMILY = r"""
#define _GNU_SOURCE
#include <pthread.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <ucontext.h>
#include <unistd.h>
static void *in_thread(void *unused) { printf("%d\n", 101); return 0; }
static void in_child(void) { printf("%d\n", 102); }
static void in_coroutine(void) { printf("%d\n", 103); }
int main(int argc, char **argv) {
    char *helper[] = {"./helper", 0}, *empty[] = {0};
    pthread_t thread;
    pid_t child;
    static char stack[65536];
    static ucontext_t here, there;
    switch (argv[1][0]) {
    case 't': pthread_create(&thread, 0, in_thread, 0); pthread_join(thread, 0); break;
    case 'f': if (fork() == 0) { in_child(); exit(5); } break;
    case 'e': execl("./missing", "missing", NULL); execve("./helper", helper, empty); break;
    case 's': system("cd / && $OLDPWD/helper | cat"); break;
    case 'p': posix_spawn(&child, "./helper", 0, 0, helper, environ); break;
    case 'v': if (vfork() == 0) execv("./helper", helper); break;
    case 'k': if ((child = fork()) == 0) pause(); kill(child, SIGKILL); break;
    case 'c':
        getcontext(&there);
        there.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
        there.uc_link = &here;
        makecontext(&there, in_coroutine, 0);
        swapcontext(&here, &there);
    }
    while (wait(0) > 0) {}
    return 0;
}
"""
HELPER = '#include <stdio.h>\nint main(void) { printf("%d\\n", 104); }'


@pytest.mark.parametrize("flags, record", [
    ("gcc -g", "def-use"), ("clang -g -O2", "def-use,paths"), ("gcc -g -static", "edges")])
def test_threads_and_children_belong_to_the_test(project, flags, record):
    project.build(HELPER, name="helper")
    project.build(FAMILY, f"{flags} -w -pthread")
    names = ["thread", "fork", "exec", "system", "posix_spawn", "vfork", "coroutine", "none"]
    project.record({name: f"./t {name}" for name in names}, record)
    assert project.select() == []
    for number, test in [("101", "thread"), ("102", "fork"), ("103", "coroutine")]:
        project.edit("t.c", number, f"{number} + getpid() % 1 + 100")
        project.rebuild()
        project.expect_selection([test], "which changed")
        project.edit("t.c", f"{number} + getpid() % 1 + 100", number)
    project.rebuild()
    project.build(HELPER.replace("104", "204"), name="helper")
    project.expect_selection(["exec", "system", "posix_spawn", "vfork"], "helper.c:2 in main")


def test_the_verdict_follows_exec_and_ignores_children(project):
    project.build(ENDINGS)
    project.valgrind("sh -c 'exec ./t 3'", "--test-name=exec", status=3)
    project.valgrind("sh -c './t 3; true'", "--test-name=child")
    assert project.reasons() == {"exec": ["failed when it was recorded, with exit status 3"]}


def test_a_killed_child_leaves_the_test_incomplete(project):
    project.build(FAMILY, "gcc -w")
    project.rts("record", "--name", "kill", "--", "./t", "kill")
    assert "incomplete" in project.reasons()["kill"][0]


def test_a_child_that_outlives_the_test_counts_once_it_ends(project):
    project.run("mkfifo gate")
    project.run(" ".join(VALGRIND) + " --test-name=daemon sh -c 'cat gate &' >/dev/null 2>&1")
    assert project.select() == ["daemon"]
    project.run("echo > gate")
    wait_until(lambda: project.select() == [])


def test_a_set_id_child_runs_natively_and_is_always_selected(project):
    project.build(HELPER, name="helper")
    project.run("chmod u+s helper")
    assert project.valgrind("sh -c ./helper", "--test-name=test").stdout == "104\n"
    assert "cannot be recorded" in project.reasons()["test"][0]


def test_a_test_may_close_its_descriptors_and_change_folder(project):
    project.build("""
        #include <stdlib.h>
        #include <unistd.h>
        int main(void) { for (int fd = 0; fd < 1024; fd++) close(fd);
                         clearenv(); return chdir("/"); }
        """, "gcc -D_GNU_SOURCE")
    project.valgrind("./t", "--store=relative/store")
    assert project.json("select", "--store=relative/store")["unaffected"] == ["./t"]


def test_two_files_of_clangs_dwarf_5(project):
    """Valgrind 3.19's own debug-information reader aborts on these."""
    project.write("other.c", "int other(int n) { return n - 1; }")
    project.build("int other(int); int main(int n, char **v) { return other(n); }",
                  "clang -gdwarf-5 other.c")
    assert project.valgrind("./t").stderr == ""
    assert {line["file"] for line in project.json("show", "./t")["lines"]} == {"t.c", "other.c"}


@pytest.mark.parametrize("option",
                         ["--record=lines", "--record=", "--record=edges,", "--test-name="])
def test_bad_options_are_refused(project, option):
    assert option in project.valgrind("/bin/true", option, status=1).stderr
    assert not (project.root / ".rts").exists()


def test_a_store_that_cannot_be_made_stops_the_run(project):
    project.write("file", "")
    result = project.valgrind("/bin/echo ran", "--store=file/store", status=2)
    assert "cannot create the store" in result.stderr and result.stdout == ""
