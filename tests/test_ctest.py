"""CTest suites, against what ctest itself does."""
import re
import shutil

import pytest

from project import Project
from suites import (AWKWARD_NAMES, PROGRAM, filter_for, recorded_verdicts, run_verdicts,
                    seed_store)

SUITE = ("--ctest", "build")
RESULT = re.compile(r"^ *\d+/\d+ Test +#\d+: (.*?) \.{3,}[ *]*(\w+)", re.M)


def configure(project, tests, language="C"):
    project.write("t.c", PROGRAM)
    program = "add_executable(t t.c)" if language == "C" else ""
    project.write("CMakeLists.txt", f"""cmake_minimum_required(VERSION 3.22)
        project(p {language})\nenable_testing()\n{program}\n{tests}""")
    project.run("cmake -B build -G Ninja -DCMAKE_BUILD_TYPE=Debug && ninja -C build")


def ctest_verdicts(project, *options):
    output = project.run(["ctest", "--test-dir", "build", *options], status=None).stdout
    return {name: {"Passed": "passed", "Skipped": "skipped"}.get(word, "failed")
            for name, word in RESULT.findall(output)}


def add(name, command, properties=""):
    return f"add_test(NAME {name} COMMAND {command})\n" + \
        (f"set_tests_properties({name} PROPERTIES {properties})\n" if properties else "")


def script(name, text, properties=""):
    return add(name, f"sh -c [=[{text}]=]", properties)


def test_verdicts_are_those_of_ctest(project):
    configure(project, "".join([
        add("plain", "t 1"), add("fails", "t exit 3"), add("no_skip_code", "t exit 77"),
        add("skips", "t exit 4", "SKIP_RETURN_CODE 4"),
        add("will_fail", "t exit 1", "WILL_FAIL 1"), add("should_have", "t 1", "WILL_FAIL 1"),
        add("crash", "t abort", "WILL_FAIL 1"),
        add("pattern", "t 1", 'PASS_REGULAR_EXPRESSION "no;^1[0-9]+\\n$"'),
        add("no_match", "t 1", "PASS_REGULAR_EXPRESSION 102"),
        add("bad_word", "t 1", "FAIL_REGULAR_EXPRESSION 1.1"),
        add("skip_word", "t 1", "SKIP_REGULAR_EXPRESSION 101"),
        add("no_repeat", "t 1", "PASS_REGULAR_EXPRESSION [=[10{1}1]=]"),
        script("literals", "echo 'd{2} :]' >&2; exit 1",
               r"PASS_REGULAR_EXPRESSION [=[\d{2} [[:x:]]]=]"),
        script("folder", "test -f t.c", "WORKING_DIRECTORY ${CMAKE_SOURCE_DIR}"),
        script("variables", 'test "$A,$B,${C-none},$D" = x:1,2y,none,4',
               'ENVIRONMENT "A=1;B=2;C=3;D=4" ENVIRONMENT_MODIFICATION '
               '"A=path_list_prepend:x;B=string_append:y;C=unset:;D=set:5;D=reset:"'),
        add("late", "sleep 60", "TIMEOUT 1"), add("unbuilt", "./nothing", "WILL_FAIL 1"),
        add("needs_file", "t 1", "REQUIRED_FILES nothing"),
        add("broken_setup", "t exit 1", "FIXTURES_SETUP F"),
        add("after_broken", "t 1", "FIXTURES_REQUIRED F"),
        add("cleanup", "t 1", "FIXTURES_CLEANUP F"), add("off", "t exit 1", "DISABLED 1")]))
    truth = ctest_verdicts(project)
    del truth["off"]
    assert len(truth) == 21 and truth["literals"] == truth["variables"] == "passed"
    seed_store(project)
    assert run_verdicts(project, *SUITE, "-j2", status=1) == truth

    shutil.rmtree(project.root / ".rts")
    project.rts("record", *SUITE, "--record=edges", "-j2", status=1)
    assert recorded_verdicts(project) == {
        name: verdict for name, verdict in truth.items()
        if name not in ("needs_file", "after_broken")}
    failing = [name for name in truth if truth[name] == "failed"]
    assert project.select(*SUITE) == sorted([*failing, "cleanup"])


def test_new_removed_and_redefined_tests(project):
    project.write("sub/CMakeLists.txt", add("twin", "t 2"))
    tests = "".join(add(name, "t 1", "ENVIRONMENT A=1") for name in (
        "twin", "same", "gone", "command", "variable", "rule", "limit")) + "add_subdirectory(sub)\n"
    configure(project, tests)
    project.rts("record", *SUITE, "--record=edges")
    assert project.select(*SUITE) == []
    configure(project, tests.replace("gone", "new").replace("command COMMAND t 1",
                                                            "command COMMAND t 1 x") + """
        set_tests_properties(variable PROPERTIES ENVIRONMENT A=2)
        set_tests_properties(rule PROPERTIES WILL_FAIL 1)
        set_tests_properties(limit PROPERTIES TIMEOUT 100)""")
    report = project.json("select", *SUITE)
    assert [test["name"] for test in report["selected"]] == [
        "command", "limit", "new", "rule", "variable"]
    assert report["unaffected"] == ["same", "twin", "twin #2"]
    assert "has not been recorded" in project.rts("explain", *SUITE, "new").stdout

    project.edit("t.c", "102", "103")
    project.run("ninja -C build")
    assert project.select() == ["twin #2"]
    assert set(ctest_verdicts(project, "-R", filter_for(project, "ctest"))) == {"twin"}


