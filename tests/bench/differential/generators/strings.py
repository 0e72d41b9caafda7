"""A string may move or share its end with another, and is compared only up to its terminator."""

SCENES = [r"""
void $run(int n) {
    say(`"file not found"|"not found"|"found"|"key not found"|""`);
    if (n)
        say(`"not found"|"found"|"sound"|"d"|""`);
    else
        say(hide(&"disk not found"[0]) + `0..14`);
}
""", r"""
APART void $each(const char *list) {
    for (; *list; list += __builtin_strlen(list) + 1)
        say(list);
}
void $run(int n) {
    $each(`"one\0two\0"|"one\0six\0"|"one\0two\0ten\0"|"one\0"|"one\0\0two\0"`);
    if (n)
        say(`"two"|"one"|"six"`);
}
""", r"""
APART void $between(const char *from, const char *to) {
    show(to - from);
    while (to > from)
        show(*--to);
}
void $run(int n) {
    const char *text = `"abcdefgh"|"xbcdefgh"|"abcdefgx"|"abcdefghi"`;
    $between(text + `0..3`, text + `4..9` - n);
}
""", r"""
/* Read backwards from a pointer to the middle or the end. */
APART void $back(const char *end, int count) { while (count--) show(*--end); }
void $run(int n) {
    $back(&`"north-east"|"south-east"|"north-west"`[`6..10`], 5 + n);
    if (n)
        say(`"east"|"-east"|"west"`);
}
""", r"""
APART void $wide(const __WCHAR_TYPE__ *text) { while (*text) show(*text++); }
APART void $half(const __CHAR16_TYPE__ *text) { while (*text) show(*text++); }
void $run(int n) {
    if (n)
        $wide(`L"wide"|L"wade"|L"w"|L"wider"|L"ide"|L"w\x100"`);
    else
        $half(`u"half"|u"halt"|u"h"|u"alf"|u"h\x2000z"`);
    say(`idle "w"|"h"|"other"`);
}
""", r"""
static const char *`fixed const|` $names[] = {`list 4 "in"|"begin"|"login"|"out"|"logout"|""`};
static const struct { char tag[4]; const char *text; } $rows[] = {
    {`"ab"|"ac"|"abcd"`, `"first"|"thirst"|"st"`}, {"cd", `"second"|"cond"`}};
void $run(int n) {
    say(hide($names)[n]);
    say(hide($names)[n + 2]);
    printf("%.4s %s\n", hide($rows)[n].tag, hide($rows)[n].text);
}
""", r"""
APART void $bytes(const char *data, int size) { while (size--) show(*data++); }
void $run(int n) {
    $bytes(`"PK\0\1\2\3"|"PK\0\1\2\4"|"PK\0\0\2\3"|"PK\0abc"|"PK\0abd"`, hide(4 + 2 * n));
    show(`"0123456789abcdef"|"0123456789ABCDEF"|"123456789abcdefg"`[hide(n * 11)]);
    show(`"\0\1\1\2"|"\0\1\2\2"|"\0\2\1\2"`[hide(n + 1)]);
}
""", r"""
/* The index is folded into an address before the string, where another one lies. */
APART int $letter(long code) { return `"abcdefghijkl"|"abcdefghijkx"`[code - `20..28`]; }
void $run(int n) {
    say(`"a long enough text that lies before it"|"a long enough text that lies before us"`);
    show($letter(hide(28 + n)));
    show($letter(hide(31)));
}
""", r"""
void $other(int n);
void $run(int n) { say(`"shared tail"|"tail"|"bared tail"`); if (n) $other(n); }
//== other
void $other(int n) {
    char copy[32] = `"a text that fills the copy"|"a text that fills the cozy"|"a text"`;
    say(hide(copy));
    say(`"tail"|"shared tail"|"ail"|"mail"`);
}
""", r"""
/* Both literals stay, and end alike. */
KEPT static const char *const $both[] = {
    "ab\0x", "cd\0x", "\1\2abc", "\2\1abc", "left-x", "lift-x"};
void $run(int n) {
    show(hide(`"ab\0x"|"cd\0x"` + `2..3`)[-1]);
    n ? show(hide(`"\1\2abc"|"\2\1abc"` + 2)[-1]) : show(hide(`"left-x"|"lift-x"` + 4)[-3]);
    say(`"abc"|"-x"`);
}
""", r"""
/* The test reads both literals from their starts too, which accounts for all their bytes. */
void $run(int n) {
    say("left-x");
    say("lift-x");
    say("one\0tail");
    say("two\0tail");
    if (n)
        show(hide(`"left-x"|"lift-x"` + `fixed 2..5`)[-1] + hide(`"left-x"|"lift-x"` + 2)[-1]);
    else
        show(hide(`"one\0tail"|"two\0tail"` + 4)[-2]);
}
"""]
