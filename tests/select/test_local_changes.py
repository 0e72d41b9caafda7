"""Everyday edits that reach the loader or the whole binary, and yet concern few tests or none."""
import itertools

import pytest

from project import IS_EXHAUSTIVE

BUILDS = [" ".join(words) for words in itertools.product(
    ["g++ -g", "clang++ -g"], ["-O0", "-O2"], ["-fPIE -pie", "-fno-pie -no-pie"])]
pytestmark = pytest.mark.parametrize("flags", BUILDS if IS_EXHAUSTIVE else [BUILDS[0], BUILDS[-1]])
PRINTF = 'extern "C" int printf(const char *, ...);\n'


def compile_files(project, flags, files):
    for name, text in files.items():
        project.write(f"{name}.cc", text)
        project.run(f"{flags} -w -c {name}.cc")


def test_files_that_gain_or_lose_iostream(project, flags):
    compile_files(project, flags, {
        "t": PRINTF + "#include <iostream>\nint twice(int);\n"
                      'int main(int n, char **) { printf("%d", twice(n)); }',
        "plain": "int twice(int x) { return 2 * x; }",
        "peek": 'extern void *volatile out __asm__("_ZSt4cout");\nbool has_started = out;\n'
                "#include <iostream>",
        "early": PRINTF + 'static int noise = printf("early");'})
    for name, target in ("plain", "streams"), ("early", "mixed"):
        project.run(f"{flags} -w -include iostream -c {name}.cc -o {target}.o")

    def link(objects):
        project.run(f"{flags} {' '.join(f'{name}.o' for name in objects.split())} -o t")

    for one, other, reason in [
        ("t plain", "t streams", ""), ("plain t", "streams t", ""),
        ("early t plain", "early t streams", ""),
        ("plain early t", "streams early t", "plain.cc has gained or lost `#include <iostream>`"),
        ("t plain early", "t plain mixed", "early.cc"),
        ("plain peek t", "streams peek t", "plain.cc has gained or lost"),
        ("t plain", "t plain early", "runs code at start-up"),
    ]:
        for before, after in (one, other), (other, one):
            link(before)
            project.record(["./t"])
            link(after)
            reasons = project.reasons()
            assert reason in reasons["./t"][0] if reason else reasons == {}, (before, after)
    assert reasons == {"./t": ["loaded t, in which early.cc no longer runs code at start-up"]}


SETS = PRINTF + r"""
#include <unordered_set>
__attribute__((noinline)) int fill(int n) {
    std::unordered_set<int> numbers;
    numbers.insert(n);
    return numbers.bucket_count();
}
int main(int n, char **) { printf("%d", n > 1 ? fill(n) : 0); }
"""
COPIES = {
    "unbound": 'void f() __asm__("_ZNSt15__exception_ptr13exception_ptrC2Ev"); void f() {}',
    "equal": 'char f() __asm__("_ZNKSt5ctypeIcE8do_widenEc");\n'
             '__attribute__((naked)) char f() { __asm__("mov %esi, %eax; ret"); }',
    "called": 'long f() __asm__("_ZNKSt8__detail20_Prime_rehash_policy11_M_next_bktEm");\n'
              "long f() { return 101; }"}


def test_copies_of_standard_functions(project, flags):
    compile_files(project, flags, {"t": SETS, **COPIES})
    for copy in COPIES:
        for before, after in ("", f"{copy}.o"), (f"{copy}.o", ""):
            project.run(f"{flags} t.o {before} -o t")
            project.record(["./t", "./t fill"])
            project.run(f"{flags} t.o {after} -o t")
            project.expect_selection(["./t fill"] * (copy == "called"),
                                     "may use the project's std::__detail::_Prime_rehash_policy::")


SHAPES = """
struct Shape { virtual ~Shape(); /*FIRST*/ virtual int sides() const; /*LAST*/ };
struct Tri : Shape { ~Tri(); int sides() const override; };
int twice(int), ask(const Shape &);
"""


def test_virtual_functions_added_to_a_librarys_class(project, flags):
    project.write("s.cc", '#include "s.h"\nShape::~Shape() {}\nTri::~Tri() {}\n'
                          "int Shape::sides() const { return 0; }\n"
                          "int Tri::sides() const { return 3; }\n"
                          "int twice(int x) { return 2 * x; }\n"
                          "int ask(const Shape &s) { return s.sides(); }")
    project.write("t.cc", PRINTF + """
        #include <typeinfo>
        #include "s.h"
        #define APART __attribute__((noinline))
        APART int shape() { Tri t; Shape s; return ask(t) + ask(s); }
        APART int plain() { return twice(*typeid(int).name() + *typeid(long).name()); }
        int main(int n, char **) { printf("%d", n > 1 ? shape() : plain()); }
        """)

    def build(header):
        project.write("s.h", header)
        project.run(f"{flags.split(' -f')[0]} -fPIC -shared s.cc -o libs.so && "
                    f"{flags} t.cc -o t ./libs.so")

    build(SHAPES)
    project.record(["./t", "./t shape"])
    added = "virtual int area() const { return 0; }"
    build(SHAPES.replace("/*LAST*/", added))
    assert "./t" not in project.select()
    build(SHAPES.replace("/*FIRST*/", added))
    assert project.select() == ["./t shape"]


NAMESAKE = """
static int rates[8] = {1, 2, 3};
__attribute__((noinline)) static int scale(int *rate, int by) { return *rate * by + %d; }
int %s(int) { int *volatile rate = rates; return scale(rate, 3); }
"""


def test_statics_and_clones_of_one_name(project, flags):
    def build(**files):
        compile_files(project, flags, files)
        project.run(f"{flags} t.o a.o pad.o b.o c.o -o t")

    build(t=PRINTF + 'int a(int), b(int);\nint main(int n, char **) { printf("%d", n > 1 ? b(n) : '
                     "a(n)); }", a=NAMESAKE % (1, "a"), b=NAMESAKE % (2, "b"), c="",
          pad="long fence[4] = {1}, gap[4] = {2};")
    project.record({"a": "./t", "b": "./t b"})
    build(c=NAMESAKE % (3, "c"))
    project.expect_selection([])
    build(b=NAMESAKE % (4, "b"))
    project.expect_selection(["b"], "b.cc:2 in scale")
    build(b=NAMESAKE.replace("{1,", "{5,") % (2, "b"))
    project.expect_selection(["b"], "read rates[] of b.cc, which changed", assumed=["a"])
