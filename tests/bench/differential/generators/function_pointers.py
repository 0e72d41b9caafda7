"""A pointer to a function may differ, if that function does the same or is never called."""

SCENES = [r"""
`idle order static int $inc(int x) { return x + 1; }|static int $dec(int x) { return x - 1; }`
static int $twice(int x) { return x * `2..3`; }
static int (*`fixed const|` $table[])(int) = {`list 4 $inc|$dec|$twice`, $inc, $dec, $twice};
void $run(int n) { show(hide($table)[n](10)); show(hide($table)[n + 2](20)); }
""", r"""
/* Compared, and never called. */
void $ignore(void) { show(1); }
void $default(void) { show(2); }
void $abort(void) { show(`idle 3..4`); }
void (*$handler)(void) = `$ignore|$default|$abort|0`;
APART int $is_special(void (*handler)(void)) { return handler == `$ignore|$default`; }
void $run(int n) { show($is_special(n ? *hide(&$handler) : hide(`&$ignore|&$abort`))); }
""", r"""
void qsort(void *, unsigned long, unsigned long, int (*)(const void *, const void *));
static int $rising(const void *a, const void *b) { return *(int *)a - *(int *)b; }
static int $falling(const void *a, const void *b) { return *(int *)b - *(int *)a; }
void $run(int n) {
    int values[] = {3, 1, 2}, more[] = {5, 6, 4};
    qsort(values, 3, sizeof(int), `$rising|$falling`);
    if (n)
        qsort(more, 3, sizeof(int), `$rising|$falling`);
    show(values[0] * 10 + more[0]);
}
""", r"""
/* Functions of the C library, through stubs and slots. */
int toupper(int), tolower(int), abs(int), toascii(int);
// flags: -fno-builtin
int (*$convert[])(int) = {`list 2 toupper|tolower|abs|toascii`};
void $run(int n) {
    show(hide($convert)[n]('a') + hide($convert)[n]('Z'));
    show(n ? `toupper|tolower|abs`('q') : hide(`&toupper|&tolower`)('Q'));
    show(hide($convert)[0] == `toupper|tolower`);
}
""", r"""
int atexit(void (*)(void)), raise(int);
void (*signal(int, void (*)(int)))(int);
static void $bye(void) { say("bye"); }
static void $later(void) { say(`"later"|"alter"`); }
static volatile int $seen;
static void $note(int number) { $seen = number; }
static void $negate(int number) { $seen = -number; }
void $run(int n) {
    `order atexit($bye);|atexit($later);`
    signal(10, `$note|$negate|(void (*)(int))1`);
    signal(12, `$note|$negate`);
    raise(n ? 10 : 12);
    show($seen);
}
""", r"""
static int $slow(int x) { return x + `1..2`; }
static int $fast(int x) { return x + 10; }
static void *$first(void) { return `$slow|$fast`; }
static void *$second(void) { return `$slow|$fast`; }
int $left(int) __attribute__((ifunc(`"$first"|"$second"`)));
int $right(int) __attribute__((ifunc("$second")));
KEPT static void *(*$resolvers[])(void) = {$first, $second};
void $run(int n) { show(n ? `$left|$right`(1) : $left(2) * 100 + $right(3)); }
""", r"""
/* The bodies are the same but for the data or the function that they name. */
int $x = 1, $y = `1..2`;
APART int $get_x(void) { return $x++; }
APART int $get_y(void) { return $y++; }
APART int $via_x(void) { return $get_x() + 1; }
APART int $via_y(void) { return $get_y() + 1; }
struct { const char *name; int `order (*get)(void)|(*peek)(void)`; } $methods = {
    "m", `$via_x|$via_y`, `$get_x|$get_y`};
void $run(int n) { show(hide(&$methods)->get()); show(n ? `$via_x|$via_y`() : $x); }
"""]
