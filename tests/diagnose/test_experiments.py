"""`localize --experiment`: tests rerun on altered code."""
import os
import signal

import pytest

from project import IS_EXHAUSTIVE, TOOL, wait_until
from rankings import ranked, record

# Every test runs every line, so spectra tell nothing.
LIBRARY = """
int limit = 10, calls;
void count(void) { calls++; }
int price(int n, int unit) {
    int total = n * unit;
    int is_bulk = n >= limit;
    int rebate = is_bulk * 7;
    total = total - rebate;
    total = total + 3;
    return total + 100 * calls;
}
"""
CHECK = """
#include <stdlib.h>
int price(int, int);
int main(int argc, char **argv) {
    int n = atoi(argv[1]);
    return price(n, 5) != 5 * n + 3 - (n >= 10) * 7;
}
"""
NUMBERS = [0, 2, 10, 14]
BOUNDARY = ("n >= limit", "n > limit")
FAULTS = [BOUNDARY, ("total - rebate", "total + rebate"), ("* 7", "* 7 + 1"),
          ("    total = total + 3;", "    total = total + 3;\n    count();")]
EXPERIMENT = ("--experiment", "--tests", "tests.txt")


def write(project, fault=BOUNDARY):
    project.write("lib.c", LIBRARY.replace(*fault))
    project.write("test.c", CHECK)
    return project.line_of("lib.c", fault[1].splitlines()[-1])


def menders(report):
    return {line["line"] for line in report["lines"]
            if line["experiment"] and line["experiment"]["strength"] == 1}


def snapshot(project):
    return {path: (path.stat().st_mtime_ns, path.read_bytes())
            for path in project.root.rglob("*") if path.is_file()}


@pytest.mark.parametrize("fault, flags", [
    (fault, flags) for i, fault in enumerate(FAULTS)
    for j, flags in enumerate(["gcc", "clang", "gcc -no-pie", "clang -no-pie"])
    if i == j or IS_EXHAUSTIVE])
def test_a_tie_is_broken_and_nothing_is_written(project, fault, flags):
    line = write(project, fault)
    project.run(f"{flags} -g lib.c test.c -o t")
    record(project, [f"./t {n}" for n in NUMBERS], "--record=native")
    before = snapshot(project)
    report = ranked(project, *EXPERIMENT)
    assert snapshot(project) == before
    assert [each["rank"] for each in report["lines"] if each["line"] == line][0] == 1
    assert line in menders(report) and project.line_of("lib.c", "n * unit") not in menders(report)
    assert not any(each["experiment"] for each in report["lines"] if each["test_code"])


# The faulty expression, the right one, and what the alteration between them is called.
OPERATORS = [("a & b", "a | b", "& as |"), ("a << b", "a >> b", "<< as >>"),
             ("a * b", "a + b", "* as +"), ("x - y", "x + y", "- as +"),
             ("x * y", "x / y", "* as /"), ("~a", "a", "without a negation"),
             ("a == b", "a != b", "negated"), ("a + 40", "a + 39", "40 as 39")]


@pytest.mark.parametrize("flags", ["gcc -O2", "clang", *["gcc", "clang -O2"] * IS_EXHAUSTIVE])
def test_an_alteration_does_what_the_edit_of_the_source_would(project, flags):
    head = "{} {}(int a, int b, double x, double y)"
    functions = [head.format("double" if "x" in wrong else "int", "{}" + str(i))
                 for i, (wrong, _, _) in enumerate(OPERATORS)]
    for name, letter, column in ("lib.c", "f", 0), ("test_right.c", "g", 1):
        project.write(name, "".join(f"{function.format(letter)} {{ return {row[column]}; }}\n"
                                    for function, row in zip(functions, OPERATORS)))
    project.write("test.c", "".join(
        f"{function.format(letter)};\n" for function in functions for letter in "fg") +
        "int main(int argc, char **argv) {\n" + "".join(
            f"if (argv[1][0] == '{i}') return f{i}(93, 3, 7, 2) != g{i}(93, 3, 7, 2);\n"
            for i in range(len(OPERATORS))) + "}\n")
    project.run(f"{flags} -g lib.c test_right.c test.c -o t")
    record(project, [f"./t {i}" for i in range(len(OPERATORS))], "--record=native")
    found = {line["line"]: line["experiment"] for line in ranked(project, *EXPERIMENT)["lines"]
             if line["file"] == "lib.c"}
    for line, (wrong, _, words) in enumerate(OPERATORS, 1):
        if (flags, wrong) != ("clang", "~a"):  # which it makes an exclusive or
            assert found[line]["mended"] == 1 and words in found[line]["alteration"], wrong


