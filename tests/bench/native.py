"""Runs tests without the recorder, to learn what they really do."""
import contextlib
import hashlib
import os
import resource
import select
import shlex
import signal
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Iterable, Mapping

POLL_SECONDS = 0.02
PASSED = "0:"

# For each test's name, "STATUS:HASH" of its output, or the limit that stopped it.
Outcomes = dict[str, str]


@dataclass(frozen=True)
class Test:
    name: str
    words: tuple[str, ...]


@dataclass(frozen=True)
class Limits:
    """A tight limit belongs on processor time, which a busy machine does not stretch."""
    wall_seconds: float = 60
    cpu_seconds: float | None = None
    memory_bytes: int | None = None


def write_tests(path: Path, tests: Iterable[Test]) -> None:
    path.write_text("".join(f"{test.name}\t{shlex.join(test.words)}\n" for test in tests),
                    encoding="utf-8")


def read_tests(path: Path) -> list[Test]:
    tests = []
    for line in path.read_text(encoding="utf-8").split("\n"):
        line = line.strip()
        if line and not line.startswith("#"):
            name, _, command = line.partition("\t")
            tests.append(Test(name.rstrip(), ("/bin/sh", "-c", command or name)))
    return tests


def _cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def _watch(process: subprocess.Popen, limits: Limits) -> str | None:
    """Returns a hash of the output once the process has ended, or None if time ran out."""
    assert process.stdout
    output = hashlib.sha256()
    start = time.monotonic()
    end = os.pidfd_open(process.pid)
    awaited = [process.stdout.fileno(), end]
    try:
        while awaited:
            for ready in select.select(awaited, [], [], POLL_SECONDS)[0]:
                chunk = b"" if ready == end else os.read(ready, 1 << 16)
                output.update(chunk)
                if not chunk:
                    awaited.remove(ready)
            elapsed = time.monotonic() - start
            if elapsed > limits.wall_seconds or (
                    limits.cpu_seconds and elapsed > limits.cpu_seconds
                    and _cpu_seconds(process.pid) > limits.cpu_seconds):
                return None
        return output.hexdigest()[:16]
    finally:
        os.close(end)


def run_test(test: Test, folder: Path, limits: Limits,
             variables: Mapping[str, str] | None = None) -> str:
    with subprocess.Popen(test.words, cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, start_new_session=True,
                          env={**os.environ, **variables} if variables else None) as process:
        try:
            resource.prlimit(process.pid, resource.RLIMIT_CORE, (0, 0))
            if limits.memory_bytes:
                resource.prlimit(process.pid, resource.RLIMIT_AS, (limits.memory_bytes,) * 2)
            output = _watch(process, limits)
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
    return f"{process.returncode}:{output}" if output else "timeout"


def run_tests(tests: Iterable[Test], folder: Path, limits: Limits) -> Outcomes:
    return {test.name: run_test(test, folder, limits) for test in tests}


def failed(outcomes: Outcomes) -> set[str]:
    return {name for name, outcome in outcomes.items() if not outcome.startswith(PASSED)}


def changed(old: Outcomes, new: Outcomes) -> set[str]:
    """The tests whose output or status differs, and the new ones."""
    return {name for name, outcome in new.items() if old.get(name) != outcome}
