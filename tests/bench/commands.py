"""What the scripts share: running programs, common options and the way they stop."""
import argparse
import contextlib
import os
import shlex
import subprocess
import sys
from concurrent.futures import Executor, ThreadPoolExecutor
from pathlib import Path
from typing import Callable, Iterator, NoReturn, Sequence


class BenchError(Exception):
    """The harness cannot do its job, which is not the same as a missed test."""


class CommandFailed(BenchError):
    def __init__(self, result: subprocess.CompletedProcess[str], folder: Path | None) -> None:
        super().__init__(f"`{shlex.join(result.args)}` ended with status {result.returncode} "
                         f"in {folder or '.'}\n{result.stderr[-2000:]}")
        self.stderr = result.stderr


def run(words: Sequence[str | Path], folder: Path | None = None, statuses: Sequence[int] = (0,),
        feed: str = "") -> subprocess.CompletedProcess[str]:
    command = [str(word) for word in words]
    try:
        result = subprocess.run(command, cwd=folder, input=feed, capture_output=True,
                                encoding="utf-8", errors="replace")
    except OSError as error:
        raise BenchError(f"cannot run {command[0]}: {error}") from error
    if result.returncode not in statuses:
        raise CommandFailed(result, folder)
    return result


@contextlib.contextmanager
def workers(jobs: int) -> Iterator[Executor]:
    """A pool that drops its waiting work on an error or an interrupt."""
    pool = ThreadPoolExecutor(jobs)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def progress(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def absolute_path(text: str) -> Path:
    return Path(text).resolve()


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def option_parser(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="rts-offline is taken from $RTS_BUILD, by default the checkout's build folder.")
    parser.add_argument("-j", "--jobs", type=positive, default=len(os.sched_getaffinity(0)),
                        metavar="N", help="cores to use (default: all)")
    return parser


def exit_with(main: Callable[[], bool]) -> NoReturn:
    """Exits 0 if `main` found all well, 1 if it did not, and 2 if it could not tell."""
    try:
        sys.exit(0 if main() else 1)
    except (BenchError, OSError) as error:
        progress(f"{Path(sys.argv[0]).name}: {error}")
        sys.exit(2)
