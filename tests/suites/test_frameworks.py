"""GoogleTest and Catch2 programs, case by case."""
import json

import pytest

from suites import (AWKWARD_NAMES, Catch2, catch2_verdicts, filter_for, gtest_verdicts,
                    recorded_verdicts, run_verdicts, seed_store)

GTEST_CASES = """
#include <gtest/gtest.h>
int one() { return 101; }
int two() { return 102; }
TEST(Plain, One) { EXPECT_EQ(one(), 101); }
TEST(Plain, OneMore) { EXPECT_EQ(two(), 102); }
TEST(Plain, Skips) { GTEST_SKIP(); }
TEST(Plain, Fails) { FAIL(); }
TEST(Plain, DISABLED_Off) { FAIL(); }
TEST(DISABLED_Group, Off) { FAIL(); }
TEST(PlainDeathTest, Dies) { EXPECT_DEATH(if (two() == 102) abort(), ""); }
struct Late : testing::Test { void TearDown() override { FAIL(); } };
TEST_F(Late, SkipsThenFails) { GTEST_SKIP(); }
struct Values : testing::TestWithParam<int> {};
TEST_P(Values, Same) { EXPECT_EQ(GetParam() == 101 ? one() : two(), GetParam()); }
INSTANTIATE_TEST_SUITE_P(Some, Values, testing::Values(101, 102));
"""


def test_googletest(project):
    suite = ("--gtest", "t")
    project.build(GTEST_CASES, "g++ -g -lgtest_main -lgtest")
    truth = gtest_verdicts(project)
    project.environment.update(GTEST_TOTAL_SHARDS="2", GTEST_SHARD_INDEX="1")
    project.rts("record", *suite, "--record=edges", "-j2", status=1)
    del project.environment["GTEST_TOTAL_SHARDS"], project.environment["GTEST_SHARD_INDEX"]
    assert len(truth) == 8 and recorded_verdicts(project) == truth

    project.edit("t.cc", "return 102", "return 103")
    project.rebuild()
    failing = {name: verdict for name, verdict in gtest_verdicts(project).items()
               if verdict == "failed"}
    assert len(failing) == 5 and run_verdicts(project, *suite, status=1) == failing
    assert gtest_verdicts(
        project, "--gtest_filter=" + filter_for(project, "gtest", *suite)) == failing


REGISTERS_BY_NAME = """
#include <gtest/gtest.h>
#include <fstream>
struct Case : testing::Test { void TestBody() override {} };
int main(int argc, char **argv) {
    testing::InitGoogleTest(&argc, argv);
    std::ifstream names("names");
    for (std::string name; getline(names, name);)
        testing::RegisterTest("S", name.c_str(), 0, 0, "", 1, []() { return new Case; });
    return RUN_ALL_TESTS();
}
"""


def test_googletest_filters(project):
    project.build(REGISTERS_BY_NAME, "g++ -lgtest")
    project.write("names", "a b\na:b:c\nx-y\né[1]\nz*\nzebra\n")
    project.rts("record", "--gtest=t", "--record=edges", "-j2")
    assert gtest_verdicts(project, "--gtest_filter=" + filter_for(project, "gtest")) == {}
    wanted = {"S.a:b:c", "S.x-y", "S.é[1]", "S.z*"}
    for name in wanted:
        project.rts("mark", name, "fail")
    assert set(gtest_verdicts(project, "--gtest_filter=" + filter_for(project, "gtest"))) == wanted

    project.run("cp t u")
    project.rts("record", "--gtest=u", "--record=edges", "-j2")
    assert project.select("--gtest=u") == [] and set(project.select("--gtest=t")) == wanted

    # Few names and long ones, since GoogleTest tries every pattern on every name.
    filler = "_".join(map(str, range(300)))
    project.write("names", "".join(f"{filler}_{n:04}{'er' * 9}\n" for n in range(300)))
    shard = ("--gtest=t", "--shard=1/2")
    option = "--gtest_filter=" + filter_for(project, "gtest", *shard)
    wanted = project.select(*shard)
    assert len("".join(wanted)) > 128 * 1024 and sorted(gtest_verdicts(project, option)) == wanted


@pytest.mark.parametrize("is_new", [False, True], ids=["usual", "new"])
def test_catch2(project, is_new):
    catch2 = Catch2(is_new)
    names = [name for name in AWKWARD_NAMES if name != "a*"] + ["#1", "exclude:it", "[]"]
    names += ["hid*", "*den"]  # As patterns, these match the hidden case.
    spared = {"a1", "abc", "x"}
    project.build(catch2.include + "int one() { return 101; }\n" + "".join(
        f"TEST_CASE({json.dumps(name)}) {{ CHECK({101 if name in spared else 'one()'} == 101); }}\n"
        for name in names) + 'TEST_CASE("hidden", "[.]") { FAIL(); }', catch2.compiler + " -g")
    project.rts("record", "--catch2", "t", "--record=edges", "-j2")
    assert recorded_verdicts(project) == dict.fromkeys(names, "passed")
    nothing = filter_for(project, "catch2", "--catch2", "t")
    assert catch2_verdicts(project, nothing) == {}
    project.run(["./t", nothing])

    project.edit("t.cc", "return 101", "return 102")
    project.rebuild()
    failing = dict.fromkeys(set(names) - spared, "failed")
    assert run_verdicts(project, "--catch2", "t", status=1) == failing
    assert catch2_verdicts(project, filter_for(project, "catch2", "--catch2", "t")) == failing


def test_a_catch2_filter_too_long_for_one_argument(project):
    catch2 = Catch2()
    project.build(catch2.include + """
        static void nothing() {}
        static bool registered = [] {
            for (int n = 1000; n < 4000; n++) {
                std::string name = std::string(120, 'a') + ", " + std::to_string(n) + " more";
                REGISTER_TEST_CASE(nothing, name);
            }
            return true;
        }();
        """, catch2.compiler)
    seed_store(project)
    shard = ("--catch2=t", "--shard=1/2")
    options = "--list-test-names-only" if catch2.is_version_2 else "--list-tests -v quiet"
    listed = project.run(["./t", *options.split(), "--order", "lex",
                          filter_for(project, "catch2", *shard)], status=None).stdout
    assert listed.splitlines() == project.select(*shard)


@pytest.mark.parametrize("option", ["--gtest", "--catch2"])
def test_a_case_that_its_program_cannot_find_fails(project, option):
    """Its name is another in each run, as one with an address in it is."""
    name = '("c" + std::to_string(getpid())).c_str()'
    if option == "--gtest":
        project.build(f"""#include <gtest/gtest.h>
            struct Case : testing::Test {{ void TestBody() override {{ FAIL(); }} }};
            auto *added = testing::RegisterTest("S", {name}, 0, 0, "", 1,
                                                [] {{ return new Case; }});
            """, "g++ -lgtest_main -lgtest")
    else:
        project.build(Catch2().include + f"""#include <string>
            #include <unistd.h>
            TEST_CASE("a") {{}}
            TEST_CASE({name}) {{ FAIL(); }}""", Catch2().compiler)
    seed_store(project)
    assert "found no case of that name" in project.rts("run", option, "t", status=1).stderr


@pytest.mark.parametrize("option, cause", [
    ("--gtest", "is it a GoogleTest program?"), ("--catch2", "is not a Catch2 program")])
def test_another_kind_of_program_is_named(project, option, cause):
    assert cause in project.rts("record", option, "/bin/true", status=2).stderr
    assert "no such program" in project.rts("record", option, "nothing", status=2).stderr
