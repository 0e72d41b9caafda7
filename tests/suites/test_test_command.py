"""`test`: finding the suite, running what is selected, and keeping the store current."""
import re
import shutil

import pytest

from project import TOOL, Project, wait_until
from suites import ctest_verdicts, junit_verdicts, make_verdicts, meson_verdicts

# ./t N fails if function N returns something else than 10N.
PROGRAM = r"""
#include <stdlib.h>
static int one(void) { return 101; }
static int two(void) { return 102; }
int main(int argc, char **argv) {
    int n = atoi(argv[1]);
    return (n == 1 ? one() : two()) != 100 + n;
}
"""
SUITE = ("--tests", "tests")


def ran(project, *options, status=0, folder="."):
    """The verdicts of the tests that `test` has run, by name."""
    junit = project.root.parent / "ours.xml"
    project.said = project.rts("test", *options, "--no-localize", "--junit", junit, status=status,
                               folder=folder).stderr
    return junit_verdicts(junit)


def cmake(project, tests="add_test(NAME one COMMAND t 1)\nadd_test(NAME two COMMAND t 2)",
          folder="build"):
    project.write("CMakeLists.txt", "cmake_minimum_required(VERSION 3.22)\nproject(p C)\n"
                  f"enable_testing()\nadd_executable(t t.c)\n{tests}")
    project.run(f"cmake -B {folder} -G Ninja -DCMAKE_BUILD_TYPE=Debug && ninja -C {folder}")
    return f"ninja -C {folder}", ctest_verdicts


def meson(project):
    project.write("meson.build", "project('p', 'c')\nt = executable('t', 't.c')\n"
                  "test('one', t, args: '1')\ntest('two', t, args: '2')")
    project.run("meson setup build")
    return "true", meson_verdicts


def automake(project):
    project.write("configure.ac", "AC_INIT([p], [1])\nAM_INIT_AUTOMAKE([foreign])\nAC_PROG_CC\n"
                  "AC_CONFIG_FILES([Makefile])\nAC_OUTPUT")
    project.write("Makefile.am", "check_PROGRAMS = t\nTESTS = one two\n")
    for number, name in enumerate(["one", "two"], 1):
        project.write(name, f"#!/bin/sh\n./t {number}\n").chmod(0o755)
    project.run("autoreconf -i && mkdir build && cd build && ../configure CFLAGS=-g")
    return "true", make_verdicts


@pytest.fixture
def built(project):
    project.build(PROGRAM)
    project.write("tests", "one\t./t 1\ntwo\t./t 2\n")
    return project


@pytest.mark.parametrize("configure", [cmake, meson, automake])
def test_a_day_with_each_build_system(project, configure):
    project.write("t.c", PROGRAM)
    build, their_verdicts = configure(project)
    assert ran(project, "-j2") == {"one": "passed", "two": "passed"}
    assert re.match(r"testing --\w+ build\n", project.said)
    assert ran(project) == {}

    project.edit("t.c", "return 102", "return 103")
    project.run(build)
    for _ in range(2):
        assert ran(project, status=1) == {"two": "failed"}
    assert their_verdicts(project) == {"one": "passed", "two": "failed"}

    project.edit("t.c", "return 103", "return 102")
    project.run(build)
    assert ran(project, folder="build") == {"two": "passed"}
    project.write("deep/er/file", "")
    assert ran(project, folder="deep/er") == {}


def test_a_googletest_program_case_by_case(project):
    project.build("""#include <gtest/gtest.h>
        int one() { return 101; }
        int two() { return 102; }
        TEST(A, One) { EXPECT_EQ(one(), 101); }
        TEST(A, Two) { EXPECT_EQ(two(), 102); }
        TEST(A, Skips) { GTEST_SKIP(); }""", "g++ -g -lgtest_main -lgtest")
    assert ran(project, "--gtest=t") == {"A.One": "passed", "A.Two": "passed", "A.Skips": "skipped"}
    assert ran(project, "--gtest=t") == {}
    project.edit("t.cc", "return 102", "return 103")
    project.rebuild()
    assert ran(project, "--gtest=t", status=1) == {"A.Two": "failed"}


