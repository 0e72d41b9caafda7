"""Which source is taken for the project's tests, and how that is ranked."""
import pytest

from rankings import ranked, record

TEST_FILES = ["tests/a.c", "src/parser_test.c", "src/ParserTest.c", "util/testutil.c", "ltests.c",
              "pcre2test.c", "unit-tests/b.c", "mocks/clock.c", "src/XMLTest2.c"]
PRODUCT_FILES = ["src/latest.c", "contest/rules.c", "attestation.c", "src/state.c", "main.c"]


@pytest.fixture
def files(project):
    names = TEST_FILES + PRODUCT_FILES[:-1]
    for number, name in enumerate(names):
        project.write(name, f"int f{number}(int n) {{ return n + 1; }}\n")
    calls = " + ".join(f"f{number}(1)" for number in range(len(names)))
    project.write("main.c", "".join(f"int f{number}(int);\n" for number in range(len(names))) +
                  f"int main(void) {{ return {calls}; }}\n")
    project.run(["gcc", "-g", "main.c", *names, "-o", "t"])
    record(project, ["./t"], "--record=native")
    return project


def files_of_tests(project):
    lines = ranked(project)["lines"]
    marks = [line["test_code"] for line in lines]
    assert marks == sorted(marks)
    return {line["file"] for line in lines if line["test_code"]}


def test_names_tell_and_settings_correct(files):
    assert files_of_tests(files) == set(TEST_FILES)
    files.write(".rtscov.conf", "test-code src/\nproduct-code *Test*\ntest-code main\n")
    assert files_of_tests(files) == set(TEST_FILES) - {"src/ParserTest.c", "src/XMLTest2.c"} | {
        "src/latest.c", "src/state.c", "main.c"}
    files.write(".rtscov.conf", "test-code\n")
    assert ".rtscov.conf:1: this setting needs a value" in files.rts("localize").stderr


def test_folders_above_the_project_tell_nothing(project):
    project.write("tests/lib/a.c", "int a(void) { return 1; }\n")
    project.write("tests/lib/test/b.c", "int a(void);\nint main(void) { return a(); }\n")
    project.run("mkdir -p tests/lib/build/.rts && cd tests/lib/build && "
                "gcc -g ../a.c ../test/b.c -o t")
    store = "--store=tests/lib/build/.rts"
    project.rts("record", store, "--record=native", "--", "tests/lib/build/t", status=1)
    assert {line["function"]: line["test_code"] for line in ranked(project, store)["lines"]} == {
        "a": False, "main": True}


def test_a_new_test_is_not_the_change_that_broke_it(project):
    project.write("lib.c", "int clamp(int v, int low, int high) {\nif (v < low)\nreturn high;\n"
                           "return v > high ? high : v;\n}\n")
    checks = "int clamp(int, int, int);\nint main(int argc, char **argv) {\n%s\nreturn 0;\n}\n"
    old = "if (clamp(5, 0, 9) != 5) return 1;"
    new = "\nif (argc > 1) {\nvolatile int low = 0;\nreturn clamp(-3, low, 9) != low;\n}"
    for body, status in (old, 0), (old + new, 1):
        project.write("check_test.c", checks % body)
        project.run("gcc -g check_test.c lib.c -o t")
        record(project, ["./t", "./t x"], status=status)
    first = ranked(project)["lines"][0]
    assert (first["file"], first["line"]) == ("lib.c", 3)
    assert first["score"] == ranked(project, "--no-history")["lines"][0]["score"]
