"""A traced test behaves as it does untraced. The truth is the same program, run by itself."""
import os
import pty
import signal
import subprocess
from pathlib import Path

import pytest

from project import TRACER, wait_until

PRELUDE = """
    #define _GNU_SOURCE
    #include <dlfcn.h>
    #include <errno.h>
    #include <fcntl.h>
    #include <pthread.h>
    #include <sched.h>
    #include <setjmp.h>
    #include <signal.h>
    #include <spawn.h>
    #include <stdio.h>
    #include <stdlib.h>
    #include <string.h>
    #include <sys/epoll.h>
    #include <sys/mman.h>
    #include <sys/wait.h>
    #include <ucontext.h>
    #include <unistd.h>
    #define APART __attribute__((noinline))
    volatile int sink;
    APART void fresh(void) { if (sink == 77) puts("never"); sink++; }
    APART void other(void) { if (sink == 78) puts("never"); sink++; }
    void on_trap(int signal) { if (signal == SIGTRAP) write(1, "trap\\n", 5); }
    APART void show_trap_state(void) {
        sigset_t mask, pending;
        struct sigaction action;
        sigprocmask(SIG_BLOCK, NULL, &mask);
        sigpending(&pending);
        sigaction(SIGTRAP, NULL, &action);
        printf("blocked %d pending %d ignored %d handled %d\\n", sigismember(&mask, SIGTRAP),
               sigismember(&pending, SIGTRAP), action.sa_handler == SIG_IGN,
               action.sa_handler == on_trap);
        fflush(stdout);
    }
    void mask_trap(int how) {
        sigset_t set;
        sigemptyset(&set);
        sigaddset(&set, SIGTRAP);
        sigprocmask(how, &set, NULL);
    }
"""

