"""One program made of many small parts, and the edits to try on each.

A part has a function run_NAME(n), and a test for each n. An edit lists the n that it changes. It
may add those that cannot tell the difference but execute the changed instruction all the same.
"""
from collections import namedtuple

Edit = namedtuple("Edit", "name old new changes also moves_data", defaults=[(), False])
Part = namedtuple("Part", "name cases source edits")

PRELUDE = """\
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>
#define APART __attribute__((noinline))
#define OPAQUE(x) ({ __auto_type v_ = (x); __asm__ volatile("" : "+r"(v_)); v_; })
"""

PARTS = [
    Part("branch", 3, r"""
APART static int low(int n) { return n + 10; }
APART static int high(int n) { return n * 20; }
void run_branch(int n) {
    if (n == 0)
        printf("%d\n", low(n));
    else if (n == 1)
        printf("%d!\n", high(n));
    else
        putchar('b');
}""", [
        Edit("constant", "n + 10", "n + 11", [0]),
        Edit("longer", "n * 20", "n * 20 + rand()", [1]),
        Edit("statement", "putchar('b');", "{ putchar('b'); putchar('c'); }", [2]),
        Edit("condition", "n == 1", "n >= 1", [2], [1]),
        Edit("callee", "high(n))", "low(n))", [1]),
    ]),
    Part("text", 5, r"""
APART static void say(const char *text) { fputs(text, stdout); }
APART static void bytes(const char *text, size_t size) { fwrite(text, 1, size, stdout); }
void run_text(int n) {
    if (n == 0) say("first string");
    if (n == 1) say("its neighbour");
    if (n == 2) say("neighbour");
    if (n == 3) bytes("with\0a nul", 10);
    if (n == 4) printf("%ls", OPAQUE(L"wide string"));
}""", [
        Edit("same length", "first string", "first strong", [0]),
        Edit("longer", "first string", "first string, and some more", [0], moves_data=True),
        Edit("merged prefix", "its neighbour", "my neighbour", [1]),
        Edit("merged suffix", '"neighbour"', '"bour"', [2]),
        Edit("after a nul", "a nul", "a NUL", [3]),
        Edit("wide", "wide string", "wide strand", [4]),
    ]),
    Part("number", 2, r"""
APART static double scale(double x) { return x * 1.375; }
APART static float shift(float x) { return x + 2.625f; }
void run_number(int n) {
    if (n == 0) printf("%f\n", scale(OPAQUE(3))); else printf("%f!\n", shift(OPAQUE(4)));
}""", [
        Edit("double", "1.375", "1.376", [0]),
        Edit("float", "2.625f", "2.875f", [1]),
    ]),
    Part("table", 4, r"""
static const int squares[] = {100, 101, 104, 109, 116, 125};
int initial = 17, other = 17, untouched[3] = {1};
APART static int lookup(int n) { return squares[n]; }
APART static int before_start(long n) { return squares[n - 1]; }
void run_table(int n) {
    if (n < 2) printf("%d\n", lookup(n));
    if (n == 2) printf("%d\n", before_start(OPAQUE(4L)));
    if (n == 3) { other++; printf("%d\n", OPAQUE(n) ? initial : 0); }
}""", [
        Edit("entry", "101", "102", [1]),
        Edit("entry through a folded offset", "109", "110", [2]),
        Edit("folded offset", "n - 1", "n - 2", [2]),
        Edit("initial value", "initial = 17", "initial = 18", [3]),
        Edit("swapped global", "other++", "initial++", [3]),
    ]),
    Part("bound", 3, r"""
int weights[] = {3, 4, 5, 6}, after_weights[] = {7, 8, 9, 10};
APART static int sum(const int *p, const int *end) {
    int total = 0;
    while (OPAQUE(p) != OPAQUE(end)) total += *p++;
    return total;
}
#define END(array) (array + sizeof array / sizeof *array)
APART static void mark(int *p) { *OPAQUE(p) += 1; }
static int left[8], right[8];
void run_bound(int n) {
    if (n == 0) printf("%d\n", sum(weights, END(weights)));
    if (n == 1) printf("%d\n", sum(after_weights, after_weights + 3));
    if (n == 2) { mark(left); mark(right); printf("%d\n", *OPAQUE(&left[0])); }
}""", [
        Edit("array grows", "5, 6}", "5, 6, 1, 1, 1, 1}", [0], moves_data=True),
        Edit("end pointer", "after_weights + 3", "after_weights + 4", [1]),
        Edit("two become one", "mark(right)", "mark(left)", [2]),
    ]),
    Part("deep", 3, r"""
struct link { const struct link *next; const char *label; int (*act)(int); };
static int twice(int n) { return 2 * n; }
static int thrice(int n) { return 3 * n; }
static const struct link third = {0, "three", thrice}, second = {&third, "two", twice};
const struct link first = {&second, "one", twice};
void run_deep(int n) {
    const struct link *at = OPAQUE(&first);
    for (int i = 0; i < n; i++) at = at->next;
    printf("%s %d\n", at->label, at->act(5));
}""", [
        Edit("string", '"three"', '"third and last"', [2]),
        Edit("function", '"two", twice', '"two", thrice', [1]),
        Edit("target's body", "3 * n", "7 * n", [2]),
        Edit("pointer", "{&second,", "{&third,", [1, 2], moves_data=True),
    ]),
    Part("cases", 4, r"""
APART static const char *spell(int n) {
    switch (n) {
    case 0: return "zero"; case 1: return "uno"; case 2: return "duo"; case 3: return "tre";
    case 4: return "quattro"; case 5: return "cinque"; default: return "many";
    }
}
APART static void act(int n) {
    switch (n) {
    case 0: putchar('x'); break;
    case 1: puts("case one"); break;
    case 2: printf("%d\n", rand() % 7); break;
    case 3: fflush(stdout); putchar('z'); break;
    case 4: abort();
    case 5: exit(4);
    case 6: perror("six");
    }
}
void run_cases(int n) { act(n); puts(spell(n)); }""", [
        Edit("one case", "putchar('x');", "putchar('x'); putchar('y');", [0]),
        Edit("labels trade places", 'case 1: puts("case one"); break;\n    case 2:',
             'case 2: puts("case one"); break;\n    case 1:', [1, 2]),
        Edit("looked-up string", '"tre"', '"three of them"', [3]),
    ]),
    Part("indirect", 5, r"""
static int order(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }
static void on_signal(int number) { printf("signal %d\n", number); }
static void at_end(void) { puts("leaving"); }
static jmp_buf back;
APART static void jump(void) { longjmp(back, 3); }
APART static void by_label(int n) {
    static const void *const labels[] = {&&even, &&odd};
    goto *labels[n % 2];
even: puts("even"); return;
odd: putchar('o');
}
void run_indirect(int n) {
    int items[] = {2, 3, 1};
    if (n == 0) { qsort(items, 3, sizeof(int), order); printf("%d\n", items[0]); }
    if (n == 1) { signal(SIGUSR1, on_signal); raise(SIGUSR1); }
    if (n == 2) atexit(at_end);
    if (n == 3) { if (setjmp(back)) putchar('j'); else jump(); }
    if (n == 4) by_label(OPAQUE(1));
}""", [
        Edit("callback", "return *(const int *)a", "return -*(const int *)a", [0]),
        Edit("handler", ", number)", ", number + 1)", [1]),
        Edit("exit handler", 'puts("leaving");', 'puts("leaving"); putchar(33);', [2]),
        Edit("after longjmp", "'j'", "'k'", [3]),
        Edit("computed goto", "'o'", "'p'", [4]),
    ]),
    Part("local", 2, r"""
__thread int per_thread = 5;
void run_local(int n) { if (n) printf("%d\n", per_thread++); else putchar('l'); }""", [
        Edit("thread-local value", "= 5", "= 6", [1]),
    ]),
    Part("set", 2, r"""
#define MEMBER(name, value) \
    static const long name __attribute__((section("members"), used, retain)) = value;
MEMBER(one, 1) MEMBER(two, 20)
extern const long __start_members[], __stop_members[];
APART static void total(void) {
    long sum = 0;
    for (const long *p = __start_members; p < __stop_members; p++) sum += *p;
    printf("%ld\n", sum);
}
void run_set(int n) { if (n) total(); else putchar('s'); }""", [
        Edit("value", "20", "30", [1]),
        Edit("new member", "MEMBER(two, 20)", "MEMBER(two, 20) MEMBER(three, 300)", [1]),
    ]),
    Part("lookalike", 3, r"""
APART static long constant(void) { return 0x404040; }
long stored = 0x402008;
static const char yes[] = "same", no[] = "same";
APART static int is_yes(const char *p) { return OPAQUE(p) == OPAQUE(&yes[0]); }
void run_lookalike(int n) {
    if (n == 0) printf("%lx\n", OPAQUE(constant()));
    if (n == 1) printf("%lx\n", *OPAQUE(&stored));
    if (n == 2) printf("%d %s\n", is_yes(yes), OPAQUE(&no[0]));
}""", [
        Edit("number in code", "0x404040", "0x404048", [0]),
        Edit("number in data", "0x402008", "0x402010", [1]),
        Edit("identity", "is_yes(yes)", "is_yes(no)", [2]),
    ]),
    Part("line", 2, r"""
APART static void where(void) { printf("%d\n", __LINE__); }
void run_line(int n) { if (n) where(); else putchar('w'); }""", [
        Edit("__LINE__", "APART static void where", "\n\nAPART static void where", [1]),
    ]),
]

