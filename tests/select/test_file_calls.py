"""Each kind of system call that names a file, or hides one, judged by native runs."""
import os
import shlex
import socket
import subprocess

import pytest

from project import Project

HEADERS = "errno.h fcntl.h stdio.h stdlib.h string.h sys/inotify.h sys/socket.h sys/stat.h " \
    "sys/syscall.h sys/un.h sys/wait.h sys/xattr.h unistd.h"
HELPERS = r"""
static int first(int fd) { char c = 0; return fd < 0 ? -errno : read(fd, &c, 1) < 0 ? -1 : c; }
static int first_of(const char *path) { return first(open(path, O_RDONLY)); }
static int tried(long result) { return result < 0 ? -errno : 0; }
static int text(const char *path) { char t[9] = ""; readlink(path, t, 8); return t[0]; }
static long size(int fd) {
    struct stat status = {0};
    fstatat(fd, "", &status, AT_EMPTY_PATH);
    return status.st_size;
}
static int through_proc(int fd) {
    char path[40];
    sprintf(path, "/proc/%d/fd/%d", getpid(), fd);
    return first_of(path);
}
static int by_openat2(const char *path, long resolve) {
    long how[3] = {O_RDONLY, 0, resolve};
    return first(syscall(437, AT_FDCWD, path, how, sizeof how));
}
static int at_socket(int (*call)(int, __CONST_SOCKADDR_ARG, socklen_t), const char *path) {
    struct sockaddr_un address = {AF_UNIX};
    strcpy(address.sun_path, path);
    int fd = socket(AF_UNIX, SOCK_STREAM, 0);
    return tried(call(fd, (struct sockaddr *)&address, sizeof address));
}
static int attribute(const char *path) { char c = 0; getxattr(path, "user.a", &c, 1); return c; }
static int pass(int channel, int fd) {
    struct { struct cmsghdr head; int fd; } control = {{CMSG_LEN(4), SOL_SOCKET, SCM_RIGHTS}, fd};
    struct msghdr message = {0, 0, &(struct iovec){&(char){0}, 1}, 1, &control, sizeof control};
    fd < 0 ? recvmsg(channel, &message, 0) : sendmsg(channel, &message, 0);
    return control.fd;
}
static int from_child(const char *path) {
    int ends[2];
    socketpair(AF_UNIX, SOCK_STREAM, 0, ends);
    if (fork() == 0) pass(ends[0], open(path, O_RDONLY)), _exit(0);
    wait(0);
    return first(pass(ends[1], -1));
}
static int swap(const char *a, const char *b) { return renameat2(AT_FDCWD, a, AT_FDCWD, b, 2); }
static int value;
static struct stat status;
"""
# Each has a folder of its own, with the files a and b, the folder d with d/x, and the link l to a.
# The expression's value is the test's output, and the edit changes it.
CALLS = {
    "failed rename": ('rename("none", "a"), first_of("a")', "echo z > a"),
    "rename's source": ('tried(rename("none", "c"))', "touch none"),
    "kept by rename": ('renameat2(AT_FDCWD, "b", AT_FDCWD, "a", 1), first_of("a")', "echo z > a"),
    "exchange": ('swap("a", "b"), value = first_of("a"), swap("a", "b"), value', "echo z > b"),
    "renamed folder": ('rename("d", "e"), value = first_of("e/x"), rename("e", "d"), value',
                       "echo z > d/x"),
    "new in renamed": ('rename("d", "e"), value = first_of("e/y"), rename("e", "d"), value',
                       "echo z > d/y"),
    "renamed link": ('rename("l", "m"), value = text("m"), rename("m", "l"), value', "ln -sf b l"),
    "renamed onto link": ('close(creat("n", 0600)), symlink("a", "m"), rename("n", "m"), '
                          'unlink("m"), first_of("a")', "echo z > a"),
    "detour": ('first_of("d/../a")', "rm -r d"),
    "permissions": ('stat("a", &status), status.st_mode', "chmod o-r a"),
    "written link": ('value = tried(creat("w", 0600)), unlink("d/w"), value', "ln -sf e/w w"),
    "missed while away": ('rename("a", "c"), first_of("a"), rename("c", "a"), first_of("a")',
                          "echo z > a"),
    "failed link": ('link("none", "c"), first_of("c")', "echo z > c"),
    "failed mkdir": ('tried(mkdir("none/e", 0700))', "mkdir none"),
    "failed truncate": ('truncate("a", -1), first_of("a")', "echo z > a"),
    "failed rmdir": ('rmdir("a"), first_of("a")', "echo z > a"),
    "failed unlink": ('tried(unlink("none"))', "mkdir none"),
    "failed open": ('open("a", O_WRONLY | O_TRUNC | O_DIRECTORY), first_of("a")', "echo z > a"),
    "exclusive": ('open("a", O_WRONLY | O_CREAT | O_EXCL | O_TRUNC, 0600), first_of("a")',
                  "echo z > a"),
    "no follow": ('first(open("a", O_NOFOLLOW))', "mv a c; ln -s c a"),
    "path only": ('size(open("a", O_PATH))', "echo >> a"),
    "path only, truncating": ('open("a", O_PATH | O_WRONLY | O_TRUNC), first_of("a")',
                              "echo z > a"),
    "reopened": ('through_proc(open("a", O_PATH))', "echo z > a"),
    "size of appended": ('lseek(open("a", O_WRONLY | O_APPEND), 0, SEEK_END)', "echo >> a"),
    "nameless file": ('tried(open("d", O_TMPFILE | O_RDWR, 0600))', "rm -r d"),
    "output in the way": ('tried(creat("a", 0600))', "rm a; mkdir a"),
    "openat2": ('by_openat2("a", 0)', "echo z > a"),
    "openat2 without links": ('by_openat2("d/x", 4)', "mv d e; ln -s e d"),
    "inotify": ('tried(inotify_add_watch(inotify_init(), "d", IN_CREATE))', "mv d e"),
    "chown": ('tried(chown("a", -1, -1))', "rm a"),
    "connect": ('at_socket(connect, "none")', "touch none"),
    "bind": ('value = at_socket(bind, "d/s"), value || unlink("d/s"), value', "touch d/s"),
    "attribute": ('attribute("a")',
                  "/usr/bin/python3 -c \"import os; os.setxattr('a', 'user.a', b'z')\""),
    "passed within": ('from_child("a")', "echo z > a"),
}


