"""Ranks seeded faults in real programs, beside Ochiai on gcov's lines from the same tests.

The table goes to standard output, and each fault's ranks to faults.json in the work folder. The
folder caches all but the ranking, and shares its builds with the mutation study.
"""
import itertools
import json
import math
import statistics
import timeit
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Callable

import native
import one_process
import rts
from builds import Builds
from cache import key_of, remembered
from commands import BenchError, exit_with, option_parser, positive, progress
from faults import Fault, Faults, lay_out
from gcov import Coverage
from markdown import table
from subject import TESTS_FILE, Subject
from subjects import add_subject_options, load_subjects

# Faults, and the most tests: each Duktape test costs three times as much.
SIZES = {"demangler": (100, 1000), "duktape": (50, 100)}
SPEED_TESTS, SPEED_SAMPLE = 1000, 10
BASELINE = "Ochiai on gcov lines"
DEFAULT = "**default**, without history"

Scores = dict[str, float]
Ranks = dict[str, float]

# Of the failing and passing tests that cover a thing, and of all failing and passing tests.
FORMULAS: dict[str, Callable[[int, int, int, int], float]] = {
    "Ochiai": lambda f, p, fs, ps: f / math.sqrt(fs * (f + p)),
    "Tarantula": lambda f, p, fs, ps: f / fs / (f / fs + p / max(ps, 1)),
    "DStar": lambda f, p, fs, ps: f * f / max(p + fs - f, 0.5),
    "Op2": lambda f, p, fs, ps: f - p / (ps + 1),
    "Taha": lambda f, p, fs, ps: 0 if p else f}


def line_of(place: dict[str, Any]) -> str:
    return f"{place['file']}:{place['line']}"


def faulty_lines(fault: Fault) -> list[str]:
    """A line that the fault has left without code stands for the executed lines on either side."""
    file, line = fault.mutant.file, fault.mutant.line
    if f"{file}:{line}" in fault.spectrum:
        return [f"{file}:{line}"]
    executed = [int(name.rpartition(":")[2]) for name, (failed, _) in fault.spectrum.items()
                if failed and name.startswith(f"{file}:")]
    return [f"{file}:{max((n for n in executed if n < line), default=0)}",
            f"{file}:{min((n for n in executed if n > line), default=0)}"]


def rank(fault: Fault, scores: Scores) -> float:
    """Ties count at their middle. Lines without a score tie for the last places."""
    best = max(scores.get(line, -math.inf) for line in faulty_lines(fault))
    above = sum(score > best for score in scores.values())
    tied = sum(score == best for score in scores.values()) or len(fault.spectrum) - above
    return above + (tied + 1) / 2


def localize(subject: Subject, fault: Fault, *options: str) -> dict[str, Any]:
    return json.loads(rts.offline(fault.project, "localize", "--top=0", "--format=json", *options,
                                  *(f"--include=*/{name}" for name in subject.mutable)))


def relative(subject: Subject, scores: Scores) -> Scores:
    """Mutants are built in scratch folders."""
    return {line[line.rindex(f"/{name}:") + 1:]: score for line, score in scores.items()
            for name in subject.mutable if f"/{name}:" in line}


def plain_scores(report: dict[str, Any], formula: Callable[..., float], part: str) -> Scores:
    """A line takes the best score among the chains or edges that have an end on it."""
    scores: Scores = {}
    for item in report[part]:
        score = formula(item["failed"], item["passed"], len(report["failing"]), report["passing"])
        for end in [item[key] for key in ("def", "use", "from") if key in item] or [item]:
            scores[line_of(end)] = max(score, scores.get(line_of(end), score))
    return scores


def record_alone(subject: Subject, built_in: Path, project: Path, recorded: str) -> Path:
    """Records the subject's only test, as a failing one."""
    def record() -> bool:
        lay_out(subject, project, built_in)
        rts.record(project, TESTS_FILE, 1, "--record", recorded, "--timeout=120")
        rts.offline(project, "mark", subject.tests[0].name, "fail")
        return True

    remembered(project / f"recorded-{key_of(rts.program_keys()[1:])}.json", record)
    return project


def rank_alone(subject: Subject, built_in: Path, fault: Fault, recorded: str) -> dict[str, Any]:
    """The fault's rank from one failing test, and how much of that test the slice holds."""
    project = record_alone(subject, built_in, fault.project.with_name(
        f"{key_of(subject.tests)}-{recorded}"), recorded)
    report = localize(subject, replace(fault, project=project), "--no-history", "--by=lines")
    lines = report["lines"]
    scores = relative(subject, {line_of(line): line["score"] for line in lines})
    sliced = relative(subject, {line_of(line): 1 for line in lines if line["distance"] is not None})
    return {"rank": rank(fault, scores), "share": len(sliced) / len(scores),
            "holds_fault": not sliced.keys().isdisjoint(faulty_lines(fault))}


def rank_single_runs(builds: Builds, joined: Builds, fault: Fault) -> dict[str, dict[str, Any]]:
    if not joined.is_viable(fault.mutant):
        raise BenchError(f"cannot build {fault.mutant} with all tests in one process")
    first = tuple(test for test in builds.subject.tests if test.name == fault.failing[0])
    runs = {"the first failing test": (replace(builds.subject, tests=first), builds),
            "all tests in one process": (joined.subject, joined)}
    return {f"{name}, {recorded}": rank_alone(subject, built.folder(fault.mutant), fault, recorded)
            for name, (subject, built) in runs.items() for recorded in ("def-use", "history")}


