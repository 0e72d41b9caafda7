"""Loads and stores may move, and slots may come and go, unless the test could tell."""
from differential.respelling import favours, with_rare_branches

__all__ = ["SCENES", "favours"]

SCENES = [with_rare_branches(scene) for scene in [r"""
/* The pointers are equal in one test. */
// flags: -fno-strict-aliasing
APART long $work(int *p, int *q, short *r, int x) {
    long got;
    RARELY(p, q, x);
    `order *p = x;|*q = 2;|got = *p;|r[1] = 3;|p[1] = 4;`
    return got;
}
void $run(int n) {
    static int a[2], b[2], c[2];
    show($work(a, hide(n ? a : b), hide((short *)(n ? a : c)), hide(9)));
    show(a[0]), show(a[1]), show(b[0]);
}
""", r"""
/* Stores that overlap in part, to a variable and through one pointer. */
union $word { long whole; int half[2]; char byte[8]; };
static volatile union $word $global;
APART long $work(volatile union $word *p, long x) {
    long got;
    RARELY(p, x);
    `order p->whole = x;|p->half[1] = 2;|p->byte[3] = 3;|got = p->half[0];`
    `order $global.whole = x;|$global.byte[7] = 5;|got += $global.half[1];`
    return got;
}
void $run(int n) {
    static union $word word;
    show($work(n ? &$global : hide(&word), hide(0x1122334455667788)));
    show(word.whole), show($global.whole);
}
""", r"""
/* A load that moves above its guard, or that nothing uses. */
APART long $work(volatile long *p, int is_valid, long x) {
    long got = 0;
    `first (void)0;|got = *p;|(void)*p;|x += 0 * (100 / hide(is_valid));`
    RARELY(x, p);
    if (is_valid)
        return (got ? got : *p) + x;
    return x + `1|2`;
}
void $run(int n) { static long value = 5; show($work(hide(n ? &value : 0), hide(n), hide(7))); }
""", r"""
/* A handler sees which stores came before the trap. */
#include <setjmp.h>
#include <signal.h>
static sigjmp_buf $back;
static volatile long $stage[2];
static void $handle(int number) { siglongjmp($back, 1); }
APART void $work(volatile long *p, long x) {
    RARELY(p, x);
    `order $stage[0] = x;|(void)*p;|$stage[1] = 2;`
}
void $run(int n) {
    signal(SIGSEGV, $handle);
    if (!sigsetjmp($back, 1))
        $work(hide(n ? 0 : $stage), hide(1));
    show($stage[0] * 10 + $stage[1]);
}
""", r"""
/* A child is meant to crash. */
#include <sys/wait.h>
#include <unistd.h>
APART long $work(volatile long *p, int wants, long x) {
    long got = `first *p|wants ? *p : 0|0`;
    if (wants)
        show(got);
    RARELY(x);
    return x;
}
void $run(int n) {
    int status;
    long value = 1;
    if (fork() == 0)
        _exit($work(hide(n ? 0 : &value), hide(0), hide(3)));
    wait(&status);
    show(WIFSIGNALED(status));
}
""", r"""
/* The callee gets a member's address, and finds the rest from there. */
struct $item { long key, weight; struct $link { long mark; } link; long after; };
APART long $weigh(struct $link *link) {
    struct $item *item =
        (struct $item *)((char *)hide(link) - __builtin_offsetof(struct $item, link));
    item->weight += 100;
    return item->key * 3 + item->after;
}
APART long $work(long x, long y, int n) {
    struct $item item = {`x|y`, `x|y|5`, {0}, `x|y|6`};
    RARELY(x, y);
    long sum = n ? $weigh(&item.link) : $weigh(&(struct $item){`x|y`, 0, {0}, `7|8`}.link);
    return sum + `item.weight|x|y`;
}
void $run(int n) { show($work(hide(1), hide(20), n)); }
""", r"""
/* An address is kept, and used by a later call. Slots are shared between scopes. */
static long *$kept;
APART void $keep(long *at) { $kept = at; }
APART void $bump(void) { $kept[0] += $kept[1]; }
APART long $work(long x, long y, int n) {
    long sum = 0;
    RARELY(x, y);
    if (n) {
        `order long a[2] = {x, 2};|long b[2] = {y, 4};`
        $keep(a), $keep(`a|b`);
        `a|b`[1] = `5|6`;
        $bump();
        sum = a[0] * 100 + b[0];
    } else {
        long c[4] = {1, `x|y`, 3, `4|5`};
        $keep(c + `0|2`);
        $bump();
        sum = c[`0|2`];
    }
    return sum;
}
void $run(int n) { show($work(hide(1), hide(20), n)); }
""", r"""
/* Indexed arrays in the frame, and the end of one. */
APART long $before(const long *end) { return hide(end)[-1] * 10 + end[-2]; }
APART long $work(long x, long y, long at) {
    `order long a[4] = {x, 2, 3, y};|long b[4] = {5, y, x, 8};`
    `a|b`[`2|3`] = `9|x`;
    RARELY(x, y, at);
    `a|b`[at - `3|4`] += 1;
    return at & 1 ? $before(`a|b` + 4) : a[at - 4] * 100 + b[at - `2|3`];
}
void $run(int n) { show($work(hide(1), hide(20), hide(4 + n))); }
""", r"""
/* Loops that swap their variables, and stores that depend on the turn. */
APART long $work(long *to, long x, long y, int count) {
    long a = x, b = `x|y`, before = x;
    for (int i = 0; i `<|<=` count; i++) {
        long next = a + `b|i|before`;
        RARELY(a, b, i);
        before = `a|b`, a = `b|next`, b = next;
        if (next & 1)
            to[i & 1] = `a|before`;
    }
    return `a|b|before`;
}
void $run(int n) {
    long to[2] = {0};
    show($work(to, hide(1), hide(2), hide(1 + 4 * n)));
    show(to[0] - to[1]);
}
""", r"""
/* Another thread answers between two loads. */
#include <pthread.h>
#include <sched.h>
// flags: -pthread
static volatile struct { long value, asked, answered; } $box;
static void *$answer(void *unused) {
    while (!$box.asked)
        sched_yield();
    $box.value = 2, $box.answered = 1;
    return 0;
}
APART long $work(long x) {
    RARELY(x);
    long before = $box.value;
    $box.asked = 1;
    while (!$box.answered)
        continue;
    long after = $box.value;
    return `before|after` * 10 + `before|after` + x;
}
void $run(int n) {
    pthread_t thread;
    if (n && pthread_create(&thread, 0, $answer, 0) == 0)
        show($work(hide(100))), pthread_join(thread, 0);
}
""", r"""
/* Atomic and string instructions. */
struct $block { long v[40]; };
APART long $work(long *p, struct $block *to, struct $block *from, long x) {
    long got;
    RARELY(p, x);
    `order got = __atomic_fetch_add(p, x, __ATOMIC_SEQ_CST);|*to = *from;|from->v[1] = x;`
    return got + __atomic_exchange_n(`p|&to->v[1]`, `x|3`, __ATOMIC_SEQ_CST);
}
void $run(int n) {
    static struct $block one = {{1, 2}}, two = {{30, 40}};
    show($work(hide(n ? one.v : two.v), &one, &two, hide(500)));
    show(one.v[0] + 3 * one.v[1] + 5 * two.v[0]);
}
"""]]
