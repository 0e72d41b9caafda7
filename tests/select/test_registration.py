"""Adding a case changes start-up code that every case runs; `trust test-registration`."""
import re

import pytest

import registered_cases
from project import IS_EXHAUSTIVE, Project
from registered_cases import Edit, Program
from suites import recorded_verdicts

TRUST = "trust test-registration\ntrust line-numbers\n"
RECORDERS = ("edges", "native")
BUILDS = ["gcc -O0", "gcc -O2", "clang -O0", "clang -O2", "gcc -O2 -no-pie -fno-pie",
          "gcc -O3 -fstack-protector-all -fno-plt"]
# `make check` tries the first few edits of these.
SAMPLE = {("GTEST", "gcc -O2"): 2, ("CATCH2", "gcc -O0"): 1, ("DOCTEST", "clang -O0"): 2,
          ("BOOST", "gcc -O0"): 1, ("CRITERION", "gcc -O2"): 2, ("CHECK", "clang -O2"): 4}


class Cases(Project):
    """A program of two files of cases, with a store for each recorder."""

    def __init__(self, root, program, build, recorders=RECORDERS):
        super().__init__(root)
        self.program, self.suite = program, (program.option, "t")
        compiler, flags = build.split(" ", 1)
        self.write("lib.c", registered_cases.LIBRARY)
        self.write("fixed" + program.suffix, program.fixed)
        driver = compiler if program.suffix == ".c" else compiler.replace("gcc", "g") + "++"
        self.driver = f"{driver} -g {flags}"
        # How much of gmock, or of a decorator, is inlined depends on the size of the file. And
        # natively, a string may count with the one whose tail the linker has made it.
        self.unsteady = ["decorated", *["Plain.Mocks"] * ("-O0" not in flags)]
        self.run(f"{compiler} -g {flags} -c lib.c && {self.driver} -c fixed{program.suffix}")
        self.apply({})
        for recorder in recorders:
            self.rts("record", *self.suite, "--record", recorder, "--store", f".{recorder}")

    def apply(self, replacements, more=""):
        name = self.write("edited" + self.program.suffix, self.program.edited).name
        for old, new in replacements.items():
            self.edit(name, old, new)
        self.run(f"{self.driver} -c {name} && "
                 f"{self.driver} edited.o {more} fixed.o lib.o -o t {self.program.libraries}")

    def verdicts_now(self):
        self.run("rm -rf .truth")
        self.environment["RTS_STORE"] = str(self.root / ".truth")
        self.rts("record", *self.suite, "--record", "native", status=None)
        verdicts = recorded_verdicts(self)
        del self.environment["RTS_STORE"]
        return verdicts

    def expect(self, selected):
        for recorder in RECORDERS:
            reasons = self.reasons(*self.suite, "--store", f".{recorder}")
            assert set(selected) <= set(reasons) <= {*selected, *self.unsteady}, (recorder, reasons)


@pytest.mark.parametrize("framework, build", [
    (framework, build) for framework in dict(list(SAMPLE)) for build in BUILDS
    if IS_EXHAUSTIVE or (framework, build) in SAMPLE])
def test_only_the_cases_concerned(tmp_path, framework, build):
    program = getattr(registered_cases, framework)
    cases = Cases(tmp_path, program, build)
    cases.write(".rtscov.conf", TRUST)
    old = set(cases.verdicts_now())
    for edit in program.edits[:None if IS_EXHAUSTIVE else SAMPLE[framework, build]]:
        cases.apply(edit.replacements)
        verdicts = cases.verdicts_now()
        assert {name for name in old if verdicts.get(name) == "failed"} == set(edit.breaks.split())
        cases.expect(verdicts if edit.selected == "*" else edit.selected.split())
        if edit is program.edits[0]:
            check_advice(cases)


def check_advice(cases):
    """The summary promises what the settings that it names then save."""
    def summary():
        return cases.rts("select", *cases.suite, "--store", ".edges").stderr

    (cases.root / ".rtscov.conf").unlink()
    untrusted = summary()
    total = int(re.match(r"selected (\d+) of \1 tests", untrusted)[1])
    settings, saving = re.search(r"(.*) in .rtscov.conf would leave out (\d+)", untrusted).groups()
    cases.write(".rtscov.conf", "\n".join(re.findall("`(.*?)`", settings)))
    assert summary().startswith(f"selected {total - int(saving)} of")
    cases.write(".rtscov.conf", TRUST)


SMALL = Program(
    "--gtest", ".cc", "-lgtest_main -lgtest",
    "#include <gtest/gtest.h>\nTEST(Plain, One) {}\nTEST(Plain, Two) {}\n// end\n", "", [], "")


