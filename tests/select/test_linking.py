"""Libraries, plug-ins, symbols, constructors and exceptions."""
import pytest

from compilers import spelt_out
from project import IS_EXHAUSTIVE, Project

LIBRARY = r"""
#include <stdio.h>
int setting = 7, spare = 1;
const char *greeting = "hello";
__thread int per_thread = 3, other_thread = 4;
int helper(void) { return 11; }
int first(void) { return helper() + 1; }
int second(void) { return 22; }
int call_back(int (*function)(void)) { return function(); }
int local_value(void) { return other_thread; }
extern int hook(void) __attribute__((weak));
__attribute__((noinline)) int hooked(void) { return hook ? hook() : -1; }
"""
PLUGIN = """
static int count = 40;
int entry(void) { return ++count; }
int unused(void) { return 1; }
"""
PROGRAM = r"""
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdio.h>
#include <string.h>
extern int setting;
extern const char *greeting;
extern __thread int per_thread;
int first(void), second(void), call_back(int (*)(void)), hooked(void), local_value(void);
static int mine(void) { return 33; }
static int plug_in(const char *name) {
    void *handle = dlopen("./plugin.so", RTLD_NOW);
    int (*function)(void) = dlsym(handle, name);
    int result = function ? function() : -1;
    dlclose(handle);
    return result;
}
#define TEST(name, format, value) \
    __attribute__((noinline)) static void name(void) { printf(format, value); }
TEST(a, "a%d", first()) TEST(b, "b%d", second()) TEST(c, "c%d", call_back(mine))
TEST(d, "d%d", setting) TEST(e, "e%s", greeting) TEST(f, "f%d", plug_in("entry") + plug_in("entry"))
TEST(g, "g%d", plug_in("optional")) TEST(h, "h%d", hooked()) TEST(i, "i%d", per_thread)
TEST(j, "j%d", local_value())
void (*const tests[])(void) = {a, b, c, d, e, f, g, h, i, j};
int main(int argc, char **argv) { tests[argv[1][0] - 'a'](); return 0; }
"""
TESTS = dict(zip(["first", "second", "callback", "variable", "pointer", "plugin", "optional",
                  "weak", "thread", "own thread"], (f"./t {letter}" for letter in "abcdefghij")))
SOURCES = {"lib.c": LIBRARY, "plugin.c": PLUGIN, "t.c": PROGRAM}


class Linked(Project):
    """Builds again only what an edit bears on."""

    def __init__(self, root, flags, recorder):
        super().__init__(root, recorder)
        self.has_tls_descriptors = "gnu2" in flags
        shared = flags.replace("-fno-pie -no-pie", "") + " -shared -fPIC -fsemantic-interposition"
        self.recipes = {
            "lib.c": f"{shared} lib.c -o libx.so", "plugin.c": f"{shared} plugin.c -o plugin.so",
            "t.c": f"{flags} t.c -o t -L. -lx '-Wl,-rpath,$ORIGIN/early:$ORIGIN'"}
        for name, recipe in self.recipes.items():
            self.write(name, SOURCES[name])
            self.run(recipe)
        self.run("mkdir original && cp *.c *.so t original")

    def restore(self):
        self.run("rm -rf early && cp original/* .")

    def rebuild(self):
        edited = {name for name in self.recipes if (self.root / name).read_text() !=
                  (self.root / "original" / name).read_text()}
        # The program holds copies of the library's variables.
        for name, recipe in self.recipes.items():
            if name in edited or (name == "t.c" and "lib.c" in edited):
                self.run(recipe)


@pytest.fixture(scope="module", params=[
    pytest.param(flags, marks=pytest.mark.xdist_group(f"link{index}")) for index, flags in
    enumerate(["gcc -g", "gcc -g -O2 -fno-pie -no-pie -Wl,-z,now", "clang -g -O2 -fuse-ld=lld",
               *["gcc -g -O2 -fuse-ld=mold"] * IS_EXHAUSTIVE,
               "new-gcc -g -O2 -mtls-dialect=gnu2 -fuse-ld=mold",
               "new-clang -g -O2 -mtls-dialect=gnu2 -fuse-ld=lld"])])
def recorded(request, tmp_path_factory, recorder):
    project = Linked(tmp_path_factory.mktemp("link"), spelt_out(request.param), recorder)
    project.record(TESTS, None if project.is_native else "def-use")
    return project


@pytest.fixture
def linked(recorded):
    recorded.restore()
    return recorded


