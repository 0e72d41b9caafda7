"""Replays the commits of a git repository, and checks each selection against native runs.

In a scratch clone, it builds and records each commit, then builds the next in place, selects, and
runs every test. The exit status is 1 if a test whose output or status changed was not selected.
Commits that do not build are skipped, and merged branches count as one commit.

With --keep-current it only calls `rts-offline test` after each build, from an empty store on, and
compares its time with running everything and with rerunning each test whose binaries have changed.
All of these run one test at a time. A failing test that was shown as passed counts as missed too.
"""
import argparse
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator

import native
import replay_costs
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
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--keep-current", action="store_true",
                      help="measure `rts-offline test`, and not exact recordings")
    mode.add_argument("--algorithm", choices=rts.ALGORITHMS, help="(default: the most precise)")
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

    def builds(self, commits: list[str]) -> Iterator[str]:
        for number, commit in enumerate(commits):
            progress(f"[{number}/{len(commits) - 1}] {commit[:10]}")
            if self.build(commit):
                yield commit

    def tests_file(self) -> Path:
        own = self._clone / self._options.tests
        return own if own.exists() else self._options.tests.resolve()

    def _run_tests(self) -> native.Outcomes:
        return native.run_tests(native.read_tests(self.tests_file()), self._clone,
                                native.Limits(wall_seconds=self._options.timeout))

    def record(self) -> None:
        self._recorded = self._run_tests()
        self._unsteady = native.changed(self._recorded, self._run_tests())
        rts.record(self._clone, self.tests_file(), self._options.jobs, "--record", "edges,paths",
                   "--timeout", str(self._options.timeout))

    def check(self, commit: str) -> Step | None:
        """Selects before it runs anything, as a user would. None if nothing is recorded yet."""
        if self._recorded is None:
            return None
        algorithm = ["--algorithm", self._options.algorithm] if self._options.algorithm else []
        selected = rts.select(self._clone, "--tests", self.tests_file(), *algorithm).tests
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


def check_selections(replay: Replay, commits: list[str]) -> bool:
    steps = []
    for commit in replay.builds(commits):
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


def measure_costs(replay: Replay, commits: list[str], meter: replay_costs.CostReplay) -> bool:
    costs = {}
    for commit in replay.builds(commits):
        costs[commit[:10]] = cost = meter.step(replay.tests_file())
        progress(f"ran {cost.ran} of {cost.tests} in {cost.test_seconds:.2f} s; those take "
                 f"{cost.native_seconds:.2f} s natively, and all {cost.all_seconds:.2f} s")
        if meter.missed:
            progress(f"{commit[:10]}: MISSED {', '.join(meter.missed)}")
    if len(costs) < 2:
        raise BenchError("fewer than two of the commits build")
    print(replay_costs.render(costs, len(meter.unsteady)), end="")
    return not any(cost.missed for cost in costs.values())


def main() -> bool:
    options = parse_options()
    commits = list_commits(options.repository, options.commits)
    with tempfile.TemporaryDirectory(prefix="replay-") as scratch:
        clone = Path(scratch, "clone")
        run(["git", "clone", "--quiet", "--shared", "--no-checkout", options.repository, clone])
        replay = Replay(clone, options)
        if options.keep_current:
            return measure_costs(replay, commits, replay_costs.CostReplay(clone, options.timeout))
        return check_selections(replay, commits)


if __name__ == "__main__":
    exit_with(main)
