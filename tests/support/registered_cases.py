"""A program of cases for each test framework, and edits of it. Only `edited` is ever changed."""
from dataclasses import dataclass

from suites import Catch2


@dataclass(frozen=True)
class Edit:
    replacements: dict[str, str]
    selected: str  # under both `trust` settings: names with spaces between them, or * for all
    breaks: str = ""  # those of the old cases that now fail


@dataclass(frozen=True)
class Program:
    option: str
    suffix: str
    libraries: str
    edited: str
    fixed: str
    edits: list[Edit]  # the first adds the case `added`
    added: str


LIBRARY = "int one(void) { return 101; }\nint two(void) { return 102; }\n"
DECLARED = 'extern "C" int one(), two();\n'
GLOBALS = """\
#include <string>
#include <vector>
static std::string greeting = "hello";
// room
static std::vector<int> primes = {2, 3, one() > 0 ? 5 : 6};
"""

GTEST = Program("--gtest", ".cc", "-lgtest_main -lgmock -lgtest", """\
#include <gmock/gmock.h>
""" + DECLARED + GLOBALS + """\
TEST(Plain, One) { EXPECT_EQ(one(), 101); }
TEST(Plain, Two) { EXPECT_EQ(two(), 102); }
TEST(Plain, Globals) { EXPECT_TRUE(greeting.size() == 5 && primes[2] == 5); }
struct Mock { MOCK_METHOD(void, Call, ()); };
TEST(Plain, Mocks) { Mock mock; EXPECT_CALL(mock,
                                            Call()); mock.Call(); }
struct Fixture : testing::Test { /* hook */ };
TEST_F(Fixture, Only) { EXPECT_TRUE(one()); }
struct Values : testing::TestWithParam<int> { /* values' hook */ };
TEST_P(Values, Odd) { EXPECT_EQ(GetParam() % 2, 1); }
INSTANTIATE_TEST_SUITE_P(Low, Values, testing::Values(1, 3));
INSTANTIATE_TEST_SUITE_P(High, Values, testing::Range(9, 10));
struct Row { const char *text; size_t size; };
static Row rows[] = {{"row", 3}};
struct Rows : testing::TestWithParam<Row> {};
TEST_P(Rows, Size) { EXPECT_TRUE(strlen(GetParam().text) == GetParam().size); }
INSTANTIATE_TEST_SUITE_P(All, Rows, testing::ValuesIn(rows));
template <class T> struct Typed : testing::Test {};
using Types = testing::Types<int>;
TYPED_TEST_SUITE(Typed, Types);
TYPED_TEST(Typed, Wide) { EXPECT_TRUE(sizeof(TypeParam) > 1); }
// end
""", "#include <gtest/gtest.h>\nTEST(Other, File) { EXPECT_EQ(1 + 1, 2); }\n", [
    Edit({"// room": "TEST(Plain, New) {\n    EXPECT_EQ(one(), 101);\n}"}, "Plain.New"),
    Edit({"TEST_F(Fixture, Only) { EXPECT_TRUE(one()); }": "", "Values(1, 3)": "Values(1, 4, 5)",
          '{"row", 3}': '{"row", 4}, {"more", 4}', "Types<int>": "Types<int, long>"},
         "Low/Values.Odd/1 Low/Values.Odd/2 All/Rows.Size/0 All/Rows.Size/1 Typed/1.Wide",
         "Low/Values.Odd/1 All/Rows.Size/0"),
    Edit({"? 5 : 6": "? 6 : 5", "// end": "TEST(Plain, New) {}"}, "*", "Plain.Globals"),
    Edit({"/* hook */": "static void SetUpTestSuite() { abort(); }", "Types<int>": "Types<char>",
          "/* values' hook */": "static void TearDownTestSuite() { abort(); }"},
         "Fixture.Only Low/Values.Odd/0 Low/Values.Odd/1 High/Values.Odd/0 Typed/0.Wide",
         "Fixture.Only Low/Values.Odd/0 Low/Values.Odd/1 High/Values.Odd/0 Typed/0.Wide"),
    Edit({"TEST(Plain, One) { EXPECT_EQ(one(), 101); }": "",
          "// end": "TEST(Plain, One) { EXPECT_EQ(one(), 101); }\n"
                    "struct Late : testing::Test { static void SetUpTestSuite() { one(); } };\n"
                    "TEST_F(Late, New) {}\nTEST_P(Values, New) {}",
          "INSTANTIATE_TEST_SUITE_P(High, Values, testing::Range(9, 10));": ""},
         "Late.New Low/Values.New/0 Low/Values.New/1"),
    Edit({"// room": "TEST(Fixture, Plain) {}"}, "Fixture.Only Fixture.Plain", "Fixture.Only"),
    Edit({"Values(1, 3)": 'Values(1, 3, (setenv("A", "B", 1), 5))'}, "*"),
    Edit({'"hello"': '"hallo!"', "// end": "TEST(Plain, New) {}"}, "*", "Plain.Globals"),
], "Plain.New")


