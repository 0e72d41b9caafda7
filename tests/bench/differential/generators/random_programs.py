"""Aimed at no rule: the programs of the data-flow tests, with holes for operands and operators."""
import re
import sys
from pathlib import Path
from random import Random

from differential.templates import Template

sys.path.append(str(Path(__file__).parents[3] / "support"))

import random_c  # noqa: E402

# Any of the choices can stand where the pattern matches.
HOLES = {r"(?<![\w%] )(?<!\w)\du(?=[ )])": "1u|2u|3u|5u|8u",
         r"(?<!depth) [-+*^] ": " + | - | * | ^ ",
         r"==": "==|!=", r"\b[abc]\b": "a|b|c", r"\bg\d\b": "g0|g1|g2|g3",
         r"\b(?:left|right)\b": "left|right", r"\bf\d\b": "f0|f1|f2|f3|f4"}
PATTERN = re.compile("|".join(f"({pattern})" for pattern in HOLES))
STATEMENT = re.compile(r"^(?:SET|SHOW|if|r =|return).*", re.M)
ADDED_LOCAL = "unsigned r, `idle |added[2], |added[9], `"
SHOW_STATE = "".join(f"SHOW(0, {name});\n" for name in ["z", *random_c.SHARED] if name != "*p")


def template(random: Random) -> Template:
    head, functions, main = re.split(r"(?=unsigned f0\(int depth|int main)",
                                     random_c.program(random.getrandbits(32)))
    choices = list(HOLES.values())
    functions = STATEMENT.sub(
        lambda line: PATTERN.sub(lambda match: f"`{choices[match.lastindex - 1]}`", line[0]),
        functions).replace("unsigned r, ", ADDED_LOCAL)
    # With less depth, the tests differ more in what they run.
    main = main.replace("(2, x, &y)", "((int)x % 3, x, &y)")
    main = main.replace("return 0;", SHOW_STATE + "return 0;")
    return Template({"main.c": head + functions + main}, ["0", "3", "6", "1", "4", "8"])
