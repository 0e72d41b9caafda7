"""Statics and clones of one name are told apart by their source files."""

FILES = ("front", "middle", "back")
CALLS = r"""
int $front(int), $middle(int), $back(int);
void $run(int n) { show(n ? `$front|$middle`(hide(`0..1`)) : $back(hide(`1..2`))); }
"""
SCENES = [CALLS + "".join(f"//== {name}\n{text.replace('@', name)}" for name in FILES) for text in (
    r"""
static `const|` int $table[4] = {`list 4 1..2`};
`idle |KEPT static int $added[3] = {1};`
int $@(int at) { return hide($table + 0)[at]; }
""", r"""
/* The optimiser folds the index into the address, which then lies in another file's table. */
static int $rows[`4|4|6`] = {`list 4 1..2`};
APART int $@(int at) {
    long far = hide(at + 4L);
    $rows[3] += at;
    return $rows[far - 4];
}
""", r"""
/* Each gets a clone for its constant argument. */
static APART int $scale(int value, int by) { return hide(value) * by + `1..2`; }
`idle |KEPT static int $unused(int x) { return $scale(x, 9); }`
int $@(int at) { return $scale(at, `3..4`); }
""", r"""
/* Statics in functions differ only by their numbers. */
`idle |KEPT static int $before(void) { static int count[2] = {1, 2}; return hide(count + 0)[1]++; }`
static APART int $next(int at) { static int count[3] = {1, 2, `3..4`}; return count[at]++; }
int $@(int at) { static int count[3] = {1, `2..3`, 3}; return count[at]++ + `0|$next(at)`; }
""")]
