"""What recording costs in processor time, memory and disk, beside Valgrind's other tools.

Two ways whose ratio is a target run side by side on one core, each over and over until both have
finished, so that a machine whose speed varies treats them alike. The exit status is 1 if a way
changes a program's output. A missed target is only reported.
"""
import argparse
import os
import shutil
import statistics
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Mapping, Sequence

import demangler
import duktape
import native
import rts
import sqlite
import workloads
from cache import key_of, remembered
from commands import BenchError, absolute_path, exit_with, positive, progress, run
from markdown import table
from subject import TESTS_FILE, Subject
from usage import measure

Command = Sequence[str | Path]

PARTS = ("long", "short", "suite", "store")
# Each takes about half a second natively.
ROUNDS = {("duktape", "O0"): 30, ("duktape", "O2"): 100, ("sqlite", "O0"): 30, ("sqlite", "O2"): 80}
SUITE_TESTS = 500
SHORT_REPEATS = 10
RECORDS = ("edges", "def-use", "paths")
RIVALS = (("native", "gcov"), ("none", "edges"), ("Memcheck", "def-use"), ("Callgrind", "paths"))
RECORDER = ("env", f"VALGRIND_LIB={rts.BUILD / 'valgrind-lib'}", "valgrind", "--tool=rtscov",
            f"--store={rts.STORE}")
TOOLS = {"none": ("env", "valgrind", "-q", "--tool=none"),
         "Memcheck": ("env", "valgrind", "-q", "--tool=memcheck"),
         "Callgrind": ("env", "valgrind", "-q", "--tool=callgrind", "--collect-jumps=yes",
                       "--callgrind-out-file=/dev/null"),
         **{record: (*RECORDER, f"--record={record}", f"--test-name={record}")
            for record in RECORDS}}


@dataclass(frozen=True)
class Cost:
    seconds: float  # user and system, of all the processes
    megabytes: float  # resident, in the largest process
    output: bytes


def cost_of(commands: Sequence[Command], folder: Path) -> Cost:
    """Runs the commands one after another."""
    with tempfile.TemporaryFile() as output:
        used = [measure(command, folder, output, statuses=[0]) for command in commands]
        output.seek(0)
        return Cost(sum(each.cpu_seconds for each in used),
                    max(each.peak_megabytes for each in used), output.read())


def side_by_side(ways: Mapping[str, Sequence[Command]], folder: Path,
                 repeats: int) -> dict[str, Cost]:
    """The mean of the runs that each way completes until all have had `repeats`."""
    runs: dict[str, list[Cost]] = {way: [] for way in ways}
    core = max(os.sched_getaffinity(0))

    def keep_running(way: str) -> None:
        os.sched_setaffinity(0, {core})
        try:
            while runs and min(map(len, runs.values())) < repeats:
                runs[way].append(cost_of(ways[way], folder))
        except BenchError:
            runs.clear()
            raise

    with ThreadPoolExecutor(len(ways)) as pool:
        list(pool.map(keep_running, ways))
    return {way: Cost(statistics.mean(cost.seconds for cost in costs),
                      max(cost.megabytes for cost in costs), costs[0].output)
            for way, costs in runs.items()}


def built(subject: Subject, work: Path, *flags: str) -> Path:
    key = key_of(subject.files, flags, run(["gcc", "--version"]).stdout)
    folder = work / f"{subject.name}{''.join(flags)}-{key}"

    def build() -> None:
        progress(f"building {subject.name} {' '.join(flags)}")
        subject.lay_out(folder)
        subject.build(folder, ["gcc", "-g", *flags])

    remembered(folder / "built.json", build)
    shutil.rmtree(folder / rts.STORE, ignore_errors=True)
    return folder


def ratio(cost: float, yardstick: float) -> str:
    return f"**{cost / yardstick:.2f}**"


def print_columns(title: str, columns: Mapping[str, Mapping[str, object]]) -> None:
    labels = next(iter(columns.values()))
    print(table([[title, *columns],
                 *([label, *(each[label] for each in columns.values())] for label in labels)]),
          flush=True)