def test_several_builds_are_listed_and_none_is_run(project):
    assert "found no CTest, Meson or Automake build" in project.rts("test", status=2).stderr
    for file in ("out/build/it's on/CTestTestfile.cmake", "out/build/it's on/sub/meson-info/x",
                 "m/meson-info/x", ".hidden/meson-info/x", "plain/config.status", "plain/Makefile"):
        project.write(file, "")
    (project.root / "out/link").symlink_to("../m")
    assert project.rts("test", status=2).stderr.splitlines() == [
        "rts-offline: there are 2 builds here; name one:", "  rts-offline test --meson m",
        "  rts-offline test --ctest 'out/build/it'\\''s on'"]
    assert not (project.root / ".rts").exists()


def test_verdicts_are_those_of_ctest_and_each_test_runs_once(project):
    project.write("t.c", PROGRAM)
    project.write("plain", "not a program")
    properties = {"will_fail": "WILL_FAIL 1", "pattern": "PASS_REGULAR_EXPRESSION ^yes",
                  "skips": "SKIP_RETURN_CODE 4", "late": "TIMEOUT 1", "up": "FIXTURES_SETUP f",
                  "needs": "FIXTURES_REQUIRED f", "down": "FIXTURES_CLEANUP f",
                  "preloads": "ENVIRONMENT LD_PRELOAD=libm.so.6", "cannot_start": "WILL_FAIL 1"}
    scripts = {"will_fail": "exit 3", "pattern": "echo yes; exit 1", "skips": "exit 4",
               "late": "sleep 60", "crash": "kill -SEGV $$", "up": "./t 1 && mkdir made",
               "needs": "test -d made", "down": "rmdir made",
               "preloads": "test $LD_PRELOAD = libm.so.6 && ! env | grep RTSCOV"}
    cmake(project, "".join(
        f"add_test(NAME {name} COMMAND sh -c [=[echo {name} >> ../log; {text}]=])\n"
        for name, text in scripts.items()) + "add_test(cannot_start ../plain)\n" + "".join(
        f"set_tests_properties({name} PROPERTIES {text})\n" for name, text in properties.items()))
    ours = ran(project, status=1)
    assert sorted((project.root / "log").read_text().split()) == sorted(scripts)
    assert ours == ctest_verdicts(project) and len(ours) == 10
    assert ran(project, status=1) == dict.fromkeys(["late", "crash", "cannot_start"], "failed")


def test_the_time_limit_of_the_command_line(built):
    built.write("tests", "late\tsleep 60\n")
    assert ran(built, *SUITE, "--timeout=1", status=1) == {"late": "failed"}
    assert "timed out" in built.reasons(*SUITE)["late"][0]


DEBUGGER = r"""
#include <sys/ptrace.h>
#include <sys/wait.h>
#include <unistd.h>
int main(void) {
    int status;
    if (fork() == 0)
        _exit(ptrace(PTRACE_TRACEME, 0, 0, 0) != 0);
    return wait(&status) < 0 || status != 0;
}
"""


def test_a_test_that_tracing_disturbs_gets_its_untraced_verdict_and_says_why(project):
    project.build(DEBUGGER)
    project.write("tests", "debugs\techo >> log; ./t\n")
    assert ran(project, *SUITE) == {"debugs": "passed"}
    assert re.search('"debugs" will always be selected: it .*ptrace', project.said)
    project.run(": > log")
    assert ran(project, *SUITE) == {"debugs": "passed"} and "ptrace" in project.said
    assert (project.root / "log").read_text() == "\n"

    project.write("tests", "debugs\t! ./t\n")
    assert ran(project, *SUITE, status=1) == {"debugs": "failed"}
    project.build("int main(void) { return 1; }")
    assert ran(project, *SUITE) == {"debugs": "passed"}
    assert ran(project, *SUITE) == {}


def test_where_tracing_is_impossible_each_test_runs_once_and_says_why(built):
    """A process can have only one tracer, and here that is an outer recording."""
    built.write("tests", "passes\techo >> log; ./t 1\nfails\techo >> log; ./t 3\n")
    said = built.rts("record", "--record=native", "--store=outer", "--", TOOL, "test", *SUITE,
                     status=1).stderr
    assert '"passes" will always be selected: it could not be traced' in said
    assert "1 passed, 1 failed" in said and (built.root / "log").read_text() == "\n\n"
    assert len(ran(built, *SUITE, status=1)) == 2
    assert ran(built, *SUITE, status=1) == {"fails": "failed"}


def test_it_needs_no_valgrind(built):
    folder = built.root.parent / "bin"
    folder.mkdir()
    path, built.environment["PATH"] = built.environment["PATH"], str(folder)
    assert len(ran(built, *SUITE)) == 2
    built.edit("t.c", "return 102", "return 103")
    built.run(f"PATH={path}; {built.rebuild_command}")
    result = built.rts("test", *SUITE, status=1)
    assert "native recordings alone, since valgrind is not on PATH" in result.stderr
    assert result.stdout.startswith(f"t.c:{built.line_of('t.c', '103')}: #1 ")


