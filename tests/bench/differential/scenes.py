"""Puts three scenes together as the template of a program.

A scene is a piece of template that defines `void $run(int n)`, where n is 0 or 1. The `$` becomes a
prefix of the scene's own. Its text goes into the main file, up to a line such as `//== one`, which
names another file; see `build_kinds.BINARIES`.
"""
import re
from random import Random
from typing import Sequence

from differential.templates import PART_SEPARATOR, Template

LETTERS = "abc"
# Each pair of characters runs a scene with a value for n.
ARGUMENTS = ["a0", "b0", "c0", "a1", "b1", "c1b0a0"]
FILE_HEADING = re.compile(r"^//== (\w+)\n", re.M)

# Headers would take longer to compile than the rest. hide() keeps a value from the optimiser.
PRELUDE = """\
#ifdef __cplusplus
#define __auto_type auto
extern "C"
#endif
int printf(const char *, ...);
#define APART __attribute__((noinline))
#define KEPT __attribute__((used))
#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
#define hide(value) ({ __auto_type hidden = (value); __asm__ volatile("" : "+r"(hidden)); hidden; })
static APART __attribute__((unused)) void show(long value) { printf("%ld\\n", value); }
static APART __attribute__((unused)) void say(const char *text) { printf("<%s>\\n", text); }
"""

# What no test uses, and is there to move the rest.
FILLERS = [
    "KEPT static void $spare(void) { `idle |show(1);|show(1); show(2); show(3); show(4);` }\n",
    'KEPT static void $spare(void) { __asm__(".fill 16 * `idle 0..5`, 1, 0x90"); }\n',
    'KEPT static void $spare(void) { say(`idle "x"|"spare"|"a spare text"|"one more spare text"`);'
    " }\n",
    "KEPT static const int $spare[4 * `idle 1..9`] = {1};\n",
    "KEPT static int $spare[2 * `idle 1..17`] = {1};\n",
    "KEPT static long $spare[`idle 1..17`];\n",
]

MAIN = """\
int main(int count, char **words)
{
    for (const char *step = words[count - 1]; *step; step += 2) {
        if (*step == 'a')
            a_run(step[1] - '0');
        else if (*step == 'b')
            b_run(step[1] - '0');
        else
            c_run(step[1] - '0');
    }
    return 0;
}
"""


def _prefixed(text: str, prefix: str) -> str:
    return re.sub(r"\$(?=[A-Za-z])", prefix, text)


def assemble(scenes: Sequence[str], random: Random, suffix: str = ".c",
             kind: type[Template] = Template) -> Template:
    parts: dict[str, list[str]] = {}
    for letter, scene in zip(LETTERS, random.sample(scenes, len(LETTERS))):
        pieces = ["main", *FILE_HEADING.split(scene.lstrip("\n"))]
        for name, text in zip(pieces[::2], pieces[1::2]):
            fillers = [_prefixed(filler, f"{letter}{number}_")
                       for number, filler in enumerate(random.sample(FILLERS, 2))]
            parts.setdefault(name, [PRELUDE]).extend([*fillers, _prefixed(text, f"{letter}_")])
    return kind({name + suffix: PART_SEPARATOR.join([*texts, MAIN if name == "main" else ""])
                 for name, texts in parts.items()}, ARGUMENTS)
