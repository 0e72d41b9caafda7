"""A real program with its tests, and how to build it."""
import shutil
from dataclasses import dataclass, replace
from pathlib import Path

from commands import run
from native import Limits, Test, write_tests

TESTS_FILE = "tests.txt"
BINARY_FOLDER = "bin"
MEMORY_BYTES = 256 << 20


@dataclass(frozen=True)
class Subject:
    name: str
    files: dict[str, str]  # the text of each source and header, by relative path
    mutable: tuple[str, ...]  # the sources that others wrote, the main one first
    flags: tuple[str, ...]
    binary: str
    tests: tuple[Test, ...]
    cpu_seconds: float  # many times what the slowest test needs

    @property
    def sources(self) -> list[str]:
        return sorted(name for name in self.files if name.endswith(".c"))

    @property
    def limits(self) -> Limits:
        return Limits(cpu_seconds=self.cpu_seconds, memory_bytes=MEMORY_BYTES)

    def with_tests(self, count: int) -> "Subject":
        """Keeps at most `count` tests, evenly spread."""
        count = min(count, len(self.tests))
        return replace(self, tests=tuple(self.tests[i * len(self.tests) // count]
                                         for i in range(count)))

    def lay_out(self, folder: Path) -> None:
        """Replaces `folder` with a fresh project."""
        shutil.rmtree(folder, ignore_errors=True)
        (folder / BINARY_FOLDER).mkdir(parents=True)
        for name, text in self.files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text, encoding="latin-1")
        write_tests(folder / TESTS_FILE, self.tests)

    def build(self, folder: Path, compiler: list[str], sources: list[str] | None = None) -> None:
        """Compiles `sources`, by default all of them, and links."""
        run([*compiler, *self.flags, "-c", *(sources or self.sources)], folder)
        run([*compiler, *self.objects, "-lm", "-o", self.binary], folder)

    @property
    def objects(self) -> list[str]:
        return [Path(source).with_suffix(".o").name for source in self.sources]


def read_source(path: Path) -> str:
    return path.read_text(encoding="latin-1")
