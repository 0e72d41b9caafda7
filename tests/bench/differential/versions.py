"""A generated program and its edits: built, and run natively.

Nothing here depends on rts-offline, so all of it outlives a new version of the selector. A version
is kept under a hash of its sources and commands, and several studies may share the folder.
"""
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Any

import machine_code
import native
from cache import key_of, remembered
from commands import BenchError, CommandFailed, run
from differential import build_kinds
from differential.build_kinds import BINARIES, FOLDER, PROGRAM, BuildKind
from differential.templates import Sources, Template

LIMITS = native.Limits(wall_seconds=600, cpu_seconds=5)
# Some edits repeat an earlier one, or compile to the same bytes.
ATTEMPTS_PER_EDIT = 3


@dataclass(frozen=True)
class Version:
    sources: Sources
    commands: dict[str, list[str]]
    folder: Path  # holds the binaries
    loaded: str  # a hash of what they load
    outcomes: native.Outcomes


class Versions:
    def __init__(self, template: Template, kind: BuildKind, seed: str, cache: Path) -> None:
        self.kind = kind
        self.tests = [native.Test(argument, (PROGRAM, argument)) for argument in template.arguments]
        self.settings = template.settings
        self._template = template
        self._seed = seed
        self._cache = cache
        self._fillings = template.draw(Random(seed))
        self.original = self._version(template.fill(self._fillings), None)
        if failed := native.failed(self.original.outcomes):
            raise BenchError(f"{' '.join(sorted(failed))} failed in {self.original.folder}")

    def rebuilt(self) -> Version:
        """The original with its lines moved, and built in another folder."""
        return self._version({name: f"\n{text}" for name, text in self.original.sources.items()},
                             self.original)

    def edits(self, count: int) -> list[Version]:
        """Up to `count` edits, whose binaries differ from the original's and from each other's."""
        random = Random(f"{self._seed} edits")
        distinct = {self.original.loaded: self.original}
        for _ in range(count * ATTEMPTS_PER_EDIT):
            edit = self._version(self._template.edit(self._fillings, random), self.original)
            distinct.setdefault(edit.loaded, edit)
            if len(distinct) > count:
                break
        return list(distinct.values())[1:]

    def require_repeatable(self, version: Version) -> None:
        if native.run_tests(self.tests, version.folder, LIMITS) != version.outcomes:
            raise BenchError(f"the tests vary from run to run in {version.folder}")

    def _version(self, sources: Sources, original: Version | None) -> Version:
        commands = self.kind.commands(sources)
        key = key_of(sources, commands, self.tests,
                     build_kinds.versions(self.kind.compiler, self.kind.linker))
        folder = self._cache / key[:2] / key
        facts = remembered(folder / "facts.json",
                           lambda: self._build_and_run(sources, commands, folder, original))
        return Version(sources, commands, folder, **facts)

    def _build_and_run(self, sources: Sources, commands: dict[str, list[str]], folder: Path,
                       original: Version | None) -> dict[str, Any]:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in sources.items():
            (folder / name).write_text(text)
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            try:
                _build(sources, commands, Path(scratch), original)
            except CommandFailed as error:
                raise BenchError(f"the program in {folder} does not build: {error}") from error
            outcomes = native.run_tests(self.tests, Path(scratch), LIMITS)
            if "timeout" in outcomes.values():
                raise BenchError(f"the program in {folder} does not end")
            (folder / FOLDER).mkdir(exist_ok=True)
            for target in commands:
                Path(scratch, target).rename(folder / target)
        loaded = [machine_code.segments_key(folder / name) for name in commands if name in BINARIES]
        return {"loaded": key_of(loaded), "outcomes": outcomes}


def _build(sources: Sources, commands: dict[str, list[str]], folder: Path,
           original: Version | None) -> None:
    """Like make, it builds only what has a command or an input that differs from the original's."""
    (folder / FOLDER).mkdir()
    for name, text in sources.items():
        (folder / name).write_text(text)
    changed = {name for name in sources if not original or sources[name] != original.sources[name]}
    for target, command in commands.items():
        if changed.isdisjoint(command) and command == original.commands[target]:
            shutil.copy(original.folder / target, folder / target)
        else:
            run(command, folder)
            changed.add(target)