SHARED = "gcc -g -shared -fPIC lib.c -o libp.so && gcc -g test.c -o t "
LOADER = """
#include <dlfcn.h>
int price(int n, int unit) {
    return ((int (*)(int, int))dlsym(dlopen("./libp.so", RTLD_NOW), "price"))(n, unit);
}
"""


@pytest.mark.parametrize("build, command", [
    ("gcc -g -static lib.c test.c -o t", "env -i ./t"),
    (SHARED + "-L. -lp -Wl,-rpath,$PWD", "sh run.sh"),
    (SHARED + "test_loader.c", "./t"),
    ("libtool --tag=CC --mode=compile gcc -g -c lib.c && "
     "libtool --tag=CC --mode=link gcc lib.lo -o libp.la -rpath /opt && "
     "libtool --tag=CC --mode=link gcc -g test.c libp.la -o t", "./t")],
    ids=["static", "script", "dlopen", "libtool"])
def test_however_the_binary_is_started(project, build, command):
    line = write(project)
    project.write("run.sh", 'cd /\n"$OLDPWD/t" "$1" | cat\n"$OLDPWD/t" "$1"\n')
    project.write("test_loader.c", LOADER)
    project.run(build)
    record(project, [f"{command} {n}" for n in (9, 10)], "--record=native")
    assert line in menders(ranked(project, *EXPERIMENT))


def test_ctest_with_a_fixture(project):
    line = write(project)
    project.run("gcc -g lib.c test.c -o t")
    project.write("CTestTestfile.cmake", """
        add_test(up sh -c "echo 10 > number")
        add_test(down rm number)
        add_test(check sh -c "./t `cat number` && echo fine")
        set_tests_properties(up PROPERTIES FIXTURES_SETUP f)
        set_tests_properties(down PROPERTIES FIXTURES_CLEANUP f)
        set_tests_properties(check PROPERTIES FIXTURES_REQUIRED f PASS_REGULAR_EXPRESSION fine)
        """)
    project.rts("record", "--record=native", "--ctest", ".", status=1)
    result = project.rts("localize", "--experiment", "--ctest", ".", "--top=0")
    assert "altered code" in result.stderr and "[1/" in result.stderr
    found = result.stdout.partition(f"lib.c:{line}: ")[2].splitlines()[2]
    assert found.endswith(": mends 1 of 1 failing, breaks 0 of 0 passing")
    assert not (project.root / "number").exists()


@pytest.mark.parametrize("on_failure, at_end", [
    ('printf("test.c:%d: FAIL\\n", n), failures++', 'printf("9 tests, %d failed\\n", failures)'),
    ('printf("wrong price for %d\\n", n), failures++', ""),
    ('printf("test.c:%d: check failed\\n", n), exit(1)', "")],
    ids=["tally", "complaints", "stops"])
def test_a_test_with_many_checks_is_mended_in_part(project, on_failure, at_end):
    line = write(project)
    project.write("test.c", f"""
        #include <stdio.h>
        #include <stdlib.h>
        int price(int, int);
        int main(void) {{
            int failures = 0;
            for (int n = 5; n < 14; n++)
                if (price(n, 5) != 5 * n + 3 - (n >= 10) * 7 || n == 13)
                    {on_failure};
            {at_end};
            return failures > 0;
        }}""")
    project.run("gcc -g lib.c test.c -o t")
    record(project, ["./t"], "--record=native")
    first = ranked(project, *EXPERIMENT)["lines"][0]
    assert (first["line"], first["tied"]) == (line, 0)
    assert (first["experiment"]["mended"], first["experiment"]["partly_mended"]) == (0, 1)


