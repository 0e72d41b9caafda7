"""`coverage` counts test code, the compiler's clean-up and system headers apart."""
import pytest
from project import IS_EXHAUSTIVE

STRAIGHT = """
    #include <string>
    struct Box { std::string text; explicit Box(const std::string &t) : text(t) {} };
    static const std::string mark = "!";
    std::string greet(const std::string &who)
    {
        static const std::string hello = "hello, ";
        std::string s = hello + who + mark;
        return s;
    }
    int main()
    {
        Box *box = new Box(greet("x"));
        int size = box->text.size();
        delete box;
        return size - 9;
    }
"""


@pytest.mark.parametrize("compiler", ["g++ -g", "clang++ -g"] + IS_EXHAUSTIVE * [
    "g++ -g -fPIC -fstack-protector-all", "g++ -g -std=c++20 -no-pie"])
def test_straight_line_code_that_ran_is_covered(project, compiler):
    project.build(STRAIGHT, compiler)
    project.record(["./t"], "def-use")
    report = project.json("coverage", "--criterion", "all-edges")
    assert report["missed"] == [] and report["percent"] == 100
    assert project.json("coverage", "--criterion", "all-nodes")["missed"] == []
    assert report["apart"]["cleanup"]["covered"] == 0 < report["apart"]["cleanup"]["total"]
    assert report["apart"]["test_code"]["total"] == 0
    assert "the compiler's clean-up\n" in project.rts("coverage").stdout


@pytest.mark.parametrize("compiler", ["g++ -g", "clang++ -g"])
def test_a_catch_clause_and_a_guarded_delete_are_the_sources_own(project, compiler):
    project.build("""
        struct Guard { int *count; ~Guard() { ++*count; } };
        int check(int n) { if (n > 5) throw n; return n; }
        int main(int count, char **words)
        {
            Guard *spare = new Guard{&count};
            try {
                Guard guard{&count};
                check(count);
            } catch (int) {
                return 3;
            }
            if (!words[0])
                spare->~Guard();
            return 0;
        }""", compiler)
    project.record(["./t"])
    missed = project.json("coverage", "--criterion", "all-nodes")["missed"]
    assert {2, 9, 13} <= {each["at"]["line"] for each in missed} <= {2, 9, 10, 11, 13}


LIBRARY = """
    #include <byteswap.h>
    int clamp(int n)
    {
        if (n > 9)
            n = bswap_32(n);
        return n;
    }
"""
CHECKS = """
    int clamp(int);
    int main(int count, char **words)
    {
        int got = clamp(count);
        if (got != 1)
            return got;
        return 0;
    }
"""


def test_test_code_is_in_no_criterion(project):
    project.write("clamp.c", LIBRARY)
    project.write("tests/check.c", CHECKS)
    project.run("gcc -g clamp.c tests/check.c -o t")
    project.record(["./t"], "def-use")
    report, alone = project.json("coverage"), project.json("coverage", "--exclude", "tests")
    assert report["criteria"] == alone["criteria"]
    assert [each["file"] for each in report["files"]] == ["clamp.c"]
    assert report["apart"]["system"] == {"covered": 0, "total": 1}
    assert alone["apart"]["test_code"]["total"] == 0
    asked = project.json("coverage", "--include", "tests")
    assert report["apart"]["test_code"] == asked["criteria"]["all-nodes"] == {
        "covered": 3, "total": 4}
    project.write(".rtscov.conf", "product-code tests\n")
    assert len(project.json("coverage")["files"]) == 2


def test_a_program_that_is_all_test_code_is_measured(project):
    project.build(CHECKS + LIBRARY, name="test_clamp")
    project.record(["./test_clamp"])
    assert project.json("coverage", "--criterion", "all-nodes")["criteria"]["all-nodes"] == {
        "covered": 5, "total": 7}
