"""The lists of constructors and destructors may differ, if they run the same code in order."""

SUFFIX = ".cc"
SCENES = [r"""
static long $state = 1;
__attribute__((constructor(`201|203|205`))) static void $add() { $state += `2..3`; }
__attribute__((constructor(`202|204`))) static void $triple() { $state *= 3; }
`|__attribute__((constructor))` KEPT static void $negate() { $state = -$state; }
void $run(int n) { show(n ? $state : 0); }
""", r"""
static bool $is_armed;
__attribute__((`destructor(201)|destructor(203)|used`))
static void $one() { if ($is_armed) show(1); }
__attribute__((destructor(202))) static void $two() { if ($is_armed) show(`2..3`); }
__attribute__((`destructor|constructor`)) static void $three() { if ($is_armed) show(4); }
void $run(int n) { $is_armed = !n; }
""", r"""
struct $Entry {
    static inline $Entry *last;
    $Entry *previous;
    int id;
    APART $Entry(int number) : previous(last), id(number) { last = this; }
};
`order static $Entry $a(1);|static $Entry $b(2);|static $Entry $c(3);`
static $Entry $d `|__attribute__((init_priority(300)))` (`4..5`);
`|static $Entry $e(6);`
void $run(int n) {
    for ($Entry *at = $Entry::last; at; at = n ? nullptr : at->previous)
        show(at->id);
}
""", r"""
static long $state = 1;
KEPT static void $add() { $state += 2; }
KEPT static void $triple() { $state *= 3; }
KEPT __attribute__((section(`".init_array"|".preinit_array"|".fini_array"|".data.unused"`),
                    aligned(8)))
static void (*$calls[])() = {`list 3 $add|$triple`};
void $run(int n) { show(n ? 0 : $state); }
""", r"""
/* Made on first use, once for the program or for each call. */
static int $made;
struct $Lazy { int id; APART $Lazy() : id(++$made) {} APART ~$Lazy() { show(-id); } };
APART int $left() { `static|thread_local|` $Lazy lazy; return lazy.id; }
APART int $right() { static $Lazy lazy; return lazy.id * `10..11`; }
void $run(int n) { show(`$left|$right`()); show($left()); if (n) show(`$left|$right`()); }
""", r"""
/* A value that is computed at start-up, or by the compiler. */
`constexpr|APART` int $compute(int x) { return x * `2..3`; }
int $early = $compute(`1..2`);
extern int $late;
void $run(int n) { show(n ? $early : $late); }
//== other
static volatile int $seed = `1..3`;
int $late = $seed + `0..1`;
""", r"""
extern long $state;
__attribute__((constructor)) static void $triple() { $state *= `3..4`; }
void $run(int n) { show(n ? 0 : $state); }
//== one
long $state = `1..2`;
`|__attribute__((constructor))` KEPT static void $add() { $state += `5..6`; }
"""]