def test_to_disable_a_check_mends_nothing(project):
    line = write(project)
    project.write("main.c", CHECK.replace("return price", "int is_wrong = price").replace(
        "7;", "7;\n    if (is_wrong)\n        exit(1);\n    return 0;"))
    project.run("gcc -g lib.c main.c -o t")
    record(project, [f"./t {n}" for n in NUMBERS], "--record=native")
    lines = ranked(project, *EXPERIMENT)["lines"]
    assert (lines[0]["file"], lines[0]["line"]) == ("lib.c", line)
    (check,) = [each for each in lines if (each["file"], each["line"]) == (
        "main.c", project.line_of("main.c", "if (is_wrong)"))]
    assert check["experiment"]["disables_check"]


UNRULY = """
#include <signal.h>
#include <stdio.h>
#include <unistd.h>
volatile int never, *nowhere;
void misbehave(void) {
    if (never) {
        signal(SIGTERM, SIG_IGN);
        if (fork() == 0)
            setsid();
        dprintf(3, "%d\\n", getpid());
        for (;;) pause();
    }
    if (never)
        for (;;) printf("%9000d", 0);
    if (never)
        *nowhere = 1;
    if (never)
        dprintf(4, "%d\\n", kill(-1, 0));
}
"""


def is_running(pid):
    try:
        with open(f"/proc/{pid}/stat") as file:
            return file.read().split()[2] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def test_hangs_floods_and_crashes_are_survived(project):
    line = write(project)
    project.write("unruly.c", UNRULY)
    project.edit("test.c", "    int n", "    void misbehave(void);\n    misbehave();\n    int n")
    project.run("gcc -g lib.c unruly.c test.c -o t")
    record(project, ["ulimit -c unlimited; ./t 10 3>>hung 4>>killed"], "--record=native")
    report = ranked(project, *EXPERIMENT)
    assert line in menders(report)
    assert report["experiments"]["made"] == report["experiments"]["possible"]
    hung = (project.root / "hung").read_text().split()
    assert len(hung) >= 2
    wait_until(lambda: not any(map(is_running, hung)))
    assert set((project.root / "killed").read_text().split()) == {"-1"}
    assert list(project.root.glob("core*")) == []


def test_the_budget_and_an_interrupt_end_them(project):
    write(project)
    project.run("gcc -g lib.c test.c -o t")
    record(project, ["echo >> runs; sleep 0.2; ./t 10"], "--record=native")
    report = ranked(project, *EXPERIMENT, "--budget=3")
    assert report["experiments"]["made"] < report["experiments"]["possible"]
    assert report["experiments"]["runs"] <= 15 and "larger --budget" in report["notes"][-1]
    runs = project.root / "runs"
    runs.unlink()
    process = project.start([TOOL, "localize", *EXPERIMENT])
    wait_until(runs.exists)
    os.kill(process.pid, signal.SIGINT)
    assert process.communicate()[0] == "" and process.returncode in (2, -signal.SIGINT)


def test_a_flaky_test_mends_nothing(project):
    write(project)
    project.run("gcc -g lib.c test.c -o t")
    record(project, ["./t 10; echo >> runs; test $(($(wc -l < runs) % 3)) = 0"], "--record=native")
    report = ranked(project, *EXPERIMENT)
    assert menders(report) == set() and "did not repeat" in report["notes"][-1]


def test_commands_come_only_from_the_suite(project):
    write(project)
    project.run("gcc -g lib.c test.c -o t")
    record(project, ["one\ttouch ran; ./t 10"], "--record=native")
    project.run("rm ran")
    for command, words in (("other\t./t 10", '"one" is not in this suite'),
                           ("one\t./t 9", "does not fail now"),
                           ("one\tfalse", "does not run the recorded binaries")):
        project.write("tests.txt", command + "\n")
        assert words in project.rts("localize", *EXPERIMENT, status=2).stderr
    for options, words in ((["--experiment"], "never from the store"),
                           (["--tests=tests.txt"], "only with --experiment"),
                           (["--budget=3"], "is for --experiment"),
                           ([*EXPERIMENT, "--budget=0"], "--budget takes"),
                           ([*EXPERIMENT, "--formula=op2"], "default formula")):
        assert words in project.rts("localize", *options, status=2).stderr
    project.run("gcc -g -O1 lib.c test.c -o t")
    assert "has been rebuilt" in project.rts("localize", *EXPERIMENT, status=2).stderr
    assert not (project.root / "ran").exists()
