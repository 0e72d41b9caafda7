"""What a test uses by a way that neither a breakpoint nor a hook shows must select it too."""
import os

import pytest

from compilers import spelt_out

PRELUDE = """
    #define _GNU_SOURCE
    #include <dlfcn.h>
    #include <spawn.h>
    #include <stdio.h>
    #include <stdlib.h>
    #include <string.h>
    #include <unistd.h>
    #define APART __attribute__((noinline))
    #define WALK(list) for (char **e = list; *e; e++) if (!strncmp(*e, "MODE=", 5)) puts(*e)
"""
MAIN = "int main(int count, char **words, char **all)"

# The program, and its library.
WALKERS = {
    "main hands them to a library": (
        f"int run(int, char **, char **); {MAIN} {{ return run(count, words, all); }}",
        "int run(int count, char **words, char **all) { WALK(all); return 0; }"),
    "main hands them to a library alone": (
        f"void run(char **); {MAIN} {{ run(all); return 0; }}",
        "void run(char **all) { WALK(all); }"),
    "main hands them on through a pointer": (
        "int run(int count, char **words, char **all) { WALK(all); return 0; }"
        "int (*volatile chosen)(int, char **, char **) = run;"
        f"{MAIN} {{ return chosen(count, words, all); }}", ""),
    "main hands them far down": (
        "APART void f5(char **all) { WALK(all); }" + "".join(
            f'APART void f{i}(char **all) {{ f{i + 1}(all); puts(""); }}' for i in (4, 3, 2, 1))
        + f"{MAIN} {{ f1(all); }}", ""),
    "main does much else first": (
        f"volatile int sink; {MAIN} {{ {'if (sink) sink = rand();' * 150} WALK(all); }}", ""),
    "main keeps them in a structure": (
        "struct Setup { int count; char **all; };"
        "APART void run(struct Setup *setup) { if (setup->count) WALK(setup->all); }"
        f"{MAIN} {{ struct Setup setup = {{count, all}}; run(&setup); }}", ""),
    "main is in a library": ("", f"{MAIN} {{ WALK(all); }}"),
    "a constructor": (
        "__attribute__((constructor)) void early(int count, char **words, char **all)"
        "{ WALK(all); } int main(void) {}", ""),
    "a library's constructor": (
        "int main(void) {}",
        "__attribute__((constructor)) void early(int count, char **words, char **all)"
        "{ WALK(all); }"),
    "environ by dlsym": (
        'int main(void) { WALK(*(char ***)dlsym(RTLD_DEFAULT, "environ")); }', ""),
    "environ through a pointer": (
        "char ***volatile where = &environ; int main(void) { WALK(*where); }", ""),
    "a library walks environ": (
        "void run(void); int main(void) { run(); }", "void run(void) { WALK(environ); }"),
}

PASSERS = {
    "main has two arguments": (
        "int run(int, char **); int main(int count, char **words) { return run(count, words); }",
        'int run(int count, char **words) { return printf("%d %s", count, *words) < 0; }'),
    "main hands them to exec": (
        f'{MAIN} {{ execve("/bin/true", words, all); }}', ""),
    "a library hands environ to exec": (
        "void run(char **); int main(int count, char **words) { run(words); }",
        'void run(char **words) { execve("/bin/true", words, environ); }'),
    "a library replaces environ": (
        "void run(char **); int main(int count, char **words) { run(words); }",
        'void run(char **words) { environ = words + 1; execv("/bin/true", words); }'),
}

BUILDS = ["gcc -O0", "gcc -O2 -s", "clang -O2 -fno-pie -no-pie"]


def record_with_library(project, build, program, library):
    project.write("library.c", PRELUDE + library)
    project.run(f"{build.partition(' -fno-pie')[0]} -w -shared -fPIC library.c -o library.so")
    project.build(PRELUDE + program, f"{build} -w -Wl,--no-as-needed ./library.so")
    project.record(["./t"], "native")


@pytest.mark.parametrize("build", BUILDS)
@pytest.mark.parametrize("name", WALKERS)
def test_a_walk_over_the_variables_asks_for_all(project, name, build):
    record_with_library(project, build, *WALKERS[name])
    project.environment["MODE"] = "fast"
    project.expect_selection(["./t"])


@pytest.mark.parametrize("build", BUILDS)
@pytest.mark.parametrize("name", PASSERS)
def test_passing_the_variables_on_asks_for_none(project, name, build):
    record_with_library(project, build, *PASSERS[name])
    project.environment["MODE"] = "fast"
    project.expect_selection([])


def test_a_system_library_that_lists_the_variables(project):
    project.build(PRELUDE + """
        #include <uv.h>
        int main(void) {
            uv_env_item_t *all; int count;
            uv_os_environ(&all, &count);
            for (int i = 0; i < count; i++) if (!strcmp(all[i].name, "MODE")) puts("set");
        }""", "gcc -Wl,--no-as-needed -luv")
    project.record(["./t"], "native")
    project.environment["MODE"] = "fast"
    project.expect_selection(["./t"], "MODE")


@pytest.mark.parametrize("compiler", ["gcc", "new-gcc"])
def test_openmp_asks_for_its_own_variables(project, compiler):
    project.build(PRELUDE + """#include <omp.h>
        int main(void) { printf("%d", omp_get_max_threads()); }""",
                  spelt_out(f"{compiler} -fopenmp"))
    project.record(["./t"], "native")
    project.environment["MODE"] = "fast"
    project.expect_selection([])
    project.environment["OMP_NUM_THREADS"] = "977"
    project.expect_selection(["./t"], "OMP_NUM_THREADS")


