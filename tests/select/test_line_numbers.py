"""A comment moves the __LINE__ of everything below it; `trust line-numbers`."""
import pytest

from project import IS_EXHAUSTIVE

TRUST = "trust line-numbers\n"

# Each test prints one line number. The constants are set to their own lines, or close to them.
PROGRAM = """
#include <source_location>
#include <stdio.h>
#define TEXT(x) #x
#define SPELL(x) TEXT(x)
#define CHECK(a, b) check(a == b, __FILE__, __LINE__)
#define TEST(name) extern "C" [[gnu::noinline]] void name(int n)
struct Site { const char *file; int line; };
struct Row { int value, line; };
void check(bool, const char *, int), show(int), site(const Site *), rows(const Row *);
void where(std::source_location = std::source_location::current());
TEST(above) { show(__LINE__); }
// room
TEST(bare) { show(__LINE__); }
TEST(macro) { CHECK(n, 2); }
TEST(long_macro) {
    CHECK(n,
          3);
}
TEST(text) { puts(__FILE__ ":" SPELL(__LINE__)); }
TEST(location) { where(); }
TEST(record) { static const Site here = {__FILE__, __LINE__}; site(&here); }
static const Row table[] = {
    {100, __LINE__},
    {200, __LINE__}};
TEST(row) { rows(table); }
TEST(own) { show(/* own */ 0); }
TEST(near) { show(/* near */ 0); }
TEST(checked) { CHECK(n, /* checked */ 0); show(n == /* checked */ 0); }
enum { NAMED = /* named */ 0 };
TEST(named) { show(NAMED); }
TEST(spelt) { puts("/* spelt */ 0"); }
"""
HELPERS = """
#include <dlfcn.h>
#include <source_location>
#include <stdio.h>
struct Site { const char *file; int line; };
struct Row { int value, line; };
void show(int n) { printf("%d\\n", n); }
void check(bool holds, const char *, int line) { show(holds), show(line); }
void site(const Site *site) { show(site->line); }
void rows(const Row *rows) { show(rows[0].line), show(rows[1].line); }
void where(std::source_location place) { show(place.line()); }
int main(int, char **words) { ((void (*)(int))dlsym(RTLD_DEFAULT, words[1]))(28); }
"""
MOVED = ["bare", "location", "long_macro", "macro", "record", "row", "text"]
# How far each constant is from the line that uses it.
CONSTANTS = {"own": 0, "near": 1, "checked": 0, "named": 0, "spelt": 0}


def source(added_lines):
    text = PROGRAM.lstrip("\n").replace("// room\n", "\n" * (1 + added_lines))
    for name, distance in CONSTANTS.items():
        line = text[:text.index(f"TEST({name})")].count("\n") + 1
        text = text.replace(f"/* {name} */ 0", str(line + distance))
    return text


@pytest.mark.parametrize("compiler", [
    "g++ -g", "g++ -g -O2 -no-pie", *["g++ -g -O2", "g++ -g -Os"] * IS_EXHAUSTIVE,
    "clang++ -g -O2", *["clang++ -g -no-pie"] * IS_EXHAUSTIVE])
def test_moved_lines_and_edited_constants(project, compiler):
    def prepare(text):
        # clang 14 lacks the built-in function that the header needs.
        return text if "clang" not in compiler else (
            text.replace("#include <source_location>", "")
            .replace("std::source_location = std::source_location::current()",
                     "int = __builtin_LINE()")
            .replace("std::source_location place", "int line").replace("place.line()", "line"))

    project.write("helpers.cc", prepare(HELPERS))
    project.build(prepare(source(0)), f"{compiler} -std=c++20 -rdynamic helpers.cc")
    project.record({name: f"./t {name}" for name in ["above", *MOVED, *CONSTANTS]})
    project.write("t.cc", prepare(source(2)))
    project.rebuild()
    assert project.changed_natively() == {*MOVED, *CONSTANTS}
    reasons = project.reasons()
    # A native recording cannot show that a test did not read the table.
    moved = sorted(set(reasons) - set(CONSTANTS))
    assert moved in (MOVED, ["above"] * project.is_native + MOVED)
    assert [name for name in sorted(reasons)
            if "only a line number changed" in reasons[name][0]] == moved, reasons
    assert (f"`trust line-numbers` in .rtscov.conf would leave out {len(moved)} of them"
            in project.rts("select").stderr)

    project.write(".rtscov.conf", TRUST)
    assert project.select() == sorted(CONSTANTS)
    assert "would leave out" not in project.rts("select").stderr


def test_needs_debug_information(project):
    project.build("// room\nint main(void) { volatile int at = __LINE__; return !at; }",
                  "gcc")
    project.write(".rtscov.conf", TRUST)
    project.record(["./t"])
    project.edit("t.c", "// room", "// room\n")
    project.rebuild()
    assert project.select() == ["./t"]


@pytest.mark.parametrize("compiler", ["gcc -g", "clang -g -O2"])
def test_a_constant_that_is_spelt_on_another_line_or_beside_a_file_name(project, compiler):
    text = """#include <stdio.h>
        // room
        struct { const char *file; int size; } input = {"input.c", /* 3 */};
        __attribute__((noinline)) void call(void) { printf("%s %d", "retries",
                                                           /* 4 */); }
        int main(int argc, char **argv) { argc > 1 ? call() : (void)printf("%d", input.size); }"""

    def moved(lines):
        return (text.replace("// room", "\n" * lines).replace("/* 3 */", str(3 + lines))
                .replace("/* 4 */", str(4 + lines)))

    project.build(moved(0), compiler)
    project.write(".rtscov.conf", TRUST)
    project.record(["./t", "./t call"])
    project.build(moved(10), compiler)
    project.expect_selection(["./t", "./t call"])
