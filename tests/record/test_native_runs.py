"""The native run has the last word, and its failure is not forgotten."""
import shutil

import pytest

from project import TOOL, wait_until
from suites import recorded_verdicts, run_verdicts

SUITE = ("--tests", "tests")
# ./t RECORDED NATIVE exits with one or the other, in a way that the recorder does not notice.
# A third argument makes it meet one of Valgrind's known differences. It logs r or n.
TWO_FACED = r"""
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>
int main(int argc, char **argv) {
    int is_native = (unsigned long)argv >> 40 != 0;
    volatile long double third = 0;
    if (argc > 3)
        third = (third + 1) / 3;
    write(open("log", O_WRONLY | O_APPEND | O_CREAT, 0600), is_native ? "n" : "r", 1);
    if (is_native && access("hang", F_OK) == 0)
        pause();
    return atoi(argv[1 + is_native]);
}
"""


@pytest.fixture
def two_faced(project):
    project.build(TWO_FACED)
    project.write(".rtscov.conf", "ignore log\nignore broken\n")
    return project


def runs(project):
    text = (project.root / "log").read_text()
    project.write("log", "")
    return text


@pytest.mark.parametrize("arguments, log, verdict, reason", [
    ("0 0", "r", "passed", None),
    ("0 0 x87", "rn", "passed", None),
    ("77 77", "rn", "skipped", None),
    ("0 1 x87", "rn", "failed", "failed natively when it was recorded"),
    ("77 1", "rn", "failed", "failed natively when it was recorded"),
    ("77 0", "rn", "passed", "skipped itself under Valgrind"),
    ("0 77 x87", "rn", "skipped", "skipped itself natively")])
def test_what_is_confirmed(two_faced, arguments, log, verdict, reason):
    two_faced.write("tests", f"t\t./t {arguments}\n")
    assert run_verdicts(two_faced, *SUITE, "--record=edges",
                        status=int(verdict == "failed")) == {"t": verdict}
    assert runs(two_faced) == log
    reasons = two_faced.reasons(*SUITE)
    assert reason in reasons["t"][-1] if reason else reasons == {}
    assert (recorded_verdicts(two_faced)["t"] == "failed") == (verdict == "failed")


def test_one_command_runs_once(two_faced):
    two_faced.rts("record", "--", "./t", "0", "1", "x87")
    assert runs(two_faced) == "r"


def test_a_failure_that_is_expected_must_come_natively_too(two_faced):
    two_faced.write("CTestTestfile.cmake",
                    "add_test(t ./t 1 0)\nset_tests_properties(t PROPERTIES WILL_FAIL 1)")
    said = two_faced.rts("record", "--ctest=.", "--record=edges", status=1).stderr
    assert "(it was expected to fail), natively, though not under Valgrind" in said


def test_an_interrupted_confirmation_spares_nothing(two_faced):
    two_faced.write("tests", "t\t./t 0 0 x87\n")
    two_faced.run("touch hang log")
    runner = two_faced.start([TOOL, "record", *SUITE, "--record=edges"])
    wait_until(lambda: (two_faced.root / "log").read_text() == "rn")
    runner.terminate()
    runner.communicate()
    assert "did not end" in two_faced.reasons(*SUITE)["t"][0]


@pytest.fixture
def failed(two_faced):
    """Its recording has passed, and nothing that counts has changed, but it has failed natively."""
    two_faced.write("tests", "t\t./t 0 0 && test ! -e broken\n")
    two_faced.rts("record", *SUITE, "--record=edges")
    shutil.copytree(two_faced.root / ".rts", two_faced.root / "before")
    two_faced.run("touch broken && mv t kept")
    two_faced.rts("run", *SUITE, status=1)
    two_faced.run("mv kept t && : > log")
    return two_faced


def test_a_native_failure_selects_until_a_native_pass(failed):
    failed.run("rm .rts/native-runs")
    assert failed.reasons() == {"t": ["failed when it last ran natively"]}
    failed.rts("run", *SUITE, status=1)
    failed.run("rm broken")
    failed.rts("record", "--name=t", "--", "/bin/sh", "-c", "./t 0 0 && test ! -e broken")
    assert failed.select(*SUITE) == ["t"]
    failed.rts("run", *SUITE)
    assert failed.select(*SUITE) == []


