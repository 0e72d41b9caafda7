"""GoogleMock's own tests of its container matchers, from Debian's googletest package."""
import shutil
from pathlib import Path

from commands import BenchError, progress, run
from native import Test
from subject import BINARY_FOLDER

SOURCES = Path("/usr/src/googletest/googlemock")
NAME = "matchers"
COMPILER = ["g++", "-g", "-O0", "-I.", "-Iinclude"]
# The edit adds code, a string and a variable to a function that few cases run.
EDITED_FILE = "src/gmock-matchers.cc"
EDITED_AFTER = "bool MatchMatrix::NextGraph() {"
STATEMENTS = '\n  static int calls = 1;\n  if (++calls == 0) Log(kInfo, "too many graphs", 0);'


def build(folder: Path) -> tuple[Path, Path]:
    """Returns the program before and after the edit."""
    before, after = (folder / version / NAME for version in ("before", "after"))
    if after.exists():
        return before, after
    if not SOURCES.exists():
        raise BenchError(f"{SOURCES} is missing: install googletest")
    progress("building GoogleMock's tests")
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(SOURCES, folder)
    original = (folder / EDITED_FILE).read_text()
    if original.count(EDITED_AFTER) != 1:
        raise BenchError(f"cannot find where to edit GoogleMock: {EDITED_AFTER!r}")
    run([*COMPILER, "-c", "test/gmock-matchers-containers_test.cc", "-o", "cases.o"], folder)
    for program, added in (before, ""), (after, STATEMENTS):
        (folder / EDITED_FILE).write_text(original.replace(EDITED_AFTER, EDITED_AFTER + added))
        program.parent.mkdir()
        run([*COMPILER, "cases.o", "src/gmock-all.cc", "-lgmock_main", "-lgtest", "-o", program],
            folder)
    return before, after


def tests(program: Path, count: int) -> list[Test]:
    """The first cases, without those that start further processes."""
    names, suite = [], ""
    for line in run([program, "--gtest_list_tests"]).stdout.splitlines():
        if not line.startswith(" "):
            suite = line.split()[0]
        elif "DeathTest" not in suite:
            names.append(suite + line.split()[0])
    return [Test(name, (f"{BINARY_FOLDER}/{NAME}", f"--gtest_filter={name}"))
            for name in names[:count]]
