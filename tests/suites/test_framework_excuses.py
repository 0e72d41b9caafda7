"""What test frameworks do that is excused: Criterion's look at its own sections and its workers,
and the search for a debugger. Each edit here tries to slip through one of those rules."""
import re

import pytest

from project import IS_EXHAUSTIVE

CASES = r"""
#define _GNU_SOURCE
#include <criterion/criterion.h>
#include <criterion/hooks.h>
#include <errno.h>
#include <stdlib.h>
static int unused(void) { return 7; }
int (*keep)(void) = unused;
static int state;
static void good(void) { state = 1; }
static void bad(void) { state = 2; }
void (*keep_both[])(void) = {good, bad};
TestSuite(s, .init = good);
ReportHook(POST_ALL)(struct criterion_global_stats *stats) { setenv("LATE", "1", 1); }
Test(s, a) { cr_assert(state == 1 && !getenv("LATE")); }
Test(t, b, .exit_code = 3) { exit(state || *program_invocation_name != 'b' ?: 3); }
/* END */
"""
OWN_MAIN = r"""
int main(int argc, char **argv) {
    struct criterion_test_set *all = criterion_initialize();
    int is_well = !criterion_handle_args(argc, argv, true) || criterion_run_all_tests(all);
    criterion_finalize(all);
    return !is_well;
}
"""
HOOK = "ReportHook(PRE_ALL)(struct criterion_test_set *all) { exit(9); }"
# Each with the cases that then fail, and those that may be selected besides.
EDITS = [
    ("return 7", "return 7 + rand() * rand()", set(), set()),
    (".init = good", ".init = bad", {"s/a"}, {"t/b"}),
    (".exit_code = 3", ".exit_code = 4", {"t/b"}, {"s/a"}),
    ("POST_ALL)(struct criterion_global_stats", "PRE_ALL)(struct criterion_test_set", {"s/a"},
     {"t/b"}),
    ("/* END */", HOOK, {"s/a", "t/b"}, set()),
    ("/* END */", "TestSuite(t, .init = bad);", {"t/b"}, {"s/a"}),
    ("/* END */", "Test(a, new) { cr_assert(0); }", {"a/new"}, set()),
    ("state = 1;", "state = 5;", {"s/a"}, set()),
]
BUILDS = [("gcc -g", "native", ""), ("clang -g -O2", "edges", OWN_MAIN)] + [
    ("gcc -g -O2 -no-pie", "native", OWN_MAIN), ("clang -O2 -s", "native", OWN_MAIN),
    ("gcc -g", "edges", ""), ("gcc -g -O2 -no-pie", "edges", OWN_MAIN)] * IS_EXHAUSTIVE


@pytest.mark.parametrize("compiler, recorder, main", BUILDS,
                         ids=[f"{build[0]}-{build[1]}" for build in BUILDS])
def test_edits_of_a_criterion_program(project, compiler, recorder, main):
    project.write(".rtscov.conf", "trust test-registration\n")
    project.build(CASES + main, compiler + " -lcriterion")
    source = (project.root / "t.c").read_text()
    project.rts("record", "--criterion=t", "--record", recorder)
    for old, new, failing, needless in EDITS:
        project.write("t.c", source)
        project.edit("t.c", old, new)
        project.rebuild()
        reasons = project.reasons("--criterion=t")
        assert failing <= set(reasons) <= failing | needless, (new, reasons)
        said = project.run("./t", status=None)
        assert (said.returncode != 0) == bool(failing), new
        assert {name.replace("::", "/") for name in re.findall(r"\[FAIL\] (\w+::\w+)", said.stderr)
                } == failing or said.returncode == 9


READS_ITSELF = r"""
#include <criterion/criterion.h>
#include <criterion/hooks.h>
#include <fcntl.h>
#include <unistd.h>
const char unused[] = "first";
static void look(void) {
    char path[999] = "";
    readlink("/proc/self/exe", path, sizeof path);
    close(open(path, O_RDONLY));
}
ReportHook(PRE_ALL)(struct criterion_test_set *all) { if (getenv("IN_HOOK")) look(); }
Test(s, a) { if (!getenv("IN_HOOK")) look(); }
"""


@pytest.mark.parametrize("place", ["IN_HOOK", "IN_CASE"])
def test_the_projects_own_reading_of_its_program_counts(project, place):
    project.environment[place] = "1"
    project.build(READS_ITSELF, "gcc -lcriterion")
    project.rts("record", "--criterion=t", "--record=native")
    project.edit("t.c", "first", "other")
    project.rebuild()
    assert "read t, which changed" in project.reasons("--criterion=t")["s/a"]


SEARCHES = r"""
#include <boost/test/debug.hpp>
#include <cstdio>
#include <unistd.h>
int unused() { return 1; }
int main(int argc, char **) {
    char path[99];
    sprintf(path, "/proc/%d/stat", getpid());
    return boost::debug::under_debugger() || (argc > 1 && !fopen(path, "r"));
}
"""


def test_only_the_frameworks_search_for_a_debugger_is_excused(project):
    project.build(SEARCHES, "g++ -lboost_unit_test_framework")
    project.record(["./t", "./t look"], "edges")
    project.edit("t.cc", "return 1", "return 2")
    project.rebuild()
    assert project.select() == ["./t look"]