PROGRAMS = {
    "exit status": "int main(void) { return 42; }",
    "crash": "int main(void) { fresh(); *(volatile int *)0 = 1; }",
    "unhandled int3": 'int main(void) { fresh(); __asm__("int3"); puts("went on"); }',
    "handled int3": """int main(void) {
        signal(SIGTRAP, on_trap);
        for (int i = 0; i < 3; i++) { __asm__("int3"); fresh(); }
        __asm__(".byte 0xCD, 3");
        raise(SIGTRAP);
        show_trap_state(); }""",
    "SIGTRAP blocked and pending": """int main(void) {
        signal(SIGTRAP, on_trap);
        mask_trap(SIG_BLOCK); fresh(); raise(SIGTRAP); other(); show_trap_state();
        mask_trap(SIG_UNBLOCK); show_trap_state(); }""",
    "SIGTRAP pending without a handler": """int main(void) {
        mask_trap(SIG_BLOCK); raise(SIGTRAP); fresh(); kill(getpid(), SIGTRAP); other();
        show_trap_state(); }""",
    "SIGTRAP ignored": """int main(void) {
        signal(SIGTRAP, SIG_IGN); fresh(); raise(SIGTRAP); show_trap_state(); }""",
    "SIGTRAP blocked through exec": """int main(int count, char **words) {
        if (count == 1) {
            mask_trap(SIG_BLOCK); signal(SIGTRAP, SIG_IGN);
            execl(words[0], words[0], "again", NULL);
        }
        fresh(); show_trap_state(); }""",
    "handler that blocks all": """void handle(int signal) { fresh(); show_trap_state(); }
        int main(void) {
            struct sigaction action = {.sa_handler = handle};
            sigfillset(&action.sa_mask);
            signal(SIGTRAP, on_trap);
            sigaction(SIGUSR1, &action, NULL);
            raise(SIGUSR1); other(); show_trap_state(); }""",
    "handler that interrupts sigsuspend": """void handle(int signal) { fresh(); }
        int main(void) {
            sigset_t others, one;
            sigfillset(&others); sigdelset(&others, SIGUSR1);
            sigemptyset(&one); sigaddset(&one, SIGUSR1);
            signal(SIGTRAP, on_trap); signal(SIGUSR1, handle);
            sigprocmask(SIG_BLOCK, &one, NULL);
            raise(SIGUSR1); sigsuspend(&others); show_trap_state(); }""",
    "thread that blocks all": """void *work(void *unused) { fresh(); show_trap_state(); return 0; }
        int main(void) {
            sigset_t all, before;
            pthread_t thread;
            sigfillset(&all);
            signal(SIGTRAP, on_trap);
            pthread_sigmask(SIG_SETMASK, &all, &before);
            pthread_create(&thread, NULL, work, NULL);
            pthread_sigmask(SIG_SETMASK, &before, NULL);
            pthread_join(thread, NULL); other(); show_trap_state(); }""",
    "hashes a function": """APART unsigned hash(const unsigned char *bytes, int count) {
            unsigned sum = 0;
            for (int i = 0; i < count; i++) sum = sum * 31 + bytes[i];
            return sum; }
        int main(void) { printf("%x\\n", hash((void *)hash, 8)); printf("%x\\n",
            hash((void *)other, 9)); }""",
    "copies a function": """int main(void) {
        unsigned char copy[64];
        memcpy(copy, (void *)other, 8 + sink);
        printf("%x %x\\n", copy[0], copy[5]); }""",
    "reads a function through a variable": """const unsigned char *volatile start = (void *)other;
        int main(void) { printf("%x\\n", start[sink]); }""",
    "hashes all its code": """extern const unsigned char __executable_start[], etext[];
        int main(void) {
            unsigned sum = 0;
            if (getenv("IS_STATIC")) return 0;
            for (const unsigned char *at = __executable_start; at < etext; at++) sum += *at;
            printf("%x\\n", sum); }""",
    "table inside a function": r"""
        __asm__(".text; .type look, @function; look: .cfi_startproc; lea 1f(%rip), %rax;"
                "movzbl (%rax, %rdi), %eax; ret; 1: .byte 5, 6, 7; .cfi_endproc;"
                ".size look, . - look");
        int look(long index);
        int main(void) { printf("%d\n", look(2)); }""",
    "table between functions": r"""
        __asm__(".text; between: .byte 5, 6, 7");
        extern const char between[];
        int main(void) { printf("%d\n", between[1 + sink]); }""",
    "patches itself": """APART int answer(void) { return sink + 1; }
        int (*volatile chosen)(void) = answer;
        int main(void) {
            char *start = (char *)chosen, *page = (char *)((long)start & -4096);
            mprotect(page, 8192, PROT_READ | PROT_WRITE | PROT_EXEC);
            memcpy(start, "\\xB8\\x09\\0\\0\\0\\xC3", 6);
            printf("%d\\n", chosen()); }""",
    "has no child of ours": 'int main(void) { printf("%d\\n", waitpid(-1, NULL, __WALL)); }',
    "processors": """int count(void) { cpu_set_t set; sched_getaffinity(0, sizeof set, &set);
        return CPU_COUNT(&set); }
        int main(void) {
            for (int round = 0; round < 3; round++) {
                for (int i = 0; i < 3000; i++) access("missing", F_OK);
                if (fork() == 0) _exit(count());
                int status; wait(&status);
                printf("%d %d\\n", status, count());
            } }""",
    "descriptors": 'int main(void) { printf("%d\\n", open("/dev/null", O_RDONLY)); }',
    "sees no debugger": """int main(void) {
        char line[256];
        FILE *status = fopen("/proc/self/status", "r");
        while (fgets(line, sizeof line, status))
            if (strstr(line, "Tracer") || strstr(line, "Name")) fputs(line, stdout); }""",
    "stops and continues a child": """int main(void) {
        int status;
        pid_t child = fork();
        if (child == 0) { raise(SIGSTOP); fresh(); _exit(3); }
        waitpid(child, &status, WUNTRACED);
        printf("stopped %d\\n", WIFSTOPPED(status));
        usleep(20000);
        printf("still %d\\n", waitpid(child, &status, WNOHANG));
        kill(child, SIGCONT);
        waitpid(child, &status, 0);
        printf("%d\\n", WEXITSTATUS(status)); }""",
    "waits through an ignored signal": """int main(void) {
        struct epoll_event event;
        if (fork() == 0) { usleep(30000); _exit(0); }
        printf("%d\\n", epoll_wait(epoll_create1(0), &event, 1, 150));
        wait(NULL); }""",
    "times out through ignored ticks": """int main(void) {
        struct epoll_event event;
        struct timespec start, end;
        int set = epoll_create1(0);
        signal(SIGALRM, SIG_IGN);
        pid_t child = fork();
        while (child == 0) usleep(5000), kill(getppid(), SIGALRM);
        for (int round = 0; round < 2; round++) {
            clock_gettime(CLOCK_MONOTONIC, &start);
            int count = epoll_wait(set, &event, 1, 40);
            clock_gettime(CLOCK_MONOTONIC, &end);
            printf("%d %d\\n", count,
                   (end.tv_sec - start.tv_sec) * 1000000000 + end.tv_nsec - start.tv_nsec >= 4e7);
        }
        kill(child, SIGKILL); wait(NULL); }""",
    "vfork and a failed spawn": """int main(void) {
        pid_t child = vfork();
        if (child == 0) { fresh(); _exit(0); }
        printf("%d %d\\n", sink, posix_spawn(&child, "missing", NULL, NULL, (char *[]){0}, NULL));
            }""",
    "exec by a thread": """void *work(void *unused) { execlp("echo", "echo", "hello", NULL);
        return 0; }
        int main(void) { pthread_t thread; pthread_create(&thread, NULL, work, NULL); pause(); }""",
    "first thread ends first": """void *work(void *unused) { usleep(20000); fresh(); exit(5); }
        int main(void) { pthread_t thread; pthread_create(&thread, NULL, work, NULL);
            pthread_exit(0); }""",
    "variables": """int main(void) {
        setenv("MINE", "1", 0); setenv("MINE", "2", 0); setenv("LC_ALL", "x", 1);
        char name[16];
        for (int i = 0; i < 1000; i++) { sprintf(name, "V%d", i); sink += !getenv(name); }
        printf("%d %s %s %d\\n", sink, getenv("MINE"), getenv("LC_ALL"), setenv(NULL, "", 0)); }""",
    "coroutines": """ucontext_t first, second;
        void work(void) { fresh(); swapcontext(&second, &first); }
        int main(void) {
            static char stack[1 << 16];
            getcontext(&second);
            second.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
            makecontext(&second, work, 0);
            swapcontext(&first, &second);
            printf("%d\\n", sink); }""",
}

