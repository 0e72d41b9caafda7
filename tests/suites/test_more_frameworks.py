"""doctest, Boost.Test, Criterion and Check programs, case by case. The truth is a whole run of the
program, as its own report gives it."""
import json
import re
from xml.etree import ElementTree

import pytest

from project import IS_EXHAUSTIVE
from suites import AWKWARD_NAMES, filter_for, recorded_verdicts, run_verdicts, seed_store

LIBRARY = "int one(void) { return 101; }\nint two(void) { return 102; }\n"
DECLARED = 'extern "C" int one(), two();\n'
COMPILERS = [("gcc", "-O0"), *[("clang", "-O2"), ("gcc", "-O2")] * IS_EXHAUSTIVE]
with_compilers = pytest.mark.parametrize("compiler, level", COMPILERS)


def build(project, source, compiler, level, libraries="", is_cxx=False):
    """Only the library is compiled again after an edit."""
    linker = {"gcc": "g++", "clang": "clang++"}[compiler] if is_cxx else compiler
    name = project.write("t.cc" if is_cxx else "t.c", source).name
    project.write("lib.c", LIBRARY)
    project.run(f"{linker} {level} -c {name}")
    project.rebuild_command = (f"{compiler} -g {level} -c lib.c && "
                               f"{linker} t.o lib.o -o t {libraries}")
    project.rebuild()


def failing(verdicts):
    return {name for name, verdict in verdicts.items() if verdict == "failed"}


def check_suite(project, option, truth, users_of_two, filtered, recorders=("native", "edges")):
    """`truth` gives the verdicts of a whole run, and `filtered` those of a run with our filter."""
    suite, format_name = (option, "t"), option.removeprefix("--")
    before = truth()
    for recorder in recorders:
        project.environment["RTS_STORE"] = str(project.root / f".{recorder}")
        project.rts("record", *suite, "--record", recorder, status=1)
        assert recorded_verdicts(project) == before
        assert set(project.select(*suite)) == failing(before)
    project.edit("lib.c", "return 102", "return 103")
    project.rebuild()
    after = truth()
    assert failing(after) - failing(before) == users_of_two
    for recorder in recorders:
        project.environment["RTS_STORE"] = str(project.root / f".{recorder}")
        reasons = project.reasons(*suite)
        assert set(reasons) == failing(after), reasons
    assert filtered(filter_for(project, format_name, *suite)) == dict.fromkeys(failing(after),
                                                                               "failed")
    assert run_verdicts(project, *suite, status=1) == dict.fromkeys(failing(after), "failed")
    project.edit("lib.c", "return 103", "return 102")
    project.rebuild()


def numbered(pairs):
    verdicts = {}
    for name, verdict in pairs:
        verdicts[f"{name} #2" if name in verdicts else name] = verdict
    return verdicts


DOCTEST_CASES = DECLARED + r"""
#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>
#include <cstdlib>
#include <string>
#include <unistd.h>
TEST_CASE("plain") { CHECK(one() == 101); }
TEST_CASE("") { CHECK(one() == 101); }
TEST_CASE("PLAIN") { CHECK(two() == 102); }
TEST_CASE("fails") { CHECK(one() == 0); }
TEST_CASE("off" * doctest::skip()) { FAIL("ran"); }
TEST_CASE("must fail" * doctest::should_fail()) { CHECK(one() == 0); }
TEST_CASE("does not fail" * doctest::should_fail()) { CHECK(one() == 101); }
TEST_CASE("may fail" * doctest::may_fail()) { CHECK(one() == 0); }
TEST_CASE("parts") { SUBCASE("a") { CHECK(one() == 101); } SUBCASE("b") { CHECK(two() == 102); } }
TEST_CASE_TEMPLATE("typed", T, char, long) { CHECK((sizeof(T) == 1 || two() == 102)); }
TEST_SUITE("A") { TEST_CASE("twin") { CHECK(one() == 101); } }
TEST_SUITE("B") { TEST_CASE("twin") { CHECK(two() == 102); } }
TEST_CASE("a*") { CHECK(one() == 101); }
TEST_CASE("a,\\ <\"é\"> &amp;") { CHECK(two() == 102); }
TEST_CASE("ab") { CHECK(two() == 102); }
int main(int argc, char **argv) {
    std::string name = "c" + std::to_string(getpid());
    if (getenv("ELUSIVE"))
        doctest::detail::regTest(doctest::detail::TestCase([] {}, "", 1, {}) * name.c_str());
    doctest::Context(argc, argv).run();
    return 0;
}
"""


