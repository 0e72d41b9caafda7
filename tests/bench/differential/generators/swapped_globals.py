"""One global may stand for another, as after a rename, if no test can tell the two apart."""

SCENES = [r"""
`idle order int $x = 5;|int $y = 5;|int $z = 5;`
APART void $bump(void) { `$x|$y|$z` += 1; }
APART int $read(void) { return `$x|$y|$z`; }
void $run(int n) { $bump(); show($read()); if (n) show(`$x|$y` * 10 + `$y|$z`); }
""", r"""
static long `idle order $x|$y|$z`;
APART void $store(long *to, long value) { *to = value; }
void $run(int n) {
    $store(`&$x|&$y|&$z`, 1);
    if (n)
        $store(`&$x|&$y|&$z`, 2);
    show(`$x|$y|$z`);
}
""", r"""
/* Only the addresses count, as keys. */
`fixed static|` char `idle order $red|$green|$blue`;
static void *$keys[] = {`list 2 &$red|&$green|&$blue`};
APART int $is_red(void *key) { return key == `&$red|&$green`; }
void $run(int n) { show($is_red(hide($keys)[n])); show(hide($keys)[0] == hide($keys)[n]); }
""", r"""
/* A rename, with or without another value. */
int `$name=$old|$fresh|$newer` = `3..4`, `$other=$first|$second`[2] = {`list 2 3..4`};
APART int *$pick(int n) { return n ? &`$name` : `$other` + `0..1`; }
void $run(int n) { show(++*$pick(n)); show(`$name`); }
""", r"""
/* Two names for one variable, or two variables. */
int $real = 7;
`extern int $twin __attribute__((alias("$real")));|int $twin = 7;`
APART void $set(int *to) { *hide(to) = `8..9`; }
void $run(int n) { $set(n ? &$real : &$twin); show(*hide(&$real) * 10 + *hide(&$twin)); }
""", r"""
/* Statics with one name, in two functions and two files. */
static int $count = `1..2`;
int *$theirs(void);
APART int *$left(void) { static int count = 1; return &count; }
APART int *$right(void) { static int count = 1; return &count; }
APART int *$ours(void) { return &$count; }
void $run(int n) {
    ++*`$left|$right|$ours|$theirs`();
    show(n ? *`$left|$right`() : *`$ours|$theirs`());
}
//== other
static int $count = `1..2`;
int *$theirs(void) { return &$count; }
""", r"""
struct $node { struct $node *next; int value; };
extern struct $node $p, $q, $r;
struct $node $p = {`&$q|&$r|&$p`, 1}, $q = {`&$r|&$p|&$q`, 1}, $r = {`&$p|&$q|&$r`, `1..2`};
void $run(int n) {
    struct $node *at = hide(n ? &$p : `&$q|&$r`);
    for (int i = 0; i < 5; i++, at = at->next)
        show(at->value++);
}
""", r"""
/* Written in part before it is read, by the program and by the C library. */
int snprintf(char *, unsigned long, const char *, ...);
char $line[16] = `"0123456789"|"0123456x89"|"x123456789"`, $spare_line[16] = "0123456789";
struct { int `order low|high`; unsigned flag : 1, rest : 7; } $state = {1, 2, 0, `0..3`};
void $run(int n) {
    snprintf(`$line|$spare_line`, hide(4), "%d", n + 10);
    say(hide($line) + 3 * n);
    hide(&$state)->flag = 1;
    hide(&$state)->low = 9;
    show(n ? hide(&$state)->rest : hide(&$state)->high);
}
""", r"""
/* Constants with equal contents are still two objects. */
struct $kind { long size; };
struct $kind $int = {4}, $float = {4}, $long = {`4|8`};
APART struct $kind *$of(int n) { return n ? `&$int|&$float|&$long` : `&$int|&$float`; }
void $run(int n) { show($of(n)->size); show(hide($of(n)) == `&$int|&$float`); }
""", r"""
/* In the large code model, addresses are distances from one base. */
// flags: -mcmodel=large
`order static long $x[2] = {1, 2};|static long $y[2] = {3, 4};`
APART long *$pick(int n) { return n ? `$x|$y` : `$x|$y` + 1; }
void $run(int n) { show(++*hide($pick(n))); show(`$x|$y`[hide(0)]); }
""", r"""
/* Two variables trade places and some of their uses, so that those instructions stay. */
`#define $ONE $x
#define $OTHER $y|#define $ONE $y
#define $OTHER $x`
`fixed static|static __thread|` long $ONE[2], $OTHER[2];
APART void $set(long *to, long value) { hide(to)[1] = value; }
void $run(int n) { $set($x, 1); $set($y, 2); show(n ? hide($ONE)[1] : $OTHER[hide(1)]); }
"""]
