"""A library may differ, if each symbol that a test used is still bound to the same thing."""

SCENES = [r"""
/* The program may interpose a function of the library. */
`|int $hook(void) { return 1; }|__attribute__((visibility("hidden"))) int $hook(void) { return 1; }`
int $call(int n);
void $run(int n) { show($call(n)); }
//== one
// flags: `|-Wl,-Bsymbolic-functions`
`|static|__attribute__((visibility("protected")))|__attribute__((weak))`
APART int $hook(void) { return hide(`2..3`); }
int $call(int n) { return n ? 0 : $hook() + 10; }
""", r"""
/* The program has copies of the library's variables. */
extern int $level, $limit, $table[];
int $read(void);
void $run(int n) { `$level|$limit` += 10; show(n ? $read() : $table[`0..2`] + $limit); }
//== one
`idle |int $added[5] = {1};`
int $level = `1..2`, $limit = `1..2`, $table[`3..5`] = {`list 3 1..5`};
int $read(void) { return `$level|$limit`; }
""", r"""
/* The first of two libraries may come to define it. */
int $find(void), $other(void);
void $run(int n) { show(n ? $other() : $find()); }
//== one
int `$unused|$find|$fine`(void) { return `1..2`; }
//== two
int $find(void) { return `3..4`; }
int $other(void) { return hide(`&$find|&$other`) == $other ? 0 : $find() + 10; }
""", r"""
/* Weak references, to what may or may not be there. */
int $ask(int n);
`|int $offered = 5;|int $offered = 6;`
void $run(int n) { show($ask(n)); }
//== one
extern int $offered __attribute__((weak));
int $optional(void) __attribute__((weak));
int $ask(int n) { return n ? (&$offered ? $offered : -1) : $optional ? $optional() : -`1..2`; }
//== two
`|__attribute__((visibility("hidden")))` int `$optional|$optimal`(void) { return `7..8`; }
""", r"""
/* A function has one address in all modules. */
void $one(void), $two(void);
int $is_one(void (*)(void));
void (*$chosen(void))(void);
void $run(int n) { show(n ? $is_one(`$one|$two`) : $chosen() == `$one|$two`); }
//== one
`idle order void $one(void) { show(1); }|void $two(void) { show(2); }`
int $is_one(void (*function)(void)) { return function == `$one|$two`; }
void (*$chosen(void))(void) { return `$one|$two`; }
""", r"""
/* Calls through stubs, whose order follows the imports. */
int $first(int), $second(int), $third(int);
KEPT static int $unused(void) { return `idle 0|$third(1)|$second(1) + $first(2)`; }
int $back(int x) { return x * `2..3`; }
void $run(int n) { show(`$first|$second|$third`(n)); if (n) show(`$first|$second`(5)); }
//== one
int $back(int);
int $first(int x) { return x + `1..2`; }
int $second(int x) { return $back(x) + 20; }
int $third(int x) __attribute__((alias(`"$first"|"$second"`)));
""", r"""
/* Tables that the library hands out, with pointers into both modules. */
struct $entry { const char *name; int *value; };
extern const struct $entry $entries[];
const struct $entry *$entry_at(int at);
int $ours = `1..2`;
void $run(int n) {
    const struct $entry *entry = n ? $entry_at(`0..1`) : &$entries[`0..1`];
    $ours += 10;
    say(entry->name);
    show(*entry->value);
}
//== one
extern int $ours;
int $theirs[2] = {1, `2..3`};
const struct $entry { const char *name; int *value; } $entries[] = {
    {`"one"|"none"`, `&$ours|$theirs|$theirs + 1`}, {"two", `&$ours|$theirs`}};
const struct $entry *$entry_at(int at) { return &$entries[at]; }
""", r"""
/* A definition in the program takes the place of the C library's. */
// flags: -fno-builtin
long labs(long), $distance(long);
`|long labs(long x) { return 42; }|long llabs(long x) { return 42; }`
void $run(int n) { show(n ? labs(-3) : $distance(-4)); }
//== one
// flags: -fno-builtin
long labs(long), llabs(long);
long $distance(long x) { return `labs|llabs`(x); }
"""]
