"""The store that the first release wrote, as a project to try things on. It needs no recording.

released_stores/record made it. All tests but "breaks" and "multiplies" ran the first build.
"""
import shutil
from pathlib import Path

import xxhash

from project import Project

SOURCES = Path(__file__).resolve().parents[1] / "store/released_stores"
# Three did not pass. "shell" depends on whether /bin/sh and the C library are those that it ran.
ALWAYS_SELECTED = {"breaks", "crashes", "pauses", "shell"}


class Released(Project):
    def __init__(self, root, build="first", version="format-1"):
        super().__init__(root)
        self.version = version
        self.store = self.root / ".rts"
        self.environment["RTS_FIXTURE_VARIABLE"] = "first"
        for name in "program.c", "tests.txt", "input.txt":
            shutil.copyfile(SOURCES / name, self.root / name)
        shutil.copyfile(SOURCES / "settings.conf", self.root / ".rtscov.conf")
        self.restore()
        self.use(build)

    def restore(self):
        """Copies contents only, since a source tree may be read-only."""
        shutil.rmtree(self.store, ignore_errors=True)
        original = SOURCES / self.version / "store"
        for path in filter(Path.is_file, original.rglob("*")):
            copy = self.store / path.relative_to(original)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)

    def use(self, build):
        shutil.copyfile(SOURCES / self.version / build, self.root / "program")
        (self.root / "program").chmod(0o755)

    def folder(self, test):
        return self.store / "tests" / xxhash.xxh3_128_hexdigest(test.encode())

    def trace(self, test):
        (path,) = self.folder(test).glob("*-0000000000000000.trace")
        return path

    def selected(self, *arguments):
        """Beyond those that always are."""
        names = set(self.select(*arguments))
        assert names >= ALWAYS_SELECTED - {"shell"}
        return names - ALWAYS_SELECTED