class Study:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.work: Path = options.work / "cost"
        self.sources: Path = options.work / "sources"
        self.outputs_agree = True

    def compare(self, subject: Subject, level: str, arguments: Sequence[str],
                groups: Sequence[Sequence[str]], repeats: int) -> dict[str, Cost]:
        """Runs one command in every way of each group."""
        folder = built(subject, self.work, f"-{level}")
        counting = built(subject, self.work, f"-{level}", "--coverage") / subject.binary
        command = (subject.binary, *arguments)
        progress(f"timing {subject.name} -{level}")
        ways = {"native": [command], "gcov": [(counting, *arguments)],
                **{way: [(*words, *command)] for way, words in TOOLS.items()}}
        costs: dict[str, Cost] = {}
        for group in groups:
            costs |= side_by_side({way: ways[way] for way in group}, folder, repeats)
        for way, cost in costs.items():
            if cost.output != costs["native"].output:
                progress(f"{subject.name} -{level}: the output differs under {way}")
                self.outputs_agree = False
        return costs

    def long_run(self, subject: Subject, level: str) -> dict[str, object]:
        rounds = max(1, round(ROUNDS[subject.name, level] * self.options.scale))
        costs = self.compare(subject, level, [workloads.argument(subject.name, rounds)],
                             RIVALS, self.options.repeats)
        quarter = cost_of([(*TOOLS["def-use"], subject.binary,
                            workloads.argument(subject.name, max(1, rounds // 4)))],
                          built(subject, self.work, f"-{level}"))
        seconds = {way: cost.seconds for way, cost in costs.items()}
        memory = {way: cost.megabytes for way, cost in costs.items()}
        return {**{f"{way}, s": f"{each:.2f}" for way, each in seconds.items()},
                "edges / none (target 1.5)": ratio(seconds["edges"], seconds["none"]),
                "def-use / Memcheck (target 1)": ratio(seconds["def-use"], seconds["Memcheck"]),
                "paths / Callgrind (target 1)": ratio(seconds["paths"], seconds["Callgrind"]),
                **{f"{way}, MB": f"{memory[way]:.0f}" for way in ("none", "Memcheck", *RECORDS)},
                "memory, edges / none (target 1.3)": ratio(memory["edges"], memory["none"]),
                "memory of def-use, whole run / a quarter":
                    ratio(memory["def-use"], quarter.megabytes)}

    def long(self) -> None:
        subjects = [duktape.load(), sqlite.load(self.sources)]
        print_columns("CPU-bound run", {f"{subject.name} -{level}": self.long_run(subject, level)
                                        for subject in subjects for level in ("O0", "O2")})

    def short_subjects(self) -> list[Subject]:
        return [demangler.load(self.sources), duktape.load()]

    def short(self) -> None:
        columns = {}
        for subject in self.short_subjects():
            costs = self.compare(subject, "O0", subject.tests[0].words[1:],
                                 [RIVALS[0], ("none", "edges", "def-use")], SHORT_REPEATS)
            columns[subject.name] = {
                **{f"{way}, ms": f"{cost.seconds * 1000:.0f}" for way, cost in costs.items()},
                **{f"{way} / none (target 0.6)": ratio(costs[way].seconds, costs["none"].seconds)
                   for way in ("edges", "def-use")}}
        print_columns("one short test", columns)

    def suite_run(self, subject: Subject) -> dict[str, object]:
        folder = built(subject, self.work, "-O0")
        counting = built(subject, self.work, "-O0", "--coverage") / subject.binary
        native.write_tests(folder / TESTS_FILE, subject.tests)
        commands = [test.words for test in subject.tests]
        record = (rts.PROGRAM, "record", "--store", rts.STORE, "--tests", TESTS_FILE, "-j", "1")
        progress(f"timing {len(commands)} tests of {subject.name}")
        costs = side_by_side({"native": commands,
                              "gcov": [(counting, *words[1:]) for words in commands]}, folder, 1)
        costs |= side_by_side({"none": [(*TOOLS["none"], *words) for words in commands],
                               "edges": [(*record, "--record", "edges")]}, folder, 1)
        costs["def-use"] = cost_of([record], folder)
        return {"tests": len(commands),
                **{f"{way}, s": f"{cost.seconds:.1f}" for way, cost in costs.items()},
                "edges / none (target 0.25)": ratio(costs["edges"].seconds, costs["none"].seconds)}

    def suite(self) -> None:
        count = max(1, round(SUITE_TESTS * self.options.scale))
        print_columns("a suite", {subject.name: self.suite_run(subject.with_tests(count))
                                  for subject in self.short_subjects()})

    def store(self) -> None:
        subject = demangler.load(self.sources)
        subject = subject.with_tests(max(1, round(len(subject.tests) * self.options.scale)))
        folder = built(subject, self.work, "-O0")
        native.write_tests(folder / TESTS_FILE, subject.tests)
        columns = {}
        for record in RECORDS:
            progress(f"recording {record} of {len(subject.tests)} tests")
            rts.record(folder, TESTS_FILE, 1, "--record", record)
            store = folder / rts.STORE
            sizes = [path.stat() for path in store.rglob("*") if path.parent != store / "objects"
                     and path.is_file()]
            columns[record] = {
                "kB a test (target 20)":
                    f"**{sum(each.st_size for each in sizes) / 1000 / len(subject.tests):.1f}**",
                "the same in whole disk blocks":
                    f"{sum(each.st_blocks for each in sizes) * 0.512 / len(subject.tests):.1f}"}
        print_columns("the demangler's store, binaries aside", columns)


def parse_options(description: str, parts: Sequence[str], repeated: str,
                  repeats: int) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--work", type=absolute_path, required=True, metavar="DIR",
                        help="where to build and record")
    parser.add_argument("--part", choices=parts, action="append", help="measure only this")
    parser.add_argument("--repeats", type=positive, default=repeats, metavar="N",
                        help=f"of each {repeated} (default: {repeats})")
    parser.add_argument("--scale", type=float, default=1, metavar="X",
                        help="multiplies the length of the runs and of the suites (default: 1)")
    return parser.parse_args()


def main() -> bool:
    study = Study(parse_options(__doc__, PARTS, "CPU-bound run", 1))
    for part in study.options.part or PARTS:
        getattr(study, part)()
    return study.outputs_agree


if __name__ == "__main__":
    exit_with(main)