# The edits that change no data, though they move it, and jump tables with it.
CODE_EDITS = {"constant", "statement", "condition", "callee", "target's body", "one case",
              "labels trade places", "callback", "handler", "exit handler", "after longjmp",
              "computed goto", "number in code", "__LINE__"}

MAIN = "".join(f"void run_{part.name}(int);\n" for part in PARTS) + """
static void (*const parts[])(int) = {%s};
int main(int argc, char **argv) {
    parts[atoi(argv[1])](atoi(argv[2]));
    return 0;
}""" % ", ".join(f"run_{part.name}" for part in PARTS)

UNUSED = r"""
int unused_data[40] = {1, 2}, unused_zeros[50];
const char unused_constant[] = "some constant bytes";
double unused(int n) { printf("an unused string %d", unused_zeros[n]); return n * 9.125; }
"""

# Each rewrites one part's source, and no test can tell.
HARMLESS = {
    "comments": ("table", lambda source: "/* a comment */\n\n" + source.replace(";\n", ";\n\n")),
    "renames": ("table", lambda source: source.replace("squares", "renamed_table")
                .replace("lookup", "renamed_function").replace("initial", "renamed_value")),
    "unused code": ("branch", lambda source: "int unused(int n) { return n * n; }\n" + source),
    "unused code and data": ("text", lambda source: UNUSED + source),
    "unread entry": ("table", lambda source: source.replace("125", "126")),
    "unread variable grows": ("table", lambda source: source.replace("[3] = {1}", "[99] = {2}")),
    "reordered functions": ("branch", lambda source: "\n".join(
        source.split("\n")[i] for i in [0, 2, 1, *range(3, source.count("\n") + 1)])),
}
