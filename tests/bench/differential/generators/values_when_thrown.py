"""A landing pad finds its values in preserved registers and slots, which may be other ones now."""
from differential.respelling import favours, with_rare_branches

__all__ = ["SCENES", "SUFFIX", "favours"]

SUFFIX = ".cc"

SCENES = [with_rare_branches(scene) for scene in [r"""
APART long $risky(long n) { if (n) throw 5; return 1; }
APART long $work(long x, long y, long z, int n) {
    long stage = `x|y`;
    RARELY(x, y, z);
    try {
        stage += $risky(0);
        stage = stage * 2 + `y|z`;
        stage += $risky(n);
    } catch (`first int|long|const int &` thrown) {
        return stage * 100 + `x|y|z` + thrown;
    }
    return stage;
}
void $run(int n) {
    try { show($work(hide(1), hide(20), hide(300), n)); } catch (...) { say("out"); }
}
""", r"""
/* Clean-ups, of objects in registers and in the frame. */
struct $note { long value; ~$note() { show(value); } };
struct $held { long value; APART ~$held() { show(value + 1000); } };
APART void $risky(long n) { if (n) throw 5; }
APART void $work(long x, long y, int n) {
    `order $note first{x};|$held second{y};|$risky(hide(n) > 1);`
    RARELY(x, y);
    `first|second`.value += `1|2`;
    $risky(n);
    first.value = second.value = 7;
}
void $run(int n) { try { $work(hide(1), hide(20), n); } catch (int) { say("caught"); } }
""", r"""
/* The throwing call has arguments on the stack, and the caller's registers are restored. */
APART long $risky(long a, long b, long c, long d, long e, long f, long g, long h) {
    RARELY(a, g, h);
    if (a)
        throw `g|h`;
    return b + c + d + e + f + g - h;
}
APART long $work(long x, long y, int n) {
    long a = hide(x + 1), b = hide(x + 2), c = hide(x + 3), d = hide(y + 4), e = hide(y + 5);
    RARELY(a, c, e);
    try {
        return $risky(n, hide(2), hide(3), hide(4), hide(5), hide(6), `order x|y`);
    } catch (long thrown) {
        return thrown + 3 * `a|b` + 5 * `b|c` + 7 * `d|e` + 11 * `x|y` + a + b + c + d + e;
    }
}
void $run(int n) { show($work(hide(1), hide(20), n)); }
""", r"""
/* Temporaries have no names, and virtual calls no known callee. */
struct $span { long from, to, step; };
struct $shape { virtual long area(const $span &span, long scale) = 0; };
struct $square : $shape {
    long area(const $span &span, long scale) override {
        RARELY(scale);
        return (span.to - `span.from|span.step`) * scale;
    }
};
APART long $work($shape *shape, long x, long y) {
    RARELY(x, y);
    long sum = shape->area({`order x|y`, `3|4`}, `x|y`);
    long later = `x|y`;
    return sum + shape->area({*hide(&later), 100, 1}, 2);
}
void $run(int n) { static $square square; if (n) show($work(hide(&square), hide(1), hide(20))); }
"""]]
