"""CTest's names for GoogleTest's parameterised cases may hold addresses."""
from suites import PROGRAM, ctest_verdicts, filter_for, recorded_verdicts

ROWS = """
#include <gtest/gtest.h>
int two();
struct Row { const char *text; long size; };
struct Rows : testing::TestWithParam<Row> {};
TEST_P(Rows, Size) { EXPECT_TRUE(GetParam().size == 1 || two() == 102); }
INSTANTIATE_TEST_SUITE_P(All, Rows, testing::Values(Row{"a", 1}, Row{"ab", 2}));
int cells[2];
struct Cells : testing::TestWithParam<int *> {};
TEST_P(Cells, Zero) { EXPECT_EQ(*GetParam(), 0); }
INSTANTIATE_TEST_SUITE_P(All, Cells, testing::Values(cells, cells + 1));
struct Numbers : testing::TestWithParam<int> {};
TEST_P(Numbers, Any) {}
INSTANTIATE_TEST_SUITE_P(All, Numbers, testing::Values(7));
"""


def test_a_case_keeps_its_name_over_a_relink(project):
    project.write("t.cc", ROWS)
    project.write("two.cc", "int two() { return 102; }")
    project.write("CMakeLists.txt", """
        cmake_minimum_required(VERSION 3.20)
        project(p CXX)
        enable_testing()
        include(GoogleTest)
        add_executable(t t.cc two.cc)
        target_link_libraries(t gtest_main gtest)
        gtest_discover_tests(t TEST_PREFIX x.)
        """)
    project.run("cmake -S . -B build && cmake --build build")
    before = set(ctest_verdicts(project))
    project.rts("record", "--ctest=build", "--record=native")
    assert set(recorded_verdicts(project)) == {
        "x.All/Rows.Size/0", "x.All/Rows.Size/1", "x.All/Cells.Zero/0", "x.All/Cells.Zero/1",
        *(name for name in before if "Numbers" in name)}
    project.edit("two.cc", "102", "103")
    project.run("cmake --build build")
    truth = ctest_verdicts(project)
    assert set(truth) != before
    assert project.select("--ctest=build") == ["x.All/Rows.Size/1"]
    assert ctest_verdicts(project, "-R", filter_for(project, "ctest", "--ctest=build")) == {
        name: "failed" for name in truth if truth[name] == "failed"}


def test_earlier_names_hold_and_no_two_cases_are_confused(project):
    """The program takes its last argument for the case."""
    project.build(PROGRAM.replace("argv[1][0]", "argv[1][strlen(argv[1]) - 1]"))

    def list_tests(*names_and_rows):
        project.write("build/CTestTestfile.cmake", "".join(
            f"add_test(S.T/{name} {project.root}/t --gtest_filter=S.T/{row})\n"
            for name, row in names_and_rows))

    # As the first release stored it.
    project.rts("record", "--name", "S.T/0x404010", "--record=native", "--", "./t", "1")
    list_tests(("0x404010", 0), ("0x404020", 1), ("1", 2))
    project.rts("record", "--ctest=build", "--record=native")
    assert set(recorded_verdicts(project)) == {"S.T/0x404010", "S.T/1", "S.T/1 #2"}
    assert project.select("--ctest=build") == []
    # An address has passed to another case.
    list_tests(("0x404000", 0), ("0x404010", 1), ("1", 2))
    assert set(project.select("--ctest=build")) == {"S.T/0", "S.T/0x404010", "S.T/1"}
