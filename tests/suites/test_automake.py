"""Automake suites, against what `make check` itself does."""
import re

from suites import filter_for, make_verdicts, recorded_verdicts, run_verdicts, seed_store

SUITE = ("--automake", "build")


def configure(project, makefiles, macros="", options=""):
    for folder, text in makefiles.items():
        project.write(f"{folder}/Makefile.am", text)
    project.write("configure.ac", f"""
        AC_INIT([p], [1])
        AM_INIT_AUTOMAKE([foreign {options}])
        {macros}
        AC_CONFIG_FILES([{' '.join(f'{folder}/Makefile' for folder in makefiles)}])
        AC_OUTPUT
        """.replace("./", ""))
    project.run("autoreconf -i && mkdir build && cd build && ../configure")


def script(project, name, text):
    project.write(name, f"#!/bin/sh\n{text}\n").chmod(0o755)


def test_libtool_wrappers_scripts_and_drivers(project):
    project.write("lib.c", "int one(void) { return 101; }\nint two(void) { return 102; }\n")
    for name, number in ("one", 101), ("two", 102):
        project.write(f"tests/{name}.c",
                      f"int {name}(void); int main(void) {{ return {name}() != {number}; }}")
    project.write("tests/variables.sh", 'test $A$B = 12 && test -f "$srcdir/one.c" && echo >&9')
    for name, text in {
            "top.test": "test -f $srcdir/configure.ac", "tests/calls.test": "./two",
            "tests/skips.test": "exit 77", "tests/expected.test": "exit 1",
            "tests/hard.test": "exit 99", "tests/unexpected.test": "true",
            "tests/good.tap": "echo 1..1; echo ok", "tests/bad.tap": "echo 1..1; echo not ok",
            "tests/reads.test": "cat made", "tests/makes.test": "./one && echo 1 > made"}.items():
        script(project, name, text)
    configure(project, {".": """
        SUBDIRS = . tests
        lib_LTLIBRARIES = libp.la
        libp_la_SOURCES = lib.c
        TESTS = top.test
        """, "tests": """
        check_PROGRAMS = one two
        LDADD = ../libp.la
        TESTS = one two variables.sh calls.test skips.test $(XFAIL_TESTS) good.tap bad.tap
        TESTS += reads.test makes.test
        XFAIL_TESTS = expected.test hard.test unexpected.test
        TEST_EXTENSIONS = .sh .test .tap
        SH_LOG_COMPILER = /bin/sh
        TAP_LOG_DRIVER = $(SHELL) $(top_srcdir)/tap-driver.sh
        AM_TESTS_ENVIRONMENT = A=1; export A;
        AM_TESTS_FD_REDIRECT = 9>&2
        export B = 2
        reads.log: makes.log
        """}, "AC_PROG_CC\nLT_INIT([disable-static])\nAC_REQUIRE_AUX_FILE([tap-driver.sh])")
    project.rts("record", *SUITE, "--record=edges", "-j2", status=1)
    truth = make_verdicts(project)
    assert len(truth) == 13 and truth["variables.sh"] == truth["reads.test"] == "passed"
    assert {name.removeprefix("tests/"): verdict
            for name, verdict in recorded_verdicts(project).items()} == truth

    failing = {name for name in truth if truth[name] == "failed"}
    project.edit("lib.c", "102", "103")
    expected = dict.fromkeys([*failing, "two", "calls.test"], "failed")
    assert run_verdicts(project, *SUITE) == {f"tests/{name}": "failed" for name in expected}
    assert make_verdicts(project, "TESTS=" + filter_for(project, "automake", *SUITE)) == expected

    project.edit("lib.c", "101", "100")
    assert "tests/reads.test" in project.select(*SUITE)


def test_the_serial_harness_and_an_empty_filter(project):
    for name in "first", "second":
        project.write(name, "mkdir held && sleep 0.2 && rmdir held && test $A")
    configure(project, {".": "TESTS = first second\nTESTS_ENVIRONMENT = A=1 $(SHELL)\n"
                             "check-local:\n"}, options="serial-tests")
    said = project.rts("record", *SUITE, "--record=edges", "-j2").stderr
    assert "check-local of build/Makefile is not honoured" in said
    assert make_verdicts(project, "TESTS=" + filter_for(project, "automake", *SUITE)) == {}
    project.edit("second", "test $A", "exit 99")
    assert filter_for(project, "automake", *SUITE) == "second"
    assert run_verdicts(project, *SUITE) == {"second": "failed"}


def test_a_filter_too_long_for_one_argument(project):
    # Few names and long ones, since make takes several processes to run each.
    below = f"{'long-' * 45}/" * 4
    names = {f"d{d}": [f"{below}{d}-{n}" for n in range(9)] for d in range(4)}
    for folder in names:
        for name in names[folder]:
            script(project, f"{folder}/{name}", "")
    configure(project, {".": f"SUBDIRS = {' '.join(names)}\n",
                        **{d: "TESTS = " + " \\\n".join(names[d]) + "\n" for d in names}})
    seed_store(project)
    value = filter_for(project, "automake", *SUITE)
    assert len(value) < 1000
    assert set(make_verdicts(project, f"TESTS={value}")) == set(sum(names.values(), []))


def test_whatever_else_make_check_runs_gets_a_warning(project):
    for folder in ".", "usual", "serial":
        script(project, f"{folder}/t", "")
    project.write("by-hand/Makefile.in", "all:\ncheck:\n\tfalse\n")
    project.write("po/Makefile.in", "all:\ncheck: all\n")
    configure(project, {
        ".": "SUBDIRS = usual serial replaced by-hand po\nTESTS = t\n"
             "check: style\nstyle: ; false\n",
        "usual": "TESTS = t\nBUILT_SOURCES = made\ncheck_DATA = data\nmade data: ; touch $@\n",
        "serial": "AUTOMAKE_OPTIONS = serial-tests\nTESTS = t\n",
        "replaced": "check:\n\tfalse\n"}, "AC_CONFIG_FILES([by-hand/Makefile po/Makefile])")
    assert project.run("make -k -C build check", status=2).stdout.count("false\n") == 3
    seed_store(project)
    said = project.rts("select", *SUITE).stderr
    assert re.findall(r"the target (\S+) of build/(\S*)Makefile is not honoured", said) == [
        ("check", "replaced/"), ("check", "by-hand/"), ("style", "")]
