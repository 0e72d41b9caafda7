"""Drives rts-offline. Each folder has its own store, whatever lies above it."""
import json
import os
import shutil
import time
from dataclasses import dataclass
from pathlib import Path

from cache import file_key
from commands import run

BUILD = Path(os.environ.get("RTS_BUILD") or Path(__file__).parents[2] / "build").resolve()
PROGRAM = BUILD / "rts-offline"
ALGORITHMS = ("rh", "partial", "full", "valid", "path")
UNSAFE_ALGORITHMS = ("chains", "points")
STORE = ".rts"
NATIVE_STORE = "native.rts"  # beside it, where a study uses both recorders


@dataclass(frozen=True)
class Selection:
    reasons: dict[str, list[str]]  # for each selected test
    multiply_visited: int
    seconds: float

    @property
    def tests(self) -> set[str]:
        return set(self.reasons)


def program_keys() -> list[str]:
    """A hash of rts-offline and of each part of the recorder."""
    return [file_key(path) for path in [PROGRAM, *sorted(BUILD.glob("valgrind-lib/rtscov-*"))]]


def offline(folder: Path, command: str, *options: str | Path, store: str = STORE) -> str:
    return run([PROGRAM, command, "--store", store, *options], folder).stdout


def record(folder: Path, tests_file: str | Path, jobs: int, *options: str,
           store: str = STORE) -> None:
    """Records into a new store. Tests may fail."""
    shutil.rmtree(folder / store, ignore_errors=True)
    record_again(folder, tests_file, jobs, *options, store=store)


def record_again(folder: Path, tests_file: str | Path, jobs: int, *options: str,
                 store: str = STORE) -> None:
    run([PROGRAM, "record", "--store", store, "--tests", tests_file, "-j", str(jobs), *options],
        folder, statuses=(0, 1))


def select(folder: Path, *options: str | Path, store: str = STORE) -> Selection:
    start = time.monotonic()
    report = json.loads(offline(folder, "select", "--format", "json", *options, store=store))
    return Selection({test["name"]: test["reasons"] for test in report["selected"]},
                     report["multiply_visited"], round(time.monotonic() - start, 3))