def _of_named_functions(option: str, libraries: str, head: str, fixed: str,
                        **macros: str) -> Program:
    """Catch2, doctest and Boost.Test. `case`, `failing` and `fixture` are formats for a name."""
    def case(name: str, check: str, kind: str = "case") -> str:
        return f"{macros[kind].format(name)} {{ {macros['check']}({check}); }}\n"

    first, second = case("first", "one() == 101"), case("second", "two() == 102")
    # Where a line number equals another constant, the compiler may load it only once.
    edited = (head + "\n" * 40 + DECLARED + GLOBALS + "struct Fixture { int value = one(); };\n"
              + first + second + case("globals", "greeting.size() + primes[2] == 10")
              + case("fixed", "value == 101", "fixture") + "// end\n")
    added = {"// room": case("added", "one() == 101")}
    fixed += case("other", "1 + 1 == 2")
    return Program(option, ".cc", libraries, edited, fixed, [
        Edit(added, "added"),
        Edit({**added, second: case("second", "two() == 102", "failing")}, "added second",
             "second"),
        Edit({first: "", second: "", "// end": second + case("late", "one() == 101", "fixture")},
             "late"),
        Edit({**added, "101); }\n" + second: "100); }\n" + second}, "added first", "first"),
        Edit({**added, '"hello"': '"hallo!"'}, "*", "globals"),
    ], "added")


_CATCH2 = Catch2()
CATCH2 = _of_named_functions(
    "--catch2", _CATCH2.compiler.removeprefix("g++ "), _CATCH2.include, _CATCH2.include,
    case='TEST_CASE("{}", "[tag]")', failing='TEST_CASE("{}", "[!shouldfail]")',
    fixture='TEST_CASE_METHOD(Fixture, "{}")', check="CHECK")
_DOCTEST = "#include <doctest/doctest.h>\n"
DOCTEST = _of_named_functions(
    "--doctest", "", _DOCTEST, "#define DOCTEST_CONFIG_IMPLEMENT_WITH_MAIN\n" + _DOCTEST,
    case='TEST_CASE("{}")', failing='TEST_CASE("{}" * doctest::should_fail())',
    fixture='TEST_CASE_FIXTURE(Fixture, "{}")', check="CHECK")
_BOOST = "#define BOOST_TEST_DYN_LINK\n#include <boost/test/unit_test.hpp>\n"
BOOST = _of_named_functions(
    "--boost-test", "-lboost_unit_test_framework",
    _BOOST + 'static void fail() { BOOST_ERROR("fixture"); }\nstatic void pass() {}\n'
    "BOOST_AUTO_TEST_CASE(decorated, *boost::unit_test::fixture(&pass)) { BOOST_CHECK(1); }\n",
    "#define BOOST_TEST_MODULE cases\n" + _BOOST, case="BOOST_AUTO_TEST_CASE({})",
    failing="BOOST_AUTO_TEST_CASE({}, *boost::unit_test::fixture(&fail))",
    fixture="BOOST_FIXTURE_TEST_CASE({}, Fixture)", check="BOOST_CHECK")

CRITERION = Program("--criterion", ".c", "-lcriterion", """\
#include <criterion/criterion.h>
int one(void), two(void);
// room
Test(s, first) { cr_assert(one() == 101); }
Test(s, second) { cr_assert(two() == 102); }
""", "#include <criterion/criterion.h>\nTest(other, file) { cr_assert(1); }\n", [
    Edit({"// room": "Test(s, added) {\n    cr_assert(one() == 101);\n}"}, "s/added"),
    Edit({"Test(s, first) { cr_assert(one() == 101); }\n": ""}, ""),
    Edit({"// room": "\nTest(s, added) {}", "(s, second)": "(s, second, .exit_code = 3)"},
         "s/added s/second", "s/second"),
], "s/added")

CHECK = Program("--check", ".c", "$(pkg-config --libs check)", """\
#include <check.h>
int one(void), two(void);
// room
START_TEST(first) { ck_assert_int_eq(one(), 101); } END_TEST
START_TEST(second) { ck_assert_int_eq(two(), 102); } END_TEST
START_TEST(looped) { ck_assert_int_lt(_i, 3); } END_TEST
Suite *make_suite(void) {
    Suite *suite = suite_create("s");
    TCase *a = tcase_create("a"), *b = tcase_create("b");
    tcase_add_test(a, first);
    // tests
    tcase_add_test(b, second);
    tcase_add_loop_test(b, looped, 0, 3);
    suite_add_tcase(suite, a);
    suite_add_tcase(suite, b);
    return suite;
}
""", """\
#include <check.h>
Suite *make_suite(void);
int main(void) {
    SRunner *runner = srunner_create(make_suite());
    srunner_run_all(runner, CK_NORMAL);
    return srunner_ntests_failed(runner) > 0;
}
""", [
    Edit({"// room": "START_TEST(added) {\n    ck_assert(one());\n} END_TEST",
          "// tests": 'TCase *c = tcase_create("c");\ntcase_add_test(c, added);\n'
                      "suite_add_tcase(suite, c);"}, "s/c"),
    Edit({"// room": "START_TEST(added) {\n    ck_assert(!one());\n} END_TEST",
          "// tests": "tcase_add_test(a, added);"}, "s/a", "s/a"),
    Edit({"looped, 0, 3": "looped, 0, 4"}, "s/b", "s/b"),
    Edit({"tcase_add_test(a, first);": "tcase_add_test(a, second);",
          "tcase_add_test(b, second);": ""}, "s/a s/b"),
], "s/c")