def test_an_audit_runs_all_and_names_what_selection_would_have_missed(built):
    built.write(".rtscov.conf", "ignore-env MOOD\n")
    built.write("tests", 'one\t./t 1\ntwo\t./t 2\nmoody\texit "${MOOD:-0}"\n')
    ran(built, *SUITE)
    built.edit("t.c", "return 102", "return 100 + atoi(\"2\")")
    built.rebuild()
    assert len(ran(built, *SUITE, "--audit")) == 3
    assert ", and no verdict among them changed" in built.said

    for status, verdict in (77, "skipped"), (1, "failed"):
        built.environment["MOOD"] = str(status)
        assert ran(built, *SUITE) == {}
        assert ran(built, *SUITE, "--audit", status=1)["moody"] == verdict
        assert f'missed 1:\n  "moody" passed when it was recorded, and {verdict} now' in built.said
    assert ran(built, *SUITE, "--audit", status=1)["moody"] == "failed"
    assert "missed" not in built.said


def test_an_audit_gives_each_test_its_fixture_and_reports_it_once(project):
    project.write("t.c", PROGRAM)
    build, _ = cmake(project, """
        add_test(up mkdir made)
        add_test(one sh -c "test -d made && ./t 1")
        add_test(two sh -c "test -d made && ./t 2")
        add_test(down rmdir made)
        set_tests_properties(up PROPERTIES FIXTURES_SETUP f)
        set_tests_properties(one two PROPERTIES FIXTURES_REQUIRED f)
        set_tests_properties(down PROPERTIES FIXTURES_CLEANUP f)""")
    ran(project)
    project.edit("t.c", "return 102", "return 103")
    project.run(build)
    assert ran(project, "--audit", status=1) == ctest_verdicts(project)
    assert "left out 1 test, and no verdict" in project.said and "ran 4 of 4" in project.said


def test_shards_on_two_machines_and_a_merge(built, tmp_path):
    built.write("tests", "".join(f"./t {1 + n % 2} {n}\n" for n in range(6)))

    def on_two_machines(turn, status):
        verdicts = {}
        for number in 1, 2:
            machine = Project(shutil.copytree(built.root, tmp_path / f"{turn}{number}/project"))
            own = ran(machine, *SUITE, f"--shard={number}/2", status=None)
            assert not own.keys() & verdicts.keys()
            verdicts.update(own)
        shutil.rmtree(built.root / ".rts", ignore_errors=True)
        built.rts("merge", *tmp_path.glob(f"{turn}?/project/.rts"))
        assert set(verdicts.values()) == {status}
        return sorted(verdicts)

    assert len(on_two_machines("first", "passed")) == 6 and ran(built, *SUITE) == {}
    built.edit("t.c", "return 102", "return 103")
    built.rebuild()
    assert on_two_machines("second", "failed") == ["./t 2 1", "./t 2 3", "./t 2 5"]
    assert built.select(*SUITE) == ["./t 2 1", "./t 2 3", "./t 2 5"]


def test_shards_in_one_store_keep_their_split_while_a_test_is_due(built):
    """By name the first shard has a and c. By time it would have only b."""
    built.write("tests", "a\t./t 1\nb\tsleep 1; ./t 2\nc\t./t 1\n")
    assert ran(built, *SUITE, "--shard=2/2") == {"b": "passed"}
    built.build(PROGRAM.replace("102", "103"))
    assert ran(built, *SUITE, "--shard=1/2") == {"a": "passed", "c": "passed"}
    for _ in range(2):
        assert ran(built, *SUITE, "--shard=2/2", status=1) == {"b": "failed"}


WAITS = "waits\t./t 2 && touch started && until test -e go; do sleep 0.05; done\n"


def test_a_slow_pass_on_an_old_build_does_not_hide_a_failure_on_the_new(built):
    built.write(".rtscov.conf", "ignore go\nignore started\n")
    built.write("tests", WAITS)
    command = [TOOL, "test", *SUITE, "--no-localize"]
    first = built.start(command)
    wait_until((built.root / "started").exists)
    built.build(PROGRAM.replace("102", "103"))
    second = built.start(command)
    has_waited = any('waiting for "waits"' in line for line in second.stderr)
    built.write("go", "")
    first.communicate(), second.communicate()
    assert ran(built, *SUITE, status=1) == {"waits": "failed"}
    assert (first.returncode, second.returncode, has_waited) == (0, 1, True)


