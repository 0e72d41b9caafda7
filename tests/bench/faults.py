"""Mutants that make a test fail, each with a store and with gcov's lines from the same tests."""
import os
import shutil
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Iterator

import gcov
import mutants
import native
import rts
from builds import Builds
from cache import file_key, key_of, remembered
from commands import progress, run
from subject import TESTS_FILE, Subject

DRAWS_AT_A_TIME = 20
RECORDER_MEMORY_BYTES = 6 << 30

# For each line, how many failing and how many passing tests execute it.
Spectrum = dict[str, tuple[int, int]]


@dataclass(frozen=True)
class Fault:
    mutant: mutants.Mutant
    failing: list[str]
    project: Path
    spectrum: Spectrum


def lay_out(subject: Subject, project: Path, built_in: Path) -> None:
    shutil.rmtree(project, ignore_errors=True)
    (project / subject.binary).parent.mkdir(parents=True)
    shutil.copy(built_in / subject.binary, project / subject.binary)
    native.write_tests(project / TESTS_FILE, subject.tests)


class Faults:
    def __init__(self, builds: Builds, coverage: gcov.Coverage, jobs: int, pool: Executor) -> None:
        self._builds, self._coverage, self._jobs, self._pool = builds, coverage, jobs, pool
        recorder = [file_key(path) for path in sorted(rts.BUILD.glob("valgrind-lib/rtscov-*"))]
        self._root = builds.root / f"faults-{key_of(recorder, builds.tests_key)}"
        self.original = self._root / "original"
        remembered(self._root / "original.json", self._record_original)

    def _record_original(self) -> bool:
        progress(f"{self._builds.name}: recording {len(self._builds.subject.tests)} tests")
        lay_out(self._builds.subject, self.original, self._builds.original)
        rts.record(self.original, TESTS_FILE, self._jobs)
        return True

    def _failing_tests(self, mutant: mutants.Mutant) -> list[str]:
        """Empty if a test never ends, since gcov would have no counts for it."""
        builds, folder, outcomes = self._builds, self._builds.folder(mutant), {}
        for test in builds.subject.tests:
            outcomes[test.name] = native.run_test(test, folder, builds.subject.limits)
            if outcomes[test.name] == "timeout":
                return []
        return sorted(native.changed(builds.outcomes, outcomes))

    def _record(self, mutant: mutants.Mutant, failing: list[str], project: Path) -> bool:
        """As a user would: only the selected tests run again. Failing means any other output."""
        lay_out(self._builds.subject, project, self._builds.folder(mutant))
        shutil.copytree(self.original / rts.STORE, project / rts.STORE, copy_function=os.link)
        run(["prlimit", f"--as={RECORDER_MEMORY_BYTES}", "--core=0", rts.PROGRAM, "run", "--store",
             rts.STORE, "--tests", TESTS_FILE, "--record", "--timeout=60", f"-j{self._jobs}"],
            project, statuses=(0, 1))
        for name in failing:
            rts.offline(project, "mark", name, "fail")
        return True

    def _spectrum(self, mutant: mutants.Mutant, failing: list[str]) -> Spectrum:
        """A test that never reached the line has the coverage that it had before."""
        subject = self._builds.subject
        reaching = self._coverage.of_line(mutant.file, mutant.line) | set(failing)
        tests = tuple(test for test in subject.tests if test.name in reaching)
        files = {**subject.files, mutant.file: mutant.apply(subject.files[mutant.file])}
        masks = gcov.measure(replace(subject, files=files, tests=tests), self._root, self._pool,
                             must_pass=False)
        failed = sum(1 << i for i, test in enumerate(tests) if test.name in failing)
        others = sum(1 << i for i, test in enumerate(subject.tests) if test.name not in reaching)
        return {line: ((mask & failed).bit_count(), (mask & ~failed).bit_count() +
                       (self._coverage.masks.get(line, 0) & others).bit_count())
                for line, mask in masks.items()}

    def _fault(self, mutant: mutants.Mutant) -> Fault | None:
        folder = self._root / key_of(mutant.edit)
        failing = self._coverage.of_line(mutant.file, mutant.line) and remembered(
            folder / "failing.json", lambda: self._failing_tests(mutant))
        if not failing:
            return None
        project = folder / "project"
        remembered(folder / "recorded.json", lambda: self._record(mutant, failing, project))
        return Fault(mutant, failing, project,
                     remembered(folder / "gcov.json", lambda: self._spectrum(mutant, failing)))

    def draw(self, seed: str, count: int) -> Iterator[Fault]:
        """The first `count` mutants of executed lines that make some test fail."""
        builds, seen, found = self._builds, set(), 0
        sites = mutants.Sites(builds.subject, builds.original, self._coverage)
        while found < count:
            drawn = mutants.draw(sites, seed, len(seen) + min(count, DRAWS_AT_A_TIME),
                                 builds.is_viable, self._pool)
            for mutant in drawn:
                fault = None if mutant in seen or found == count else self._fault(mutant)
                seen.add(mutant)
                if fault:
                    found += 1
                    yield fault