BUILDS = ["gcc -O0", "clang -O2 -s", "gcc -O2 -static"]


def outcome(result):
    return result.returncode, result.stdout, result.stderr


def assert_same_when_traced(project, *command):
    untraced = project.run(command, status=None)
    assert outcome(project.run([TRACER, *command], status=None)) == outcome(untraced)
    return untraced


@pytest.mark.parametrize("build", BUILDS)
@pytest.mark.parametrize("name", PROGRAMS)
def test_output_and_status_are_the_same(project, name, build):
    if "static" in build:
        project.environment["IS_STATIC"] = "1"
    project.build(PRELUDE + PROGRAMS[name], f"{build} -w -pthread")
    assert_same_when_traced(project, "./t")
    (test,) = project.json("status")["tests"]
    assert test["verdict"] in ("passed", "failed")


def test_threads_race_through_new_code(project):
    cases = "".join(f"APART long f{i}(long x) {{ for (int i = 0; i < 40; i++) "
                    f"x = x % 3 ? x * {i * 1000003} + 7 : x ^ {i * 77777}; return x; }}\n"
                    for i in range(300))
    calls = "".join(f"x = f{i}(x);" for i in range(300))
    project.build(PRELUDE + cases + f"""
        pthread_barrier_t start;
        void *work(void *seed) {{
            long x = (long)seed; pthread_barrier_wait(&start); {calls} return (void *)x; }}
        int main(void) {{
            pthread_t threads[6];
            pthread_barrier_init(&start, NULL, 6);
            for (long i = 0; i < 6; i++) pthread_create(&threads[i], NULL, work, (void *)i);
            if (fork() == 0) _exit(f299(f7(1)) == 0);
            for (int i = 0; i < 6; i++) {{ void *x; pthread_join(threads[i], &x); printf("%p\\n",
                x); }}
            int status; wait(&status); return status; }}""", "gcc -O1 -w -fwrapv -pthread")
    for _ in range(5):
        project.run("rm -rf .rts")
        assert assert_same_when_traced(project, "./t").returncode == 0


