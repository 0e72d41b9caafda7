"""Under `trust line-numbers`, a line number may move. A constant that moves with it may not."""
import re
from random import Random

from differential import scenes
from differential.build_kinds import BuildKind
from differential.templates import Filling, Sources, Template

SETTINGS = "trust line-numbers\n"
# No output depends on a line number. @3 becomes a literal that is 3 more than its line. The study
# keeps no sources, without which a constant that is its very line cannot be told.
FOLLOWS_LINE = re.compile(r"@(-?\d+)")
GAP = "`|\n|\n\n|\n\n\n`"
LOG = """
static volatile long $last;
static APART void $log(const char *file, int line) { $last = *file + line; }
KEPT static APART void $check(const char *file, int line, long n) { $log(file, line); show(n); }
"""
SCENES = [LOG + scene.replace("GAP", GAP) for scene in [r"""
GAP static APART void $near(void) { $log(__FILE__, __LINE__); show(@`fixed 2..9`); }
GAP static APART void $plain(void) { $log(__FILE__, __LINE__); show(`1..3`); }
void $run(int n) { if (n) $near(); else $plain(); }
""", r"""
#define $CHECK(value) $check(__FILE__, __LINE__, value)
GAP static APART void $both(void) { $CHECK(@`fixed 1..9`); }
GAP static APART void $long(int n) {
    $CHECK(n +
           `1..3`);
}
void $run(int n) { if (n) $both(); else $long(n); }
""", r"""
struct $Site { const char *file; int line, level; };
static APART void $at(const struct $Site *at) { $last = hide(at)->line; show(hide(at)->level); }
GAP static const struct $Site $one = {__FILE__, __LINE__, @`fixed 0..3`};
GAP static const struct $Site $two = {__FILE__, __LINE__, `1..3`};
void $run(int n) { $at(n ? &$one : &$two); }
""", r"""
#define $TEXT(x) #x
#define $SPELL(x) $TEXT(x)
static APART void $where(const char *text) { $last = *hide(text); }
GAP static APART void $spelt(void) { $where("a:" $SPELL(__LINE__)); say("b:@`fixed 2..9`"); }
GAP static APART void $other(void) { $where("c:" $SPELL(__LINE__)); say("d:`1..3`"); }
void $run(int n) { if (n) $spelt(); else $other(); }
""", r"""
GAP static APART void $below(int n) { $last = __LINE__; show(n + 100 > @-3); show(@-9); }
GAP static APART void $sum(int n) { $last = __LINE__; show(hide(n) + @0); }
void $run(int n) { if (n) $below(n); else $sum(n); }
"""]]


class FollowingTemplate(Template):
    def fill(self, fillings: list[Filling]) -> Sources:
        return {name: FOLLOWS_LINE.sub(
            lambda found: str(found.string.count("\n", 0, found.start()) + 1 + int(found[1])), text)
            for name, text in super().fill(fillings).items()}


def template(random: Random) -> Template:
    return scenes.assemble(SCENES, random, kind=FollowingTemplate)


def allows(kind: BuildKind) -> bool:
    return not kind.is_stripped