@with_compilers
def test_doctest(project, compiler, level):
    build(project, DOCTEST_CASES, compiler, level, is_cxx=True)

    def verdicts(*options):
        project.run(["./t", *options, "-r=xml", "-o=theirs.xml"])
        return numbered(
            (case.get("name", "(unnamed)"),
             "passed" if result.get("test_case_success") == "true" else "failed")
            for case in ElementTree.parse(project.root / "theirs.xml").iter("TestCase")
            for result in case.iter("OverallResultsAsserts"))

    def filtered(names):
        ran = verdicts("--test-case=" + names)
        # A filter ignores case, and cannot tell namesakes apart.
        assert ran.pop("plain") == ran.pop("twin") == "passed"
        return ran

    assert len(verdicts()) == 15
    check_suite(project, "--doctest", verdicts,
                {"PLAIN", "parts", "typed<long int>" if compiler == "gcc" else "typed<long>",
                 "twin #2", "ab", 'a,\\ <"é"> &amp;'}, filtered)
    project.environment["ELUSIVE"] = "1"
    assert "found no case of that name" in project.rts("run", "--doctest=t", status=1).stderr


BOOST_CASES = DECLARED + r"""
#define BOOST_TEST_MODULE m
#include <boost/test/unit_test.hpp>
namespace u = boost::unit_test;
bool is_prepared;
BOOST_AUTO_TEST_CASE(plain) { BOOST_CHECK(one() == 101); }
BOOST_AUTO_TEST_CASE(prepares) { is_prepared = true; }
BOOST_AUTO_TEST_CASE(second, *u::label("x|y")) { BOOST_CHECK(two() == 102); }
BOOST_AUTO_TEST_CASE(fails) { BOOST_CHECK(one() == 0); }
BOOST_AUTO_TEST_CASE(off, *u::disabled()) { BOOST_CHECK(false); }
BOOST_AUTO_TEST_CASE(expected, *u::expected_failures(1)) { BOOST_CHECK(one() == 0); }
BOOST_AUTO_TEST_CASE(unmet, *u::precondition([](u::test_unit_id) { return false; })) { abort(); }
struct Adder {
    Adder() { u::framework::master_test_suite().add(BOOST_TEST_CASE_NAME([] {}, "two\n{\nlines")); }
} adder;
BOOST_AUTO_TEST_SUITE(s, *u::depends_on("prepares"))
BOOST_AUTO_TEST_CASE(prepared) { BOOST_CHECK(is_prepared); }
BOOST_AUTO_TEST_CASE(after_off, *u::depends_on("off")) { abort(); }
BOOST_AUTO_TEST_CASE(after_second, *u::depends_on("second")) {}
typedef std::tuple<char, unsigned int> Types;
BOOST_AUTO_TEST_CASE_TEMPLATE(typed, T, Types) { BOOST_CHECK(sizeof(T) == 1 || two() == 102); }
BOOST_AUTO_TEST_SUITE_END()
"""
BOOST_DATA_CASES = """
#include <boost/test/data/test_case.hpp>
BOOST_DATA_TEST_CASE(rows, u::data::make({1, 2}), n) { BOOST_CHECK(n == 1 || two() == 102); }
"""
BOOST_FORMS = ["shared", *["static", "included"] * IS_EXHAUSTIVE]


