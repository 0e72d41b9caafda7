"""CTest suites, against what ctest itself does."""
import re
import shutil

import pytest

from project import Project
from suites import (AWKWARD_NAMES, PROGRAM, ctest_verdicts, filter_for, recorded_verdicts,
                    run_verdicts, seed_store)

SUITE = ("--ctest", "build")


def configure(project, tests, language="C"):
    project.write("t.c", PROGRAM)
    program = "add_executable(t t.c)" if language == "C" else ""
    project.write("CMakeLists.txt", f"""cmake_minimum_required(VERSION 3.22)
        project(p {language})\nenable_testing()\n{program}\n{tests}""")
    project.run("cmake -B build -G Ninja -DCMAKE_BUILD_TYPE=Debug && ninja -C build")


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
        add("late", "sleep 60", "TIMEOUT 1"),
        add("unbuilt", "./nothing", "WILL_FAIL 1 SKIP_RETURN_CODE 127"),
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


def write_tests(project, text):
    project.write("build/CTestTestfile.cmake", text)


def test_a_missing_file_or_folder_selects_unless_a_fixture_makes_it(project):
    project.run("mkdir folder && touch file")
    write_tests(project, f"""
        add_test(file /bin/true)
        add_test(folder /bin/true)
        add_test(up /bin/sh -c "mkdir made && touch made/file")
        add_test(user /bin/true)
        add_test(both /bin/true)
        add_test(down /bin/rm -r made)
        set_tests_properties(file both PROPERTIES REQUIRED_FILES ../file)
        set_tests_properties(folder PROPERTIES WORKING_DIRECTORY {project.root}/folder)
        set_tests_properties(up PROPERTIES FIXTURES_SETUP F)
        set_tests_properties(user both PROPERTIES FIXTURES_REQUIRED F)
        set_tests_properties(user PROPERTIES WORKING_DIRECTORY made REQUIRED_FILES file)
        set_tests_properties(down PROPERTIES FIXTURES_CLEANUP F)""")
    project.rts("record", *SUITE, "--record=edges")
    assert project.select(*SUITE) == []
    project.run("rm -r folder file")
    failing = {name for name, verdict in ctest_verdicts(project).items() if verdict == "failed"}
    reasons = project.reasons(*SUITE)
    assert set(reasons) - {"down"} == failing == {"file", "folder", "both"}
    assert reasons["file"] == ["cannot start, since the required file file is missing"]
    assert reasons["folder"] == ["cannot start, since its folder folder is missing"]


def test_a_program_that_a_fixture_builds(project):
    write_tests(project, """
        add_test(up /bin/sh -c "cp /bin/true good && cp /bin/false bad")
        add_test(passes ./good)
        add_test(fails ./bad)
        add_test(skips ./bad)
        add_test(down /bin/rm good bad)
        set_tests_properties(up PROPERTIES FIXTURES_SETUP F)
        set_tests_properties(passes fails skips PROPERTIES FIXTURES_REQUIRED F)
        set_tests_properties(skips PROPERTIES SKIP_RETURN_CODE 1)
        set_tests_properties(down PROPERTIES FIXTURES_CLEANUP F)""")
    seed_store(project)
    truth = ctest_verdicts(project)
    assert len(set(truth.values())) == 3 and run_verdicts(project, *SUITE) == truth


def test_a_test_lasts_until_its_output_is_closed(project):
    write_tests(project, """
        add_test(holds /bin/sh -c "sleep 60 &")
        add_test(floods /bin/sh -c "head -c 3000000 /dev/zero; echo end")
        set_tests_properties(holds PROPERTIES TIMEOUT 1)
        set_tests_properties(floods PROPERTIES FAIL_REGULAR_EXPRESSION end)""")
    seed_store(project)
    assert ", 1 failed, 1 timed out" in project.rts("run", *SUITE, status=1).stderr


def test_a_server_that_a_cleanup_stops(project):
    project.build("""
        #include <fcntl.h>
        #include <unistd.h>
        int main(int argc, char **argv) {
            if (argc > 1)
                return open("../gate", O_WRONLY) < 0;
            volatile long double one = 1;
            if (one / 3 > 0 && fork() == 0) {
                close(1);
                close(2);
                open("../gate", O_RDONLY);
            } else {
                write(open("../starts", O_WRONLY | O_APPEND), "x", 1);
            }
        }""")
    project.run("mkfifo gate && touch starts")
    write_tests(project, """
        add_test(up ../t)
        add_test(down ../t stop)
        set_tests_properties(up PROPERTIES FIXTURES_SETUP F)
        set_tests_properties(down PROPERTIES FIXTURES_CLEANUP F)""")
    said = project.rts("record", *SUITE, "--record=edges", "--timeout=60").stderr
    assert "always" not in said and (project.root / "starts").read_text() == "x"
    assert recorded_verdicts(project) == {"up": "passed", "down": "passed"}


