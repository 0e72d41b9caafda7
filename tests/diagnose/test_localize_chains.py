"""The chains that localize reports are those of the source."""
import pytest

LIBRARY = """
#include <stdlib.h>
struct buffer { char *text; int len; };
int table[4];
struct buffer *make(int size) {
    struct buffer *made = malloc(sizeof *made);
    made->len = size; /* store */
    table[size & 3] = size; /* fill */
    return made;
}
"""

PROGRAM = """
struct buffer { char *text; int len; };
extern int table[4];
struct buffer *make(int size);
__attribute__((noinline)) int is_long(struct buffer *p, int limit) {
    if (p->len > limit) /* test */
        return table[limit & 3]; /* long */
    return 0;
}
int main(int argc, char **argv) {
    struct buffer *b = make(argc + 4); /* make */
    int answer = is_long(b, argc); /* ask */
    return answer + 1;
}
"""


def chains_of(project, *options):
    """Each as (variable, def, use, to), with a line named by its comment."""
    def label(place):
        text = (project.root / place["file"]).read_text().splitlines()[place["line"] - 1]
        return text.partition("/* ")[2].removesuffix(" */") or text.strip()

    return {(chain["variable"], label(chain["def"]), label(chain["use"]),
             label(chain["to"]) if chain["kind"] == "p" else None)
            for chain in project.json("localize", "--top=0", *options)["chains"]}


@pytest.mark.parametrize("level", ["-O0", "-O2"])
@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_across_functions_libraries_and_the_heap(project, compiler, level):
    project.write("lib.c", LIBRARY)
    project.run(f"{compiler} -g {level} -shared -fPIC lib.c -o libb.so")
    project.build(PROGRAM, f"{compiler} -g {level} -L. -lb -Wl,-rpath,'$ORIGIN'")
    project.valgrind("./t", status=6)
    chains = chains_of(project)
    assert {("p->len", "store", "test", "long"), ("table[]", "fill", "long", None),
            ("limit", "ask", "test", "long"), ("size", "make", "store", None)} <= chains
    assert not [chain for chain in chains if chain[0][0] in "%("]
    if level == "-O0":
        assert {("is_long()", "long", "ask", None), ("b", "make", "ask", None)} <= chains
        assert not [chain for chain in chains if "}" in chain]


SPILLS = """
__attribute__((noinline)) long other(long n) { __asm__ volatile("" : "+r"(n)); return n; }
static inline long mixed(long seed) {
    long kept = other(seed) * 77; __asm__ volatile("" : "+r"(kept)); /* define */
    __asm__ volatile("" ::: "rax", "rbx", "rcx", "rdx", "rsi", "rdi", "rbp", "r8", "r9", "r10",
                     "r11", "r12", "r13", "r14", "r15");
    return other(kept ^ 5); /* use */
}
int main(int argc, char **argv) { return mixed(argc) != 0; }
"""


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_spills_fold_into_the_chain(project, compiler):
    project.build(SPILLS, f"{compiler} -g -O2")
    project.valgrind("./t", status=1)
    assert {chain for chain in chains_of(project) if chain[0] == "kept"} == {
        ("kept", "define", "use", None)}
    assert "mixed" in {line["function"] for line in project.json("localize", "--top=0")["lines"]}


CASES = """
#include <gtest/gtest.h>
#include <vector>
namespace shop {
struct Basket {
    std::vector<int> prices;
    int total(bool rebate) const {
        int sum = 0;
        for (int price : prices) sum += price;
        if (rebate)
            sum += 10; /* fault */
        return sum;
    }
};
}
TEST(Basket, Plain) { EXPECT_EQ((shop::Basket{{20, 30}}.total(false)), 50); }
TEST(Basket, Rebate) { EXPECT_EQ((shop::Basket{{20, 30}}.total(true)), 40); }
"""


def test_frameworks_and_system_headers_are_left_out(project):
    project.build(CASES, "g++ -g -lgtest_main -lgtest")
    project.rts("record", "--gtest", "t", status=1)
    lines = project.json("localize", "--top=0")["lines"]
    assert {line["file"] for line in lines} == {"t.cc"}
    assert (lines[0]["line"], lines[0]["function"]) == (project.line_of("t.cc", "fault"),
                                                        "shop::Basket::total")
    place = project.line_of("t.cc", "Rebate")
    assert f"failed an assertion at t.cc:{place}" in project.rts("localize").stderr

    def names(key, *options):
        return {line[key] for line in project.json("localize", "--top=0", *options)["lines"]}

    assert "/usr/include/gtest/gtest.h" in names("file", "--include=*")
    assert names("function", "--include=shop::*", "--exclude=*Basket") == {"shop::Basket::total"}
