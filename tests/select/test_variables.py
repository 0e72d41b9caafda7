"""The environment variables that a test asks for are inputs, with no setting."""
import shutil

import pytest

from project import Project
from trace_files import sections_of

ASKS = r"""
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
extern char **environ;
static const char *search(const char *prefix) {
    for (char **entry = environ; *entry; entry++)
        if (strncmp(*entry, prefix, strlen(prefix)) == 0) return *entry;
    return 0;
}
int main(int argc, char **argv) {
    const char *seen = 0;
    time_t zero = 0;
    switch (argv[1][0]) {
    case 'g': seen = getenv("MODE"); break;
    case 's': seen = secure_getenv("SECURE"); break;
    case 'd': setenv("DEFAULTED", "default", 0); return system("echo $DEFAULTED");
    case 'w': seen = search("WALKED="); break;
    case 'z': seen = ctime(&zero); break;
    case 'l': seen = setlocale(LC_CTYPE, ""); break;
    }
    puts(seen ? seen : "unset");
    return 0;
}
"""
CHANGES = {"getenv": ("MODE", "2"), "secure": ("SECURE", "2"), "default": ("DEFAULTED", "2"),
           "walk": ("WALKED", "2"), "zone": ("TZ", "JST-9"), "locale": ("LC_ALL", "C.UTF-8")}


def expect_only(project, test, name, value, assumed=()):
    original = dict(project.environment)
    project.environment[name] = value
    project.expect_selection([test], f"`ignore-env {name}`", assumed)
    project.environment = original


@pytest.mark.parametrize("flags", ["gcc -g", "gcc -O2 -static"])
@pytest.mark.parametrize("start", [{}, {"MODE": "1", "WALKED": "1", "TZ": "UTC0"}])
def test_a_variable_that_the_program_or_libc_asks_for(project, flags, start):
    project.environment.update(start)
    project.build(ASKS, f"{flags} -D_GNU_SOURCE")
    project.record({name: f"./t {name}" for name in [*CHANGES, "none"]})
    project.environment["UNRELATED"] = "1"
    # The native recorder does not see which names a walk over `environ` looks for.
    assumed = ["walk"] if project.is_native else []
    assert project.select() == assumed
    for test, (name, value) in CHANGES.items():
        expect_only(project, test, name, value, assumed)
    for name in start:
        project.environment.pop(name)
    assert project.select() == (["getenv", "walk", "zone"] if start else assumed)


def test_a_static_program_without_symbols_depends_on_all(project):
    project.build(ASKS, "gcc -D_GNU_SOURCE -static -s")
    project.record({"direct": "./t getenv", "set": "MODE=1 ./t getenv"})
    assert project.select() == []
    expect_only(project, "direct", "MODE", "2", assumed=["set"])


SCRIPTS = {
    "shell": ("sh script.sh", "script.sh", 'echo "${IN_SHELL:-unset}"'),
    "bash": ("bash script.bash", "script.bash", "echo $IN_BASH"),
    "line": ("/bin/echo $IN_LINE", None, None),
    "python": ("/usr/bin/python3 -S -c 'import helper'", "helper.py",
               'import os; print(os.environ.get("IN_PYTHON"))'),
    "perl": ("perl script.pl", "script.pl", "print $ENV{IN_PERL}"),
    "make": ("make -s", "Makefile", "all:; @echo $(IN_MAKE)"),
    "printenv": ("printenv IN_PRINTENV || true", None, None),
}


def test_a_variable_that_a_script_names(project):
    project.environment.pop("PYTHONDONTWRITEBYTECODE", None)
    for _, file, text in SCRIPTS.values():
        if file:
            project.write(file, text)
    project.record({name: command for name, (command, _, _) in SCRIPTS.items()})
    assert (project.root / "__pycache__").exists()
    project.environment["UNRELATED"] = "1"
    assert project.select() == []
    for test in SCRIPTS:
        expect_only(project, test, f"IN_{test.upper()}", "1")


# The command, the text of its file `script`, and a setting that changes what it prints.
UNWRITTEN = {
    "tilde": ("sh script", "echo ~/a", "HOME=/other"),
    "cd": ("sh script", "cd bin; pwd", "CDPATH=/usr"),
    "start-up file": ("bash script", "echo once", "BASH_ENV=script"),
    "is set": ("bash script", "[[ -v STRICT ]] && echo on; true", "STRICT=1"),
    "eval": ("sh script", r'for n in FAST STRICT; do eval "echo \$$n"; done', "STRICT=1"),
    "piped": ("cat script | sh", "echo $STRICT", "STRICT=1"),
    "piped bytewise": ("cat script | bash", "true\necho $STRICT", "STRICT=1"),
    "ifdef": ("make -sf script", "ifdef strict\n$(info on)\nendif\nall:;", "strict=1"),
    "make's flags": ("make -sf script", "all:; @echo a", "MAKEFLAGS=-n"),
    "built-in rule": ("make -nf script a.o", "a.c:;", "CFLAGS=-O2"),
    "expanduser": ("/usr/bin/python3 -S script", "import os; print(os.path.expanduser('~'))",
                   "HOME=/other"),
    "computed": ("perl script", "print $ENV{$_} for qw(FAST STRICT)", "STRICT=1"),
}


