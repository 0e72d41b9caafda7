"""Which tests execute each source line, by gcov on an unoptimised build."""
import json
import tempfile
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path

from c_source import Source
from cache import key_of, remembered
from commands import BenchError, run
from native import PASSED, Test, run_test
from subject import Subject


# A program that crashes would otherwise leave no counts.
DUMP_ON_CRASH = """#include <signal.h>
void __gcov_dump(void);
static void dump(int number) { __gcov_dump(); raise(number); }
__attribute__((constructor)) static void catch_crashes(void) {
    static char room[1 << 16];
    sigaltstack(&(stack_t){.ss_sp = room, .ss_size = sizeof room}, 0);
    struct sigaction action = {.sa_handler = dump, .sa_flags = SA_ONSTACK | SA_RESETHAND};
    int fatal[] = {SIGSEGV, SIGBUS, SIGABRT, SIGFPE, SIGILL};
    for (int i = 0; i < 5; i++) sigaction(fatal[i], &action, 0);
}
"""

# For each executable "FILE:LINE", a bit for each test that executes it.
Masks = dict[str, int]


def _line_counts(subject: Subject, folder: Path, test: Test,
                 must_pass: bool) -> list[tuple[str, bool]]:
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        outcome = run_test(test, folder, replace(subject.limits, cpu_seconds=5),
                           {"GCOV_PREFIX": scratch, "GCOV_PREFIX_STRIP": str(len(folder.parts))})
        if must_pass and not outcome.startswith(PASSED):
            raise BenchError(f"{test.name} fails when built for gcov")
        notes = [Path(name).with_suffix(".gcno").name for name in subject.mutable]
        for name in notes:
            Path(scratch, name).symlink_to(folder / name)
        reports = run(["gcov", "--json-format", "--stdout", *notes], Path(scratch)).stdout
    return [(f"{file['file']}:{line['line_number']}", line["count"] != 0)
            for report in reports.splitlines() for file in json.loads(report)["files"]
            if file["file"] in subject.mutable for line in file["lines"]]


def measure(subject: Subject, work: Path, pool: Executor, must_pass: bool = True) -> Masks:
    subject = replace(subject, files={**subject.files, "dump_on_crash.c": DUMP_ON_CRASH})
    masks: Masks = {}
    with tempfile.TemporaryDirectory(dir=work) as scratch:
        folder = Path(scratch, subject.name)
        subject.lay_out(folder)
        subject.build(folder, ["gcc", "-O0", "--coverage"])
        runs = pool.map(lambda test: _line_counts(subject, folder, test, must_pass), subject.tests)
        for index, counts in enumerate(runs):
            for place, has_run in counts:
                masks[place] = masks.get(place, 0) | has_run << index
    return masks


class Coverage:
    def __init__(self, subject: Subject, work: Path, pool: Executor) -> None:
        self.sources = {name: Source(name, subject.files[name]) for name in subject.mutable}
        self._names = [test.name for test in subject.tests]
        key = key_of(subject.files, subject.flags, subject.tests, run(["gcc", "--version"]).stdout)
        self.masks: Masks = remembered(work / "coverage" / f"{subject.name}-{key}.json",
                                       lambda: measure(subject, work, pool))

    def _tests(self, mask: int) -> set[str]:
        return {name for index, name in enumerate(self._names) if mask >> index & 1}

    def of_line(self, file: str, line: int) -> set[str] | None:
        """None if the line holds no code."""
        mask = self.masks.get(f"{file}:{line}")
        return None if mask is None else self._tests(mask)

    def of_function(self, file: str, line: int) -> set[str]:
        """The tests that execute any line of the function around `line`."""
        mask = 0
        for other in self.sources[file].definition_around(line):
            mask |= self.masks.get(f"{file}:{other}", 0)
        return self._tests(mask)
