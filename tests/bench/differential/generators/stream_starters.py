"""A file may gain or lose the constructor of <iostream>, if another starts the streams as early.

The header would take long to compile, so these declare what it does.
"""

SUFFIX = ".cc"
DECLARATIONS = r"""
#ifndef STREAMS
namespace std {
struct ios_base { struct Init { Init(); ~Init(); }; static bool sync_with_stdio(bool); };
template <class> struct char_traits;
template <class C, class T> struct basic_ostream { basic_ostream &operator<<(long); };
extern basic_ostream<char, char_traits<char>> cout;
}
extern "C" long write(int, const void *, unsigned long);
#define STREAMS static std::ios_base::Init
#define HAVE_STARTED (*(void *volatile *)&std::cout != 0)
#endif
"""
SCENES = [DECLARATIONS + r"""
/* When they start. */
`|STREAMS $early;`
static long $had_started = HAVE_STARTED;
`|STREAMS $late;`
extern long $seen;
void $run(int n) { show(n ? $had_started : $seen); }
//== other
""" + DECLARATIONS + r"""
`|STREAMS $first;`
long $seen = HAVE_STARTED + `10..11`;
""", DECLARATIONS + r"""
/* When they are flushed. */
static bool $is_armed;
`|STREAMS $outer;`
static struct $Last { ~$Last() { if ($is_armed) write(1, "last", 4); } } $last;
`|STREAMS $inner;`
void $run(int n) {
    $is_armed = n;
    if (n && HAVE_STARTED) {
        std::ios_base::sync_with_stdio(false);
        std::cout << `1..2`L;
    }
}
"""] + [r"""
/* Files that do little else at start-up. Each has that once, though the scene is drawn twice. */
int $value(void);
void $run(int n) { show(n ? $value() : `1..2`); }
//== other
int $value(void) { return `3..4`; }
""" + "".join(f"""//== {name}
{DECLARATIONS}
#ifndef HAS_STARTER
#define HAS_STARTER
`|STREAMS $streams;`
` | | |KEPT static long $noise = write(1, "noise", 5);`
#endif
""" for name in ("front", "middle", "back"))] * 2
