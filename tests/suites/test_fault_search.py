"""After a failure, `test` records a few tests under Valgrind and prints the first suspects."""
import pytest

from project import TOOL, wait_until
from suites import junit_verdicts, recorded_verdicts

PROGRAM = r"""
#include <stdlib.h>
#include <valgrind/valgrind.h>
static int scale(int n) {
    int factor = 2;
    if (n > 10)
        factor = 3;
    return n * factor;
}
int main(int argc, char **argv) {
    if (argv[1][0] == 'v')
        return !!RUNNING_ON_VALGRIND == atoi(argv[2]);
    while (argv[1][0] == 'h' && scale(11) != 33)
        continue;
    return scale(atoi(argv[1])) != atoi(argv[2]);
}
"""
SUITE = ("--tests", "tests")


def break_it(project, tests):
    project.build(PROGRAM)
    project.write("tests", tests)
    project.rts("test", *SUITE, "--no-localize", status=None)
    project.build(PROGRAM.replace("factor = 3", "factor = 4"))
    return f"t.c:{project.line_of('t.c', 'factor = 4')}: #1 "


def with_pairs(project):
    return {name for name in recorded_verdicts(project) if project.json("show", name)["pairs"]}


def test_the_first_suspect_is_printed_and_the_recordings_stay_for_localize(project):
    suspect = break_it(project, "fails\t./t 11 33\nfar\t./t 1 2\nnear\t./t 12 1 || true\n")
    result = project.rts("test", *SUITE, status=1)
    assert result.stdout.startswith(suspect) and "factor = 4" in result.stdout
    assert "1 failing and 1 passing tests under Valgrind, for at most 20 s" in result.stderr
    assert result.stderr.splitlines()[-1].startswith("ran 2 of 3 tests")
    assert with_pairs(project) == {"fails", "near"}
    assert [project.json("show", name)["kind"] for name in ("fails", "near")] == [
        "def-use,history", "def-use"]
    assert project.rts("localize", "--top=3").stdout == result.stdout
    assert project.select(*SUITE) == ["fails"] and not list(project.root.glob(".rts?*"))

    assert "1 failing and 0 passing" in project.rts("test", *SUITE, status=1).stderr
    project.build(PROGRAM)
    assert "ran 2 of 3" in project.rts("test", *SUITE).stderr


def test_a_failing_test_that_has_left_the_suite_does_not_count(project):
    project.build(PROGRAM)
    project.rts("record", "--name=gone", "--", "./t", "1", "3", status=1)
    project.write("tests", "fails\t./t 11 3\n")
    assert "ranked from 1 failing" in project.rts("test", *SUITE, status=1).stderr


def test_a_passing_test_with_a_binary_of_its_own_is_recorded_too(project):
    project.build(PROGRAM)
    project.build(PROGRAM + "int more;", name="other")
    project.write("tests", "fails\t./t 1 3\npasses\t./other 1 2\nunrelated\t/bin/true\n")
    project.rts("test", *SUITE, status=1)
    assert with_pairs(project) == {"fails", "passes"}


def test_no_localize_starts_no_valgrind(project):
    break_it(project, "fails\techo >> log; ./t 11 33\n")
    result = project.rts("test", *SUITE, "--no-localize", status=1)
    assert result.stdout == "" and (project.root / "log").read_text() == "\n\n"


def test_what_valgrind_changes_does_not_reach_the_store(project):
    project.build(PROGRAM)
    project.write("tests", "fails\t./t v 0\npasses\t./t v 1\n")
    result = project.rts("test", *SUITE, status=1)
    assert "1 failing and 1 passing" in result.stderr
    assert '"fails" did not fail in that way under Valgrind' in result.stderr
    assert recorded_verdicts(project) == {"fails": "failed", "passes": "passed"}
    assert with_pairs(project) == set() and project.select(*SUITE) == ["fails"]


def test_a_passing_test_that_feeds_another_is_not_run_again(project):
    project.build(PROGRAM)
    project.write("tests", "writes\t./t 1 2 && echo x >> made\nreads\t/bin/cat made\n"
                  "fails\t./t 1 3\n")
    assert "1 failing and 0 passing" in project.rts("test", *SUITE, status=1).stderr
    assert (project.root / "made").read_text() == "x\n"


