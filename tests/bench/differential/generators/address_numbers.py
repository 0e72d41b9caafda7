"""Without PIE, a constant may differ if it is an address that moved. A plain number may not.

GNU ld puts such a program at 0x400000, its code at 0x401000, its constants at 0x402000 and its
variables near 0x404000. These programs print such numbers, and never an address.
"""
from differential.build_kinds import BuildKind


def favours(kind: BuildKind) -> bool:
    return not kind.is_pie


SCENES = [r"""
/* Sizes and masks that people write. */
APART long $limit(int n) {
    return n ? `4 << 20|(4 << 20) + 1|(4 << 20) + 4096|0x402000|0x404000|4200000|4210000` : 1;
}
void $run(int n) { show($limit(n)); show(hide(n + 0x7fffff) & `0x400000|0x401000|0x400001`); }
""", r"""
void $run(int n) {
    show(0x401000 + 16 * `0..48`);
    if (n)
        show(0x402000 + 4 * `0..40`);
    else
        show(0x404000 + 8 * `0..40`);
}
""", r"""
long $numbers[] = {0x401100 + 16 * `0..24`, 0x402000 + `0..99`, 0x404020 + 8 * `0..30`, 0x400000};
const unsigned $colours[] = {0x402000 + 8 * `0..16`, 0, 0x404040 + 16 * `0..8`, 0};
void $run(int n) { show(hide($numbers)[n]); show(hide($numbers)[2]); show(hide($colours)[2 * n]); }
""", r"""
/* Displacements and factors. */
APART long $plus(long x) { return x + 0x404020 + 8 * `0..24`; }
APART long $times(long x) { return x * (0x402000 + `0..64`); }
APART long $scaled(long x) { return 4 * x + 0x402000 + 4 * `0..24`; }
void $run(int n) { show(n ? $plus(hide(n)) : $times(hide(3))); show($scaled(hide(n))); }
""", r"""
/* Text and packed fields whose bytes read as an address. */
char $tag[16] = `"@@@"|"A@@"|"P@@"|"0@@"|"  @"|"( @"`;
struct __attribute__((packed)) { char kind; long value; const char *name; } $record = {
    1, 0x404030 + 8 * `0..16`, `"one"|"two"`};
void $run(int n) { say(hide($tag)); n ? show(hide(&$record)->value) : say(hide(&$record)->name); }
""", r"""
/* Numbers that lie in a large array of zeros, which the program does use. */
static char $heap[1 << 20];
int $before[4 * `idle 1..16`] = {1};
void $run(int n) {
    hide($heap)[n] = 1;
    show(n ? `4300000|4300016|4300032|4300064|5000000` : 0x410000 + 32 * `0..8`);
}
"""]
