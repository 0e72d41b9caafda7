"""Random expressions of every width, whose edits the normal forms of terms must not hide."""
from random import Random

from differential import scenes
from differential.respelling import favours, with_rare_branches
from differential.templates import Template

__all__ = ["favours", "template"]

TYPES = ["signed char", "unsigned char", "short", "unsigned short", "int", "unsigned", "long",
         "unsigned long"]
OPERATORS = ["+", "-", "*", "&", "^"]
RELATIONS = ["<", "<=", ">", ">=", "==", "!="]
CONSTANTS = ["0", "1", "2", "5", "6", "-1", "127", "128", "255", "256", "65535", "0x7fffffff",
             "0xffffffffL", "0x100000000L"]
SHIFTS = ["1", "2", "8", "32"]
NAMES = ["a", "b", "c"]

SCENE = """
// flags: -fwrapv -w
APART long $work({0} a, {1} b, {2} c, {3} *at) {{
    long kept = {4};
    RARELY(a, b, c);
    if ({5})
        *at = {6};
    else
        a = {7};
    return kept * 3 + {8};
}}
void $run(int n) {{
    static const long values[] = {{0, 1, 5, 6, -1, 127, 128, -0x80000000L, 0xffffffffL,
                                  0x1234567801}};
    unsigned long sum = 0;
    for (int i = 0; i < (n ? 1000 : 1); i++) {{
        {3} stored = 3;
        sum = sum * 31 + $work(hide(values[i % 10]), hide(values[i / 10 % 10]),
                               hide(values[i / 100]), hide(&stored));
        sum = sum * 31 + stored;
    }}
    show(sum);
}}
"""


def _hole(options: list[str], random: Random) -> str:
    one, other = random.sample(options, 2)
    return random.choice([one, f"`{one}|{other}`"])


def _condition(depth: int, random: Random) -> str:
    return f"({_value(depth, random)} {_hole(RELATIONS, random)} {_value(depth, random)})"


def _value(depth: int, random: Random) -> str:
    if depth == 0:
        return _hole(random.choice([NAMES, NAMES, [*NAMES, "*at"], CONSTANTS]), random)
    one, other = _value(depth - 1, random), _value(random.randrange(depth), random)
    real = _hole(["float", "double"], random)
    return random.choice([
        f"({one} {_hole(OPERATORS, random)} {other})",
        f"({one} {_hole(OPERATORS, random)} {other})",
        f"({_hole(TYPES, random)}){one}",
        f"((unsigned long){one} {_hole(['<<', '>>'], random)} {_hole(SHIFTS, random)})",
        f"({one} >> ({other} & {_hole(['7', '15'], random)}))",
        f"({one} {_hole(['/', '%'], random)} (({other} & 15) + {_hole(['1', '2'], random)}))",
        f"(long)(({real})(short){one} {_hole(['+', '-', '*'], random)} (short){other} / ({real})3)",
        f"({_condition(0, random)} ? {one} : {other})",
        _condition(depth - 1, random)])


def _scene(random: Random) -> str:
    return with_rare_branches(SCENE.format(
        *(random.choice(TYPES) for _ in range(4)), _value(2, random), _condition(1, random),
        *(_value(random.choice([1, 2]), random) for _ in range(3))))


def template(random: Random) -> Template:
    return scenes.assemble([_scene(random) for _ in scenes.LETTERS], random)
