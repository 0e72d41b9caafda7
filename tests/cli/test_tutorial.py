"""Follows docs/tutorial.md as a reader would, and compares all that is printed with the page."""
import os
import re
import textwrap
from pathlib import Path

from project import BUILD

PAGE = (Path(__file__).parents[2] / "docs/tutorial.md").read_text()
FILE = re.compile(r" as `(\S+)`:\n\n((?:    .*\n|\n)+)")
# A command, its output, and its exit status if the page asks for it.
STEP = re.compile(
    r"^    \$ (.*)\n((?:\n?    (?!\$ ).*\n)*)(?:    \$ echo \$\?\n    (\d+)\n)?", re.M)


def comparable(output):
    """Without what depends on the machine: times, what follows from them, the order that they
    give the tests, and how many places the loader looks in."""
    output = re.sub(r"(; left out \d+).*", r"\1", output)
    output = re.sub(r"\d+\.\d\d s\b|\d+ paths", "some", output)
    lines = re.sub(r"^\[\d+/", "[n/", output, flags=re.M).splitlines()
    return sorted(lines) if "[1/" in output else lines


def test_the_tutorial(project):
    project.environment["PATH"] = f"{BUILD}{os.pathsep}{os.environ['PATH']}"
    del project.environment["VALGRIND_LIB"]
    for name, text in FILE.findall(PAGE):
        project.write(name, text)
    steps = STEP.findall(PAGE)
    assert any(": #1 " in shown for _, shown, _ in steps)
    for command, shown, status in steps:
        printed = project.run(f"{command} 2>&1", status=int(status or 0)).stdout
        printed = printed.replace(str(project.root.resolve()), "/home/you/days")
        assert comparable(printed) == comparable(textwrap.dedent(shown)), command