@pytest.mark.parametrize("command, script, setting", UNWRITTEN.values(), ids=UNWRITTEN)
def test_a_variable_that_a_script_uses_without_a_dollar(project, command, script, setting):
    project.write("script", script)
    project.run("mkdir bin")
    project.record({"test": command})
    project.environment["UNRELATED"] = "1"
    assert project.select() == []
    expect_only(project, "test", *setting.split("="))


def test_what_the_test_sets_itself_is_no_input(project):
    project.build(ASKS, "gcc -D_GNU_SOURCE")
    project.environment["MODE"] = "1"
    project.record({"inherits": "env OTHER=1 sh -c './t getenv'",
                    "derives": "MODE=$MODE.0 ./t getenv",
                    "sets": "env MODE=fixed sh -c './t getenv'",
                    "clears": "env -i ./t getenv"})
    project.environment["MODE"] = "2"
    project.expect_selection(["inherits", "derives"], "MODE")


def test_what_the_suite_sets_is_no_input(project):
    project.build(ASKS, "gcc -D_GNU_SOURCE")
    project.write("b/CTestTestfile.cmake", f"""
        add_test(set {project.root}/t getenv)
        add_test(inherited {project.root}/t getenv)
        set_tests_properties(set PROPERTIES ENVIRONMENT MODE=1)""")
    project.rts("record", "--ctest", "b", "--record", project.recorder)
    assert project.select("--ctest", "b") == project.select() == []
    project.environment["MODE"] = "2"
    assert project.select("--ctest", "b") == project.select() == ["inherited"]


@pytest.mark.parametrize("name, value", [
    ("LD_LIBRARY_PATH", "other"), ("LD_PRELOAD", "other/libanswer.so"), ("LD_BIND_NOW", "1")])
@pytest.mark.parametrize("start", [{}, {"LD_LIBRARY_PATH": "/opt/none"}])
def test_the_environment_of_the_loader(project, name, value, start):
    project.write("answer.c", "int missing(); int answer(void) { return N ? 1 : N; }\n"
                              "int unused(void) { return missing(); }")
    project.run("mkdir other; gcc -shared -fPIC -DN=0 answer.c -o libanswer.so;"
                "gcc -shared -fPIC -DN=1 answer.c -o other/libanswer.so")
    project.build("int answer(void); int main(void) { return answer(); }",
                  "gcc -L. -lanswer -Wl,--allow-shlib-undefined,--enable-new-dtags,-rpath,.")
    project.environment.update(start)
    project.record({"direct": "./t", "child": "./t && true"})
    assert project.select() == []
    project.environment[name] = value
    project.expect_selection(["direct", "child"], name)


@pytest.mark.parametrize("command", ["uname", "env uname", "uname && true"])
def test_another_search_path_for_programs(project, command):
    project.record({"test": command})
    project.write("bin/uname", "#!/bin/sh\necho other").chmod(0o755)
    assert project.select() == []
    expect_only(project, "test", "PATH", f"{project.root}/bin:{project.environment['PATH']}")


def test_ignore_env_and_that_no_value_is_kept(project):
    project.build(ASKS, "gcc -D_GNU_SOURCE")
    project.environment.update(MODE="a secret value", UNASKED="another")
    project.record_one("./t getenv")
    kept = b"".join(body for path in project.root.glob(".rts/tests/*/*")
                    for body in sections_of(path).values())
    assert "MODE" in project.json("show", "--inputs", "./t getenv")["variables"]
    assert b"MODE" in kept and b"secret" not in kept and b"UNASKED" not in kept
    project.environment["MODE"] = "2"
    for line, selected in [("ignore-env OTHER", ["./t getenv"]), ("ignore-env MODE", []),
                           ("ignore-env $MODE # why", []), ("ignore-env MO*", [])]:
        project.write(".rtscov.conf", line)
        assert project.select() == selected


def test_a_value_moves_with_the_checkout(project, tmp_path):
    project.build(ASKS, "gcc -D_GNU_SOURCE")
    project.environment["MODE"] = f"{project.root}/data"
    project.record_one("./t getenv")
    moved = Project(shutil.move(project.root, tmp_path / "moved"))
    moved.environment["MODE"] = f"{moved.root}/data"
    assert moved.select() == []
    moved.environment["MODE"] = f"{project.root}/data"
    assert moved.select() == ["./t getenv"]
