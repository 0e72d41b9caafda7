"""Blocks may lie in any order, and a condition may be inverted if its targets are swapped."""

SCENES = [r"""
APART void $judge(`fixed int|long` a, `$type=int|unsigned` b) {
    if (__builtin_expect((`$type`)a `<|<=|>|>=|==|!=` b, `idle 0..1`))
        `say("yes");|show(1);`
    else
        `say("no");|show(1);`
    show(a);
}
void $run(int n) { $judge(hide(n - 1), hide(0)); if (n) $judge(hide(2), hide(1)); }
""", r"""
#define $IF(condition, yes, no) \
    `if (condition) yes; else no|if (!(condition)) no; else yes|if (!(condition)) yes; else no`
APART void $judge(int a) { $IF(a `>|>=` `0..2`, say("above"), show(a)); say("done"); }
void $run(int n) { $judge(hide(n)); $judge(hide(2 * n)); }
""", r"""
/* With a NaN, the opposite comparison is not the negation. */
APART void $judge(double a, double b) {
    if (`a < b|!(a >= b)|a <= b|!(a > b)|b > a|a != b|!(a == b)|a == b|__builtin_isunordered(a, b)`)
        say("yes");
    else
        show(0);
    say("done");
}
void $run(int n) { volatile double x = n ? __builtin_nan("") : 1; $judge(x, 1); $judge(x, 2); }
""", r"""
void $run(int n) {
    int steps = 0;
    goto `one|two|three`;
    `idle order one: show(1); goto $P;|two: show(2); goto $Q;|three: say("3"); goto $R;`
    $P: if (++steps < 4 + n) goto `two|three|one`; goto end;
    $Q: if (++steps < 4) goto `one|three`; goto end;
    $R: if (++steps < 5) goto `one|two`;
    end: show(steps);
}
""", r"""
/* A loop is peeled or turned round, with or without a change to one copy. */
APART void $body(int i) { show(i); }
void $run(int n) {
    int i = 0, end = hide(1 + 3 * n);
    `|$body(i++);|$body(i++ + 1);|if (i < end) $body(i++);|if (i < end) $body(-++i);`
    for (; i < end; i++) {
        if (i == `1..4`)
            `continue|break|say("here")`;
        $body(i);
    }
    show(`i|end`);
}
""", r"""
APART int $check(int value) { show(value); return value & 1; }
void $run(int n) {
    if (`!|`$check(n) `&& 1 &&|? 1 :|? 0 :` `!|`$check(n + `1..2`))
        say("both");
    `else|` if ($check(`2..3`))
        return;
    say("end");
}
""", r"""
#include <setjmp.h>
static jmp_buf $outer, $inner;
APART void $leave(int n) { if (n `==|!=` 0) longjmp(`$outer|$inner`, `1..2`); }
void $run(int n) {
    switch (setjmp($outer)) {
    case 0: break;
    case 1: say(`"one"|"uno"`); return;
    default: show(`2..3`); return;
    }
    if (setjmp($inner))
        show(`4..5`);
    else
        $leave(n);
    say("end");
}
""", r"""
/* Tail calls, a cold part, and choices without a branch. */
APART __attribute__((cold)) void $fail(int code) { show(-code); }
APART long $up(long x) { return x + 1; }
APART long $down(long x) { return x - 1; }
APART long $route(long x) {
    if (x > `0..2`) {
        $fail(`1..2`);
        return `$up|$down`(x);
    }
    return x `<|>|==` 0 ? `$up|$down`(x) : `$up|$down`(x * 2);
}
void $run(int n) { long x = hide(n * 2); show($route(x)); show(x `<|>=|>` 2 ? `5..6` : x); }
"""]
