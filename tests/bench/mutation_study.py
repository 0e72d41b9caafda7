"""Measures how safe and how precise selection is, on seeded mutants of real programs.

Every test runs natively on every mutant. The exit status is 1 if a safe algorithm missed a test
whose output or status changed, or selected a test that the algorithm before it spared.

The tables go to standard output and to report.md in the work folder, and the figures for each
mutant to mutants.json. The folder caches all work: an interrupted study resumes, and a new
rts-offline costs only the recordings and the selections.
"""
import argparse
import json
from concurrent.futures import Executor
from dataclasses import asdict

import mutants
import study_report
from builds import Builds
from commands import exit_with, option_parser, progress, workers
from gcov import Coverage
from recording import Recording
from subjects import add_subject_options, load_subjects
from trial import BEST, Trial, judge

DEFAULT_MUTANTS = {"O0": 200, "O2": 50}


def parse_options() -> argparse.Namespace:
    parser = option_parser(__doc__)
    add_subject_options(parser)
    for level, count in DEFAULT_MUTANTS.items():
        parser.add_argument(f"--{level}", type=int, default=count, metavar="N",
                            help=f"mutants of each program at -{level} (default: {count})")
    parser.add_argument("--unsafe", type=int, default=22, metavar="N",
                        help="try the unsafe algorithms on the first N of each (default: 22)")
    options = parser.parse_args()
    if all(getattr(options, level) <= 0 for level in DEFAULT_MUTANTS):
        parser.error("there are no mutants to study")
    return options


def faults(trial: Trial) -> list[str]:
    return [*(f"{name} MISSED {' '.join(tests)}" for name, tests in trial.missed.items()),
            *(f"{name} is NOT A SUBSET of the algorithm before" for name in trial.out_of_order)]


def study(builds: Builds, coverage: Coverage, options: argparse.Namespace,
          pool: Executor) -> list[Trial]:
    sites = mutants.Sites(builds.subject, builds.original, coverage)
    drawn = mutants.draw(sites, str(options.seed), getattr(options, builds.level),
                         builds.is_viable, pool)
    recording = Recording(builds, options.jobs, pool)
    trials = []
    for trial in pool.map(lambda mutant: judge(mutant, builds, recording, coverage,
                                               mutant in drawn[:options.unsafe]), drawn):
        trials.append(trial)
        progress(f"{builds.name} [{len(trials)}/{len(drawn)}] {trial.mutant.file}:"
                 f"{trial.mutant.line} ({trial.mutant.kind}): {trial.changed} changed, "
                 f"{trial.selected[BEST]} selected")
        for fault in faults(trial):
            progress(f"  {fault}\n  store in {trial.original_folder}\n"
                     f"  mutant in {trial.mutant_folder}")
    return trials


def run_studies(options: argparse.Namespace, pool: Executor) -> bool:
    columns: study_report.Columns = {}
    trials: list[Trial] = []
    for subject in load_subjects(options):
        coverage = Coverage(subject, options.work, pool)
        for level in DEFAULT_MUTANTS:
            if getattr(options, level) > 0:
                builds = Builds(subject, level, options.work)
                column = study(builds, coverage, options, pool)
                columns[builds.name] = len(subject.tests), column
                trials += column
                (options.work / "report.md").write_text(study_report.render(columns))
                (options.work / "mutants.json").write_text(
                    json.dumps([asdict(trial) for trial in trials], indent=1) + "\n")
    print(study_report.render(columns), end="")
    return not any(faults(trial) for trial in trials)


def main() -> bool:
    options = parse_options()
    options.work.mkdir(parents=True, exist_ok=True)
    with workers(options.jobs) as pool:
        return run_studies(options, pool)


if __name__ == "__main__":
    exit_with(main)