def test_custom_steps_run_once_and_before_selecting(project):
    project.write("source", "good")
    project.write("build/note", '#!/bin/sh\necho "$1" | tee -a ../log\n').chmod(0o755)
    custom = """
        set(CTEST_CUSTOM_PRE_TEST "./note 'pre step'" "cp ../source copy")
        list(APPEND CTEST_CUSTOM_POST_TEST "rm copy" "./note post")
        set(CTEST_CUSTOM_TESTS_IGNORE ignored)
        """
    project.write("build/CTestCustom.cmake", custom)
    write_tests(project, "add_test(reads /bin/grep good copy)\nadd_test(ignored /bin/false)")
    assert ctest_verdicts(project) == {"reads": "passed"}
    theirs = (project.root / "log").read_text()
    project.rts("record", *SUITE, "--record=edges")
    assert project.select(*SUITE) == []
    project.write("source", "bad")
    assert run_verdicts(project, *SUITE, status=1) == {"reads": "failed"}
    assert (project.root / "log").read_text() == theirs * 4

    project.write("source", "good")
    for when in "PRE", "POST":
        project.write("build/CTestCustom.cmake",
                      custom + f"list(APPEND CTEST_CUSTOM_{when}_TEST false)")
        assert project.run("ctest --test-dir build", status=None).returncode != 0
        said = project.rts("run", *SUITE, status=1).stderr
        assert f'"false" in CTEST_CUSTOM_{when}_TEST failed' in said


def test_a_build_with_several_configurations(project):
    project.environment.pop("CMAKE_CONFIG_TYPE", None)
    project.write("CMakeLists.txt", """cmake_minimum_required(VERSION 3.22)
        project(p NONE)\nenable_testing()\nadd_test(always /bin/true)
        """ + add("debug", "test $<CONFIG> = Debug"))
    project.run("cmake -B build -G 'Ninja Multi-Config'")
    seed_store(project)
    assert "set CMAKE_CONFIG_TYPE" in project.rts("select", *SUITE, status=2).stderr
    project.environment["CMAKE_CONFIG_TYPE"] = "Debgu"
    assert "in the configuration Debgu" in project.rts("run", *SUITE, status=2).stderr
    for name in "Debug", "Release":
        project.environment["CMAKE_CONFIG_TYPE"] = name
        assert run_verdicts(project, *SUITE) == ctest_verdicts(project, "-C", name)


def test_what_is_not_honoured_gets_one_warning(project):
    write_tests(project, """
        add_test(a /bin/true)
        add_test(b /bin/true)
        set_tests_properties(a b PROPERTIES TIMEOUT_AFTER_MATCH "1;x" LABELS quick COST 2)
        set_tests_properties(b PROPERTIES PROCESSOR_AFFINITY 1 FAIL_REGULAR_EXPRESSION "a**")""")
    seed_store(project)
    warnings = [line for line in project.rts("run", *SUITE).stderr.splitlines()
                if "warning" in line]
    assert len(warnings) == 3
    for words in "TIMEOUT_AFTER_MATCH is not", "PROCESSOR_AFFINITY is not", 'pattern "a**"':
        assert any(words in warning for warning in warnings)


@pytest.mark.parametrize("file", ["CTestCustom.cmake", "included.cmake"])
def test_variables_that_the_scripts_set_reach_all_tests(project, file):
    project.environment.update(GONE="1", MODE="inherited")
    write_tests(project, """
        add_test(mode /bin/sh -c [[test $MODE = lax]])
        add_test(gone /bin/sh -c [[test -z "$GONE"]])
        add_test(own /bin/sh -c [[test $MODE = own]])
        set_tests_properties(own PROPERTIES ENVIRONMENT MODE=own)
        include(included.cmake OPTIONAL)
        """)
    project.write(f"build/{file}", "set(ENV{MODE} lax)\nunset(ENV{GONE})\n")
    project.rts("record", *SUITE, "--record=edges")
    assert recorded_verdicts(project) == ctest_verdicts(project)
    assert project.select(*SUITE) == []
    project.edit(f"build/{file}", "lax", "strict")
    assert run_verdicts(project, *SUITE, status=1) == ctest_verdicts(project) == {
        "mode": "failed", "gone": "passed", "own": "passed"}


def test_a_cycle_of_dependencies_is_an_error(project):
    write_tests(project, """
        add_test(a /bin/true)
        add_test(b /bin/true)
        set_tests_properties(a PROPERTIES DEPENDS b FIXTURES_SETUP f)
        set_tests_properties(b PROPERTIES FIXTURES_REQUIRED f)
        """)
    assert "a cycle exists" in project.run("ctest --test-dir build", status=None).stderr
    assert "depends on itself" in project.rts("run", *SUITE, "--record", status=2).stderr
