"""Replays the commits of a git repository, and checks each selection against native runs.

In a scratch clone, it builds and records each commit, then builds the next in place, selects, and
runs every test. The exit status is 1 if a test whose output or status changed was not selected.
Commits that do not build are skipped, and merged branches count as one commit.
"""
import argparse
import tempfile
from dataclasses import dataclass
from pathlib import Path

import native
import rts
from commands import BenchError, absolute_path, exit_with, option_parser, positive, progress, run
from markdown import table


@dataclass(frozen=True)
class Step:
    commit: str
    tests: int
    selected: int
    changed: int
    unsteady: int  # these differ between two runs of one build, so they prove nothing
    missed: list[str]


def parse_options() -> argparse.Namespace:
    parser = option_parser(__doc__)
    parser.add_argument("repository", type=absolute_path, metavar="REPO",
                        help="the folder of a git repository, which is only read")
    parser.add_argument("--build", required=True, metavar="CMD",
                        help="a shell command that builds, run at the top of the clone")
    parser.add_argument("--tests", type=Path, required=True, metavar="FILE",
                        help="the tests file: in the clone if it is there after a build, else here")
    parser.add_argument("--commits", default="10", metavar="N|A..B",
                        help="the last N commits, or a range (default: 10)")
    parser.add_argument("--algorithm", choices=rts.ALGORITHMS, help="(default: the most precise)")
    parser.add_argument("--timeout", type=positive, default=60, metavar="S",
                        help="seconds for each test, natively or recorded (default: 60)")
    return parser.parse_args()


def list_commits(repository: Path, wanted: str) -> list[str]:
    """The commits to replay, oldest first, after the one to start from."""
    which = [f"--max-count={wanted}", "HEAD"] if wanted.isdigit() else [wanted]
    rows = run(["git", "rev-list", "--first-parent", "--reverse", "--parents", *which, "--"],
               repository).stdout.splitlines()
    commits = [row.split()[0] for row in rows]
    if rows:
        commits[:0] = rows[0].split()[1:2]
    if len(commits) < 2:
        raise BenchError(f"--commits {wanted} names no commit that has a parent")
    return commits


class Replay:
    def __init__(self, clone: Path, options: argparse.Namespace) -> None:
        self._clone = clone
        self._options = options
        self._recorded: native.Outcomes | None = None
        self._unsteady: set[str] = set()

    def build(self, commit: str) -> bool:
        run(["git", "checkout", "--quiet", "--force", "--detach", commit], self._clone)
        try:
            run(["/bin/sh", "-c", self._options.build], self._clone)
        except BenchError as error:
            progress(f"skipping {commit[:10]}: {error}")
            return False
        return True

    def _tests_file(self) -> Path:
        own = self._clone / self._options.tests
        return own if own.exists() else self._options.tests.resolve()

    def _run_tests(self) -> native.Outcomes:
        return native.run_tests(native.read_tests(self._tests_file()), self._clone,
                                native.Limits(wall_seconds=self._options.timeout))

    def record(self) -> None:
        self._recorded = self._run_tests()
        self._unsteady = native.changed(self._recorded, self._run_tests())
        rts.record(self._clone, self._tests_file(), self._options.jobs, "--record", "edges,paths",
                   "--timeout", str(self._options.timeout))

    def check(self, commit: str) -> Step | None:
        """Selects before it runs anything, as a user would. None if nothing is recorded yet."""
        if self._recorded is None:
            return None
        algorithm = ["--algorithm", self._options.algorithm] if self._options.algorithm else []
        selected = rts.select(self._clone, "--tests", self._tests_file(), *algorithm).tests
        outcomes = self._run_tests()
        changed = native.changed(self._recorded, outcomes) - self._unsteady
        return Step(commit[:10], len(outcomes), len(selected), len(changed), len(self._unsteady),
                    sorted(changed - selected))


def render(steps: list[Step]) -> str:
    counts = [[step.tests, step.selected, step.changed, len(step.missed), step.unsteady]
              for step in steps]
    return table([["commit", "tests", "selected", "changed", "missed", "unsteady"],
                  *([step.commit, *row] for step, row in zip(steps, counts)),
                  ["total", *map(sum, zip(*counts))]])


def main() -> bool:
    options = parse_options()
    commits = list_commits(options.repository, options.commits)
    steps = []
    with tempfile.TemporaryDirectory(prefix="replay-") as scratch:
        clone = Path(scratch, "clone")
        run(["git", "clone", "--quiet", "--shared", "--no-checkout", options.repository, clone])
        replay = Replay(clone, options)
        for number, commit in enumerate(commits):
            progress(f"[{number}/{len(commits) - 1}] {commit[:10]}")
            if not replay.build(commit):
                continue
            if step := replay.check(commit):
                steps.append(step)
                if step.missed:
                    progress(f"{step.commit}: MISSED {', '.join(step.missed)}")
            if commit != commits[-1]:
                replay.record()
    if not steps:
        raise BenchError("fewer than two of the commits build")
    print(render(steps), end="")
    return not any(step.missed for step in steps)


if __name__ == "__main__":
    exit_with(main)
