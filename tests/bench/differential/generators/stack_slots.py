"""A stack slot may differ if it is the same variable, and a frame may grow a little."""
from differential.build_kinds import BuildKind


def favours(kind: BuildKind) -> bool:
    return kind.level == "-O0" and not kind.is_stripped


SCENES = [r"""
// flags: -fno-omit-frame-pointer
void $run(int n) {
    `idle |volatile long added;|volatile char added[24];`
    `idle order volatile int x;|volatile int y;|volatile int z;`
    `order x = 1;|y = 1;|z = 1;`
    `x|y|z` = n + 2;
    `x|y|z` += `x|y|z`;
    show(`x|y|z`);
}
""", r"""
/* Variables of one name, in nested scopes. */
APART void $bump(int *at) { *at += 10; }
void $run(int n) {
    int value = 1, `idle order other = 2|third = 3`;
    {
        int `value|other|inner` = 4;
        $bump(`&value|&other`);
        {
            int `value|third|innermost` = 5;
            show(value + 100 * third);
        }
    }
    show(n ? value : other);
}
""", r"""
APART void $each(const int *from, const int *to) { while (from != to) show(*from++); }
void $run(int n) {
    `idle |int added[3];`
    `idle order int left[4] = {1, 2, 3, 4};|int right[4] = {5, 6, 7, 8};`
    `left|right`[`0..3`] = 9;
    $each(`$array=left|right` + `0..2`, `$array` + `3..4`);
    char text[`8|9|12|16`] = "abc";
    if (n)
        show(hide(text + sizeof text) - hide(text));
}
""", r"""
/* Compound literals and returned records have no names. */
struct $pair { long first, second, third; };
APART struct $pair $make(long seed) { return (struct $pair){seed, seed + 1, seed + 2}; }
APART long $minus(const long *a, const long *b) { return a[1] - 2 * b[0]; }
void $run(int n) {
    `idle |long added = 0;`
    long *one = (long[]){1, 2, 3}, *two = (long[]){4, `5..6`, 7};
    show($make(n).`first|second|third` * 10 + $make(5).`first|second|third`);
    show($minus(`order one|two`));
    show(((long[]){7, 8, 9})[`0..2`]);
    show($minus((long[]){1, 2, 3, n} + `0..2`, one));
}
""", r"""
/* Arguments in registers and on the stack, whose names change places. */
APART long $many(`order long a|long b`, long c, long d, long e, long f, `order long g|long h`) {
    `idle |long added = 0;`
    return `a|b` * 1000 + `g|h` * 10 + `c|d|g`;
}
struct $big { long `order x|y|z`; };
APART long $by_value(struct $big `$p=p|q`, struct $big r) { return `$p`.x * 10 + r.`y|z`; }
void $run(int n) {
    struct $big one = {1, 2, 3}, two = {4, 5, 6};
    show(n ? $many(hide(1), 2, 3, 4, 5, 6, hide(7), hide(8)) : $by_value(`order one|two`));
}
""", r"""
// flags: -fno-omit-frame-pointer
void $run(int n) {
    `idle |volatile int added = 0;`
    volatile union { long whole; int half[2]; char byte[8]; } one = {0x0102030405060708}, two = {9};
    volatile struct { int `order left|right`; } both = {1, 2};
    `one|two`.half[`0..1`] = 77;
    show(n ? one.byte[`0..7`] : `one|two`.whole);
    show(both.`left|right`);
}
""", r"""
/* The index is folded into the slot's offset. */
// flags: -fno-omit-frame-pointer
void $run(int n) {
    `idle order volatile int a[4] = {1, 2, 3, 4};|volatile int b[4] = {5, 6, 7, 8};`
    `idle |volatile long added[2];`
    long at = hide(4 + n);
    show(`a|b`[at - `2..4`]);
    char sized[n + `4..6`];
    sized[hide(0)] = 1;
    show(sizeof sized + hide(sized)[0]);
}
""", r"""
/* A frame that grows may overflow a small stack. */
#include <pthread.h>
// flags: -pthread
APART long $descend(long depth) {
    volatile char room[`first 16|32|240|256|1000|1500`];
    room[0] = 1;
    return depth ? $descend(depth - 1) + room[0] : 0;
}
static void *$work(void *depth) { show($descend((long)depth)); return 0; }
void $run(int n) {
    pthread_attr_t small;
    pthread_t thread;
    pthread_attr_init(&small);
    pthread_attr_setstacksize(&small, 65536);
    if (pthread_create(&thread, &small, $work, (void *)(n ? 500L : 2L)) == 0)
        pthread_join(thread, 0);
}
""", r"""
/* Inlined twice, so that two variables have one name and one scope. */
static inline __attribute__((always_inline)) long $twice(long *outer, long step) {
    long local = step;
    `local|*outer` += `local|*outer|step`;
    return local;
}
void $run(int n) {
    long local = 3, `idle order spare = 0|total = 5`;
    total += $twice(`&local|&spare`, 7);
    if (n)
        total += $twice(`&local|&spare`, 11);
    show(total * 100 + local);
}
""", r"""
#include <stdarg.h>
// flags: -fno-omit-frame-pointer
APART long $weigh(int count, ...) {
    `idle |volatile long added[3];`
    va_list `idle order one|two`;
    va_start(one, count);
    va_copy(two, one);
    long first = va_arg(`one|two`, long), second = va_arg(`one|two`, long);
    va_end(one);
    va_end(two);
    return first * 10 + `second|first`;
}
void $run(int n) { show($weigh(2, `order 1L|2L` + n)); }
""", r"""
/* The end of one array is the start of another. */
// flags: -fno-omit-frame-pointer
APART long $last(const long *end) { return end[-1]; }
void $run(int n) {
    `idle |volatile long added[2];`
    `order long a[4] = {1, 2, 3, 4};|long b[4] = {5, 6, 7, 8};|long c[4] = {9, 10, 11, 12};`
    show($last(hide(`a|b|c` + 4)));
    if (n)
        show(*hide(a) + *hide(b) + *hide(c));
}
""", r"""
/* Two arrays trade places, so that the end of another one is now the start of the third. */
// flags: -fno-omit-frame-pointer
`#define $ONE $x
#define $OTHER $y|#define $ONE $y
#define $OTHER $x`
APART void $fill(long *to, long value) { for (int i = 0; i < hide(4); i++) to[i] = value; }
APART long $last(const long *end) { return hide(end)[-1]; }
void $run(int n) {
    long $ONE[4], third[4], $OTHER[4];
    $fill($x, 1), $fill($y, 2), $fill(third, 3);
    if (n)
        show($last($ONE + 4));
    else
        say("other"), show($last($OTHER + 4));
}
"""]
