"""A jump table's entries may differ, if they lead to code that is the same."""

SCENES = [r"""
enum { `order $A|$B|$C|$D|$E|$F` };
APART void $step(int code) {
    switch (code) {
    case $A: show(`1..9`); `break;|`
    case $B: say("b"); break;
    case $C: show(3); show(`4..5`); break;
    case $D: say("d"); `break;|`
    case $E: show(code * 7); break;
    case $F: say("f"); show(6); break;
    default: say("none");
    }
}
void $run(int n) { for (int i = n; i < 7; i += 2) $step(i); }
""", r"""
/* Every case runs in both builds, so only the order tells them apart. */
enum { `order $ADD|$TIMES|$FLIP|$HALVE|$SHOW|$STOP` };
void $run(int n) {
    static const unsigned char code[] = {`fixed order 0|1|2|3|4|5`, 0, 1, 2, 3, 4, 5};
    unsigned value = 7 + n;
    for (int at = 0; at < hide(COUNT(code)); at++)
        switch (code[at]) {
        case $ADD: value += `1..9`; break;
        case $TIMES: value *= 3; break;
        case $FLIP: value ^= 0x55; `idle |__asm__("nop; nop; nop");` break;
        case $HALVE: value /= 2; break;
        case $SHOW: show(value); break;
        case $STOP: if (n) say("stop"); break;
        default: __builtin_unreachable();
        }
    show(value);
}
""", r"""
APART void $step(int code) {
    static void *`fixed const|` labels[] = {`list 6 &&one|&&two|&&three|&&four`,
                                            &&one, &&two, &&three, &&four};
    goto *labels[code];
    `idle order one: show(1); return;|two: show(2); return;|three: show(3); return;`
    four: say("four");
}
void $run(int n) { for (int i = n; i < 6; i += 2) $step(i); }
""", r"""
APART void $step(int code) {
    static const int distances[] = {`list 4 &&one - &&one|&&two - &&one|&&three - &&one`,
                                    &&two - &&one, &&three - &&one};
    goto *(&&one + distances[code]);
    one: show(1); `idle |__asm__(".fill 10, 1, 0x90");` return;
    `idle order two: show(2); return;|three: show(3); return;`
}
void $run(int n) { $step(n); $step(n + 2); $step(4 + n); }
""", r"""
/* Two tables in a row, whose cases are nearly the same. */
enum { `order $A|$B|$C|$D|$E` };
enum { `order $P|$Q|$R|$S|$T` };
APART void $both(int first, int second) {
    switch (first) {
    case $A: show(1); break;
    case $B: say("2"); break;
    case $C: show(first + 3); break;
    case $D: say("4"); show(4); break;
    case $E: show(second); break;
    }
    switch (second) {
    case $P: show(1); break;
    case $Q: say("2"); break;
    case $R: show(first + 3); break;
    case $S: say("4"); show(4); break;
    case $T: show(second); break;
    `|case 5: say("added"); break;`
    }
}
void $run(int n) { $both(n, 4 - n); $both(n + 2, n); $both(4, 5 * n); }
""", r"""
/* Cases that are tail calls, and cases in the cold part. */
enum { `order $A|$B|$C|$D|$E|$F` };
APART __attribute__((cold)) void $rare(int code) { show(-code); }
APART void $left(int code) { show(code + 10); }
APART void $right(int code) { show(code + 20); }
APART void $step(int code) {
    switch (code) {
    case $A: `$left|$right`(1); return;
    case $B: `$left|$right`(code); return;
    case $C: $rare(`1..3`); say("c"); return;
    case $D: $rare(4); say("d"); return;
    case $E: say("e"); return;
    case $F: `|case 6:|case 7:` return;
    }
    say("past");
}
void $run(int n) { for (int i = n; i < 8; i += 2) $step(i); }
"""]
