"""Under `trust test-registration`, other cases may come and go. The user's initialisers among them
may not change, nor may a case's own registration.

The real frameworks take seconds to compile, so these two have only their names and their shape.
"""
from random import Random

from differential.build_kinds import BuildKind
from differential.scenes import PRELUDE
from differential.templates import Template

# A test that asks for a case that is not there yet needs the second.
SETTINGS = "trust test-registration\ntrust line-numbers\n"
COMMON = PRELUDE + """
struct Entry { const char *name; void (*body)(); void (*hook)(); void *factory; int flags; };
namespace testing {
struct Test { virtual void TestBody() = 0; static void SetUpTestSuite() {} };
namespace internal {
struct Factory { virtual Test *CreateTest() = 0; };
template <class T> struct TestFactoryImpl : Factory { Test *CreateTest() { return new T; } };
void *MakeAndRegisterTestInfo(const char *, const char *, int, void (*)(), Factory *);
} }
namespace doctest { namespace detail { int regTest(const Entry &, const char *, int); } }
long seed(int);
"""
FRAMEWORK = COMMON + """
static Entry entries[32];
static int count;
void *testing::internal::MakeAndRegisterTestInfo(const char *name, const char *, int,
                                                 void (*hook)(), Factory *factory)
{ return &(entries[count++] = {name, nullptr, hook, factory, 0}); }
int doctest::detail::regTest(const Entry &entry, const char *, int)
{ entries[count] = entry; return count++; }
long seed(int n) { static long calls; return 10 * n + calls++; }
int main(int, char **words)
{
    for (Entry *entry = entries; entry < entries + count; entry++) {
        if (__builtin_strcmp(entry->name, __builtin_strchr(words[1], '=') + 1))
            continue;
        show(entry->flags);
        if (entry->hook)
            entry->hook();
        if (entry->body)
            entry->body();
        else
            ((testing::internal::Factory *)entry->factory)->CreateTest()->TestBody();
    }
}
"""
# CASE(name, option) takes one of the two options of its framework.
GOOGLETEST = "--gtest_filter=S.", r"""
struct Hooked : testing::Test { static void SetUpTestSuite() { show(-1); } };
#define PLAIN testing::Test
#define SPECIAL Hooked
#define CASE(name, base) \
    struct S_##name##_Test : base { void TestBody(); static void *const test_info_; }; \
    void *const S_##name##_Test::test_info_ = testing::internal::MakeAndRegisterTestInfo( \
        "S." #name, __FILE__, __LINE__, &base::SetUpTestSuite, \
        new testing::internal::TestFactoryImpl<S_##name##_Test>); \
    void S_##name##_Test::TestBody()
"""
DOCTEST = "-tc=", r"""
#define PLAIN 0
#define SPECIAL 1
#define NUMBERED(name, flags, n) static void DOCTEST_ANON_FUNC_##n(); \
    static const int DOCTEST_ANON_VAR_##n = doctest::detail::regTest( \
        {#name, DOCTEST_ANON_FUNC_##n, nullptr, nullptr, flags}, __FILE__, __LINE__); \
    static void DOCTEST_ANON_FUNC_##n()
#define EXPANDED(name, flags, n) NUMBERED(name, flags, n)
#define CASE(name, flags) EXPANDED(name, flags, __COUNTER__)
"""
# Each defines `value$`.
INITIALISERS = [
    "static long value$ = seed(`1..3`) * `2..3` + `0..1`;",
    "static long value$ = seed(1) & `1..2` ? `3..4` : seed(`2..3`) - `1..2`;",
    "static long left$ = seed(1);\nstatic long right$ = seed(2);\n"
    "static long value$ = `left$ - right$|right$ - left$|left$ - left$`;",
    "static APART long sum$(const int *p) { return p[0] + 2 * p[1] + 4 * p[2]; }\n"
    "struct Three$ { int at[3]; };\nstatic long value$ = sum$(Three${{`list 3 1..5`}}.at);",
    "static long value$ = [] { long sum = `0..1`;\n"
    "    for (int i = `0..1`; i `<|<=` hide(3); i++) sum = sum * `2..3` + seed(i);\n"
    "    return sum; }();",
    "struct Pair$ { long a, b; Pair$(long x, long y) : a(x), b(y) {} };\n"
    "static Pair$ pair$(`order seed(1)|7`);\n#define value$ (pair$.a * 100 + pair$.b)",
    "static APART long first$(const char *a, const char *b) { return hide(a)[1] - 2 * *hide(b); }\n"
    'static long value$ = first$(`order "one"|"other"`) + first$("`ab|ac`", "b");',
    "static APART long apply$(long (*f)(long), double x) { return hide(f)(2 * hide((long)x)); }\n"
    "KEPT static long up$(long x) { return x + 1; }\n"
    "KEPT static long down$(long x) { return -x; }\n"
    "static long value$ = apply$(`up$|down$`, `1..3`.5 * seed(1));",
]
NAMES = "abcd"


def template(random: Random) -> Template:
    option, macros = random.choice([GOOGLETEST, DOCTEST])
    lines = [COMMON, macros]
    for name, initialiser in zip(NAMES, random.sample(INITIALISERS, len(NAMES))):
        lines += [f"`idle |CASE(extra_{name}, PLAIN) {{ say(\"extra\"); }}`",
                  initialiser.replace("$", f"_{name}"),
                  f"CASE({name}, `PLAIN|SPECIAL`) {{ show(value_{name} + `0..1`); }}"]
    lines += ["CASE(`first last|renamed`, PLAIN) { show(1); }",
              "`first |CASE(late, PLAIN) { show(2); }`", ""]
    return Template({"main.cc": "\n".join(lines), "other.cc": FRAMEWORK},
                    [option + name for name in [*NAMES, "last", "late"]])


def allows(kind: BuildKind) -> bool:
    return not kind.is_stripped
