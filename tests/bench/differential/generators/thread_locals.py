"""A thread-local variable may have another offset, if it starts with the same bytes."""

SCENES = [r"""
`idle |__thread long $added;|__thread char $added[24] = {1};`
`idle order __thread int $x = 5;|__thread int $y = 5;|__thread int $z;`
APART void $bump(void) { `$x|$y|$z` += 1; }
void $run(int n) { $bump(); show(n ? `$x|$y|$z` : *hide(`&$x|&$y|&$z`)); }
""", r"""
`idle |__thread int $added = 1;`
__thread int $table[6] = {`list 6 0..4`}, $zeros[`6..9`];
APART int $get(long at) { return `$table|$zeros`[at - `1..3`]; }
void $run(int n) { $zeros[hide(n + 1)] = 9; show($get(hide(3 + n))); show($get(hide(6))); }
""", r"""
int $one = 1, $two = `1..2`;
static __thread int *$pointer = `&$one|&$two|0`;
static __thread const char *$name = `"main"|"worker"|"domain"`;
void $run(int n) {
    int *pointer = *hide(&$pointer);
    $one = 7;
    n ? say(*hide(&$name)) : show(pointer ? *pointer : -1);
}
""", r"""
/* The C library takes each thread's block out of that thread's stack. */
#include <pthread.h>
// flags: -pthread
__thread char $log[`first 256|512|65536|100000`] __attribute__((aligned(`first 16|64|65536`)));
__thread long $seed = `1..3`;
static void *$work(void *unused) { show($seed++); return 0; }
void $run(int n) {
    pthread_attr_t small;
    pthread_t thread;
    pthread_attr_init(&small);
    pthread_attr_setstacksize(&small, 65536);
    if (n)
        say("no thread");
    else if (pthread_create(&thread, &small, $work, 0) == 0)
        pthread_join(thread, 0);
}
""", r"""
extern __thread int $shared, $second;
int $next(int n);
void $run(int n) { `$shared|$second` += 10; show($next(n)); }
//== one
#define $MODEL __attribute__((tls_model(`fixed "global-dynamic"|"initial-exec"`)))
`idle |__thread long $added = 3;`
__thread int $shared $MODEL = `1..3`, $second $MODEL = 1;
static __thread int `idle order $x = 4|$y = 4`, $z = `0..2`;
int $next(int n) { ++*hide(`&$x|&$y`); return n ? `$shared|$second` : $x * 10 + $z++; }
""", r"""
/* One variable for all threads, or one for each. */
#include <pthread.h>
// flags: -pthread
static `__thread|` int $count = `0..2`;
static __thread struct { char `order a|b`; long wide; } $state = {1, 2, `3..4`};
static void *$work(void *unused) { show(++$count + hide(&$state)->a); return 0; }
void $run(int n) {
    pthread_t thread;
    $work(0);
    if (n && pthread_create(&thread, 0, $work, 0) == 0)
        pthread_join(thread, 0);
    show($count + hide(&$state)->wide);
}
""", r"""
extern __thread short $far[], $near;
APART void $each(short *from, short *to) { while (from < to) show(*from++); }
void $run(int n) { n ? show($near) : $each($far + `0..1`, $far + `3..4`); }
//== other
`idle |__thread char $added[6] = {1};`
__thread short $far[4] = {`list 4 0..5`}, $near `|= 1|= 2`;
"""]
