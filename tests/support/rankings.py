"""What the tests of `localize` share."""
from collections.abc import Iterable

from project import Project


def record(project: Project, commands: Iterable[str], *options: str, status: int = 1) -> None:
    project.write("tests.txt", "".join(f"{command}\n" for command in commands))
    project.rts("record", "--tests", "tests.txt", *options, status=status)


def ranked(project: Project, *options: str) -> dict:
    return project.json("localize", "--top=0", *options)
