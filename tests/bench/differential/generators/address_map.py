"""Without a replay, all is taken to have moved by one map of addresses. These edits keep the size
of the data, so that the map applies, and move the code under it."""
from differential.build_kinds import BuildKind


def favours(kind: BuildKind) -> bool:
    return kind.is_pie


SCENES = [r"""
/* Functions of one size trade names or places. */
enum { `order $ONE|$TWO|$THREE` };
`idle order APART int $f(int x) { return x + 11; }|APART int $g(int x) { return x + 12; }`
APART int `$name=$h|$i`(int x) { return x + 13 + $ONE; }
void $run(int n) { show(`$f|$g`(hide(n))); if (n) show(`$name`(hide(n))); }
""", r"""
/* One function grows in the middle, and ends as it did. */
APART void $work(int n) {
    show(1);
    if (n `==|!=` 1) {
        show(2); `|show(2);|show(2); show(2);|return;`
    }
    `|show(3);|if (n) show(3);`
    show(3);
}
void $run(int n) { $work(hide(n)); }
""", r"""
/* Distances to functions, from the entry or from the table. They may stay as the functions move. */
`order KEPT APART int $f(void) { return 11; }|KEPT APART int $g(void) { return 12; }`
__asm__(".pushsection .rodata\n.balign 4\n.globl $table\n$table:\n"
        ".long `$f|$g` - $table, `$f|$g` - $table, `$f|$g` - .\n"
        "`fixed |.type $table, @object; .size $table, 12`\n.popsection");
extern const int $table[];
void $run(int n) {
    const int *entry = hide($table) + (n ? 2 : hide(`0..1`));
    show(((int (*)(void))((long)(n ? entry : $table) + *entry))());
}
""", r"""
/* Distances to data, which may stay as the data trade places. */
`order KEPT const int $x = 21;|KEPT const int $y = 22;`
`order KEPT int $v = 23;|KEPT int $w = 24;`
__asm__(".pushsection .rodata\n.balign 4\n.globl $links\n$links:\n"
        ".long `$x|$y` - ., `$v|$w` - .\n.popsection");
extern const int $links[];
void $run(int n) { const int *link = hide($links) + n; show(*(int *)((long)link + *link)); }
""", r"""
/* Constants among the code, and code that runs on into the next function. */
__asm__(".pushsection .text\n.fill `idle 0..20`, 1, 0xcc\n"
        ".globl $entry, $rest, $load\n.type $entry, @function\n.type $rest, @function\n"
        "$entry: add $`1..3`, %edi\n`|inc %edi|jmp 1f`\n.size $entry, . - $entry\n"
        "$rest: add $10, %edi\n1: mov %edi, %eax\nret\n.size $rest, . - $rest\n"
        ".type $load, @function\n$load: lea 2f(%rip), %rax\nmov (%rax,%rdi,4), %eax\nret\n"
        "2: .long `list 2 0x90909090|0x90909091|0xc3|7`\n.size $load, . - $load\n.popsection");
int $entry(int), $rest(int), $load(long);
void $run(int n) { show(n ? `$entry|$rest`(1) : $load(`0..1`)); }
""", r"""
/* Equal functions, each with its own variable. */
#define $COUNTER(name) APART int name(void) { static int calls; return ++calls; }
`idle order $COUNTER($f);|$COUNTER($g);|$COUNTER($h);`
int (*$calls[])(void) = {`list 2 $f|$g|$h`};
void $run(int n) { show(`$f|$g|$h`()); show(hide($calls)[n]()); show(`$f|$g`()); }
""", r"""
/* The cases move under a table whose bytes may stay. */
APART void $step(int code) {
    switch (code) {
    `order case 0: show(10); break;|case 1: show(11); break;|case 2: show(12); break;`
    case 3: say("3"); `|show(3);` break;
    `order case 4: say("4");|case 5: show(15);`
    }
    show(code);
}
void $run(int n) { for (int i = n; i < 6; i += 2) $step(hide(i)); }
"""]