def test_one_threads_breakpoints_do_not_hide_the_handler_from_another(project):
    steps = "if (sink++ == -1) puts(0);" * 2000
    project.build(PRELUDE + f"""
        volatile int is_done;
        void *work(void *unused) {{ mask_trap(SIG_BLOCK); {steps} is_done = 1; return 0; }}
        int main(void) {{
            pthread_t thread;
            struct sigaction action;
            int lost = 0;
            signal(SIGTRAP, on_trap);
            pthread_create(&thread, NULL, work, NULL);
            do sigaction(SIGTRAP, NULL, &action), lost += action.sa_handler != on_trap;
            while (!is_done);
            printf("%d\\n", lost); }}""", "gcc -w -pthread")
    assert assert_same_when_traced(project, "./t").stdout == "0\n"


@pytest.mark.parametrize("leaks", [False, True])
@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_the_leak_checker_works(project, compiler, leaks):
    project.build(PRELUDE + f"""
        void *volatile kept;
        void *work(void *unused) {{ void *volatile mine = malloc(7); pause(); return mine; }}
        APART void lose(void) {{ for (int i = 0; i < 20; i++) kept = malloc(100); }}
        int main(void) {{
            pthread_t thread;
            pthread_create(&thread, NULL, work, NULL);
            usleep(10000);
            if ({int(leaks)}) lose();
        }}""", f"{compiler} -g -w -pthread -fsanitize=address")
    untraced, traced = (project.run([*start, "./t"], status=None) for start in ([], [TRACER]))
    assert traced.returncode == untraced.returncode == leaks
    assert ("detected memory leaks" in traced.stderr) == leaks
    project.environment["UNRELATED"] = "1"
    assert project.select() == ["./t"] * leaks
    project.environment["ASAN_OPTIONS"] = "detect_leaks=0"
    assert project.select() == ["./t"]


def test_a_call_through_the_wrong_type_is_still_caught(project):
    project.build("""
        struct Table { void (*call)(int); };
        void wide(long) {}
        void right(int) {}
        __attribute__((noinline)) void use(Table *table) { table->call(1); }
        int main(int count, char **) {
            use(new Table{count > 1 ? (void (*)(int))wide : right}); }""",
                  "clang++ -O1 -fsanitize=undefined -fno-sanitize-recover=all")
    assert project.run(["./t", "wrong"], status=1)
    assert "incorrect function type" in project.run([TRACER, "--store=other", "./t", "wrong"],
                                                    status=1).stderr
    project.record(["./t"], "native")
    project.environment["UNRELATED"] = "1"
    project.expect_selection([])
    project.edit("t.cc", "right(int) {}", "right(int) { __builtin_trap(); }")
    project.rebuild()
    project.expect_selection(["./t"])


PATCH = r"""
    #define PATCH "\xB8\x09\0\0\0\xC3"
    int answer(void);
    void protect(int how) { mprotect((void *)((long)answer & -4096), 4096, how); }
"""
BIG = "static char bytes[1 << 20]; int ends[2];"
INTERRUPT = """if (fork() == 0) {
        usleep(50000); kill(getppid(), SIGWINCH); usleep(50000);
        close(ends[1]);
        while (read(ends[0], bytes, sizeof bytes) > 0) continue;
        _exit(0); }"""