@pytest.mark.parametrize("build", ["gcc -O0 -g0", *["clang -O2", "gcc -O2 -g0"] * IS_EXHAUSTIVE])
def test_a_new_file_and_tests_of_more_than_one_case(tmp_path, build):
    cases = Cases(tmp_path, SMALL, build)
    cases.write(".rtscov.conf", TRUST)
    commands = {"all": [], "some": ["Plain.*"], "none yet": ["Plain.New"], "one": ["Plain.One"]}
    for name, filters in commands.items():
        cases.rts("record", "--name", name, "--record", "native", "--", "./t",
                  *(f"--gtest_filter={text}" for text in filters))
    cases.write("more.cc", "#include <gtest/gtest.h>\nTEST(Other, File) {}\n")
    cases.apply({"// end": "TEST(Plain, New) { FAIL(); }"}, "more.cc")
    cases.expect(["Plain.New", "Other.File"])
    assert cases.select() == ["all", "none yet", "some"]


@pytest.mark.parametrize("framework, option, namesake", [
    ("DOCTEST", "-tc=", 'TEST_CASE("First") { FAIL(""); }'),
    *[("BOOST", "--run_test=", 'BOOST_AUTO_TEST_SUITE(first)\nBOOST_AUTO_TEST_CASE(x) { fail(); }\n'
       "BOOST_AUTO_TEST_SUITE_END()")] * IS_EXHAUSTIVE])
def test_a_command_that_names_a_case(tmp_path, framework, option, namesake):
    program = getattr(registered_cases, framework)
    cases = Cases(tmp_path, program, "gcc -O0", recorders=())
    cases.write(".rtscov.conf", TRUST)
    cases.rts("record", "--name", "named", "--record", "native", "--", "./t", option + "first")
    cases.apply(program.edits[0].replacements)
    assert cases.select() == []
    cases.apply({"// end": namesake})
    assert cases.run(["./t", option + "first"], status=None).returncode
    assert cases.select() == ["named"]


DISGUISED_IN_GTEST = Program("--gtest", ".cc", "-lgtest_main -lgtest", r"""
#include <gtest/gtest.h>
int sum;
[[gnu::noinline]] static int add(int a, int b) { return sum += a * b; }
int first = add(1, 7);
int second = add(2, 8);
int other(int a, int b) { return add(a, b); }
TEST(Plain, Sum) { if (second != 23) abort(); }
struct Bytes : testing::TestWithParam<const char *> {};
TEST_P(Bytes, Last) { if (GetParam()[2] != 'x') abort(); }
INSTANTIATE_TEST_SUITE_P(All, Bytes, testing::Values("a\0x"));
struct Row { int id; };
static int next_id;
struct Rows : testing::TestWithParam<Row> {};
TEST_P(Rows, Id) { if (GetParam().id > 1) abort(); }
INSTANTIATE_TEST_SUITE_P(A, Rows, testing::Values(Row{next_id++}));
INSTANTIATE_TEST_SUITE_P(B, Rows, testing::Values(Row{next_id++}));
""", "", [
    # gcc leaves the 7 in its register for the second call.
    Edit({"(2, 8)": "(2, 7)"}, "*", "Plain.Sum"),
    Edit({r"a\0x": r"a\0y"}, "All/Bytes.Last/0", "All/Bytes.Last/0"),
    Edit({"A, Rows, testing::Values(": "A, Rows, testing::Values(Row{next_id++}, "},
         "*", "B/Rows.Id/0")], "")

DISGUISED_IN_BOOST = Program("--boost-test", ".cc", "-lboost_unit_test_framework", """\
#define BOOST_TEST_DYN_LINK
#define BOOST_TEST_MODULE cases
#include <boost/test/unit_test.hpp>
using boost::unit_test::expected_failures;
BOOST_AUTO_TEST_CASE(own, *expected_failures(7)) { for (int i = 7; i--;) BOOST_CHECK(0); }
BOOST_TEST_DECORATOR(*expected_failures(1))
BOOST_AUTO_TEST_CASE(first) { BOOST_CHECK(0); }
BOOST_AUTO_TEST_CASE(second) {}
""", "", [
    Edit({"BOOST_TEST_DECORATOR(*expected_failures(1))\n": "",
          "BOOST_CHECK(0); }\nBOOST_AUTO_TEST_CASE(second)":
          "BOOST_CHECK(0); }\nBOOST_TEST_DECORATOR(*expected_failures(1))\n"
          "BOOST_AUTO_TEST_CASE(second)"}, "*", "first"),
    Edit({"failures;\n": "failures; ", "failures(7)": "failures(6)"}, "own", "own")], "")


@pytest.mark.parametrize("program, build", [
    pytest.param(DISGUISED_IN_GTEST, "gcc -O2", id="gtest"),
    *[pytest.param(DISGUISED_IN_BOOST, "gcc -O0", id="boost")] * IS_EXHAUSTIVE])
def test_an_edit_that_looks_like_registering(tmp_path, program, build):
    cases = Cases(tmp_path, program, build, recorders=["native"])
    cases.write(".rtscov.conf", TRUST)
    assert set(cases.verdicts_now().values()) == {"passed"}
    for edit in program.edits[:None if IS_EXHAUSTIVE else 1]:
        cases.apply(edit.replacements)
        assert cases.verdicts_now()[edit.breaks] == "failed"
        assert edit.breaks in cases.select(*cases.suite, "--store", ".native")