FIXTURE = (
    script("setup", "echo setup >> log; ./t 1 > made", "FIXTURES_SETUP F") +
    script("user", "echo user >> log; cat made && ./t 2", "FIXTURES_REQUIRED F") +
    script("other_user", "echo other >> log; cat made", "FIXTURES_REQUIRED F") +
    script("cleanup", "echo cleanup >> log; rm made", "FIXTURES_CLEANUP F") +
    script("alone", "echo alone >> log"))


def ran(project, *options):
    project.write("build/log", "")
    project.rts("run", *SUITE, *options)
    return (project.root / "build/log").read_text().split()


def test_fixtures_run_around_the_tests_that_need_them(project):
    configure(project, FIXTURE)
    project.rts("record", *SUITE, "--record=edges", "-j2")
    assert ran(project) == []

    project.edit("t.c", "102", "103")
    project.run("ninja -C build")
    assert project.select(*SUITE) == ["user"]
    before = project.json("status")["tests"]
    assert ran(project, "--record", "-j2") == ["setup", "user", "cleanup"]
    assert [test["name"] for test in project.json("status")["tests"] if test not in before] == [
        "user"]
    assert ran(project) == []

    project.edit("t.c", "101", "104")
    project.run("ninja -C build")
    assert project.reasons(*SUITE)["other_user"] == [
        'depends on the test "setup", which is selected']
    project.rts("record", *SUITE, "--record=edges", "--shard=1/5")
    assert len({"user", "other_user"} & set(project.select(*SUITE))) >= 1
    project.rts("run", *SUITE, "--record")
    assert ran(project) == []


def test_locks_serial_tests_and_order(project):
    """Each test would fail if it met one that it must not meet. The last two must meet."""
    def holds(lock):
        return f"mkdir {lock} && sleep 0.2 && rmdir {lock}"
    configure(project, "".join([
        *(script(f"lock{n}", holds("held"), "RESOURCE_LOCK L") for n in range(3)),
        script("serial", holds("held"), "RUN_SERIAL 1"),
        script("wide", holds("held"), "PROCESSORS 9"),
        script("second", "test -f first", "DEPENDS first"),
        script("first", "sleep 0.2; touch first"),
        script("sends", "echo > ../pipe", "TIMEOUT 60"),
        script("receives", "read x < ../pipe", "TIMEOUT 60")]), "NONE")
    project.run("mkfifo pipe")
    seed_store(project)
    assert set(run_verdicts(project, *SUITE, "-j4", status=0).values()) == {"passed"}


def test_the_filter_keeps_names_literal(project):
    configure(project, "".join(add(f"[=[{name}]=]", "true") for name in AWKWARD_NAMES), "NONE")
    project.rts("record", *SUITE, "--record=edges", "-j2")
    assert ctest_verdicts(project, "-R", filter_for(project, "ctest", *SUITE)) == {}
    wanted = set(AWKWARD_NAMES) - {"a1", "abc", "x"}
    for name in wanted:
        project.rts("mark", "--", name, "fail")
    assert set(ctest_verdicts(project, "-R", filter_for(project, "ctest", *SUITE))) == wanted
    assert project.rts("select", "--format=nul").stdout.split("\0") == [*sorted(wanted), ""]


def test_a_filter_too_long_for_one_argument(project):
    names = [f"{'a.long.name.' * 8}{n:04}.{'and.more.' * 8}" for n in range(3000)]
    configure(project, "".join(add(name, "true") for name in names), "NONE")
    seed_store(project)
    pattern = filter_for(project, "ctest", *SUITE, "--shard=2/2")
    listed = project.run(["ctest", "--test-dir", "build", "-N", "-R", pattern]).stdout
    wanted = project.select(*SUITE, "--shard=2/2")
    assert len("".join(wanted)) > 128 * 1024
    assert re.findall(r"#\d+: (.*)", listed) == wanted


def test_a_checkout_at_another_path(project, tmp_path):
    tests = add("one", "t 1", "ENVIRONMENT DATA=${CMAKE_SOURCE_DIR}/data") + add("two", "t 2")
    configure(project, tests)
    project.rts("record", *SUITE, "--record=edges")
    other = Project(tmp_path / "somewhere else")
    configure(other, tests)
    shutil.move(project.root / ".rts", other.root)
    other.edit("t.c", "102", "103")
    other.run("ninja -C build")
    assert other.select(*SUITE) == ["two"]


@pytest.mark.parametrize("option, marker", [
    ("--ctest", "CTestTestfile.cmake"), ("--meson", "meson-info"), ("--automake", "Makefile")])
def test_a_wrong_folder_is_named(project, option, marker):
    assert f". has no {marker}" in project.rts("record", option, ".", status=2).stderr
    assert "no folder nowhere" in project.rts("record", option, "nowhere", status=2).stderr
