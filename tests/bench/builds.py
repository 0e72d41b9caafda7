"""A subject built at one optimisation level, its mutants, and how they all behave natively.

Nothing here depends on rts-offline, so all of it outlives a new version of the selector.
"""
import functools
import re
import shutil
import tempfile
from pathlib import Path

import machine_code
import native
from cache import file_key, key_of, remembered
from commands import BenchError, CommandFailed, progress, run
from mutants import Mutant
from subject import TESTS_FILE, Subject

# These reject the swaps of a call or a variable that C would only warn about.
STRICT = ("-Werror=implicit-function-declaration", "-Werror=incompatible-pointer-types",
          "-Werror=int-conversion")
# A fault in the mutant, unlike a full disk or a killed compiler, which must not be cached.
REJECTION = re.compile(r":\d+: error: |undefined reference")


class Builds:
    def __init__(self, subject: Subject, level: str, work: Path) -> None:
        self.subject = subject
        self.level = level
        self.name = f"{subject.name} -{level}"
        self._compiler = ["gcc", "-g", f"-{level}", *STRICT]
        key = key_of(subject.files, subject.flags, self._compiler, run(["gcc", "--version"]).stdout)
        self.root = work / f"{subject.name}-{level}-{key}"
        self.original = self.root / "original"
        self.tests_key = key_of(subject.tests, subject.limits)
        self._image_key = remembered(self.root / "image.json", self._build_original)
        native.write_tests(self.original / TESTS_FILE, subject.tests)
        self.outcomes = self._run_original()

    def _build_original(self) -> str:
        progress(f"{self.name}: building")
        self.subject.lay_out(self.original)
        self.subject.build(self.original, self._compiler)
        return machine_code.image_key(self.original / self.subject.binary)

    def run(self, folder: Path) -> native.Outcomes:
        return native.run_tests(self.subject.tests, folder, self.subject.limits)

    def _run_original(self) -> native.Outcomes:
        outcomes = self.run(self.original)
        if unfit := native.failed(outcomes) | native.changed(outcomes, self.run(self.original)):
            raise BenchError(f"{self.name}: these tests fail or vary: {' '.join(sorted(unfit))}")
        return outcomes

    def folder(self, mutant: Mutant) -> Path:
        """Holds the mutant's binary, at the same relative path as the original's."""
        return self.root / "mutants" / key_of(mutant.edit)

    def _build(self, mutant: Mutant) -> str:
        with tempfile.TemporaryDirectory(dir=self.root) as scratch:
            folder = Path(scratch, "project")
            self.subject.lay_out(folder)
            for name in self.subject.objects:
                shutil.copy(self.original / name, folder)
            (folder / mutant.file).write_text(mutant.apply(self.subject.files[mutant.file]),
                                              encoding="latin-1")
            try:
                self.subject.build(folder, self._compiler, [mutant.file])
            except CommandFailed as error:
                if not REJECTION.search(error.stderr):
                    raise
                return "does not compile"
            if machine_code.image_key(folder / self.subject.binary) == self._image_key:
                return "same binary"
            binary = self.folder(mutant) / self.subject.binary
            binary.parent.mkdir(parents=True, exist_ok=True)
            (folder / self.subject.binary).rename(binary)
        progress(f"{self.name}: built {mutant.file}:{mutant.line} ({mutant.kind})")
        return "built"

    def is_viable(self, mutant: Mutant) -> bool:
        """A mutant that compiles to the original's bytes would flatter any selector."""
        return remembered(self.folder(mutant) / "build.json",
                          lambda: self._build(mutant)) == "built"

    def changed_tests(self, mutant: Mutant) -> set[str]:
        folder = self.folder(mutant)
        return set(remembered(folder / f"changed-{self.tests_key}.json",
                              lambda: sorted(native.changed(self.outcomes, self.run(folder)))))

    @functools.cached_property
    def disassembly(self) -> machine_code.Disassembly:
        return machine_code.Disassembly(self.original / self.subject.binary)

    def changed_code(self, mutant: Mutant) -> dict[str, list[str]]:
        """See machine_code.compare."""
        folder = self.folder(mutant)
        return remembered(folder / f"code-{file_key(Path(machine_code.__file__))}.json",
                          lambda: machine_code.compare(
                              self.disassembly,
                              machine_code.Disassembly(folder / self.subject.binary)))