@with_compilers
@pytest.mark.parametrize("form", BOOST_FORMS)
def test_boost_test(project, compiler, level, form):
    source = BOOST_CASES + BOOST_DATA_CASES * IS_EXHAUSTIVE
    if form == "included":
        source = source.replace("test/unit_test", "test/included/unit_test")
    build(project, "#define BOOST_TEST_DYN_LINK\n" * (form == "shared") + source, compiler, level,
          {"shared": "-lboost_unit_test_framework", "included": "",
           "static": "-l:libboost_unit_test_framework.a"}[form], is_cxx=True)

    def verdicts(*options):
        report = project.run(["./t", *options, "--report_level=detailed"], status=None).stderr
        found = {name: {"has passed": "passed", "was skipped": "skipped"}.get(words, "failed")
                 for name, words in re.findall(r'Test case "(.*)" (\w+ \w+)', report)}
        if 'Test case "two\n{\nlines" has passed' in report:
            found["two { lines"] = "passed"
        # As with a fixture of CTest, a case does not pass for skipped if its dependency failed.
        if found.get("second") == "failed":
            assert found["s/after_second"] == "skipped"
            found["s/after_second"] = "failed"
        return found

    def filtered(names):
        ran = verdicts("--run_test=" + names)
        assert ran.pop("prepares") == "passed"
        return ran

    assert verdicts()["s/after_off"] == verdicts()["unmet"] == "skipped"
    check_suite(project, "--boost-test", verdicts,
                {"second", "s/after_second", "s/typed<unsigned int>", *["rows/_1"] * IS_EXHAUSTIVE},
                filtered)


CRITERION_CASES = """
#include <criterion/criterion.h>
#include <criterion/parameterized.h>
#include <signal.h>
int one(void), two(void);
Test(m, one) { cr_assert(one() == 101); }
Test(m, one_more) { cr_assert(two() == 102, "two is wrong"); }
Test(m, skips) { cr_skip_test("not here"); }
Test(m, off, .disabled = true) { cr_assert(0); }
Test(m, crashes) { raise(SIGABRT); }
Test(m, must_crash, .signal = SIGABRT) { raise(SIGABRT); }
ParameterizedTestParameters(p, rows) {
    static int rows[] = {1, 2};
    return cr_make_param_array(int, rows, 2);
}
ParameterizedTest(int *row, p, rows) { cr_assert(*row == 1 || two() == 102); }
"""


def criterion_verdicts(project, *options):
    project.run(["./t", *options, "--json=theirs.json"], status=None)
    verdicts = {}
    for suite in json.loads((project.root / "theirs.json").read_text())["test_suites"]:
        for case in suite["tests"]:
            name, verdict = f"{suite['name']}/{case['name']}", case["status"].lower()
            if "The test was skipped." not in case.get("messages", "") and \
                    verdicts.get(name) != "failed":
                verdicts[name] = verdict if verdict in ("passed", "skipped") else "failed"
    return verdicts


@with_compilers
def test_criterion(project, compiler, level):
    build(project, CRITERION_CASES, compiler, level, "-lcriterion")
    assert len(criterion_verdicts(project)) == 6
    check_suite(project, "--criterion", lambda: criterion_verdicts(project),
                {"m/one_more", "p/rows"},
                lambda names: criterion_verdicts(project, "--filter", names),
                ["native", *["edges"] * IS_EXHAUSTIVE])
    project.edit("lib.c", "return 102", "return 103")
    project.rebuild()
    said = project.rts("run", "--criterion=t", status=1).stderr
    assert "two is wrong" in said and "disabled" not in said


def test_a_criterion_filter_of_many_cases(project):
    """Criterion overruns an array if one group has a hundred alternatives."""
    project.build("#include <criterion/criterion.h>\n" + "".join(
        f"Test(s, c{n}) {{}}\n" for n in range(220)), "gcc -lcriterion")
    seed_store(project)
    shard = ("--criterion=t", "--shard=1/2")
    ran = criterion_verdicts(project, "--filter", filter_for(project, "criterion", *shard))
    assert len(ran) > 100 and sorted(ran) == project.select(*shard)