def program(expressions):
    return "#define _GNU_SOURCE\n" + "".join(f"#include <{h}>\n" for h in HEADERS.split()) + \
        HELPERS + "int main(int argc, char **argv) { chdir(argv[1]); switch (atoi(argv[1])) {\n" + \
        "".join(f'case {n}: printf("%ld\\n", (long)({each})); break;\n'
                for n, each in enumerate(expressions)) + "} return 0; }"


def lay_out(project, number):
    project.run(f"rm -rf {number}; mkdir -p {number}/d; cd {number}; "
                "echo a > a; echo b > b; echo x > d/x; ln -s a l; ln -s d/w w")


@pytest.fixture(scope="module")
def recorded(tmp_path_factory, recorder):
    project = Project(tmp_path_factory.mktemp("calls"), recorder)
    project.build(program(expression for expression, _ in CALLS.values()), "gcc -w")
    for number in range(len(CALLS)):
        lay_out(project, number)
    project.record({name: f"./t {number}" for number, name in enumerate(CALLS)})
    return project


@pytest.mark.xdist_group("calls")
def test_with_nothing_changed_nothing_is_selected(recorded):
    assert recorded.reasons() == {}


@pytest.mark.xdist_group("calls")
@pytest.mark.parametrize("name", CALLS)
def test_a_call_makes_its_file_an_input(recorded, name):
    number = list(CALLS).index(name)
    try:
        if recorded.run(CALLS[name][1], folder=str(number), status=None).returncode != 0:
            assert name == "attribute"
            pytest.skip("the file system has no extended attributes")
        selected = recorded.select()
        assert recorded.run(["./t", number]).stdout != recorded.outcomes[name][1]
        assert selected == [name]
    finally:
        lay_out(recorded, number)