# Each passes untraced. With a cause, the tracer knows that it has disturbed the test; with an
# empty one, that is up to a race.
DELICATE = {
    "reads a library's code": (None, "return *(unsigned char *)answer == 0xCC;"),
    "patches a library and puts it back": (None, """char saved[6];
        memcpy(saved, answer, 6); protect(7); memcpy(answer, PATCH, 6);
        int patched = answer(); memcpy(answer, saved, 6); return patched + answer() != 10;"""),
    "patches through /proc": (None, """pwrite(open("/proc/self/mem", O_RDWR), PATCH, 6,
        (long)answer); return answer() != 9;"""),
    "patches code that cannot run": ("patches its own code", """protect(3);
        memcpy(dlsym(0, "answer"), PATCH, 6); protect(5); return answer() != 9;"""),
    "puts back what it saved unseen": ("patches its own code", """char saved[6];
        char *start = dlsym(0, "answer");
        memcpy(saved, start, 6); protect(7); memcpy(start, saved, 6); return answer() != 1;"""),
    "writes through an ignored signal": ("cut short", f"""{BIG} pipe(ends); {INTERRUPT}
        return write(ends[1], bytes, sizeof bytes) != sizeof bytes;"""),
    "is outlived after an obstacle": ("patches its own code", """protect(3);
        memcpy(dlsym(0, "answer"), PATCH, 6); protect(5);
        if (fork() == 0) close(1), close(2), usleep(500000), _exit(0);
        return answer() != 9;"""),
    "handles SIGTRAP beside a thread that blocks it": ("", """
        void *work(void *unused) { mask_trap(SIG_BLOCK); %s exit(0); }
        pthread_t thread;
        signal(SIGTRAP, (void *)getpid);
        pthread_create(&thread, NULL, work, NULL);
        for (;;) raise(SIGTRAP);""" % ("if (sink++ == -1) puts(0);" * 1000)),
    "becomes another user": (None, """setuid(65534);
        return !fopen("/proc/self/status", "r") || !fopen("/proc/self/status", "r");"""),
}


@pytest.mark.parametrize("name", DELICATE)
def test_the_verdict_is_that_of_an_untraced_run(project, name):
    cause, body = DELICATE[name]
    project.write("answer.c", "int answer(void) { return 1; }")
    project.run("gcc -shared -fPIC answer.c -o answer.so")
    project.build(PRELUDE + PATCH + f"int main(void) {{ {body} }}", "gcc -w ./answer.so")
    project.run(["./t"])
    project.record(["./t"], "native")
    (test,) = project.json("status")["tests"]
    assert test["verdict"] == "passed"
    reasons = project.reasons()
    if cause != "":
        assert cause in reasons["./t"][0] if cause else reasons == {}


def test_it_is_the_very_process_that_was_started(project):
    process = project.start([TRACER, "sh", "-c", "echo $$ $PPID $(ps -o pgid=,sid= $$)"])
    assert process.communicate()[0].split() == [
        str(number) for number in (process.pid, os.getpid(), os.getpgrp(), os.getsid(0))]


def test_it_has_the_terminal_and_its_interrupt(project):
    project.build(PRELUDE + """
        void interrupted(int signal) { fresh(); _exit(9); }
        int main(void) {
            signal(SIGINT, interrupted);
            printf("%d %d ready\\n", isatty(0), tcgetpgrp(0) == getpgrp());
            pause();
        }""", "gcc -w")
    child, terminal = pty.fork()
    if child == 0:
        os.chdir(project.root)
        os.execve(TRACER, [TRACER, "./t"], project.environment)
    said = b""
    while b"ready" not in said:
        said += os.read(terminal, 100)
    os.write(terminal, b"\3")
    assert said.startswith(b"1 1") and os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 9
    os.close(terminal)


def test_the_environment_is_the_tests_own(project):
    project.write("libz.so.1", "not a library")
    project.environment["RTSCOV_HIDDEN_LD_LIBRARY_PATH"] = "."
    seen = project.run([TRACER, "env"]).stdout
    assert seen == project.run(["env"]).stdout.replace("RTSCOV_HIDDEN_", "")


