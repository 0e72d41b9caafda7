"""Looks for missed tests, with generated edits that are aimed at the rules of the comparison.

Each generator draws small C or C++ programs from the seed, and edits of each. Every test runs
natively before and after every edit. The exit status is 1 if a test whose output or status changed
was not selected, if one was selected with nothing changed, or if the study could not have found a
miss: no test changed, or every one was selected.

The tables go to standard output, and for each fault a script that repeats it to the work folder.
The folder caches all work: an interrupted study resumes, and a new rts-offline costs only the
recordings and the selections.
"""
import argparse
import itertools
from concurrent.futures import Executor
from random import Random
from typing import Callable, Sequence

import rts
from cache import key_of
from commands import (BenchError, absolute_path, exit_with, option_parser, positive, progress,
                      workers)
from differential import generators, report
from differential.build_kinds import COMPILERS, LINKERS
from differential.trials import Findings, Judge, Trial
from differential.versions import Versions


def some_of(known: Sequence[str]) -> Callable[[str], list[str]]:
    def parse(text: str) -> list[str]:
        if unknown := [name for name in text.split(",") if name not in known]:
            raise argparse.ArgumentTypeError(f"'{unknown[0]}' is none of {', '.join(known)}")
        return list(dict.fromkeys(text.split(",")))
    return parse


def parse_options() -> argparse.Namespace:
    parser = option_parser(__doc__)
    parser.add_argument("--work", type=absolute_path, required=True, metavar="DIR",
                        help="where to keep the builds and the results")
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="(default: 1)")
    parser.add_argument("--edits", type=positive, default=10_000, metavar="N",
                        help="give each generator another program until there are N edits in all "
                             "(default: 10000)")
    parser.add_argument("--per-program", type=positive, default=16, metavar="N",
                        help="edits of each program (default: 16)")
    parser.add_argument("--generators", type=some_of(generators.NAMES), default=generators.DEFAULT,
                        metavar="LIST", help=f"of {', '.join(generators.NAMES)} (default: all but "
                                             "those that measure a known limit)")
    parser.add_argument("--compilers", type=some_of(COMPILERS), default="gcc,clang", metavar="LIST",
                        help=f"of {', '.join(COMPILERS)}; the new ones are conda-forge's, under "
                             "$NEW_TOOLS (default: gcc,clang)")
    parser.add_argument("--linkers", type=some_of(LINKERS), default="bfd", metavar="LIST",
                        help=f"of {', '.join(LINKERS)} (default: bfd)")
    parser.add_argument("--record", action="append", metavar="LIST",
                        help="as for rts-offline record; repeat it to study several recorders "
                             "(default: edges, and native)")
    options = parser.parse_args()
    options.record = options.record or ["edges", "native"]
    return options


def try_program(options: argparse.Namespace, judge: Judge, generator: str, number: int) -> Findings:
    name = f"{generator}-{options.seed}-{number}"
    kinds = generators.draw_kinds(generator, options.compilers, options.linkers,
                                  Random(f"{generator}-{options.seed}"))
    versions = Versions(generators.draw_template(generator, Random(f"{name} template")),
                        kinds[number % len(kinds)], name, judge.work / "versions")
    return judge.try_edits(generator, name, versions, options.per_program)


def study(options: argparse.Namespace, record: str, pool: Executor) -> bool:
    judge = Judge(options.work / "differential", record, key_of(rts.program_keys()))
    trials: list[Trial] = []
    faults: list[str] = []
    for number in itertools.count():
        before = len(trials)
        for findings in pool.map(lambda name: try_program(options, judge, name, number),
                                 options.generators):
            trials += findings.trials
            faults += findings.faults
            for fault in findings.faults:
                progress(fault)
        progress(f"{record} [{len(trials)}/{options.edits}] {len(faults)} faults")
        if len(trials) >= options.edits:
            break
        if len(trials) == before:
            raise BenchError("no edit compiles to another binary")
    print(f"### --record {record}\n\n{report.render(trials)}")
    could_miss = (any(trial.changed for trial in trials)
                  and any(trial.selected < trial.tests for trial in trials))
    if not could_miss:
        progress("the study shows nothing: no test changed, or every one was selected")
    return could_miss and not faults


def main() -> bool:
    options = parse_options()
    with workers(options.jobs) as pool:
        return all([study(options, record, pool) for record in options.record])


if __name__ == "__main__":
    exit_with(main)
