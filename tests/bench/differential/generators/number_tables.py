"""A table of distances to strings may differ, if the strings are the same. Numbers may not."""
from differential.build_kinds import BuildKind


def favours(kind: BuildKind) -> bool:
    return kind.compiler.endswith("clang") and kind.is_pie and kind.level != "-O0"


SCENES = [r"""
/* As a distance, each of the first two leads to a later entry, which reads as " " or "@". */
APART int $width(int type) {
    switch (type) {
    case 0: return `8|12|16|20`;
    case 1: return `8|16|20|24`;
    case 2: return `$wide=fixed 32|48|64`;
    case 3: return `fixed 32|64`;
    case 4: return `$wide`;
    case 5: return `$wide`;
    case 6: return `fixed 32|64`;
    }
    return 0;
}
void $run(int n) { show($width(n)); }
""", r"""
APART int $size(int at) {
    int sizes[] = {`list 2 8|12|16|20`, `fixed list 4 32|32|64`};
    return sizes[at];
}
void $run(int n) { show($size(n)); `fixed |if (n) show($size(n + 2));` }
""", r"""
APART int $bits(int type) {
    switch (type) {
    case 0: return `8|12|16|20`;
    case 1: return `8|12|16|20`;
    case 2: return `fixed 32|64`;
    case 3: return `32|64|33`;
    case 4: return 32;
    case 5: return 64;
    }
    return 0;
}
void $run(int n) { show($bits(n)); if (n) show($bits(n + 1) + $bits(n + 2)); }
""", r"""
APART const char *$name(int type) {
    switch (type) {
    case 0: return `"red"|"green"|"dark red"|""`;
    case 1: return `"green"|"light green"|"blue"|"red"`;
    case 2: return `"blue"|"glue"|"dark red"`;
    case 3: return "dark red";
    case 4: return `idle "grey"|"a lighter grey"`;
    }
    return "none";
}
void $run(int n) { say($name(n)); say($name(n + 2)); }
""", r"""
/* The strings of a table are compared or skipped into, and never read from their start. */
APART const char *$name(int type) {
    switch (type) {
    case 0: return `"a-one"|"b-one"|"a-two"`;
    case 1: return `"c-three"|"c-four"|"d-three"`;
    case 2: return `"e-five"|"e-six"`;
    case 3: return "f-seven";
    }
    return 0;
}
void $run(int n) { say($name(n) + `fixed 1..3`); show($name(n + 2)[`2..4`]); show(!$name(n + 3)); }
""", r"""
APART long $lookup(int at) {
    `fixed const|` `fixed int|int|unsigned|short|long` sizes[] = {
        `list 3 4|8|12|16|20`, 64, 64, 64};
    return sizes[at];
}
void $run(int n) { show($lookup(n)); show($lookup(2 * n + 2)); say("some text after it"); }
""", r"""
static const int $steps[] = {`list 4 -40..72`};
static const int $limits[] = {`list 4 0..40`};
void $run(int n) {
    say("text before");
    show(hide($steps)[n] + hide($steps)[n + 2]);
    if (n)
        show(hide($limits)[n] * 100 + hide($limits)[0]);
}
""", r"""
/* Numbers that would lead back into the code, beside a real jump table. */
APART int $offset(int type) {
    switch (type) {
    case 0: return -`3500..3900`;
    case 1: return -16 * `220..250`;
    case 2: return -`1..40`;
    case 3: return -4096;
    case 4: return 7;
    }
    return 0;
}
APART void $step(int code) {
    switch (code) {
    case 0: show($offset(code)); break;
    case 1: say("one"); show($offset(code)); break;
    case 2: show($offset(code) + 1); break;
    case 3: say("three"); break;
    case 4: show(4); break;
    }
}
void $run(int n) { for (int i = n; i < 5; i += n + 1) $step(i); }
""", r"""
typedef int $vector __attribute__((vector_size(16)));
APART double $scale(double x) { return x * `0.5|1.5|2.5|1e3` + `0.25|0.75|3.0`; }
APART float $shift(float x) { return x + `1.5f|2.5f|1e-43f|4.5f`; }
APART $vector $add($vector x) { return x + ($vector){`list 4 8|16|32|48|65|97`}; }
void $run(int n) {
    $vector sum = $add(($vector){n, n, n, n});
    show(sum[n] * 1000 + sum[n + 2]);
    printf("%g\n", n ? $scale(hide(n) + 2) : $shift(hide(n)));
}
""", r"""
/* Offsets into one pool of text, which do mean strings, but not from the table's own address. */
APART int $start(int word) {
    switch (word) {
    case 0: return 4 * `0..5`;
    case 1: return 4 * `0..5`;
    case 2: return 4 * `0..5`;
    case 3: return 20;
    case 4: return 4;
    }
    return 0;
}
void $run(int n) {
    const char *pool = hide(&"one\0two\0one\0six\0two\0ten"[0]);
    say(pool + $start(n));
    show($start(2 * n));
}
""", r"""
/* Distances to constants that have names, and may trade places. */
`order static const long $low[2] = {1, 2};|static const long $high[2] = {3, 4};`
static const long $mid[2] = {1, `2..3`};
APART const long *$range(int type) {
    switch (type) {
    case 0: return `$low|$high|$mid`;
    case 1: return `$low|$high|$mid`;
    case 2: return $high;
    case 3: return $mid;
    case 4: return $low;
    }
    return 0;
}
void $run(int n) { show($range(n)[1]); show($range(n + 2) == $range(n)); }
"""]