def is_alive(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


def tracer_of(process):
    return int(Path(f"/proc/{process}/status").read_text().split("TracerPid:")[1].split()[0])


def test_a_killed_tracer_takes_the_test_with_it(project):
    project.build(PRELUDE + """int main(void) {
        pid_t child = fork();
        if (child == 0) { setsid(); raise(SIGSTOP); }
        waitpid(child, NULL, WUNTRACED);
        printf("%d\\n", child); fflush(stdout); pause(); }""", "gcc -w")
    test = project.start([TRACER, "./t"])
    child = int(test.stdout.readline())
    os.kill(tracer_of(test.pid), signal.SIGKILL)
    test.communicate()
    assert test.returncode == -signal.SIGKILL
    wait_until(lambda: not is_alive(child))
    assert "incomplete" in project.reasons()["./t"][0]


def test_a_process_that_outlives_the_test_is_recorded_to_its_end(project):
    project.build(PRELUDE + """int main(void) {
        int signal;
        sigset_t all;
        sigfillset(&all);
        sigprocmask(SIG_SETMASK, &all, NULL);
        pid_t child = fork();
        if (child) return !printf("%d", child);
        close(1), close(2);
        sigwait(&all, &signal);
        fresh(); }""", "gcc -g -w")
    child = int(project.run([TRACER, "./t"]).stdout)
    assert "incomplete" in project.reasons()["./t"][0]
    os.kill(child, signal.SIGUSR1)
    wait_until(lambda: project.select() == [])
    project.edit("t.c", "77", "79")
    project.rebuild()
    assert project.select() == ["./t"]


@pytest.mark.parametrize("body, cause", [
    ("ptrace(PTRACE_TRACEME, 0, 0, 0);", "ptrace"),
    ("prctl(PR_SET_SECCOMP, 2, 0);", "seccomp"),
    ('long r; __asm__ volatile("int $0x80" : "=a"(r) : "a"(20));', "not x86-64")])
def test_what_tracing_cannot_vouch_for_stays_selected(project, body, cause):
    project.build(f"#include <sys/prctl.h>\n#include <sys/ptrace.h>\nint main(void) {{ {body} }}")
    if project.run(["./t"], status=None).returncode != 0:
        pytest.skip("this kernel has no 32-bit system calls")
    project.run([TRACER, "./t"])
    assert cause in project.reasons()["./t"][0]


def test_it_runs_where_tracing_is_forbidden(project):
    result = project.run(["strace", "-f", "-o", "/dev/null", TRACER, "--test-name=t", "sh", "-c",
                          "echo ran; exit 0"])
    assert result.stdout == "ran\n"
    assert "could not be traced" in " ".join(project.reasons()["t"])


@pytest.mark.skipif(os.geteuid() != 0, reason="the other tests have no privileges then")
def test_it_needs_no_privileges(project):
    project.build(PRELUDE + PROGRAMS["handled int3"], "gcc -w")
    project.run(["cp", TRACER, "trace"])
    project.run("chmod -R a+rwX .")
    for folder in project.root.parents[:-2]:
        folder.chmod(folder.stat().st_mode | 0o005)
    result = subprocess.run(["./trace", "./t"], cwd=project.root, env=project.environment,
                            user=65534, group=65534, stdin=subprocess.DEVNULL, capture_output=True)
    assert result.stdout.decode() == project.run(["./t"]).stdout
    assert project.select() == []


def test_it_may_empty_a_library_that_it_has_used(project):
    project.write("answer.c", "int answer(void) { return 1; }")
    project.run("gcc -shared -fPIC answer.c -o original.so && cp original.so answer.so")
    project.build("int answer(void); int main(void) { return answer() - 1; }",
                  "gcc ./answer.so", name="first")
    project.build('int puts(const char *); int main(int n, char **w) { puts(*w); }', "gcc -O2")
    assert_same_when_traced(project, "sh", "-c",
                            "cp original.so answer.so; ./first; : > answer.so; ./t; echo done")