def test_a_passing_test_is_not_recorded_without_the_file_that_another_makes(project):
    project.build(PROGRAM)
    project.write("tests", "init\t: > db\nreads\t./t 1 2; test ! -e db || ./t 11 33\n"
                  "tidy\t/bin/rm db\nfails\t./t 1 3\n")
    assert "1 failing and 0 passing" in project.rts("test", *SUITE, status=1).stderr
    project.build(PROGRAM.replace("factor = 3", "factor = 4"))
    assert "failed: reads" in project.rts("test", *SUITE, "--no-localize", status=1).stderr


def test_a_failing_test_leaves_nothing_behind_that_another_had_removed(project):
    suspect = break_it(project, "make\tmkdir out && ./t 11 33\ntidy\trmdir out\nother\t./t 1 2\n")
    result = project.rts("test", *SUITE, status=1)
    assert '"make" shares a file with "tidy"' in result.stderr and suspect in result.stdout
    project.build(PROGRAM)
    project.rts("test", *SUITE)


@pytest.mark.parametrize("tidy, has_pairs", [("FIXTURES_CLEANUP f", True), ("COST 0", False)])
def test_a_fixture_is_set_up_again_only_if_it_will_be_cleaned_up(project, tidy, has_pairs):
    project.build(PROGRAM)
    project.write("CTestTestfile.cmake", f"""
        add_test(make /bin/mkdir out)
        add_test(fails ./t 1 3)
        add_test(tidy /bin/rmdir out)
        set_tests_properties(make PROPERTIES FIXTURES_SETUP f)
        set_tests_properties(fails PROPERTIES FIXTURES_REQUIRED f)
        set_tests_properties(tidy PROPERTIES {tidy})""")
    project.rts("test", "--ctest=.", status=1)
    assert ("fails" in with_pairs(project)) == has_pairs and not (project.root / "out").exists()
    assert not any("depends on" in reason for reason in project.reasons("--ctest=.")["fails"])


def test_tests_that_only_share_scratch_space_run_again(project):
    project.build(PROGRAM)
    start = "echo >> log; echo > scratch; cat scratch; mkdir own; rmdir own; mkdir -p kept"
    project.write("tests", f"passes\t{start}; ./t 1 2\nfails\t{start}; ./t 1 3\n")
    project.write("kept/file", "")
    project.rts("test", *SUITE, status=1)
    assert with_pairs(project) == {"fails", "passes"}


def test_a_test_that_hangs_does_not_run_again(project):
    suspect = break_it(project, "hangs\t./t h 0\nquick\t./t 1 2\n")
    result = project.rts("test", *SUITE, "--timeout=2", status=1)
    assert "alone, since a test that timed out" in result.stderr and with_pairs(project) == set()
    assert suspect in result.stdout and recorded_verdicts(project)["hangs"] == "failed"


@pytest.mark.parametrize("budget, command, message", [
    (0.1, "./t 11 33", "since Valgrind would need over 0.1 s"),
    (6, "./t v 1 || sleep 60; ./t 11 33", '"fails" did not end in time under Valgrind')])
def test_the_budget_holds_and_the_native_recordings_serve(project, budget, command, message):
    suspect = break_it(project, f"fails\t{command}\nother\t./t 1 2\n")
    result = project.rts("test", *SUITE, f"--budget={budget}", status=1)
    assert message in result.stderr and suspect in result.stdout
    assert "exit status 1" in project.reasons(*SUITE)["fails"][0]


def test_a_failure_outside_the_project_has_no_suspects(project):
    project.write("tests", "/bin/false\n")
    result = project.rts("test", *SUITE, status=1)
    assert result.stdout == "" and "Valgrind" not in result.stderr


def test_what_a_killed_search_left_behind_is_removed(project):
    break_it(project, "fails\t./t 11 33\n")
    project.write(".rts-scratch-abcdef/tests/file", "")
    project.rts("test", *SUITE, status=1)
    assert not list(project.root.glob(".rts?*"))


def test_an_interrupt_of_the_search_keeps_the_status_and_the_report(project):
    break_it(project, "fails\t./t v 1 || { touch started; sleep 60; }; ./t 11 33\n")
    run = project.start([TOOL, "test", *SUITE, "--junit=out.xml", "--budget=100"])
    wait_until((project.root / "started").exists)
    run.terminate()
    assert "gave up looking for the fault" in run.communicate()[1] and run.returncode == 1
    assert junit_verdicts(project.root / "out.xml") == recorded_verdicts(project)
    assert recorded_verdicts(project) == {"fails": "failed"}
    assert not list(project.root.glob(".rts?*"))
