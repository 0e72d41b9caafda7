"""A C++ local may move too, but its name may cover another's bytes, or a temporary's."""
from differential.generators.stack_slots import favours  # noqa: F401

SUFFIX = ".cc"
SCENES = [r"""
struct $Box { `fixed long|int` id, width, height, depth; };
APART $Box $box() { return {1, 2, 3, 4}; }
void $run(int n) {
    `idle |long added = 0;`
    `fixed auto|auto &&` [`order id|width|height|depth`] = $box();
    ++`width|height`;
    show(n ? width : depth);
}
""", r"""
APART void $bump(long &value) { value += 10; }
void $run(int n) {
    long values[3] = {1, 2, 3};
    `auto|auto &` [`order x|y|z`] = values;
    $bump(`x|y|z`);
    show(n ? x : values[`0..2`]);
}
""", r"""
struct $Entry { int key, value; };
void $run(int n) {
    $Entry entries[] = {{1, 10}, {2, 20}, {n, 30}};
    for (auto [`order key|value`] : entries)
        show(key);
    auto [`order a|b`] = entries[0];
    auto [`order c|d`] = entries[1];
    show(n ? a - c : `b|d`);
}
""", r"""
void $run(int n) {
    `idle |int added = 0;`
    union { long whole; int half[2]; struct { short `order p|q|r|s`; } parts; };
    union { int `$one=first|second`; unsigned same; };
    whole = 0x0004000300020001;
    `$one` = 5;
    half[`0..1`] += n;
    show(n ? parts.p : half[`0..1`] + `$one`);
}
""", r"""
template <class F> APART long $call(F function) { return function(); }
void $run(int n) {
    long `idle order x = 1|y = 2|z = 3`;
    auto sum = [`order x|y`, `&z|z`]() mutable { return `x|y` * 10 + ++z; };
    show(n ? $call(sum) : sum());
    show($call([&] { return `x|y|z`; }));
}
""", r"""
struct $Tag {
    long `order id|other`;
    APART $Tag(long number) { id = number; other = -number; }
    APART ~$Tag() { show(id); }
};
APART long $minus(const $Tag &a, const $Tag &b) { return a.id - 2 * b.other; }
APART const long &$larger(const long &a, const long &b) { return a > b ? a : b; }
void $run(int n) {
    `order $Tag one(1);|$Tag two(2);`
    const long &held = $Tag(7).`id|other`;
    show(n ? $minus(`one|two`, $Tag(`3..4`)) : $larger(`order n + 5|held`) + $larger(3, `4..5`));
}
""", r"""
/* The result is built in the caller's slot. */
struct $Wide { long a, b, c; };
APART $Wide $choose(int n) {
    `idle order $Wide one = {1, 2, 3};|$Wide two = {4, 5, 6};`
    `one|two`.b += n;
    return `one|two`;
}
void $run(int n) {
    $Wide first = $choose(n), second = $choose(7);
    $Wide &alias = `first|second`;
    alias.`a|b|c` = 0;
    show(first.b * 100 + second.`a|b|c`);
}
""", r"""
/* Names for bit-fields, for a base's members, and for those of a holder with a destructor. */
struct $Bits { unsigned low : 8, middle : 8, high : 16; };
struct $Base { long one, two, three; };
struct $Holder : $Base { APART ~$Holder() { show(two); } };
APART $Holder $hold(int n) { return {{n, 2, 3}}; }
void $run(int n) {
    auto [`order low|middle|high`] = $Bits{1, 2, 3};
    auto [`order x|y|z`] = $hold(n);
    y += 10;
    show(n ? ++middle : z);
}
"""]
