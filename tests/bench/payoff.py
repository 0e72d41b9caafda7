"""Times record, edit and run on GoogleTest's own samples, against running everything.

Each edit is made to the recorded source by itself. The exit status is 1 if a case that fails under
the suite's own runner does not fail under `rts-offline run`.
"""
import math
import shutil
import statistics
import time
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

import rts
from cache import key_of
from commands import BenchError, absolute_path, exit_with, option_parser, progress, run
from markdown import table

SAMPLES = Path("/usr/src/googletest/googletest/samples")
REPEATS = 2000
REPORT = "results.xml"

# By the sample that it concerns: the file, and the text before and after.
EDITS = [(1, "sample1.cc", "result *= i", "result += i"),
         (1, "sample1.cc", "return n == 2", "return n == 4"),
         (2, "sample2.cc", "c_string_ = temp", "c_string_ = temp ? temp : CloneCString(\"\")"),
         (3, "sample3-inl.h", "function(node->element())", "function(node->element() + 1)"),
         (4, "sample4.cc", "return counter_++", "return ++counter_"),
         (4, "sample4.cc", 'printf("%d"', 'printf("%i"'),
         (6, "prime_tables.h", "if (p < 0) return -1", "if (p < 0) return -2"),
         (6, "prime_tables.h", "if (is_prime_[n]) return n", "if (is_prime_[n]) return n + 1")]

PROJECT = """cmake_minimum_required(VERSION 3.22)
project(samples CXX)
enable_testing()
include(GoogleTest)
add_library(code sample1.cc sample2.cc sample4.cc)
link_libraries(code gtest_main gtest)
add_executable(together)
foreach(n {numbers})
  add_library(cases${{n}} OBJECT sample${{n}}_unittest.cc)
  add_executable(sample${{n}} $<TARGET_OBJECTS:cases${{n}}>)
  target_sources(together PRIVATE $<TARGET_OBJECTS:cases${{n}}>)
  gtest_discover_tests(sample${{n}} NO_PRETTY_TYPES NO_PRETTY_VALUES)
endforeach()
"""


@dataclass
class Way:
    """One way of running the cases, and what was measured of it."""
    title: str
    suite: tuple[str, ...]
    everything: tuple[str, ...]
    prefix: tuple[str, ...] = ()
    cases: int = 0
    recording: float = 0
    whole_runs: list[float] = field(default_factory=list)
    our_runs: list[float] = field(default_factory=list)
    selected: int = 0
    failed: int = 0
    missed: int = 0

    def timed(self, folder: Path, *words: str | Path) -> float:
        start = time.monotonic()
        run([*self.prefix, *words], folder, statuses=(0, 1, 8))
        return time.monotonic() - start

    def offline(self, folder: Path, command: str, *options: str) -> float:
        store = f".rts-{key_of(self.title)}"
        return self.timed(folder, rts.PROGRAM, command, "--store", store, *self.suite, *options)


def cases_in(report: Path) -> list[ElementTree.Element]:
    return list(ElementTree.parse(report).iter("testcase"))


def failures_in(report: Path) -> set[str]:
    """GoogleTest's own report keeps the two halves of a name apart."""
    return {f"{case.get('classname')}.{case.get('name')}" if case.get("result") else
            str(case.get("name")) for case in cases_in(report) if case.find("failure") is not None}


def try_edit(way: Way, folder: Path) -> None:
    way.whole_runs.append(way.timed(folder, *way.everything))
    way.cases, failing = len(cases_in(folder / REPORT)), failures_in(folder / REPORT)
    way.our_runs.append(way.offline(folder, "run", "--junit", REPORT))
    way.selected += sum(case.find("skipped") is None for case in cases_in(folder / REPORT))
    way.failed += len(failing)
    way.missed += len(failing - failures_in(folder / REPORT))


def figures(way: Way) -> dict[str, object]:
    whole, ours = statistics.mean(way.whole_runs), statistics.mean(way.our_runs)
    edits = len(way.our_runs)
    return {"cases": way.cases,
            "cases selected, mean": f"{way.selected / edits:.1f}",
            f"failures over the {edits} edits": way.failed,
            "failures missed": way.missed,
            "running everything, s": f"{whole:.3f}",
            "`rts-offline run`, s": f"{ours:.3f}",
            "recording, s": f"{way.recording:.1f}",
            "**edits until it has paid**":
                math.ceil(way.recording / (whole - ours)) if ours < whole else "never"}


def measure(folder: Path, numbers: list[int], ways: list[Way], jobs: int) -> None:
    if not SAMPLES.exists():
        raise BenchError(f"there is no {SAMPLES}: install googletest")
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(SAMPLES, folder)
    (folder / "CMakeLists.txt").write_text(PROJECT.format(numbers=" ".join(map(str, numbers))))
    build = ["cmake", "--build", "build", f"-j{jobs}"]
    run(["cmake", "-B", "build", "-G", "Ninja", "-DCMAKE_BUILD_TYPE=Debug"], folder)
    run(build, folder)
    for way in ways:
        progress(f"recording: {way.title}")
        way.recording = way.offline(folder, "record", "--record=edges")
    for _, name, old, new in (edit for edit in EDITS if edit[0] in numbers):
        progress(f"editing {name}: {new}")
        text = (folder / name).read_text()
        if old not in text:
            raise BenchError(f"this version of {name} lacks `{old}`")
        (folder / name).write_text(text.replace(old, new, 1))
        run(build, folder)
        for way in ways:
            try_edit(way, folder)
        (folder / name).write_text(text)


def main() -> bool:
    parser = option_parser(__doc__)
    parser.add_argument("--work", type=absolute_path, required=True, metavar="DIR",
                        help="where to build and record")
    parser.add_argument("--quick", action="store_true", help="only one sample, and no repeats")
    options = parser.parse_args()
    folder = options.work / "samples"
    ctest = ("ctest", "--test-dir", "build", "--output-junit", str(folder / REPORT))
    ways = [Way("`--ctest`", ("--ctest", "build"), ctest),
            Way("`--gtest`", ("--gtest", "build/together"),
                ("build/together", f"--gtest_output=xml:{REPORT}")),
            Way(f"`--ctest`, each case {REPEATS:,} times", ("--ctest", "build"), ctest,
                ("env", f"GTEST_REPEAT={REPEATS}"))][:2 if options.quick else 3]
    measure(folder, [4] if options.quick else list(range(1, 9)), ways, options.jobs)
    columns = [figures(way) for way in ways]
    rows = [[label, *(column[label] for column in columns)] for label in columns[0]]
    print(table([["", *(way.title for way in ways)], *rows]), end="")
    return not any(way.missed for way in ways)


if __name__ == "__main__":
    exit_with(main)
