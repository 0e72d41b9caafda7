"""Draws mutants from a seed. Nothing that rts-offline says has any part in the choice."""
import itertools
import random
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Iterator

from c_source import Source, compiled_lines
from commands import BenchError, run
from gcov import Coverage
from mutations import CODE_MUTATIONS, MUTATIONS
from subject import Subject

EXECUTED_SHARE = 0.9
MAX_FRUITLESS_DRAWS = 20000

Site = tuple[Source, int]


@dataclass(frozen=True)
class Mutant:
    kind: str
    file: str
    line: int
    old: str
    new: str

    @property
    def edit(self) -> tuple[str, int, str]:
        return self.file, self.line, self.new

    def apply(self, contents: str) -> str:
        lines = contents.split("\n")
        lines[self.line - 1] = self.new
        return "\n".join(lines)


class Sites:
    """The lines that can be mutated. `folder` holds the subject's sources."""

    def __init__(self, subject: Subject, folder: Path, coverage: Coverage) -> None:
        self.executed: list[Site] = []
        self.unexecuted: list[Site] = []
        self.outside_code: list[Site] = []
        self.tables: list[list[Site]] = []
        for name in subject.mutable:
            source = coverage.sources[name]
            lines = compiled_lines(name, run(["gcc", *subject.flags, "-E", name], folder).stdout)
            for line in sorted(lines):
                tests = coverage.of_line(name, line)
                (self.outside_code if tests is None else
                 self.executed if tests else self.unexecuted).append((source, line))
            tables = ([(source, n) for n in table if n in lines] for table in source.tables())
            self.tables += filter(None, tables)

    def choose(self, kind: str, generator: random.Random) -> list[Site]:
        """The lines from which to take the next mutant of a kind."""
        if kind == "table entry":
            return generator.choice(self.tables)
        code = self.executed if generator.random() < EXECUTED_SHARE else self.unexecuted
        if kind in CODE_MUTATIONS:
            return code
        if kind == "string":
            return [*code, *itertools.chain(*self.tables)]
        return code + self.outside_code


def _stream(sites: Sites, kind: str, seed: str) -> Iterator[Mutant]:
    """Distinct mutants of one kind, until no more can be found."""
    generator = random.Random(f"{seed} {kind}")
    seen = set()
    fruitless = 0
    while fruitless < MAX_FRUITLESS_DRAWS:
        lines = sites.choose(kind, generator)
        for source, line in generator.sample(lines, len(lines)):
            if edits := list(MUTATIONS[kind](source, line)):
                start, end, text = generator.choice(edits)
                old = source.text[line]
                mutant = Mutant(kind, source.name, line, old, old[:start] + text + old[end:])
                if mutant not in seen:
                    seen.add(mutant)
                    fruitless = 0
                    yield mutant
                break
        fruitless += 100


def draw(sites: Sites, seed: str, count: int, is_viable: Callable[[Mutant], bool],
         pool: Executor) -> list[Mutant]:
    """Takes the kinds in turn, and replaces each mutant that is not viable by the next of its kind.
    A kind that runs out hands its turns to the first kind."""
    streams = {kind: _stream(sites, kind, seed) for kind in MUTATIONS}
    spare = next(iter(streams.values()))
    seen = set()

    def take(kind: str) -> Mutant:
        for mutant in itertools.chain(streams[kind], spare):
            if mutant.edit not in seen:
                seen.add(mutant.edit)
                return mutant
        raise BenchError(f"cannot find {count} different mutants")

    mutants: list[Mutant] = []
    wanted = list(itertools.islice(itertools.cycle(MUTATIONS), count))
    while wanted:
        drawn = [take(kind) for kind in wanted]
        verdicts = list(pool.map(is_viable, drawn))
        mutants += itertools.compress(drawn, verdicts)
        wanted = [kind for kind, is_kept in zip(wanted, verdicts) if not is_kept]
    return mutants