def rank_all_ways(subject: Subject, fault: Fault) -> Ranks:
    totals = len(fault.failing), len(subject.tests) - len(fault.failing)
    ranks = {BASELINE: rank(fault, {line: FORMULAS["Ochiai"](*counts, *totals)
                                    for line, counts in fault.spectrum.items() if counts[0]})}
    report = localize(subject, fault, "--no-history")
    ways = {f"{name} on {part}": plain_scores(report, formula, part)
            for part in ("lines", "edges", "chains") for name, formula in FORMULAS.items()}
    for name, lines in ((DEFAULT, report["lines"]),
                        ("default", localize(subject, fault, "--by=lines")["lines"])):
        ways[name] = {line_of(line): line["score"] for line in lines}
    return ranks | {name: rank(fault, relative(subject, scores)) for name, scores in ways.items()}


def render(name: str, all_ranks: list[Ranks]) -> str:
    medians = {way: statistics.median(ranks[way] for ranks in all_ranks) for way in all_ranks[0]}
    rows = [[way, *(sum(ranks[way] <= top for ranks in all_ranks) for top in (1, 5, 10)),
             f"{median:g}", f"{median / medians[BASELINE]:.2f}"] for way, median in medians.items()]
    return table([[f"{name}, {len(all_ranks)} faults", "top 1", "top 5", "top 10", "median rank",
                   "ratio"], *rows])


def render_single_runs(results: list[dict[str, Any]]) -> str:
    apart = statistics.median(result["ranks"][DEFAULT] for result in results)
    rows = []
    for way in results[0]["single_runs"]:
        runs = [result["single_runs"][way] for result in results]
        median = statistics.median(run["rank"] for run in runs)
        close = sum(run["rank"] <= 2 * result["ranks"][DEFAULT]
                    for run, result in zip(runs, results))
        rows.append([way, f"{median:g}", f"{median / apart:.2f}", close,
                     f"{statistics.median(run['share'] for run in runs):.0%}",
                     sum(run["holds_fault"] for run in runs)])
    return table([["one recording of", "median rank", "over the tests apart", "within twice",
                   "slice's share of lines", "slice holds the fault"], *rows])


def timed(action: Callable[[], object]) -> float:
    """The median of three."""
    return statistics.median(timeit.repeat(action, number=1, repeat=3))


def compare_speed(builds: Builds, fault: Fault, jobs: int) -> str:
    """All tests are recorded on the faulty build, and repeat to make up the number."""
    subject, project = builds.subject, builds.root / "speed"
    tests = [replace(test, name=f"{number}-{test.name}") for number, test in
             zip(range(SPEED_TESTS), itertools.cycle(subject.tests))]
    lay_out(subject, project, builds.folder(fault.mutant))
    native.write_tests(project / "few.txt", tests[::SPEED_TESTS // SPEED_SAMPLE])
    recording = timed(lambda: rts.record(project, "few.txt", 1))
    native.write_tests(project / "all.txt", tests)
    rts.record(project, "all.txt", jobs)
    ranking = timed(lambda: rts.offline(project, "localize"))
    return (f"Ranking {SPEED_TESTS:,} tests took {ranking:.2f} s, and recording {SPEED_SAMPLE} of "
            f"them {recording:.2f} s: a ratio of {ranking / recording:.2f}.")


def study(subject: Subject, options: Any, pool: Executor) -> list[dict[str, Any]]:
    fault_count, test_count = SIZES[subject.name]
    subject = subject.with_tests(test_count)
    builds = Builds(subject, "O0", options.work)
    faults = list(Faults(builds, Coverage(subject, options.work, pool), options.jobs, pool)
                  .draw(str(options.seed), options.faults or fault_count))
    joined = Builds(one_process.subject_of(builds), "O0", options.work)

    def measure(fault: Fault) -> dict[str, Any]:
        ranks = rank_all_ways(subject, fault)
        progress(f"{subject.name} {fault.mutant.file}:{fault.mutant.line}: rank "
                 f"{ranks[DEFAULT]:g}, and {ranks[BASELINE]:g} by gcov")
        return {**asdict(fault.mutant), "failing": len(fault.failing), "ranks": ranks,
                "single_runs": rank_single_runs(builds, joined, fault)}

    results = list(pool.map(measure, faults))
    print(render(subject.name, [result["ranks"] for result in results]))
    print(render_single_runs(results))
    if not options.faults:
        print(compare_speed(builds, faults[0], options.jobs), end="\n\n")
    return results


def main() -> bool:
    parser = option_parser(__doc__)
    add_subject_options(parser)
    parser.add_argument("--faults", type=positive, metavar="N",
                        help="faults in each program; leaves out the timing")
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(options.jobs) as pool:
        results = [result for subject in load_subjects(options)
                   for result in study(subject, options, pool)]
    (options.work / "faults.json").write_text(json.dumps(results, indent=1) + "\n")
    return True


if __name__ == "__main__":
    exit_with(main)
