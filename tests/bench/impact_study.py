"""Measures `impact` and `differences` on the mutation study's one-line edits, at -O0.

The exit status is 1 if a reduced program crashes or hangs where the mutant does not.
"""
import argparse
import re
import statistics
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import mutants
import native
import rts
from builds import Builds
from commands import BenchError, exit_with, option_parser, positive, progress, run
from gcov import Coverage
from markdown import columns_table
from subject import TESTS_FILE, Subject
from subjects import add_subject_options, load_subjects
from usage import Usage, measure

COUNTED_TESTS = 3


@dataclass(frozen=True)
class Edit:
    rebuild: Usage
    alone: Usage
    with_store: Usage
    near_share: float
    chain_share: float
    line_share: float
    saved: float | None  # of the instructions; None if no counted test ends normally
    is_sound: bool


def parse_options() -> argparse.Namespace:
    parser = option_parser(__doc__)
    add_subject_options(parser)
    parser.add_argument("--edits", type=positive, default=11, metavar="N", help="(default: 11)")
    return parser.parse_args()


def numbers_in(text: str, pattern: str) -> list[int]:
    if not (match := re.search(pattern, text)):
        raise BenchError(f"no {pattern} in: {text[-300:]}")
    return [int(number) for number in match.groups()]


def instructions(test: native.Test, program: str, folder: Path) -> int:
    result = run(["valgrind", "--tool=callgrind", "--callgrind-out-file=/dev/null", program,
                  *test.words[1:]], folder, statuses=range(128))
    return numbers_in(result.stderr, r"Collected : (\d+)")[0]


def ends_normally(subject: Subject, test: native.Test, program: str, folder: Path) -> bool:
    outcome = native.run_test(native.Test(test.name, (program, *test.words[1:])), folder,
                              subject.limits)
    return outcome[0].isdigit()


def study_reduction(subject: Subject, folder: Path) -> tuple[float, float | None, bool]:
    summary = run([rts.PROGRAM, "differences", "old", subject.binary, "-o", "reduced"], folder)
    kept, lines = numbers_in(summary.stderr, r"kept (\d+) of (\d+)")
    normal = [test for test in subject.tests
              if ends_normally(subject, test, subject.binary, folder)]
    is_sound = all(ends_normally(subject, test, "./reduced", folder) for test in normal)
    counted = normal[::max(1, len(normal) // COUNTED_TESTS)][:COUNTED_TESTS] if is_sound else []
    whole, reduced = (sum(instructions(test, program, folder) for test in counted)
                      for program in (subject.binary, "./reduced"))
    return kept / lines, 1 - reduced / whole if counted else None, is_sound


def study_edit(subject: Subject, mutant: mutants.Mutant, folder: Path, chains: int) -> Edit:
    source = folder / mutant.file
    source.write_text(mutant.apply(subject.files[mutant.file]), encoding="latin-1")
    others = [name for name in subject.objects if Path(name).stem != source.stem]
    rebuild = measure(["gcc", "-g", "-O0", *subject.flags, mutant.file, *others, "-lm", "-o",
                       subject.binary], folder)
    command: list[str | Path] = [rts.PROGRAM, "impact", "--store"]
    alone = measure([*command, "none", "old", subject.binary], folder)
    with_store = measure([*command, rts.STORE], folder)
    near, affected = (
        numbers_in(run([*command, "none", "old", subject.binary, *options], folder).stderr,
                   r"(\d+) affected")[0] for options in ([], ["--format=sarif", "--top=1"]))
    reduction = study_reduction(subject, folder)
    source.write_text(subject.files[mutant.file], encoding="latin-1")
    return Edit(rebuild, alone, with_store, near / chains, affected / chains, *reduction)


def figures_of(edits: list[Edit]) -> dict[str, object]:
    def ratios(costs: list[Usage], kind: str) -> str:
        each = [getattr(cost, kind) / getattr(edit.rebuild, kind)
                for cost, edit in zip(costs, edits)]
        return f"{statistics.median(each):.2f} ({max(each):.2f})"

    def shares(values: list[float]) -> str:
        return f"{statistics.median(values):.1%} ({min(values):.1%} to {max(values):.1%})"

    alone, with_store = [edit.alone for edit in edits], [edit.with_store for edit in edits]
    return {
        "edits": len(edits),
        "-O0 rebuild, s": f"{statistics.median(edit.rebuild.wall_seconds for edit in edits):.2f}",
        "**`impact OLD NEW` over the rebuild** (target: below 1)": ratios(alone, "wall_seconds"),
        "... in CPU time": ratios(alone, "cpu_seconds"),
        "**`impact` with all tests recorded**": ratios(with_store, "wall_seconds"),
        "... in CPU time too": ratios(with_store, "cpu_seconds"),
        "peak MB": round(max(cost.peak_megabytes for cost in with_store)),
        "chains at depth 1": shares([edit.near_share for edit in edits]),
        "chains affected": shares([edit.chain_share for edit in edits]),
        "lines that `differences` keeps": shares([edit.line_share for edit in edits]),
        "instructions that it saves":
            shares([edit.saved for edit in edits if edit.saved is not None] or [0]),
        "reduced programs that crash or hang": sum(not edit.is_sound for edit in edits)}


def study(subject: Subject, options: argparse.Namespace) -> list[Edit]:
    with ThreadPoolExecutor(options.jobs) as pool:
        builds = Builds(subject, "O0", options.work)
        sites = mutants.Sites(subject, builds.original, Coverage(subject, options.work, pool))
        drawn = mutants.draw(sites, str(options.seed), options.edits, builds.is_viable, pool)
    folder = options.work / f"impact-{subject.name}"
    subject.lay_out(folder)
    subject.build(folder, ["gcc", "-g", "-O0"])
    rts.record(folder, TESTS_FILE, options.jobs)
    run(["cp", subject.binary, "old"], folder)
    chains = numbers_in(run([rts.PROGRAM, "chains", "old"], folder).stderr, r"(\d+) chains")[0]
    edits = []
    for mutant in drawn:
        edits.append(study_edit(subject, mutant, folder, chains))
        progress(f"{mutant.file}:{mutant.line} ({mutant.kind}): {edits[-1]}")
    return edits


def main() -> bool:
    options = parse_options()
    options.work.mkdir(parents=True, exist_ok=True)
    results = {subject.name: study(subject, options) for subject in load_subjects(options)}
    print(columns_table({name: figures_of(edits) for name, edits in results.items()}), end="")
    return all(edit.is_sound for edits in results.values() for edit in edits)


if __name__ == "__main__":
    exit_with(main)
