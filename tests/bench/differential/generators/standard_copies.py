"""A program may gain or lose a function that libstdc++ has too, if the library does not call it.

Each copy here behaves otherwise than the library's own, so that any call of it shows.
"""

SUFFIX = ".cc"
DECLARATIONS = r"""
#ifndef STRING
#define STRING "_ZNKSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEE"
#define COPY __attribute__((weak, visibility("default")))
struct String { char *text; unsigned long size; char room[16]; };
typedef long Search(String *, const char *, unsigned long);
Search find __asm__(STRING "4findEPKcm"), rfind __asm__(STRING "5rfindEPKcm");
#endif
"""
SCENES = [DECLARATIONS + scene for scene in (r"""
/* The library calls it from find, and not from rfind. */
long $search() __asm__(STRING "4findEPKcmm");
#if `0|1`
COPY long $search() { return `70..71`; }
#endif
static Search *$stored = `find|rfind|0`;
APART long $direct(String *one) { return `find|rfind|hide(&find)`(one, "b", 1); }
APART long $indirect(String *one) { return hide($stored) ? hide($stored)(one, "c", 2) : 9; }
void $run(int n) {
    String one = {one.room, 3, "abc"};
    show(n ? $direct(&one) : $indirect(&one));
}
""", r"""
/* The library never calls it. */
unsigned long $length(String *) __asm__(STRING "8max_sizeEv");
#if `0|1`
COPY APART unsigned long $length(String *) { return hide(`1..2`); }
#endif
void $run(int n) { String one = {one.room}; show(n ? $length(&one) : `3..4`); }
""", r"""
/* It is in a class's table, and the copy may be the same as the library's. */
char $widen(void *, char) __asm__("_ZNKSt5ctypeIcE8do_widenEc");
#if `0|1`
COPY char $widen(void *, char letter) { return letter + `0|0|1`; }
#endif
extern void *$table[] __asm__("_ZTVSt5ctypeIcE");
void $run(int n) { show(n ? ((char (*)(void *, char))hide($table + 0)[8])(0, 'a') : `5..6`); }
""", r"""
/* The copy is in a library, which comes before libstdc++. */
unsigned long $next(void *, unsigned long)
    __asm__("_ZNKSt8__detail20_Prime_rehash_policy11_M_next_bktEm");
struct $Answer { bool is_needed; unsigned long buckets; };
$Answer $need(void *, unsigned long, unsigned long, unsigned long)
    __asm__("_ZNKSt8__detail20_Prime_rehash_policy14_M_need_rehashEmmm");
void $run(int n) {
    struct { float load; unsigned long next; } policy = {1, 0};
    show(n ? $need(&policy, 1, 20, 1).buckets : `7|8|$next(&policy, 30)`);
}
//== one
unsigned long $next(void *, unsigned long)
    __asm__("_ZNKSt8__detail20_Prime_rehash_policy11_M_next_bktEm");
#if `0|1`
__attribute__((weak)) unsigned long $next(void *, unsigned long least) { return least + `90..91`; }
#endif
""")]
