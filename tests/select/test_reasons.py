"""Reasons name the user's edit, in the user's files, and in few words."""
import pytest

from project import IS_EXHAUSTIVE

OPTIMISED = ["gcc -g -O2", "clang -g -O2 -fno-pie -no-pie"]

SUMS = r"""
#include <stdio.h>
#define APART __attribute__((noinline))
volatile int sink;
APART void note(int value) { sink = value; }
APART int total(int count, int flag)
{
    int sum = count * 7 + sink;
    sink = 11;
    if (flag > 2) {
        sink = 13;
        sum += sink >> 3;
    }
    sink = 17;
    return sum * 19 + count;
}
int main(int count, char **words) { printf("%d", total(count, count)); return 0; }
"""


@pytest.mark.parametrize("flags", [*OPTIMISED, "gcc -g"])
def test_the_edited_line_is_named_and_not_the_prologue(project, flags):
    project.build(SUMS, flags)
    project.record({"short": "./t", "long": "./t 1 2"})
    line = project.line_of("t.c", "sink = 13")
    project.build(SUMS.replace("sink = 13;", "char text[99]; fgets(text, 99, stdin);"), flags)
    reasons = project.reasons()
    assert reasons["long"] == [f"ran t.c:{line} in total, which changed"]
    assert reasons.get("short") in (
        None, [f"ran code that is compiled together with t.c:{line} in total, which changed"])


@pytest.mark.parametrize("flags", ["gcc -g", *OPTIMISED * IS_EXHAUSTIVE])
def test_an_edit_leads_though_the_test_ran_a_moved_line_number_first(project, flags):
    # No rule takes the sum for a line number, so the comparison stops there.
    source = SUMS.replace("printf(", "note(__LINE__ + 1); printf(")
    project.build(source, flags)
    project.record(["./t"])
    project.build(source.replace("sink = 17;", "\nsink = 180;"), flags)
    line = project.line_of("t.c", "sink = 18") - 1
    assert project.reasons()["./t"][0] == f"ran t.c:{line} in total, which changed"


ITEMS = """
#include <vector>
namespace { struct Item { int count; /*MORE*/ }; }
int main(int count, char **) {
    std::vector<Item> items(count);
    return items.back().count;
}
"""


@pytest.mark.parametrize("flags", ["g++ -g", "clang++ -g -O2",
                                   *["g++ -g -O2", "clang++ -g"] * IS_EXHAUSTIVE])
def test_a_changed_template_is_named_by_the_projects_line(project, flags):
    project.build(ITEMS, flags)
    project.record(["./t"])
    project.build(ITEMS.replace("/*MORE*/", "long weight[4];"), flags)
    for reason in project.reasons()["./t"]:
        assert reason.startswith("ran t.cc:") and "/usr/" not in reason and len(reason) < 130
    assert "-O2" in flags or "Item" in " ".join(project.reasons()["./t"])


def test_long_names_keep_their_operators_and_the_users_types(project):
    source = """
        namespace std { template <class, class> struct some_long_standard_name {}; }
        namespace shop { struct Item {}; }
        template <class T> struct Box { int operator<<(int x) { return x * 0; } };
        int main() { return Box<std::some_long_standard_name<unsigned, shop::Item>>() << 2; }
        """
    project.build(source, "g++ -g")
    project.record(["./t"])
    project.build(source.replace("x * 0", "x - 2"), "g++ -g")
    assert project.reasons() == {
        "./t": ["ran t.cc:3 in Box<...shop::Item...>::operator<<, which changed"]}


def test_symbols_are_demangled(project):
    project.build("namespace io { int get(int) { return 0; } }", "g++ -shared -fPIC", "libx.so")
    project.build("namespace io { int get(int); }\nint main() { return io::get(1); }",
                  "g++ ./libx.so")
    project.record(["./t"])
    project.build("namespace io { int get(long) { return 0; } }", "g++ -shared -fPIC", "libx.so")
    project.expect_selection(["./t"], "needs the symbol io::get(int), which none of its libraries")
