"""The recording of an original build, and what rts-offline selects from it for each mutant."""
import json
import shutil
from concurrent.futures import Executor
from dataclasses import asdict

import rts
from builds import Builds
from cache import key_of, remembered
from commands import BenchError, progress
from mutants import Mutant
from native import Test
from subject import BINARY_FOLDER, TESTS_FILE


class Recording:
    def __init__(self, builds: Builds, jobs: int, pool: Executor) -> None:
        self._builds = builds
        self._selections = builds.root / "selections"
        stamp = self._selections / key_of(rts.program_keys(), builds.tests_key)
        # An upgraded system library, too, makes a recording stale.
        if not stamp.exists() or rts.select(builds.original).tests:
            progress(f"{builds.name}: recording {len(builds.subject.tests)} tests")
            shutil.rmtree(self._selections, ignore_errors=True)
            rts.record(builds.original, TESTS_FILE, jobs, "--record", "def-use,paths")
            rts.record(builds.original, TESTS_FILE, jobs, "--record", "native",
                       store=rts.NATIVE_STORE)
            if tests := (rts.select(builds.original).tests
                         or rts.select(builds.original, store=rts.NATIVE_STORE).tests):
                raise BenchError(f"{len(tests)} tests are selected in {builds.original}, "
                                 "although nothing changed")
            self._selections.mkdir()
            stamp.touch()
        self._entered: dict[str, list[str]] = remembered(
            builds.root / f"entered-{builds.tests_key}.json", lambda: self._all_entered(pool))

    def _all_entered(self, pool: Executor) -> dict[str, list[str]]:
        subject = self._builds.subject
        name_at = self._builds.disassembly.name_at

        def entered(test: Test) -> tuple[str, list[str]]:
            report = rts.offline(self._builds.original, "show", "--functions", "--format", "json",
                                 test.name)
            starts = [function["start"] for function in json.loads(report)["functions"]]
            return test.name, [name_at[start["offset"]] for start in starts
                               if start["module"] == subject.binary and start["offset"] in name_at]

        return dict(pool.map(entered, subject.tests))

    def tests_entering(self, functions: set[str]) -> set[str]:
        return {test for test, names in self._entered.items() if not functions.isdisjoint(names)}

    def select(self, mutant: Mutant, algorithm: str, store: str = rts.STORE) -> rts.Selection:
        folder = self._builds.folder(mutant)
        options = ["--algorithm", algorithm, "--map", f"{BINARY_FOLDER}={folder / BINARY_FOLDER}"]
        return rts.Selection(**remembered(
            self._selections / f"{folder.name}-{algorithm}-{store}.json",
            lambda: asdict(rts.select(self._builds.original, *options, store=store))))
