"""Source text with holes. Filling the holes gives a program, and filling a few anew gives an edit.

A hole stands between backquotes:

    `a|b|`              one of these texts; the last here is empty
    `1..9`              a number in this range
    `list 4 1..9`       four such numbers, or texts, with commas; an edit changes one or swaps two
    `order a|b|c`       all of these in some order, with commas unless they end in ; or }
    `size=1..9`         a hole with a name; `size` repeats its text further on

A word in front, after any name, says how it is used:

    `fixed 1..9`        differs between programs, but no edit changes it
    `idle 1..9`         does not change what the program does, only where things lie
    `first a|b`         is `a` in the original, for a choice on which a test may fail

A line `//--` separates parts of a file. An edit may reorder all but the first and the last.
Every way to fill a template must give a deterministic program without undefined behaviour.
"""
import re
from dataclasses import dataclass
from random import Random
from typing import Mapping

HOLE = re.compile(r"`([^`]*)`")
SYNTAX = re.compile(r"(?:(\w+)=(?!=))?(?:(fixed|idle|first) )?(?:(order) |list (\d+) )?(.*)", re.S)
RANGE = re.compile(r"(-?\d+)\.\.(-?\d+)")
PART_SEPARATOR = "//--\n"
# How many aimed holes an edit changes, and how many idle ones. A lone change may be decided without
# a replay; one among idle changes must be told from them.
EDIT_SIZES = [(1, 0)] * 7 + [(1, 1)] * 5 + [(1, 3)] * 4 + [(2, 0), (2, 2), (3, 1), (0, 2)]
REORDERED_SHARE = 0.15

Sources = dict[str, str]  # the text of each file
Filling = tuple[int, ...]  # indices into a hole's options


@dataclass(frozen=True)
class Hole:
    use: str  # "aimed", "fixed", "idle" or "first"
    options: tuple[str, ...]
    length: int
    is_order: bool

    def draw(self, random: Random) -> Filling:
        indices = range(len(self.options))
        if self.use == "first":
            return tuple(indices) if self.is_order else (0,) * self.length
        return tuple(random.sample(indices, len(indices)) if self.is_order
                     else random.choices(indices, k=self.length))

    def redraw(self, filling: Filling, random: Random) -> Filling:
        items = list(filling)
        if self.is_order or (self.length > 1 and random.random() < 0.25):
            one, other = random.sample(range(len(items)), 2)
            items[one], items[other] = items[other], items[one]
        else:
            at = random.randrange(len(items))
            reach = random.choice([1, 4, len(self.options)])
            items[at] = random.choice([index for index in range(len(self.options))
                                       if 0 < abs(index - items[at]) <= reach])
        return tuple(items)

    def text(self, filling: Filling) -> str:
        are_statements = self.options[0].rstrip().endswith((";", "}")) and self.is_order
        return (" " if are_statements else ", ").join(self.options[index] for index in filling)


class Template:
    def __init__(self, files: Mapping[str, str], arguments: list[str]) -> None:
        """The program runs once with each of `arguments`; those runs are its tests."""
        self.arguments = arguments
        self.settings = ""  # the text of .rtscov.conf
        self._holes: list[Hole] = []
        self._named: dict[str, int] = {}
        # Plain text, and the numbers of holes.
        self._files = {name: [self._add_hole(piece) if at % 2 else piece
                              for at, piece in enumerate(HOLE.split(text))]
                       for name, text in files.items()}

    def _add_hole(self, text: str) -> int:
        if text in self._named:
            return self._named[text]
        name, use, order, length, body = SYNTAX.fullmatch(text).groups()
        if bounds := RANGE.fullmatch(body):
            options = tuple(map(str, range(int(bounds[1]), int(bounds[2]) + 1)))
        else:
            options = tuple(re.split(r"(?<!\|)\|(?!\|)", body))
        assert len(options) > 1, f"`{text}` leaves no choice"
        if name:
            self._named[name] = len(self._holes)
        self._holes.append(Hole(use or "aimed", options, int(length or 1), bool(order)))
        return len(self._holes) - 1

    def draw(self, random: Random) -> list[Filling]:
        return [hole.draw(random) for hole in self._holes]

    def fill(self, fillings: list[Filling]) -> Sources:
        return {name: "".join(piece if isinstance(piece, str)
                              else self._holes[piece].text(fillings[piece]) for piece in pieces)
                for name, pieces in self._files.items()}

    def edit(self, original: list[Filling], random: Random) -> Sources:
        fillings = list(original)
        aimed, idle = random.choice(EDIT_SIZES)
        for uses, count in ((("aimed", "first"), aimed), (("idle",), idle)):
            numbers = [number for number, hole in enumerate(self._holes) if hole.use in uses]
            for number in random.sample(numbers, min(count, len(numbers))):
                fillings[number] = self._holes[number].redraw(fillings[number], random)
        sources = self.fill(fillings)
        if idle and random.random() < REORDERED_SHARE:
            return {name: _reordered(text, random) for name, text in sources.items()}
        return sources


def _reordered(text: str, random: Random) -> str:
    parts = text.split(PART_SEPARATOR)
    parts[1:-1] = random.sample(parts[1:-1], len(parts[1:-1]))
    return PART_SEPARATOR.join(parts)