@pytest.mark.parametrize("file, old, new, expected", [
    ("lib.c", "return 11", "return 12", ["first"]),
    ("lib.c", "return 22", "return 22 + getchar()", ["second"]),
    ("t.c", "return 33", "return 34", ["callback"]),
    ("lib.c", "setting = 7", "setting = 8", ["variable"]),
    ("lib.c", '"hello"', '"goodbye"', ["pointer"]),
    ("lib.c", "per_thread = 3", "per_thread = 5", ["thread"]),
    ("lib.c", "other_thread = 4", "other_thread = 5", ["own thread"]),
    ("plugin.c", "count = 40", "count = 41", ["plugin"]),
    ("t.c", "first()) TEST(b", "second()) TEST(b", ["first"]),
    ("lib.c", "spare = 1", "spare[50] = {2}", []),
    ("lib.c", "int helper", "int added(void) { return puts(\"new\"); }\nint helper", []),
    ("lib.c", "helper", "renamed", []),
    ("plugin.c", "int unused", "static int unused", []),
    # Symbols that come, go, or are defined elsewhere.
    ("plugin.c", "unused", "optional", ["optional"]),
    ("plugin.c", "int entry", "__attribute__((visibility(\"hidden\"))) int entry", ["plugin"]),
    ("t.c", "static int mine", "int helper(void) { return 0; }\nstatic int mine", ["first"]),
    ("t.c", "static int mine", "int hook(void) { return 0; }\nstatic int mine", ["weak"]),
])
def test_edits_across_modules(linked, file, old, new, expected):
    linked.edit(file, old, new)
    linked.rebuild()
    # Natively, all that the program imports counts as read.
    may_be_read = ["setting = 7", '"hello"',
                   *["count = 40", "spare = 1"] * linked.has_tls_descriptors]
    linked.expect_selection(expected, assumed=TESTS if old in may_be_read else ())


def test_a_function_renamed_in_both_modules_selects_nothing(linked):
    for name in "lib.c", "t.c":
        linked.edit(name, "second(", "another_name(")
    linked.rebuild()
    linked.expect_selection([])


def test_an_earlier_library_on_the_search_path(linked):
    linked.run("mkdir early && cp libx.so early/")
    reasons = linked.reasons()
    assert set(reasons) == set(TESTS)
    assert "looked for early/libx.so, which now exists" in reasons["first"]


def test_a_library_that_can_no_longer_be_loaded(linked):
    linked.edit("lib.c", "int helper", "extern int gone;\nint *needs = &gone;\nint helper")
    linked.run(linked.recipes["lib.c"])
    linked.expect_selection(TESTS, "needs the symbol gone")


def test_a_library_that_replaces_a_function_of_libc(project):
    project.build("int other(void) { return 0; }", "gcc -shared -fPIC", "libx.so")
    project.build('#include <string.h>\nint main(void) { return !strdup("x"); }',
                  "gcc -Wl,--no-as-needed ./libx.so")
    project.record(["./t"])
    project.build("void *malloc(unsigned long n) { return 0; }", "gcc -shared -fPIC", "libx.so")
    project.expect_selection(["./t"], "malloc")


def test_a_link_that_moves_to_another_version(project):
    for version in 1, 2:
        project.build(f"int f(void) {{ return {version}; }}\nint g(void) {{ return 0; }}",
                      "gcc -g -shared -fPIC", f"libx.so.{version}")
    project.run("ln -s libx.so.1 libx.so")
    project.build('int f(void), g(void), printf(const char *, ...);\n'
                  'int main(int n, char **v) { printf("%d", n > 1 ? f() : g()); }', "gcc ./libx.so")
    project.record(["./t", "./t f"])
    project.run("ln -sf libx.so.2 libx.so")
    project.expect_selection(["./t f"], "in f, which changed")


def test_an_upgraded_system_library(project):
    project.build("#include <math.h>\nint main(int n, char **v) { return n > 1 && sin(n) > 2; }",
                  "gcc -lm", "maths")
    project.build("int main(void) { return 0; }")
    project.record(["./t", "./maths"])
    (libm,) = [row["path"] for row in project.json("show", "./maths")["inputs"]
               if row["kind"] == "system" and row["path"].endswith("/libm.so.6")]
    project.run(f"cp {libm} upgraded")
    assert project.select(f"--map={libm}=upgraded") == []
    project.run("echo >> upgraded")
    assert project.reasons(f"--map={libm}=upgraded") == {
        "./maths": [f"ran the system file {libm}, which changed"]}


def test_the_loaders_cache_counts_by_its_answers(project):
    project.build("#include <dlfcn.h>\n"
                  'int main(int n, char **v) { return n > 1 && dlopen("libnew.so.1", RTLD_NOW); }')
    project.record(["./t", "./t probe"])
    for name, expected in ("libother.so.1", []), ("libnew.so.1", ["./t probe"]):
        project.run(f"mkdir -p libs && gcc -shared -xc /dev/null -Wl,-soname,{name} -o libs/{name}")
        project.run(f"PATH=$PATH:/sbin ldconfig -i -X -C cache {project.root}/libs")
        assert project.select("--map=/etc/ld.so.cache=cache") == expected


CONSTRUCTORS = r"""
#include <stdio.h>
__attribute__((constructor(101))) static void one(void) { puts("one"); }
__attribute__((constructor(102))) static void two(void) { putchar('2'); }
__attribute__((destructor)) static void last(void) { puts("last"); }
static int slow(void) { return 1; }
static int fast(void) { return 2; }
static volatile int wants_fast = 1;
static void *choose(void) { return wants_fast ? fast : slow; }
int chosen(void) __attribute__((ifunc("choose")));
int main(int argc, char **argv) { if (argc > 1) printf("%d\n", chosen()); return 0; }
"""
BOTH = ["./t", "./t ifunc"]