CHECK_NAMES = [name for name in AWKWARD_NAMES if not name.isalnum()][::1 if IS_EXHAUSTIVE else 4]
CHECK_CASES = r"""
#include <check.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
int one(void), two(void);
START_TEST(first) { ck_assert(one() == 101); } END_TEST
START_TEST(second) { ck_assert(two() == 102); } END_TEST
START_TEST(looped) { ck_assert(_i == 0 || two() == 102); } END_TEST
START_TEST(crashes) { raise(SIGABRT); } END_TEST
static TCase *add(Suite *suite, const char *name, const TTest *test) {
    TCase *added = tcase_create(name);
    if (test) tcase_add_test(added, test);
    suite_add_tcase(suite, added);
    return added;
}
int main(void) {
    Suite *a = suite_create("A"), *b = suite_create("B b");
    add(a, "core", first), add(b, "core", second), add(a, "crashes", crashes), add(a, "empty", 0);
    add(a, "twin", first), add(a, "twin", second), add(b, "blank ", second);
    tcase_add_loop_test(add(a, "loop", 0), looped, 0, 2);
    tcase_add_test_raise_signal(add(a, "must crash", 0), crashes, SIGABRT);
    NAMED
    char name[20];
    sprintf(name, "c%d", getpid());
    if (getenv("ELUSIVE")) add(a, name, first);
    SRunner *runner = srunner_create(a);
    srunner_add_suite(runner, b);
    srunner_run_all(runner, CK_SILENT);
    srunner_free(runner);
}
""".replace("NAMED", "".join(f"add(b, {json.dumps(name, ensure_ascii=False)}, second);"
                             for name in CHECK_NAMES))
CHECK_LIBRARIES = "$(pkg-config --libs check)"


def check_verdicts(log):
    verdicts = {}
    for line in log.splitlines():
        if line.startswith("Running suite "):
            suite = line.removeprefix("Running suite ")
        elif found := re.match(r".*?:\d+:([PFE]):(.*):\w+:\d+: ", line):
            if verdicts.get(name := f"{suite}/{found[2]}") != "failed":
                verdicts[name] = "passed" if found[1] == "P" else "failed"
    return verdicts


@with_compilers
def test_check(project, compiler, level):
    build(project, CHECK_CASES, compiler, level, CHECK_LIBRARIES + " -s")
    check_suite(
        project, "--check",
        lambda: check_verdicts(project.run("CK_LOG_FILE_NAME=- ./t").stdout) |
        {"A/empty": "skipped"},
        {"A/twin", "A/loop", *(f"B b/{name}" for name in ["core", "blank ", *CHECK_NAMES])},
        lambda lines: check_verdicts(project.run(
            """CK_LOG_FILE_NAME=- xargs -rL1 sh -c 'env "$@" ./t' sh""", input=lines).stdout))

    project.environment.update(RTS_STORE=str(project.root / ".rts"), CK_FORK="no", ELUSIVE="1",
                               CK_RUN_CASE="core")
    seed_store(project)
    verdicts = run_verdicts(project, "--check=t", status=1)
    assert {re.sub(r"\d+", "", name) for name in failing(verdicts)} == {
        "A/crashes", "A/must crash", "A/c"}
    assert "is no case of a Check program" in project.rts(
        "select", "--tests", project.write("tests.txt", "true"), "--format=check", status=2).stderr


@pytest.mark.parametrize("flags, names", [
    ("-static", {"A", "B b"}), ("-fsanitize=address", {"A/core", "B b/core"})])
def test_check_programs_that_are_hard_to_list(project, flags, names):
    build(project, CHECK_CASES, "gcc", "-O0", f"{flags} {CHECK_LIBRARIES}")
    seed_store(project)
    assert names <= set(project.select("--check=t"))
    if flags == "-static":
        assert run_verdicts(project, "--check=t", status=1) == {"A": "failed", "B b": "passed"}


@pytest.mark.parametrize("option, name", [("--doctest", "doctest"), ("--boost-test", "Boost.Test"),
                                          ("--criterion", "Criterion"), ("--check", "Check")])
def test_another_kind_of_program_is_named(project, option, name):
    assert f"is it a {name} program?" in project.rts("record", option, "/bin/true",
                                                     status=2).stderr
