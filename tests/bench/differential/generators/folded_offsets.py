"""An address may differ if it moved with its object, even where it lies outside that object."""
from differential.build_kinds import BuildKind


def favours(kind: BuildKind) -> bool:
    return kind.level != "-O0" and not kind.is_pie


SCENES = [r"""
`fixed static const|const|` int $before[8] = {`list 8 1..3`};
`fixed static const|const|` int $table[12] = {`fixed order 1|2|3|4|5|6|7|8|9|10|11|12`};
APART int $get(long at) { return $table[at - `1..8`]; }
void $run(int n) { show($get(hide(8 + 3 * n))); if (n) show($before[hide(7)]); }
""", r"""
/* The address lies far before the table, perhaps in another section. */
`fixed static const|const|` `fixed char|short|long` $table[10] = {`list 4 1..99`, 5, 6, 7, 8, 9};
APART long $find(long code) { return $table[code - `$base=fixed 48|97|1200` - `0..3`]; }
void $run(int n) { show($find(hide(`$base` + 3 + n))); show($find(hide(`$base` + 5))); }
""", r"""
`idle order int $one[8] = {1, 2, 3, 4, 5, 6, 7, 8};|int $two[8] = {11, 12, 13, 14, 15, 16, 17, 18};`
APART int $get(long at) { return `$one|$two`[at - `8|7|6|4`]; }
APART int $put(long at) { return `$one|$two`[at + `0..4`] += 100; }
void $run(int n) { if (n) show($put(hide(0))); show($get(hide(8))); show($get(hide(9 + n))); }
""", r"""
struct $row { int id, weight, price; short left, right; };
`fixed static const|const|` struct $row $rows[] = {
    {1, 2, 3, 4, 5}, {`list 5 6..20`}, {21, 22, 23, 24, 25}, {31, 32, 33, 34, 35}};
APART int $get(long at) { return $rows[at - `1..3`].`id|weight|price`; }
APART int $side(long at) { return $rows[`2..3` - at].`left|right`; }
void $run(int n) { show(n ? $side(hide(1)) : $get(hide(3))); show($get(hide(4))); }
""", r"""
`fixed static const|` short $grid[4][`4..6`] = {
    {1, 2, 3, 4}, {5, 6, 7, 8}, {`list 4 9..20`}, {21, 22, 23, 24}};
APART int $get(long row, long column) { return $grid[row - `1..2`][column - `0..2`]; }
void $run(int n) { show($get(hide(2 + n), hide(2))); show($get(hide(3), hide(3 - n))); }
""", r"""
/* Pointers in data, to the middle and the end of an array. */
int $first[6] = {1, 2, 3, 4, 5, 6}, $second[6] = {7, 8, 9, `10..12`, 13, 14};
int *`fixed const|` $middle = `$first|$second` + `2..4`;
int *$end = `$first + 6|$second + 6|$first + 5|$second + 2`;
void $run(int n) { show(n ? (*hide(&$end))[-1] : (*hide(&$middle))[hide(-2)]); }
""", r"""
static int $counts[`$size=8..12`], $totals[`$size`];
APART void $count(long at) { `$counts|$totals`[at - `1..4`] += at; }
void $run(int n) {
    $count(hide(4 + n));
    $count(hide(7));
    for (int i = 0; i < hide(8); i++)
        show(n ? $counts[i] : $totals[i]);
}
""", r"""
/* The address lies past the table, which is indexed downwards. */
const int $table[8] = {1, 2, 3, 4, `5..6`, 7, 8, 9};
const int $after[8] = {`list 8 1..9`};
APART int $get(long at) { return $table[at + `$reach=fixed 8|12|16|40` + `0..3`]; }
void $run(int n) { show($get(hide(4 - n - `$reach`))); if (n) show($after[hide(n)]); }
""", r"""
/* The offset grows by as much as what lies between, so the address stays where it was. */
#define $GROWTH (8 * `0..3`)
#define $GAP `fixed 8|8|400`
#define $INTO `fixed 4|20`
int $before[40], $gap_before[$GAP + $GROWTH], $table[40], $gap_after[$GAP + $GROWTH], $after[40];
APART void $fill(int *to) { for (int i = 0; i < hide(40); i++) to[i] = i; }
APART int $get(long at) { return $table[at - ($GAP + $INTO + $GROWTH)]; }
void $run(int n) { $fill($table); if (n) $fill($before); show($get(hide($GAP + $INTO + 30))); }
"""]
