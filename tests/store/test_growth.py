"""A store that `test` keeps does not grow with the number of builds."""
import os

from project import TOOL, wait_until
from suites import recorded_verdicts

SUITE = ("--tests", "tests")
CASES = 14
MAX_OLD_BUILDS = 8


def build(project, values):
    """./t N prints the Nth value."""
    project.build("#include <stdio.h>\n#include <stdlib.h>\n" + "".join(
        f'static void f{n}(void) {{ printf("%d", {value}); }}\n' for n, value in enumerate(values))
        + "int main(int argc, char **argv) {\nint n = atoi(argv[1]);\n" + "".join(
        f"if (n == {n}) f{n}();\n" for n in range(len(values))) + "}")


def count(project, pattern):
    return len(list(project.root.glob(f".rts/{pattern}")))


def test_builds_of_one_function_leave_no_more_files(project):
    project.write("tests", "./t 0\n./t 1\nleaves a child\t./t 0; sleep 1 >&- 2>&- &  true\n")
    sizes = []
    for value in range(100, 105):
        build(project, [value, 1])
        project.rts("test", *SUITE)
        sizes.append(count(project, "objects/*"))
    assert sizes == [1, 2, 2, 2, 2]
    project.rts("verify")


def test_tests_that_are_left_out_keep_only_so_many_old_builds(project):
    values = list(range(100, 100 + CASES))
    project.write("tests", "".join(f"./t {n}\n" for n in range(CASES)))
    build(project, values)
    project.rts("test", *SUITE)
    for n in range(CASES - 1):
        values[n] += 100
        build(project, values)
        assert project.select(*SUITE) == [f"./t {n}"]
        said = project.rts("test", *SUITE).stderr
        assert ("can drop an old build of t" in said) == ("ran 1 of" not in said)
        assert n >= MAX_OLD_BUILDS or "ran 1 of" in said
        assert count(project, "objects/*") <= MAX_OLD_BUILDS + 1
        assert "ran 0 of" in project.rts("test", *SUITE).stderr
    project.rts("verify")


def test_the_cache_keeps_the_latest_hashes_and_the_hints_of_tests_that_exist(project):
    build(project, [1])
    project.write("tests", "./t 0\n")
    project.rts("test", *SUITE)
    for n in range(30):
        os.utime(project.write(f".rts/cache/{n:032x}", "x"), (n, n))
    key = next(project.root.glob(".rts/tests/*")).name
    for name in key, "0" * 32:
        os.utime(project.write(f".rts/cache/blocks-{name}", ""), (0, 0))
    project.write("tests", "./t 0\n/bin/true\n")
    project.rts("test", *SUITE)
    left = {path.name for path in project.root.glob(".rts/cache/*")}
    assert f"blocks-{key}" in left and f"blocks-{0:032x}" not in left
    assert f"{29:032x}" in left and f"{21:032x}" not in left


def test_a_test_that_has_left_its_suite_is_forgotten_and_no_other(project):
    build(project, [0])
    project.write("other", "shared\t./t 0\nof another suite\t./t 0\n")
    project.write("tests", "shared\t./t 0\nmarked\t./t 0\nname 0\t./t 0\n")
    project.rts("record", "--record=native", "--name=by hand", "--", "./t", "0")
    project.rts("test", "--tests=other")
    project.rts("test", *SUITE)
    project.rts("mark", "marked", "obsolete")
    for n in range(1, 6):
        project.write("tests", f"name {n}\t./t 0\n")
        project.rts("test", *SUITE)
    assert set(recorded_verdicts(project)) == {
        "by hand", "marked", "shared", "of another suite", "name 3", "name 4", "name 5"}
    assert len((project.root / ".rts/native-runs").read_text().splitlines()) == 7


def test_tidying_spares_the_binary_of_a_test_that_is_still_running(project):
    project.build('#include <stdio.h>\nint main(void) { fclose(fopen("started", "w")); '
                  'return getc(fopen("gate", "r")) != \'x\'; }', name="slow")
    project.run("mkfifo gate")
    project.write("slow-tests", "./slow\n")
    slow = project.start([TOOL, "test", "--tests=slow-tests"])
    wait_until((project.root / "started").exists)
    build(project, [1])
    project.write("tests", "./t 0\n")
    project.rts("test", *SUITE)
    (project.root / "gate").write_text("x")
    slow.communicate()
    assert recorded_verdicts(project) == {"./slow": "passed", "./t 0": "passed"}
    project.rts("verify")


def test_a_damaged_list_of_tests_costs_no_recording_of_the_suite(project):
    project.write("tests", "/bin/true\n")
    project.rts("test", *SUITE)
    (listing,) = project.root.glob(".rts/suite-*")
    listing.write_bytes(listing.read_bytes().replace(b" 0\n", b" 99\n") + b"../.. \xff -1\n1 2 9")
    project.write("tests", "/bin/true\n/bin/true 2\n")
    assert "warning" not in project.rts("test", *SUITE).stderr
    assert len(recorded_verdicts(project)) == 2