def test_after_a_native_failure_the_native_run_goes_first(failed):
    failed.run("rm broken")
    failed.rts("run", *SUITE, "--record")
    assert runs(failed) == "nr" and failed.select(*SUITE) == []


def test_merging_keeps_the_later_native_verdict(failed):
    failed.run("mv .rts failing && mv before .rts")
    assert failed.select() == []
    failed.rts("merge", "failing")
    assert failed.select() == ["t"]
    failed.run("rm broken")
    failed.rts("run", *SUITE)
    failed.rts("merge", "failing")
    assert failed.select() == []


def test_a_failure_that_cannot_be_kept_gets_a_warning(project):
    project.record(["/bin/true"])
    project.run("touch .rts/native-verdicts && echo /bin/false > tests")
    assert "will not remember" in project.rts("run", *SUITE, status=1).stderr


@pytest.mark.parametrize("command", [["record"], ["run", "--record"]])
def test_a_native_try_has_the_tests_own_environment(project, command):
    del project.environment["VALGRIND_LIB"]
    project.write("tests", "env > ours; exit 1\n")
    project.run("env > theirs")
    project.rts(*command, *SUITE, status=1)
    assert (project.root / "ours").read_text() == (project.root / "theirs").read_text()


def test_tests_that_run_valgrind(project):
    del project.environment["VALGRIND_LIB"]
    project.environment["VALGRIND_OPTS"] = "-q --leak-check=full"
    project.build("#include <stdlib.h>\nint main(void) { return !malloc(9); }", name="leaks")
    project.write("tests", """
        clean\tvalgrind --error-exitcode=1 /bin/true
        leaks\t! valgrind ./leaks 2>&1 | grep 'definitely lost'
        plain\t/bin/true
        """)
    assert run_verdicts(project, *SUITE, "--record=edges", status=1) == {
        "clean": "passed", "leaks": "failed", "plain": "passed"}
    reasons = project.reasons(*SUITE)
    assert set(reasons) == {"clean", "leaks"} and "runs Valgrind itself" in reasons["clean"][0]


def test_what_the_recorded_run_made_does_not_fail_the_native_one(two_faced):
    two_faced.write("tests", """
        folder\t./t 0 0 x87 && mkdir out out/in && echo 1 > out/in/file
        fails\tmkdir other && ./t 0 1 x87
        moves\t./t 0 0 x87 && test ! -e moved && mv precious moved
        """)
    two_faced.write("precious", "kept")
    said = two_faced.rts("record", *SUITE, "--record=edges", status=1).stderr
    assert recorded_verdicts(two_faced) == {"folder": "passed", "fails": "failed",
                                            "moves": "failed"}
    assert (two_faced.root / "out/in/file").exists()
    assert (two_faced.root / "moved").read_text() == "kept"
    assert "ran twice: its recorded run had removed precious" in said


@pytest.mark.parametrize("native, verdict", [(0, "passed"), (1, "failed")])
def test_a_cleanup_is_confirmed_after_its_setup(two_faced, native, verdict):
    two_faced.write("CTestTestfile.cmake", f"""
        add_test(setup /bin/mkdir db)
        add_test(cleanup /bin/sh -c "rmdir db && ./t 0 {native} x87")
        set_tests_properties(setup PROPERTIES FIXTURES_SETUP f)
        set_tests_properties(cleanup PROPERTIES FIXTURES_CLEANUP f)
        """)
    assert run_verdicts(two_faced, "--ctest=.", "--record=edges", status=native) == {
        "setup": "passed", "cleanup": verdict}
    assert runs(two_faced) == "rn" and not (two_faced.root / "db").exists()


def test_a_recorded_test_has_the_variables_of_a_native_one(project):
    project.environment["dotted.name"] = "1"
    for name in "LD_LIBRARY_PATH", "GLIBCXX_FORCE_NEW":
        project.environment.pop(name, None)
    project.write("tests", "".join(f"{name}\t/usr/bin/printenv {name}\n" for name in (
        "dotted.name", "LD_LIBRARY_PATH", "GLIBCXX_FORCE_NEW")))
    run_verdicts(project, *SUITE, "--record=edges")
    assert recorded_verdicts(project) == {
        "dotted.name": "passed", "LD_LIBRARY_PATH": "failed", "GLIBCXX_FORCE_NEW": "failed"}
