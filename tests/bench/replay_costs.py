"""What `rts-offline test` costs and saves over a history, for replay_history.py --keep-current.

The store starts empty and is never touched but by `test`. After each call, every test runs without
rtscov, one at a time: that gives the truth, and the times to compare with.
"""
import json
import math
import shlex
import time
from dataclasses import astuple, dataclass
from pathlib import Path
from xml.etree import ElementTree

import native
import rts
from cache import file_key
from commands import run
from markdown import table

# A test that tosses a coin repeats its output half the time.
RETRIES_BEFORE_A_MISS = 12


@dataclass(frozen=True)
class Cost:
    tests: int
    ran: int
    changed: int
    missed: int
    test_seconds: float  # the whole command
    native_seconds: float  # of the tests that it ran
    by_hash_seconds: float  # of the tests that are new, had failed, or whose binaries have changed
    all_seconds: float
    store_bytes: int


def _without_shell(test: native.Test) -> native.Test:
    """rts-offline starts a plain command itself, so the time to compare with has no shell."""
    command = test.words[-1]
    try:
        words = shlex.split(command)
    except ValueError:
        return test
    is_plain = shlex.join(words) == command and "/" in words[0] and "=" not in words[0]
    return native.Test(test.name, tuple(words)) if is_plain else test


def _status(outcome: str) -> str:
    return outcome.partition(":")[0]


class CostReplay:
    def __init__(self, clone: Path, timeout: int) -> None:
        self._clone = clone
        self._timeout = timeout
        self._before: native.Outcomes = {}
        self._binaries: dict[str, list[Path]] = {}  # by test
        self._hashes: dict[Path, str] = {}
        self.unsteady: set[str] = set()  # their output differs between runs; their status counts
        self.missed: list[str] = []  # at the last step

    def _call_test(self, tests_file: Path) -> tuple[dict[str, bool], float]:
        """Whether each test that ran has failed, and how long all took."""
        junit = self._clone.parent / "junit.xml"
        start = time.monotonic()
        run([rts.PROGRAM, "test", "--store", rts.STORE, "--tests", tests_file, "--no-localize",
             "--timeout", str(self._timeout), "--junit", junit], self._clone, statuses=(0, 1))
        seconds = time.monotonic() - start
        return {case.attrib["name"]: case.find("failure") is not None
                for case in ElementTree.parse(junit).iter("testcase")
                if case.find("skipped[@message='not selected']") is None}, seconds

    def _run(self, test: native.Test) -> tuple[str, float]:
        start = time.monotonic()
        try:
            outcome = native.run_test(test, self._clone, native.Limits(wall_seconds=self._timeout))
        except OSError:
            outcome = "127:"
        return outcome, time.monotonic() - start

    def _has_changed(self, test: native.Test, outcome: str, retries: int) -> bool:
        before = self._before.get(test.name)
        if before is None or _status(before) != _status(outcome):
            return True
        if before != outcome and test.name not in self.unsteady and any(
                self._run(test)[0] != outcome for _ in range(retries)):
            self.unsteady.add(test.name)
        return before != outcome and test.name not in self.unsteady

    def _changed_binaries(self, ran: set[str]) -> set[Path]:
        """The recordings say which binaries each test runs, which a build system only guesses."""
        for name in ran:
            shown = run([rts.PROGRAM, "show", "--store", rts.STORE, "--inputs", "--format=json",
                         "--", name], self._clone, statuses=(0, 2))
            rows = json.loads(shown.stdout)["inputs"] if shown.stdout else []
            self._binaries[name] = [self._clone / row["path"] for row in rows
                                    if row["kind"] == "project"]
        before = self._hashes
        self._hashes = {path: file_key(path) if path.is_file() else ""
                        for path in set().union(*self._binaries.values())}
        return {path for path, key in self._hashes.items() if before.get(path) != key}

    def step(self, tests_file: Path) -> Cost:
        has_failed, test_seconds = self._call_test(tests_file)
        tests = [_without_shell(test) for test in native.read_tests(tests_file)]
        outcomes, seconds = {}, {}
        for test in tests:
            outcomes[test.name], seconds[test.name] = self._run(test)
        changed = {test.name for test in tests
                   if self._has_changed(test, outcomes[test.name],
                                        1 if test.name in has_failed else RETRIES_BEFORE_A_MISS)}
        failing = {name for name in outcomes if _status(outcomes[name]) not in ("0", "77")}
        shown_green = {name for name in failing if not has_failed.get(name)}
        self.missed = sorted(changed.difference(has_failed) | shown_green)
        binaries = self._changed_binaries(set(has_failed))
        by_hash = {name for name in outcomes
                   if name not in self._before or name in failing
                   or binaries.intersection(self._binaries.get(name, ()))}
        self._before = outcomes
        files = (self._clone / rts.STORE).rglob("*")
        return Cost(len(tests), len(has_failed), len(changed), len(self.missed), test_seconds,
                    math.fsum(seconds[name] for name in has_failed),
                    math.fsum(seconds[name] for name in by_hash), sum(seconds.values()),
                    sum(path.stat().st_size for path in files if path.is_file()))


def render(costs: dict[str, Cost], unsteady: int) -> str:
    def cells(cost: Cost) -> list[object]:
        *counts, store_bytes = astuple(cost)
        return [*(f"{n:.2f}" if isinstance(n, float) else n for n in counts), store_bytes // 1000]

    def ratio(seconds: float) -> str:
        return f"{total.test_seconds / seconds:.2f}" if seconds else "-"

    sums = [sum(column) for column in zip(*map(astuple, costs.values()))]
    total = Cost(*sums[:-1], store_bytes=max(cost.store_bytes for cost in costs.values()))
    heading = ["commit", "tests", "ran", "changed", "missed", "test, s", "those natively, s",
               "by hash, s", "everything, s", "store, kB"]
    return "\n".join([
        table([heading, *([commit, *cells(cost)] for commit, cost in costs.items()),
               ["total", *cells(total)]]),
        table([["time of `test`, over that of", "ratio"],
               ["running everything", ratio(total.all_seconds)],
               ["rerunning each test whose binaries changed", ratio(total.by_hash_seconds)],
               ["the tests that it ran, natively", ratio(total.native_seconds)]]),
        f"The total has the store's largest size. Of {unsteady} tests only the status is compared, "
        "since their output varies.\n"])
