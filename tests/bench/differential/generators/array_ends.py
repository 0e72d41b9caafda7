"""Two addresses may move apart, unless they are the ends of one array or linker set."""

SCENES = [r"""
`fixed static const|static|` int $items[] = {1, 2, 3, 4 `|, 5|, 5, 6|, 5, 6, 7, 8|, 0`};
`fixed static const|static|` int $next[] = {5, 6, 7, `8..9`};
APART void $each(const int *from, const int *to) { while (from != to) show(*from++); }
void $run(int n) {
    $each($items + `0..1`, $items + COUNT($items) - `0..1`);
    if (n)
        $each($next, $next + `3..4`);
}
""", r"""
struct $row { long id, size; int flags; };
`fixed const|` struct $row $rows[] = {{1, 2, 3}, {4, 5, 6}, {7, 8, 9}, {1, 3, 5}
                                      `|, {2, 4, 6}|, {2, 4, 6}, {0, 0, 0}`};
void $run(int n) {
    _Pragma("GCC unroll 1")
    for (int i = 0; i < COUNT($rows) - `0..1`; i++)
        show($rows[i].`size|flags|id` + n);
}
""", r"""
static long $slots[`17..24`], $others[`17..20`];
APART void $fill(long *from, long *to) { for (long k = 0; from < to; from++) *from = ++k; }
void $run(int n) {
    long sum = 0;
    $fill($slots, $slots + COUNT($slots));
    if (n)
        $fill($others, $others + COUNT($others));
    for (long *at = $slots + COUNT($slots); at-- != $slots + `0..2`;)
        sum += *hide(at);
    show(sum);
}
""", r"""
#define $ENTRY(name, value) KEPT static `fixed const|` int name \
    __attribute__((section("$set"))) = value;
$ENTRY($one, `1..3`) $ENTRY($two, 20) `|$ENTRY($three, 300)|$ENTRY($three, 0) $ENTRY($four, 0)`
extern const int $start[] __asm__("__start_" "$set"), $stop[] __asm__("__stop_" "$set");
void $run(int n) {
    long sum = 0;
    if (n)
        show(hide($stop) - hide($start));
    else
        for (const int *at = hide($start); at < hide($stop); at++)
            sum += *at + 1000;
    show(sum);
}
""", r"""
/* An embedded file, between labels that have no size. */
__asm__(".pushsection `fixed .rodata|.data`\n.globl $begin, $end\n"
        "$begin: .ascii \"`text|texts|text and more|tent`\"\n$end: .byte `idle 0..3`\n"
        ".balign 8\n.popsection");
extern const char $begin[], $end[];
void $run(int n) {
    if (n)
        show(hide($end) - hide($begin));
    else
        for (const char *at = hide($begin); at != hide($end) - `0..1`; at++)
            show(*at);
}
""", r"""
/* The ends are taken by different functions, and nothing between them is read. */
`fixed const|` char $pool[8 * `2..6`] = {`fixed 0|1`}, $other[16] = {`fixed 0|1`};
APART const char *$begin(void) { return $pool + `0..2`; }
APART const char *$end(void) { return $pool + sizeof $pool; }
void $run(int n) { show(hide($end()) - hide($begin())); if (n) show(hide($other)[0]); }
""", r"""
int $values[] = {3, 1, 4, 1 `|, 5|, 5, 9, 2, 6`}, $more[] = {2, 7, 1, 8};
struct { int *from; long tag; int *to; } $spans[] = {
    {$values, 1, $values + COUNT($values)}, {$more + `0..1`, 2, $more + `2..4`}};
void $run(int n) {
    for (int *at = hide($spans)[n].from; at < hide($spans)[n].to; at++)
        show(*at);
}
""", r"""
/* A bump allocator, which only compares with its end. */
static char $arena[32 * `2..6`];
static char *$top = $arena;
int $after[`idle 1..8`];
APART char *$take(long size) {
    return $arena + sizeof $arena - hide($top) < size ? 0 : ($top += size) - size;
}
void $run(int n) {
    int count = 0;
    for (char *block; (block = $take(16 + 8 * n)); count++)
        *block = 1;
    show(count + hide($after)[0]);
}
""", r"""
extern const short $table[], *const $table_end;
void $run(int n) { for (const short *at = $table + n; at < $table_end; at += `1..2`) show(*at); }
//== other
const short $table[] = {`list 3 1..9`, 4 `|, 5|, 5, 6, 7, 8`};
const short *const $table_end = $table + COUNT($table) - `0..1`;
""", r"""
/* Two arrays trade places, so that the end of another one is now the start of the third. */
`#define $ONE $x
#define $OTHER $y|#define $ONE $y
#define $OTHER $x`
`fixed static|` long $ONE[4], $third[4], $OTHER[4];
APART void $fill(long *to, long value) { for (int i = 0; i < hide(4); i++) to[i] = value; }
APART long $last(const long *end) { return end[-1]; }
void $run(int n) {
    $fill($x, 1), $fill($y, 2), $fill($third, 3);
    if (n)
        show($last(hide($ONE + 4)));
    else
        say("other"), show($last(hide($OTHER + 4)));
}
"""]
