"""Tests that are hard on a recorder, and what the store must not learn from any test."""
import signal

import traces
from project import IS_EXHAUSTIVE, wait_until

HEADERS = """
    #define _GNU_SOURCE
    #include <dlfcn.h>
    #include <fcntl.h>
    #include <stdio.h>
    #include <stdlib.h>
    #include <string.h>
    #include <sys/mman.h>
    #include <sys/wait.h>
    #include <unistd.h>
"""


def test_a_daemon_without_descriptors_folder_or_environment(project):
    project.build(HEADERS + r"""
        static int late(void) { return 101; }
        int main(int argc, char **argv) {
            if (argv[1][0] != 'd')
                return 0;
            char *gate = realpath("gate", NULL);
            daemon(0, 0);
            closefrom(0);
            clearenv();
            open(gate, O_RDONLY);
            execl("/bin/true", "true", (char[]){late(), 0}, NULL);
        }""")
    project.run("mkfifo gate")
    project.write("tests", "./t before\n./t daemon\n./t after\n")
    assert "still running" in project.rts("record", "--tests=tests", "-j1").stderr
    assert project.select() == ["./t daemon"]
    project.run(": > gate")
    wait_until(lambda: project.select() == [])
    project.edit("t.c", "101", "102")
    project.rebuild()
    assert project.select() == ["./t daemon"]


def test_hundreds_of_children(project):
    count = 900 if IS_EXHAUSTIVE else 200
    project.build(HEADERS + """
        static int rare(void) { return 101; }
        int main(void) {
            for (int i = 0; i < %d; i++) {
                if (fork() == 0)
                    _exit(i == 150 ? rare() : 0);
                wait(NULL);
            }
        }""" % count, "gcc -g -static")
    project.valgrind("./t", "--record=edges")
    assert len(list(project.root.glob(".rts/tests/*/*.trace"))) == count + 1
    assert project.select() == []
    project.edit("t.c", "101", "102")
    project.rebuild()
    assert "in rare" in project.reasons()["./t"][0]


def test_a_stack_overflow(project):
    project.build("int down(int n) { return down(n + 1) + 1; }\nint main(void) { down(0); }")
    project.valgrind("./t", "--record=def-use,paths", "--main-stacksize=8000000",
                     status=-signal.SIGSEGV)
    project.rts("verify")
    assert "t.c:1 in down" in project.reasons()["./t"][0]


def test_gigabytes_that_are_barely_touched(project):
    project.build(HEADERS + """
        #define GB (1L << 30)
        int main(void) {
            int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, sum = 0;
            char *map = mmap(0, 8 * GB, PROT_READ | PROT_WRITE, flags, -1, 0);
            char *zeros = calloc(GB, 1);
            for (long at = 0; at < 8 * GB; at += GB / 8)
                map[at] = 1; /* defines */
            map = mremap(map, 8 * GB, 16 * GB, MREMAP_MAYMOVE);
            for (long at = 0; at < 8 * GB; at += GB / 8)
                sum += map[at] + zeros[at / 8]; /* uses */
            char status[4096] = "";
            read(open("/proc/self/status", O_RDONLY), status, sizeof status - 1);
            puts(strstr(status, "VmHWM:"));
            return munmap(map, 16 * GB) || sum != 64;
        }""")
    peak_kilobytes = int(project.valgrind("./t").stdout.split()[1])
    assert peak_kilobytes < 400_000
    assert project.select() == []
    lines = {(pair["def"]["line"], pair["use"]["line"])
             for pair in project.json("show", "./t")["pairs"]}
    assert (project.line_of("t.c", "defines"), project.line_of("t.c", "uses")) in lines


def test_the_store_holds_no_secret(project):
    secrets = {"TRACKED": "tracked-8f1c2a", "UNTRACKED": "untracked-77d0e3"}
    project.environment.update(secrets)
    project.write(".rtscov.conf", "env TRACKED")
    project.write("input", "file-content-5b9e41")
    project.build(HEADERS + """
        static char copy[99];
        int main(int argc, char **argv) {
            char local[99] = "";
            read(open("input", O_RDONLY), local, 98);
            strcpy(copy, getenv("TRACKED"));
            dlsym(RTLD_DEFAULT, strdup(getenv("UNTRACKED")));
            execl("/bin/true", "true", local, copy, NULL);
        }""")
    project.write("tests", "a-public-name\t./t\n")
    project.rts("record", "--tests=tests", "--record=def-use,paths")
    files = [path for path in (project.root / ".rts").rglob("*") if path.is_file()]
    stored = b"".join([*map(lambda path: path.read_bytes(), files),
                       *(section for path in files if path.parent.parent.name == "tests"
                         for section in traces.sections(path).values())])
    assert b"a-public-name" in stored and b"/bin/true" in stored
    for secret in *secrets.values(), "file-content-5b9e41":
        assert secret[-8:].encode() not in stored
