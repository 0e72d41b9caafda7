"""A native recording does not show what was read. Data beyond a pointer's reach may change, and
data that is only near it may move."""
from differential.build_kinds import BuildKind


def favours(kind: BuildKind) -> bool:
    return kind.level != "-O0" and not kind.is_stripped


SCENES = [r"""
/* Only code that never runs takes the table's own address. */
`fixed static const|const|` int $below[`fixed 8|16|300`] = {1};
`fixed static const|const|` int $table[8] = {`list 8 1..9`};
`fixed static const|const|` int $above[`fixed 8|16|300`] = {1};
KEPT static const int *$others(int n) { return n > 1 ? $below : n ? $table : $above; }
APART int $get(long at) { return $table[at - `$base=fixed 1|8|16|48|97|1200|70000`]; }
void $run(int n) { show($get(hide(`$base` + n))); show($get(hide(`$base` + 7L))); }
""", r"""
/* A loop from a large index, for which an optimiser moves the table's address. */
`fixed static const|const|` long $table[8] = {`list 8 1..9`};
KEPT static const long *$other(void) { return $table; }
APART void $each(long end) {
    for (long at = `$base=fixed 1|4|8|100|600`; at < end; at++)
        show($table[at - `$base`] * at);
}
void $run(int n) { $each(hide(`$base` + 4 + 4 * n)); }
""", r"""
/* The test has only the end of the array. */
`fixed static const|static|` long $items[4] = {`list 4 1..9`}, $next[4] = {1}, $last[4] = {2};
KEPT static const long *$others(int n) { return n > 1 ? $items : n ? $next : $last; }
const long *$end = $items + 4;
void $run(int n) { show(n ? (*hide(&$end))[-1] : hide($items + 4)[-3]); }
""", r"""
/* Equal tables with one name, of which an edit may change one, or both. */
APART int $first(long at) {
    static const int table[8] = {1, `2..3`, 3, 4, 5, 6, 7, 8};
    return table[at - 8];
}
APART int $second(long at) {
    static const int table[8] = {1, `2..3`, 3, 4, 5, 6, 7, 8};
    return table[at - 8];
}
void $run(int n) { show(n ? $first(hide(9)) : $second(hide(9))); }
""", r"""
/* Pointers to any depth, behind an address that is folded. */
struct $node { const struct $node *next; const char *text; long (*act)(void); };
APART long $one(void) { return `1..3`; }
APART long $two(void) { return 7; }
static const struct $node $deep = {0, `"deep"|"steep"|"deeper"`, `$one|$two`};
static const struct $node $shallow = {&$deep, "shallow", `$two|$one`};
const struct $node *const $roots[] = {&$shallow, `&$shallow|&$deep`};
KEPT static const void *$other(void) { return $roots; }
APART const struct $node *$root(long at) { return $roots[at - `$base=fixed 1|2|6|200`]; }
void $run(int n) {
    for (const struct $node *at = $root(hide(`$base` + n)); at; at = at->next)
        say(at->text), show(at->act());
}
""", r"""
/* Arrays without a name, into which other code points. */
static const char *$list(void) { return `"one\0two\0"|"one\0six\0"|"one\0two\0ten\0"`; }
APART long $size(long at) {
    const long sizes[] = {65, `list 5 0..3`, 0, `0..1`};
    return sizes[at - `$base=fixed 0|1|20`];
}
void $run(int n) {
    for (const char *at = hide($list()); *at; at += __builtin_strlen(at) + 1)
        say(at);
    for (int i = n; i < 8; i += 2)
        show($size(hide(`$base` + i)));
}
""", r"""
/* Each case also runs by falling through, so only the table tells where a jump went. */
enum { `order $A|$B|$C|$D|$E` };
enum { `order $P|$Q|$R|$S|$T` };
APART void $steps(int first, int second) {
    for (int round = 0; round < hide(2); round++) {
        switch (first + round) {
        case $A: show(1);
        case $B: say("2");
        case $C: show(3);
        case $D: say("4");
        case $E: show(5);
        }
        switch (second + round) {
        case $P: show(6);
        case $Q: say("7");
        case $R: show(8);
        case $S: say("9");
        case $T: show(10);
        }
    }
}
void $run(int n) { $steps(0, 2); $steps(2, 0); $steps(3 + n, 4 - n); }
""", r"""
/* A table among the code, in a function that has no unwind information. */
__asm__(".pushsection .text\n.globl $pick\n.type $pick, @function\n$pick:\n"
        "lea 1f(%rip), %rax\n movzbl (%rax,%rdi), %eax\n ret\n"
        "1: .byte 0x90, `0x90|0x06|0xc3`, `0x66|0x48`, `0x90|0xcc|0`, `0|0xcc|0x90`\n"
        ".popsection");
int $pick(long);
void $run(int n) { show($pick(1 + n)); show($pick(3 + n)); }
"""]