@pytest.mark.parametrize("flags", ["gcc -g", "gcc -O1 -static", "clang -s -fno-pie -no-pie"])
def test_constructors_and_resolvers(project, flags):
    project.build(CONSTRUCTORS, flags)
    project.record(BOTH)
    for old, new, expected in [
        ("(101)", "(103)", BOTH),
        ("__attribute__((constructor(102)))", "__attribute__((used))", BOTH),
        ("static int slow", '__attribute__((constructor)) void c(void) { puts("c"); }\n'
                            "static int slow", BOTH),
        ('"last"', '"final"', BOTH),
        ("return 2", "return 3", ["./t ifunc"]),
        ("return 1", "return 4", []),
    ]:
        project.build(CONSTRUCTORS.replace(old, new), flags)
        project.expect_selection(expected)


CPP = r"""
struct Apple {}; struct Pear {};
struct Shape { virtual ~Shape() {} virtual int sides() const { return 0; }
               virtual int colour() const { return 5; } };
struct Square : Shape { int sides() const override { return 4; } };
struct Guard { ~Guard() { std::puts("cleaned up"); } };
#define APART __attribute__((noinline))
volatile bool really = true;
APART void fail(int kind) {
    if (kind == 1) throw Apple();
    if (kind == 2) throw Pear();
    if (kind == 3) throw std::runtime_error("bad");
}
APART void guarded(int kind) { Guard guard; fail(kind); }
APART void middle(int kind) { fail(kind); really = true; }
APART void catcher(int kind) {
    try { middle(kind); } catch (Apple &) { std::puts("the fruit"); }
}
APART void outer(void (*body)(int), int kind) {
    try { body(kind); } catch (std::exception &e) { std::puts(e.what()); }
    catch (...) { std::putchar('?'); }
}
Shape *volatile shape = new Square;
APART void t0() { outer(catcher, 0); }
APART void t1() { outer(catcher, 1); }
APART void t2() { outer(catcher, 2); }
APART void t3() { outer(guarded, 3); }
APART void t4() { std::printf("%d", shape->sides()); }
APART void t5() { std::printf("%d!", shape->colour()); }
APART void t6() { std::string text("literal"); text += really ? "+" : "-";
                  std::puts(text.c_str()); }
void (*const tests[])() = {t0, t1, t2, t3, t4, t5, t6};
int main(int, char **argv) { tests[argv[1][0] - '0'](); }
"""


@pytest.mark.native_when_exhaustive
@pytest.mark.parametrize("flags", [
    "g++ -O2 -fno-pie -no-pie", "clang++ -g -O2", *["g++ -g", "g++ -O1 -static"] * IS_EXHAUSTIVE,
    "new-clang++ -g -O2 -fuse-ld=mold"])
def test_virtual_tables_and_exceptions(project, flags):
    flags = spelt_out(flags)
    project.write("standard.h", "#include <cstdio>\n#include <stdexcept>\n#include <string>\n")
    project.run(f"{flags} -c -xc++-header standard.h -o standard.h.gch")
    flags += " -include standard.h"
    project.build(CPP, flags)
    project.record(dict(zip(["none", "apple", "pear", "error", "sides", "colour", "string"],
                            (f"./t {n}" for n in range(7)))),
                   None if project.is_native else "def-use")
    for old, new, expected in [
        ("catch (Apple &)", "catch (Pear &)", ["apple", "pear"]),
        ('"the fruit");', '"the fruit"); std::putchar(33);', ["apple"]),
        ("void middle(int kind)", "void middle(int kind) noexcept", ["apple", "pear"]),
        ('"bad"', '"worse"', ["error"]),
        ("return 4; }", "return 4; } int colour() const override { return 6; }", ["colour"]),
        ("return 4;", "return 8;", ["sides"]),
        ("return 5; }", "return 5; } virtual int unused() { return 9; }", []),
        ('"literal"', '"literally"', ["string"]),
        ("struct Guard", "int unused(int n) { if (n) throw n; return n; }\nstruct Guard", []),
    ]:
        project.build(CPP.replace(old, new), flags)
        changed, reasons = project.changed_natively(), project.reasons()
        assert changed == set(expected), old
        # noexcept changes the code that the compiler emits for its caller.
        also = {"none"} if "noexcept" in new else set()
        # Natively, an exception may have passed any call, and neighbouring data may have been read.
        if project.is_native:
            also |= {"catch (Apple &)": {"none"}, '"literal"': {"colour"}}.get(old, set())
        # In a static program the C library reaches its own tables, whose numbers may look moved.
        is_opaque = project.is_native and "-static" in flags
        assert changed <= set(reasons), old
        assert is_opaque or set(reasons) <= changed | also, (old, reasons)