@pytest.mark.parametrize("name", ["execute", "get", "process", "_find"])
def test_a_static_programs_walker_whose_name_resembles_one_of_libcs(project, name):
    project.build(PRELUDE + f"""
        APART int {name}(void) {{
            for (char **entry = environ; *entry; entry++)
                if (strncmp(*entry, "MODE=", 5) == 0) return 1;
            return 0;
        }}
        int main(void) {{ printf("%d", {name}()); }}""", "gcc -static")
    project.record(["./t"], "native")
    project.environment["MODE"] = "fast"
    project.expect_selection(["./t"])


def test_code_that_runs_before_its_library_has_started(project):
    project.write("late.c", 'int puts(const char *); void greet(void) { puts("hello"); }')
    project.write("early.c", """void greet(void), exit(int);
        __attribute__((constructor)) void early(void) { greet(); exit(0); }""")
    project.run("gcc -shared -fPIC early.c -o early.so && gcc -shared -fPIC late.c -o late.so")
    project.build("int main(void) {}", "gcc -Wl,--no-as-needed ./late.so ./early.so")
    project.record(["./t"], "native")
    project.edit("late.c", 'puts("hello")', 'puts("hello" + 1)')
    project.run("gcc -shared -fPIC late.c -o late.so")
    project.expect_selection(["./t"])


@pytest.mark.parametrize("use", ["cat own/l", "stat -Lc %s own/l", "own/l", "cat own/folder/f"])
def test_a_link_that_the_test_points_at_one_file_after_another(project, use):
    for name in "a", "b":
        project.write(f"{name}/f", f"#!/bin/sh\necho {name}\n").chmod(0o755)
    project.record({"both": "mkdir own; for each in a b; do ln -sf ../$each/f own/l; "
                            f"ln -sfn ../$each own/folder; {use}; done; rm -r own"}, "native")
    project.expect_selection([])
    project.edit("b/f", "echo b", "echo changed")
    project.expect_selection(["both"], "b/f")


OPENER = """
    #include <errno.h>
    #include <fcntl.h>
    #include <sys/resource.h>
    int __open64_nocancel(const char *, int, ...);
    static char path[99];
    static int try(const char *name) {
        int fd = __open64_nocancel(strcpy(path, name), O_CLOEXEC);
        return fd < 0 ? errno : close(fd);
    }
    int main(int count, char **words) {
        const char *files[] = {"/bin/sh", "/lib/a", "/lib/b", "/lib/c", "/lib/d"};
        struct rusage before, after;
        getrusage(RUSAGE_SELF, &before);
        for (int i = 0; i < 500; i++)
            if (try(files[i % 5]) != (i % 5 ? ENOENT : 0)) return 1;
        getrusage(RUSAGE_SELF, &after);
        if (count == 1) return 0;
        if (after.ru_nvcsw - before.ru_nvcsw > 100) return 2;
        int first = open(strcpy(path, words[1]), O_CLOEXEC);
        int second = __open64_nocancel(strcpy(path, words[2]), O_CLOEXEC);
        return write(1, path, read(first, path, 9)) + write(1, path, read(second, path, 9)) != 6;
    }
"""


def test_libc_opens_its_own_files_again_without_a_stop_and_no_others(project):
    project.build(PRELUDE + OPENER, "gcc -O2")
    project.write("a", "old")
    project.write("b", "old")
    for name in "a", "b":
        project.record({"twice": f"./t && ./t {project.root}/a {project.root}/b"}, "native")
        project.expect_selection([])
        project.write(name, "new")
        project.expect_selection(["twice"], f"read {name}")


RING = """
    #include <fcntl.h>
    #include <linux/io_uring.h>
    #include <sys/mman.h>
    #include <sys/syscall.h>
    int main(int count, char **words) {
        static char text[9];
        struct io_uring_params p = {.flags = !strcmp(words[1], "polls") * IORING_SETUP_SQPOLL};
        int ring = syscall(SYS_io_uring_setup, 4, &p);
        if (ring < 0) return puts("no ring") < 0;
        if (p.flags) return 0;
        char *queues = mmap(0, 4096, 3, MAP_SHARED, ring, IORING_OFF_SQ_RING);
        struct io_uring_sqe *entry = mmap(0, 4096, 3, MAP_SHARED, ring, IORING_OFF_SQES);
        *entry = strcmp(words[1], "opens")
            ? (struct io_uring_sqe){IORING_OP_READ, .fd = open("a", 0), .addr = (long)text,
                                    .len = 8}
            : (struct io_uring_sqe){IORING_OP_OPENAT, .fd = AT_FDCWD, .addr = (long)"b"};
        *(int *)(queues + p.sq_off.tail) = 1;
        syscall(SYS_io_uring_enter, ring, 1, 1, IORING_ENTER_GETEVENTS, 0, 0);
        printf("%d %s", ((struct io_uring_cqe *)(queues + p.cq_off.cqes))->res, text);
    }
"""


def test_io_uring_selects_only_if_it_may_name_a_file(project):
    project.build(PRELUDE + RING, "gcc -w")
    project.write("a", "one")
    project.record(["./t reads", "./t opens", "./t polls"], "native")
    if any("no ring" in output for _, output in project.outcomes.values()):
        pytest.skip("io_uring is not allowed here")
    assert project.outcomes["./t reads"] == (0, "3 one")
    reasons = project.reasons()
    assert "io_uring_enter" in reasons["./t opens"][0]
    assert "io_uring_setup" in reasons["./t polls"][0]
    # An older kernel lets no other process read a ring.
    if tuple(map(int, os.uname().release.split(".")[:2])) >= (6, 10):
        assert "./t reads" not in reasons
    project.write("a", "two")
    assert "./t reads" in project.reasons()
