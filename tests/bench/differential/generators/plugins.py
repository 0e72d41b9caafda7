"""A plug-in may differ, if it still loads, binds and unloads as it did."""

DECLARATIONS = r"""
#include <dlfcn.h>
// flags: -D_GNU_SOURCE -rdynamic -ldl
static int $call(void *plugin, const char *name) {
    int (*function)(void) = plugin ? dlsym(plugin, name) : 0;
    return function ? function() : plugin ? -1 : -2;
}
"""
SCENES = [DECLARATIONS + scene for scene in [r"""
void $run(int n) {
    void *plugin = dlopen("bin/plugin.so", RTLD_LAZY);
    show($call(plugin, n ? "$open" : `"$close"|"$flush"`));
}
//== plugin
`|static|__attribute__((visibility("hidden")))` int $open(void) { return `1..2`; }
int `$close|$flush|$closed`(void) { return `3..4`; }
""", r"""
/* A function that nothing calls may need a symbol that is not there. */
`|int $helper(void) { return 1; }`
void $run(int n) {
    void *plugin = dlopen("bin/extra.so", n ? RTLD_LAZY : RTLD_NOW);
    show($call(plugin, "$check"));
    if (plugin)
        dlclose(plugin);
}
//== extra
// flags: `-Wl,-z,lazy|-Wl,-z,now`
int $helper(void) `|__attribute__((weak))`;
int $unused(void) { return `$helper()|0`; }
int $check(void) { return `5..6`; }
""", r"""
/* Whether it is really unloaded shows in its variables. */
void $run(int n) {
    for (int i = 0; i <= n; i++) {
        void *plugin = dlopen("bin/plugin.so", RTLD_LAZY);
        show($call(plugin, "$count"));
        if (plugin)
            dlclose(plugin);
    }
}
//== plugin
// flags: `|-Wl,-z,nodelete`
__asm__(".pushsection .data\n.globl $tag\n.type $tag, `@object|@gnu_unique_object`\n"
        "$tag: .long 0\n.size $tag, 4\n.popsection");
extern int $tag;
int $count(void) { static int calls = `0..1`; return ++calls + $tag; }
""", r"""
/* Looked up in the program, and in all that is loaded. */
`|static|__attribute__((visibility("hidden")))` KEPT int $setting = `1..2`;
int `$hook|$hock`(void) { return `3..4`; }
void $run(int n) {
    int *setting = n ? dlsym(RTLD_DEFAULT, "$setting") : 0;
    show(setting ? *setting : $call(dlopen(0, RTLD_LAZY), "$hook"));
}
""", r"""
/* One plug-in may use what another has made global. */
void $run(int n) {
    dlopen("bin/plugin.so", RTLD_LAZY + (n ? RTLD_LOCAL : RTLD_GLOBAL));
    show($call(dlopen("bin/extra.so", RTLD_LAZY), "$ask"));
}
//== plugin
int `$service|$servant`(void) { return `1..2`; }
//== extra
int $service(void) __attribute__((weak));
`|int $service(void) { return 7; }`
int $ask(void) { return hide(&$service) ? $service() : `8..9`; }
""", r"""
/* The loader has little room for thread-local data of this model. */
void $run(int n) { show(n ? 0 : $call(dlopen("bin/plugin.so", RTLD_LAZY), "$answer")); }
//== plugin
__thread char $room[`8|64|100000`]
    __attribute__((tls_model(`"initial-exec"|"global-dynamic"`)));
char *$unused(void) { return $room; }
int $answer(void) { return `1..2`; }
""", r"""
/* A variable that is not there stops even a lazy load. */
`int $offered = 1;|int $offered = 2;|`
void $run(int n) { show($call(dlopen("bin/extra.so", RTLD_LAZY), n ? "$peek" : "$plain")); }
//== extra
extern int $offered `|__attribute__((weak))`;
int $peek(void) { return `0|hide(&$offered) ? $offered : 9`; }
int $plain(void) { return `3..4`; }
"""]]