def test_an_unknown_call_and_one_that_hides_files_always_select(project):
    calls = {"unknown": "syscall(1000)", "failed": 'tried(chroot("none"))',
             "hiding": "tried(syscall(438, syscall(434, getpid(), 0), 1, 0))",
             "harmless": "syscall(435, 0, 0), syscall(334, 0, 0, 0, 0), 0"}
    project.build(program(calls.values()), "gcc -w")
    project.record({name: f"./t {number}" for number, name in enumerate(calls)})
    if project.outcomes["hiding"][1] != "0\n":
        pytest.skip("pidfd_getfd is not allowed here")
    assert project.reasons() == {
        "unknown": ["made system call 1000, which rtscov does not know"],
        "hiding": ["called pidfd_getfd, which hides the files that a test uses"]}
    project.write("none", "")
    assert project.reasons()["failed"] == ["looked for none, which now exists"]


def test_io_uring_always_selects(project):
    project.build(program(["tried(syscall(425, 1, (long[15]){0}))"]), "gcc -w")
    project.record(["./t 0"], "edges")
    if project.outcomes["./t 0"][1] != "0\n":
        pytest.skip("io_uring is not allowed here")
    assert "called io_uring_setup" in project.reasons()["./t 0"][0]


def test_a_descriptor_from_outside_always_selects(project):
    project.build(program(["first(pass(0, -1))"]), "gcc -w")
    ours, theirs = socket.socketpair()
    with ours, theirs, open(project.write("a", "a")) as file:
        socket.send_fds(ours, [b"."], [file.fileno()])
        assert project.record_one("./t 0", stdin=theirs).stdout == "97\n"
    assert project.reasons() == {
        "./t 0": ["received a descriptor from outside the test, by recvmsg"]}


def test_a_file_that_the_test_is_given_open(project):
    project.build(program(["first(5)"]), "gcc -w")
    project.write("a", "a")
    recorder = shlex.join(map(str, project.recorder_command()))
    assert project.run(f"{recorder} ./t 0 5< a").stdout == "97\n"
    assert project.select() == []
    project.write("a", "b")
    assert project.reasons() == {"./t 0": ["read a, which changed"]}


class Unprivileged(Project):
    """Permissions bind root too, once it has given up the right to override them."""

    def run(self, command, **options):
        if os.getuid() == 0 and not isinstance(command, str):
            command = ["setpriv", "--bounding-set=-dac_override,-dac_read_search", *command]
        return super().run(command, **options)


def test_permissions_that_a_test_met(tmp_path):
    project = Unprivileged(tmp_path)
    calls = {'tried(access("a", R_OK))': "chmod 200 a", 'tried(access("a", W_OK))': "chmod 400 a",
             'tried(open("a", O_WRONLY | O_APPEND))': "chmod 400 a",
             'first_of("b")': "chmod 600 b", 'tried(mkdir("d/e", 0700))': "chmod 700 d"}
    project.build(program(calls), "gcc -w")
    for number in range(len(calls)):
        lay_out(project, number)
    project.run("chmod 0 3/b; chmod 500 4/d")
    try:
        project.run(["cat", "3/b"], status=1)
    except (AssertionError, subprocess.SubprocessError):
        pytest.skip("permissions do not bind this user")
    project.record([f"./t {number}" for number in range(len(calls))])
    assert project.select() == []
    for number, edit in enumerate(calls.values()):
        project.run(edit, folder=str(number))
    assert project.select() == list(project.commands) == sorted(project.changed_natively())
