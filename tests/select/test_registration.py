"""Adding a case changes start-up code that every case runs; `trust test-registration`."""
import os

import pytest

from project import IS_EXHAUSTIVE

TRUST = "trust test-registration\n"

GTEST = """
#include <gtest/gtest.h>
int one(), two();
static std::string greeting = "hello";
// room
TEST(Plain, One) { EXPECT_EQ(one(), 101); }
TEST(Plain, Two) { EXPECT_EQ(two(), 102); }
TEST(Plain, Greets) { EXPECT_EQ(greeting.size(), 5u); }
struct Fixture : testing::Test { /* hook */ };
TEST_F(Fixture, Last) { EXPECT_TRUE(one()); }
struct Values : testing::TestWithParam<int> {};
TEST_P(Values, Same) { EXPECT_EQ(GetParam(), 7); }
INSTANTIATE_TEST_SUITE_P(Some, Values, testing::Values(7));
"""
GTEST_NAMES = ["Fixture.Last", "Plain.Greets", "Plain.One", "Plain.Two", "Some/Values.Same/0"]

CATCH2 = """
#if __has_include(<catch2/catch_test_macros.hpp>)
#include <catch2/catch_test_macros.hpp>
#else
#include <catch2/catch.hpp>
#endif
int one(), two();
// room
TEST_CASE("one", "[a]") { CHECK(one() == 101); }
TEST_CASE("two") { CHECK(two() == 102); }
"""


def build(project, compiler, libraries, cases):
    project.write("lib.cc", "int one() { return 101; }\nint two() { return 102; }\n")
    project.write("more.cc", "")
    project.build(cases, f"{compiler} lib.cc more.cc {libraries}")


@pytest.mark.parametrize("compiler", [
    "clang++ -g -no-pie", *["g++ -g", "g++ -g -O2"] * IS_EXHAUSTIVE])
def test_googletest(project, compiler):
    suite = ("--gtest", "t")
    # Optimised, another initialiser in the same file gets other registers, and that selects.
    cases = GTEST.replace("std::string ", "std::string_view ") if "-O2" in compiler else GTEST
    build(project, compiler, "-lgtest_main -lgtest", cases)
    project.rts("record", *suite, "--record", project.recorder, "-j2")
    project.record_one("./t")

    project.edit("t.cc", "// room", "TEST(Plain, New) { EXPECT_EQ(one(), 1); }\n")
    project.rebuild()
    reasons = project.reasons(*suite)
    assert sorted(reasons) == sorted([*GTEST_NAMES, "Plain.New"])
    if project.is_native and "grown or gone" in reasons[GTEST_NAMES[0]][0]:
        pytest.xfail("Debian 13's libgtest.a points at padding, whose size a new case changes")
    assert all("trust test-registration" in reasons[name][0] for name in GTEST_NAMES)

    project.write(".rtscov.conf", TRUST)
    assert project.select(*suite) == ["Plain.New"]
    assert project.select() == ["./t"]

    project.edit("t.cc", "TEST_F(Fixture, Last) { EXPECT_TRUE(one()); }", "")
    project.edit("t.cc", "two(), 102", "two(), 103")
    project.write("more.cc", "#include <gtest/gtest.h>\nTEST(Other, File) {}\n")
    project.rebuild()
    assert project.select(*suite) == ["Other.File", "Plain.New", "Plain.Two"]


@pytest.mark.native_when_exhaustive
@pytest.mark.parametrize("compiler, old, new", [
    ("g++ -g", '"hello"', '"hello!"'), *[("g++", '"hello"', '"hello!"')] * IS_EXHAUSTIVE,
    ("g++ -g -O2", "/* hook */", "static void SetUpTestSuite() { abort(); }")])
def test_other_start_up_code_is_not_trusted(project, compiler, old, new):
    build(project, compiler, "-lgtest_main -lgtest", GTEST)
    project.write(".rtscov.conf", TRUST)
    project.rts("record", "--gtest=t", "--record", project.recorder, "-j2")
    project.edit("t.cc", old, new)
    project.edit("t.cc", "// room", "TEST(Plain, New) {}")
    project.rebuild()
    broken = [name for name in GTEST_NAMES
              if project.run(["./t", f"--gtest_filter={name}"], status=None).returncode]
    assert broken and set(broken) <= set(project.select("--gtest=t"))


@pytest.mark.parametrize("compiler", ["g++ -g", *["clang++ -g -O2"] * IS_EXHAUSTIVE])
def test_catch2(project, compiler):
    """The new case takes over the generated name of the first, and its old body too."""
    suite = ("--catch2", "t")
    is_version_2 = os.path.exists("/usr/include/catch2/catch.hpp")
    build(project, compiler, "-lCatch2WithMain" if is_version_2 else "-lCatch2Main -lCatch2",
          CATCH2)
    project.rts("record", *suite, "--record", project.recorder, "-j2")
    project.edit("t.cc", "one() == 101", "one() == 100")
    project.edit("t.cc", "// room", 'TEST_CASE("new") { CHECK(one() == 101); }')
    project.rebuild()
    assert "trust test-registration" in project.reasons(*suite)["two"][0]
    project.write(".rtscov.conf", TRUST)
    assert project.select(*suite) == ["new", "one"]

    project.edit("t.cc", '"two"', '"two", "[!shouldfail]"')
    project.rebuild()
    assert "two" in project.select(*suite)
