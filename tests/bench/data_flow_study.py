"""Checks the static analysis on real programs at -O0, and measures what it costs.

The exit status is 1 if the solvers disagree, or a test ran a chain that the analysis lacks.
"""
import argparse
import json
import re
from pathlib import Path

import rts
from commands import exit_with, option_parser, positive, progress, run
from markdown import columns_table
from subject import TESTS_FILE, Subject
from subjects import add_subject_options, load_subjects
from usage import Usage, compare, measure

SOLVERS = rts.BUILD / "tests" / "bench" / "solvers"
Figures = dict[str, object]


def parse_options() -> argparse.Namespace:
    parser = option_parser(__doc__)
    add_subject_options(parser)
    parser.add_argument("--steps", type=positive, default=20, metavar="N",
                        help="steps at which the exhaustive solver is timed (default: 20)")
    parser.add_argument("--repeats", type=positive, default=3, metavar="N", help="(default: 3)")
    return parser.parse_args()


def check(subject: Subject, folder: Path) -> tuple[Figures, bool]:
    report = json.loads(rts.offline(folder, "coverage", "--criterion", "all-nodes",
                                    "--format", "json"))
    rounds = json.loads(run([SOLVERS, "agree", subject.binary], folder).stdout)
    agree = all(digest == each["exhaustive"] for each in rounds for digest in each.values())
    return {"tests": report["tests"],
            "static chains": report["criteria"]["all-uses"]["total"] - report["unforeseen"],
            "recorded chains": report["criteria"]["all-uses"]["covered"],
            "**... that are not among the static ones**": report["unforeseen"],
            "pairs in shared memory, before aliasing": rounds[-1]["exhaustive"][0],
            "**the solvers agree on them**": "yes" if agree else "NO"}, \
        agree and report["unforeseen"] == 0


def plain_chains(folder: Path, binary: str) -> set[tuple[str, str, str]]:
    """Those within a file of whole variables: no members, elements, pointees or results."""
    return set(re.findall(r"(?m)^(\S+): (\w+) from line (\d+)",
                          rts.offline(folder, "chains", binary)))


def compare_og(subject: Subject, folder: Path) -> Figures:
    run(["gcc", "-g", "-Og", *subject.flags, *subject.sources, "-lm", "-o", "og"], folder)
    source, og = plain_chains(folder, subject.binary), plain_chains(folder, "og")
    return {"chains of whole variables that -Og gives too": f"{len(source & og) / len(source):.0%}",
            "-Og's that are not among them": f"{len(og - source) / len(og):.0%}"}


def time_integration(subject: Subject, folder: Path, steps: int) -> tuple[Figures, bool]:
    times = json.loads(run([SOLVERS, "time", subject.binary, str(steps)], folder).stdout)
    ways = {"exhaustive": "exhaustive, over the connected functions", "incremental": "incremental",
            "demand": "demand-driven", "cached": "... with the query cache",
            "all uses": "a query for every use", "all uses, cached": "... with the cache"}
    ratios = [("exhaustive", "demand"), ("exhaustive", "cached"), ("incremental", "demand")]
    figures: Figures = {"functions": times["functions"], "integration steps": times["steps"]}
    figures |= {f"{label}, s": f"{times[way]:.2f}" for way, label in ways.items()}
    figures |= {f"{slow} over {fast}": f"{times[slow] / times[fast]:.2f}" for slow, fast in ratios}
    return figures, times["same"]


def time_coverage(subject: Subject, folder: Path, repeats: int) -> Figures:
    def compile_optimised() -> Usage:
        return measure(["gcc", "-O2", *subject.flags, *subject.sources, "-lm", "-o", "optimised"],
                       folder)

    coverage, compiling = compare(
        [lambda: measure([rts.PROGRAM, "coverage", "--store", rts.STORE], folder),
         compile_optimised], repeats)
    return {"`coverage`, CPU s": f"{coverage.cpu_seconds:.1f}",
            "`gcc -O2`, CPU s": f"{compiling.cpu_seconds:.1f}",
            "**ratio** (target: below 1 on Duktape)":
                f"{coverage.cpu_seconds / compiling.cpu_seconds:.2f}",
            "`coverage`, peak MB": round(coverage.peak_megabytes)}


def main() -> bool:
    options = parse_options()
    columns, is_well = {}, True
    for subject in load_subjects(options):
        folder = options.work / f"data-flow-{subject.name}"
        progress(f"{subject.name}: building and recording")
        subject.lay_out(folder)
        subject.build(folder, ["gcc", "-g", "-O0"])
        rts.record(folder, TESTS_FILE, options.jobs)
        progress(f"{subject.name}: measuring")
        checks, is_sound = check(subject, folder)
        times, is_same = time_integration(subject, folder, options.steps)
        columns[subject.name] = (checks | compare_og(subject, folder) | times |
                                 time_coverage(subject, folder, options.repeats))
        is_well &= is_sound and is_same
    print(columns_table(columns), end="")
    return is_well


if __name__ == "__main__":
    exit_with(main)
