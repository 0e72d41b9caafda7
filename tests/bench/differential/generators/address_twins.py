"""Without PIE, a number may equal an address, and be edited by just as much as that address moves.

Where it hits, the two binaries are those of a program that takes the address, and was not edited.
"""
from differential.generators.address_numbers import favours  # noqa: F401

IS_KNOWN_LIMIT = True
SCENES = [r"""
/* A number that grows by as much as the variables after a buffer move. */
char $buffer[32 * `$size=1..6`] = {1};
int $after[16] = {1, 2};
void $run(int n) {
    show(0x404040 + 32 * `fixed 0..6` + 32 * `$size`);
    if (n)
        show(hide($after)[1] + hide($buffer)[0]);
}
""", r"""
/* A number that grows by as much as the code after a function moves. */
KEPT static void $grows(void) { __asm__(".fill 16 * `$size=1..6`, 1, 0x90"); }
APART int $is_large(long size) { return size > 0x401180 + 16 * `$size`; }
void $run(int n) {
    show(n ? $is_large(hide(0x4011b8)) : 0x401140 + 16 * `fixed 0..16` + 16 * `$size`);
}
""", r"""
/* A number in a table, which grows by as much as the constants after a padding move. */
KEPT const char $padding[32 * `$size=1..6`] = {1};
const int $after[16] = {1, 2};
long $numbers[] = {0x402040 + 32 * `fixed 0..6` + 32 * `$size`, `1..2`};
void $run(int n) { show(hide($numbers)[n]); show(hide($after)[n]); }
"""]
