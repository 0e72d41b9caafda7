"""What the generators that are aimed at the comparison by value share.

That comparison comes into play only where the instructions differ. So each of their functions has
a branch that no test takes, and whose edits give the rest other registers and another frame.
"""
import re

from differential.build_kinds import BuildKind

MARK = re.compile(r"RARELY\((.*?)\);")


def favours(kind: BuildKind) -> bool:
    return kind.level != "-O0"


def _rare_branch(mark: re.Match[str]) -> str:
    uses = [f"show((long){name.strip()});" for name in mark[1].split(",")]
    bodies = ["show(0);", uses[0], " ".join(uses), " ".join(reversed(uses)),
              "volatile long room[5]; room[hide(1)] = 1; show(room[1]);",
              "long p = hide(1L), q = hide(2L), r = hide(3L), s = hide(4L), t = hide(5L); "
              f"show(p); show(q); show(r); show(s); show(t); show(p + q + r + s + t); {uses[-1]}"]
    return f"if (__builtin_expect(hide(0), 0)) {{ `{'|'.join(bodies)}` }}"


def with_rare_branches(text: str) -> str:
    """Each `RARELY(a, b);` becomes such a branch, which may keep those variables alive."""
    return MARK.sub(_rare_branch, text)
