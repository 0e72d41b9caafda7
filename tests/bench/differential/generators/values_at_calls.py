"""Registers and slots may differ at a call or a return, unless they are arguments or results."""
from differential.respelling import favours, with_rare_branches

__all__ = ["SCENES", "favours"]

SCENES = [with_rare_branches(scene) for scene in [r"""
/* The callee reads only some of its arguments, and passes the others on. */
APART long $inner(long a, long b, long c, long d, long e, long f) {
    return a * 3 + `fixed c|d|e|f`;
}
APART long $outer(long a, long b, long c, long d, long e, long f) {
    return a & 1 ? b : $inner(a, b, c, d, e, f) + 1;
}
APART long $work(long x, long y, long z) {
    RARELY(x, y, z);
    return $outer(x, `y|z`, `order y|z`, `x|y|z`, `x|y|z|5`) + `x|y|z`;
}
void $run(int n) { show($work(hide(n), hide(20), hide(300))); }
""", r"""
/* Through a pointer, and into a library. */
long $far(long, long, long, long, long, double);
static long $near(long a, long b, long c, long d, long e, double f) { return a - b + 7 * e + f; }
APART long $work(long (*call)(long, long, long, long, long, double), long x, long y, double z) {
    RARELY(x, y, z);
    long first = call(`order x|y`, 1, `2|3`, `x|y`, `z|z + 1|2.5`);
    printf("%ld %ld %ld %ld %g %g\n", `order x|y`, first, `x|y|first`, `order z|0.5`);
    return first;
}
void $run(int n) { show($work(n ? $far : hide(&$near), hide(4), hide(50), hide(6))); }
//== one
long $far(long a, long b, long c, long d, long e, double f) { return a - b + 5 * d + 7 * e + f; }
""", r"""
/* Arguments on the stack, next to spilled values. */
struct $big { long v[`fixed 3|5|40`]; };
long $many(long, long, long, long, long, long, long, int, long), $whole(struct $big);
APART long $work(long x, long y, long z, int n) {
    RARELY(x, y, z);
    struct $big big = {{`order x|y`, `z|7`}};
    long sum = n ? $many(x, y, z, 1, 2, 3, `order x|y`, `z|x|9`) : $whole(big);
    RARELY(sum, z);
    return sum + `x|y|z`;
}
void $run(int n) { show($work(hide(1), hide(20), hide(300), n)); }
//== other
long $many(long a, long b, long c, long d, long e, long f, long g, int h, long i) {
    return a + g * 3 + h * 5 + i * 7;
}
__asm__(".text; .globl $whole; .type $whole, @function; $whole: .cfi_startproc;"
        "imul $3, 8(%rsp), %rax; add 16(%rsp), %rax; sub 24(%rsp), %rax; ret; .cfi_endproc");
""", r"""
/* Results in two registers, in vector registers and on the x87 stack. */
struct $two { long low, high; };
struct $both { double x, y; };
APART struct $two $pair(long a, long b) { RARELY(a, b); return (struct $two){`a|b`, `a|b|a + b`}; }
APART struct $two $relay(long a, long b) { return $pair(b, a); }
APART struct $both $point(double a, double b) {
    RARELY(a, b);
    return (struct $both){`a|b`, `a|b|a / b|b / a`};
}
APART double $same(double a, double b) { RARELY(a, b); return `a|b`; }
APART char $narrow(int a) { RARELY(a); return a + `1|2|257`; }
void $run(int n) {
    struct $two two = (n ? hide(&$pair) : $relay)(hide(3), hide(40));
    show(two.low * 100 + two.high);
    if (n)
        printf("%g %g\n", $point(hide(2), hide(8)).y, $same(hide(1), hide(2)));
    else
        show($narrow(hide(5)));
}
""", r"""
/* gcc keeps values in the scratch registers that a callee leaves alone. */
static APART long $leaf(long a) { return a * `idle 3|a * 0 + 3`; }
static APART long $cases(long a) {
    switch (a) { case 0: return 5; case 1: return a + 9; case 2: return a << 4; case 3: return -a;
                 case 4: return a ^ 77; default: return 1; }
}
long $far(long, long, long, long);
APART long $work(long x, long y, long z) {
    long kept = `y|z` + `1|2`, other = `y|z` * 3;
    long got = `fixed $leaf|$cases`(x);
    RARELY(x, got);
    return $far(got, x, `order kept|other`);
}
void $run(int n) { show($work(hide(n), hide(20), hide(300))); }
//== one
long $far(long a, long b, long c, long d) { return a + 3 * b + 5 * c + 7 * d; }
""", r"""
/* Values that live across calls, more than there are registers for. */
APART long $next(long a) { return hide(a) + 1; }
APART long $work(long a, long b, int n) {
    long c = $next(a), d = $next(b), e = $next(c + d), f = $next(e * 2), g = $next(f * 3),
         h = $next(g * 5);
    for (int i = 0; i < n + 1; i++) {
        RARELY(a, c, e, g);
        long kept = `a|c`;
        a = $next(`b|d`), b = `kept|e`;
        show(`f|g|h`);
    }
    return a + 3 * b + 5 * `c|d` + 7 * `e|f` + 11 * `g|h`;
}
void $run(int n) { show($work(hide(1), hide(20), n)); }
""", r"""
/* longjmp comes back with the slots as they are then. */
#include <setjmp.h>
static jmp_buf $back;
APART void $fail(int n) { if (n) longjmp($back, `1|2`); }
APART long $work(long x, int n) {
    volatile long stage = 1, other = 2;
    RARELY(x);
    if (setjmp($back))
        return stage * 100 + other * 10 + x;
    `stage|other` = `3|4`;
    $fail(n);
    stage = other = 5;
    return x;
}
void $run(int n) { show($work(hide(7), n)); }
""", r"""
/* Tail calls, with arguments on the stack, and a variadic callee. */
#include <stdarg.h>
APART long $sum(int count, ...) {
    va_list list;
    va_start(list, count);
    long sum = 0;
    RARELY(count);
    while (count--)
        sum = sum * `3|4` + va_arg(list, long);
    va_end(list);
    return sum;
}
APART long $last(long a, long b, long c, long d, long e, long f, long g, long h) {
    return a + f * 3 + g * 5 + h * 7;
}
APART long $work(long a, long b, long c, long d, long e, long f, long g, long h) {
    RARELY(a, g);
    return a ? $last(a, b, c, d, e, `f|g`, `order g|h`) : $sum(7, b, c, d, e, `f|a`, `order g|h`);
}
void $run(int n) {
    show($work(hide(n), hide(2), hide(3), hide(4), hide(5), hide(6), hide(7), hide(8)));
}
""", r"""
/* A callee takes its stack arguments in a loop, after a tail call, or through its frame pointer. */
struct $row { long v[4]; };
APART long $pick(long at, struct $row row) { return `fixed row.v[at + 1]|row.v[1] * row.v[2]`; }
APART long $seventh(long a, long b, long c, long d, long e, long f, long g) {
    volatile char room[`fixed 1|a + 1`];
    room[0] = 1;
    return a ? g + room[0] : b + c + d + e + f;
}
APART long $relay(long a, long b, long c, long d, long e, long f, long g) {
    return $seventh(a, c, b, d, e, f, g);
}
APART long $work(long x, long y, int n) {
    RARELY(x, y);
    return $pick(n, (struct $row){{1, `x|y`, `x|y`, 4}}) +
           `fixed $seventh|$relay`(n, x, y, x + 1, y + 1, x + y, `x|y`);
}
void $run(int n) { show($work(hide(3), hide(40), n)); }
""", r"""
/* Callbacks, whose callers are not known, and a table of labels. */
APART void $note(long *to, long a) { RARELY(a); *to = a + `1|2`; }
APART float $half(float a, float b) { RARELY(a, b); return `a|b` / 2; }
APART __int128 $wide(long a, long b) { RARELY(a, b); return (__int128)`a|b` << 64 | `a|b`; }
APART long $work(long x, long y, int n) {
    static void *const labels[] = {`order &&one|&&two`};
    RARELY(x, y);
    goto *labels[n];
one:
    hide(&$note)(&x, `x|y`);
    return x + hide(&$half)(x, y);
two:
    return (hide(&$wide)(x, y) >> 64) + `x|y`;
}
void $run(int n) { show($work(hide(3), hide(40), n)); }
""", r"""
/* The cases of a switch, and addresses that are passed on. */
static const long $first[2] = {11, 12}, $second[2] = {21, 22};
APART void $both(const long *a, const long *b) { show(*a * 100 + *b); }
APART long $work(int kind, long x, long y) {
    RARELY(x, y);
    switch (kind) {
    case `$k=0|5`: $both(`order $first|$second`); return x;
    case 1: say(`"one"|"two"`); return `x|y`;
    case 2: show(y); return 2;
    case 3: show(x + y); return 3;
    case 4: show(x - y); return 4;
    case 5 - `$k`: show(x * y); return y;
    }
    return 0;
}
void $run(int n) { show($work(hide(n), hide(3), hide(40))); }
"""]]
