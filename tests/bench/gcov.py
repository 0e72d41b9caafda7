"""Which tests execute each source line, by gcov on an unoptimised build."""
import json
import tempfile
from concurrent.futures import Executor
from pathlib import Path

from c_source import Source
from cache import key_of, remembered
from commands import BenchError, progress, run
from native import PASSED, Limits, Test, run_test
from subject import Subject


def _line_counts(subject: Subject, folder: Path, test: Test) -> list[tuple[str, int, int]]:
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        outcome = run_test(test, folder, Limits(),
                           {"GCOV_PREFIX": scratch, "GCOV_PREFIX_STRIP": str(len(folder.parts))})
        if not outcome.startswith(PASSED):
            raise BenchError(f"{test.name} fails when built for gcov")
        notes = [Path(name).with_suffix(".gcno").name for name in subject.mutable]
        for name in notes:
            Path(scratch, name).symlink_to(folder / name)
        reports = run(["gcov", "--json-format", "--stdout", *notes], Path(scratch)).stdout
    return [(file["file"], line["line_number"], line["count"])
            for report in reports.splitlines() for file in json.loads(report)["files"]
            if file["file"] in subject.mutable for line in file["lines"]]


def _measure(subject: Subject, work: Path, pool: Executor) -> dict[str, int]:
    """For each executable "FILE:LINE", a bit for each test that executes it."""
    progress(f"{subject.name}: measuring line coverage")
    masks: dict[str, int] = {}
    with tempfile.TemporaryDirectory(dir=work) as scratch:
        folder = Path(scratch, subject.name)
        subject.lay_out(folder)
        subject.build(folder, ["gcc", "-O0", "--coverage"])
        runs = pool.map(lambda test: _line_counts(subject, folder, test), subject.tests)
        for index, counts in enumerate(runs):
            for file, line, count in counts:
                place = f"{file}:{line}"
                masks[place] = masks.get(place, 0) | (count > 0) << index
    return masks


class Coverage:
    def __init__(self, subject: Subject, work: Path, pool: Executor) -> None:
        self.sources = {name: Source(name, subject.files[name]) for name in subject.mutable}
        self._names = [test.name for test in subject.tests]
        key = key_of(subject.files, subject.flags, subject.tests, run(["gcc", "--version"]).stdout)
        self._masks: dict[str, int] = remembered(work / "coverage" / f"{subject.name}-{key}.json",
                                                 lambda: _measure(subject, work, pool))

    def _tests(self, mask: int) -> set[str]:
        return {name for index, name in enumerate(self._names) if mask >> index & 1}

    def of_line(self, file: str, line: int) -> set[str] | None:
        """None if the line holds no code."""
        mask = self._masks.get(f"{file}:{line}")
        return None if mask is None else self._tests(mask)

    def of_function(self, file: str, line: int) -> set[str]:
        """The tests that execute any line of the function around `line`."""
        mask = 0
        for other in self.sources[file].definition_around(line):
            mask |= self._masks.get(f"{file}:{other}", 0)
        return self._tests(mask)