def test_an_interrupted_test_has_not_failed(built):
    built.write("tests", WAITS)
    run = built.start([TOOL, "test", *SUITE])
    wait_until((built.root / "started").exists)
    run.terminate()
    assert "stopped by a signal" in run.communicate()[1]
    assert [test["verdict"] for test in built.json("status")["tests"]] == ["incomplete"]
    built.write("go", "")
    assert ran(built, *SUITE) == {"waits": "passed"}


def test_the_closing_line_is_net_of_all_costs(built):
    """The stored times are set by hand, so that no figure depends on this machine's speed."""
    def closing_line(seconds):
        times = built.root / ".rts/native-runs"
        times.write_text(re.sub(r"\S+ 0$", f"{seconds} 0", times.read_text(), flags=re.M))
        return built.rts("test", *SUITE).stderr.splitlines()[-1]

    ran(built, *SUITE)
    assert "left out 0, costing about" in built.said
    line = closing_line(500)
    took, saved = re.fullmatch(
        r"ran 0 of 2 tests in (\S+) s; left out 2, saving about (\S+) s net", line).groups()
    assert float(took) + float(saved) == pytest.approx(1000, abs=0.011)
    assert closing_line(0.00001).endswith("takes 0.00 s, too quick to gain from selection")


def test_the_closing_line_claims_no_loss_against_times_that_it_does_not_know(built):
    built.rts("record", *SUITE, "--record=edges")
    assert ran(built, *SUITE) == {}
    assert built.said.endswith("left out 2, with 2 tests whose native time is not known\n")


def test_run_points_to_test_when_it_repeats_itself(built):
    ran(built, *SUITE)
    for text in "100 + atoi(\"2\")", "99 + atoi(\"3\")":
        built.build(PROGRAM.replace("102", text))
        assert "already passed" not in built.rts("run", *SUITE).stderr
        said = built.rts("run", *SUITE).stderr
        assert "had already passed on this build; `rts-offline test`" in said
    assert ran(built, *SUITE) and "already passed" not in built.rts("run", *SUITE).stderr


def test_each_recorder_takes_over_from_the_other(built):
    def has_pairs():
        return {name for name in ("one", "two") if built.json("show", name)["pairs"]}

    built.rts("record", *SUITE, "--record", "native")
    assert "ran 0 of 2" in built.rts("run", *SUITE, "--record").stderr
    built.build(PROGRAM.replace("return 102", "return 103"))
    assert "ran 1 of 2" in built.rts("run", *SUITE, "--record", status=1).stderr
    assert has_pairs() == set()

    built.build(PROGRAM)
    said = built.rts("run", *SUITE, "--record=def-use").stderr
    assert '"one" has only a native recording' in said and has_pairs() == {"one", "two"}
    assert "ran 0 of 2" in built.rts("run", *SUITE, "--record=def-use").stderr
    assert ran(built, *SUITE) == {}
    built.build(PROGRAM.replace("return 102", "return 103"))
    assert "ran 1 of 2" in built.rts("run", *SUITE, "--record=native", status=1).stderr
    assert has_pairs() == {"one"}


def test_one_command_is_recorded_natively_with_our_streams(built):
    result = built.rts("record", "--record=native", "--name=it", "--", "sh", "-c", "cat; ./t 2",
                       input="typed")
    assert result.stdout == "typed" and built.select() == []
    built.build(PROGRAM.replace("return 102", "return 103"))
    assert built.select() == ["it"]


@pytest.mark.parametrize("words, message", [
    ([TOOL, "record", "--record=native,edges", *SUITE], "or native by itself"),
    ([TOOL, "run", "--record=def-use,native", *SUITE], "or native by itself"),
    ([TOOL, "test", "--record=edges", *SUITE], "test does not take --record"),
    ([TOOL, "test", "--budget=0", *SUITE], "--budget takes a positive number"),
    ([TOOL, "test", "--store=t.c/store", *SUITE], "t.c/store"),
    (["valgrind", "--tool=rtscov", "--record=native", "./t", "1"], "rts-offline")])
def test_a_mistake_names_its_cause(built, words, message):
    result = built.run(words, status=1 if words[0] == "valgrind" else 2)
    assert message in result.stderr and not (built.root / ".rts").exists()
