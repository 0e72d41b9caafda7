"""What `--record native` costs in wall time, beside running without a recorder.

The ways take turns, and each figure is a median. Run it on an idle machine: a traced test and its
tracer wait for each other, which other work distorts. The exit status is 1 if tracing changes an
output.
"""
import argparse
import os
import shlex
import statistics
import time
from pathlib import Path
from typing import Callable, Sequence

import demangler
import duktape
import rts
import sqlite
import workloads
from commands import exit_with, progress, run
from markdown import table
from native import write_tests
from recording_cost import built, parse_options
from subject import TESTS_FILE, Subject

PARTS = ("long", "shell", "suite", "exact")
TRACER = (rts.BUILD / "valgrind-lib/rtscov-trace", f"--store={rts.STORE}", "--test-name=test")
ROUNDS = {("duktape", "O0"): 150, ("duktape", "O2"): 500,
          ("sqlite", "O0"): 100, ("sqlite", "O2"): 200}
COLUMNS = ("untraced, s", "traced, s", "ratio", "when recorded again")
STARTS = 300
EXACT_STARTS = 30
SUITE_TESTS = 500
SUITE_EDITS = {"demangler": ("cp-demangle.c", "\nd_name (struct d_info *di"),
               "duktape": ("duktape.c", "duk_bi_date_timeval_to_parts(duk_double_t d")}
FIRST_BYTE = """#include <stdio.h>
int main(int count, char **words) { return getc(count > 1 ? fopen(words[1], "r") : stdin) != 'x'; }
"""

Row = list[object]


def timed(way: Callable[[], object]) -> float:
    start = time.monotonic()
    way()
    return time.monotonic() - start


def libtool_project(subject: Subject, folder: Path) -> None:
    """The subject as an uninstalled shared library, and its driver behind libtool's wrapper."""
    subject.lay_out(folder)
    library = [Path(source).with_suffix(".lo").name for source in subject.sources
               if source != "driver.c"]
    for source in subject.sources:
        run(["libtool", "--tag=CC", "--mode=compile", "gcc", "-g", "-O2", *subject.flags, "-c",
             source], folder)
    link = ["libtool", "--tag=CC", "--mode=link", "gcc", "-o"]
    run([*link, "libsubject.la", "-rpath", "/usr/local/lib", *library], folder)
    run([*link, subject.binary, "driver.lo", "libsubject.la"], folder)


def grow_function(path: Path, start: str, turn: int) -> None:
    """Adds a statement to the function, so that all code after it moves."""
    text = path.read_text(encoding="latin-1")
    brace = text.index("{", text.rindex(start)) + 1
    path.write_text(f"{text[:brace]} volatile int added{turn} = {turn};{text[brace:]}",
                    encoding="latin-1")


class Study:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.work: Path = options.work / "cost"
        self.sources: Path = options.work / "sources"
        self.outputs_agree = True

    def scaled(self, count: int) -> int:
        return max(1, round(count * self.options.scale))

    def one_test(self, title: str, command: Sequence[str], folder: Path) -> Row:
        """Each turn records it for the first time, and again with its blocks carried over."""
        progress(f"timing {title}")
        outputs: set[str] = set()
        turns = []
        for _ in range(1 + self.options.repeats):
            for path in folder.glob(f"{rts.STORE}/cache/blocks-*"):
                path.unlink()
            turns.append([timed(lambda: outputs.add(run([*start, *command], folder).stdout))
                          for start in ((), TRACER, TRACER)])
        plain, traced, again = map(statistics.median, zip(*turns[1:]))
        self.outputs_agree &= len(outputs) == 1
        return [title, f"{plain:.2f}", f"{traced:.2f}", f"**{traced / plain:.2f}**",
                f"{again / plain:.2f}"]

    def long(self) -> None:
        rows = [self.one_test(
            f"{subject.name} -{level}",
            [subject.binary,
             workloads.argument(subject.name, self.scaled(ROUNDS[subject.name, level]))],
            built(subject, self.work, f"-{level}"))
            for subject in (duktape.load(), sqlite.load(self.sources)) for level in ("O0", "O2")]
        print(table([["CPU-bound test", *COLUMNS], *rows]), flush=True)

    def shell(self) -> None:
        subject = demangler.load(self.sources).with_tests(self.scaled(STARTS))
        folder = self.work / "libtool"
        libtool_project(subject, folder)
        (folder / "test.sh").write_text("".join(f"{shlex.join(test.words)}\n"
                                                for test in subject.tests))
        row = self.one_test(f"{len(subject.tests)} starts through libtool's wrapper",
                            ["sh", "test.sh"], folder)
        print(table([["shell test", *COLUMNS], row]), flush=True)

    def suite_row(self, subject: Subject) -> Row:
        folder = self.work / f"{subject.name}-edited"
        subject.lay_out(folder)
        write_tests(folder / TESTS_FILE, subject.tests)
        source, function = SUITE_EDITS[subject.name]
        (edited,) = [name for name in subject.sources if name.endswith(source)]
        suite = ["--tests", TESTS_FILE, "-j", "1"]

        def command(store: str, *words: str) -> Callable[[], object]:
            return lambda: run([rts.PROGRAM, *words, "--store", store, *suite], folder, (0, 1))

        def untraced() -> None:
            for test in subject.tests:
                os.waitpid(os.posix_spawn(
                    folder / test.words[0], test.words, os.environ,
                    file_actions=[(os.POSIX_SPAWN_OPEN, fd, os.devnull, os.O_WRONLY, 0)
                                  for fd in (1, 2)]), 0)

        progress(f"timing {len(subject.tests)} tests of {subject.name}")
        ways = [untraced, command("native", "record", "--record", "native"),
                command("edges", "record", "--record", "edges")]
        turns = []
        for turn in range(1 + self.options.repeats):
            grow_function(folder / edited, function, turn)
            subject.build(folder, ["gcc", "-g", "-O0"], [edited] if turn else None)
            turns.append([timed(way) for way in ways])
        plain, again, edges = map(statistics.median, zip(*turns[1:]))
        return [f"{len(subject.tests)} tests of {subject.name}", f"{plain:.2f}",
                f"{turns[0][1]:.2f}", f"{again:.2f}", f"{edges:.2f}", f"**{again / edges:.2f}**",
                f"**{again / plain:.1f}**"]

    def suite(self) -> None:
        rows = [self.suite_row(subject.with_tests(self.scaled(SUITE_TESTS)))
                for subject in (demangler.load(self.sources), duktape.load())]
        print(table([["short tests", "untraced, s", "native, first, s", "native, after an edit, s",
                      "edges, s", "over edges", "over untraced"], *rows]), flush=True)

    def exact_row(self, title: str, folder: Path, with_shell: str, without: str) -> Row:
        """The last two are tests files."""
        progress(f"timing {title}")
        for name, text in ("with", with_shell), ("without", without):
            (folder / name).write_text(text)
        turns = [[timed(lambda: run([rts.PROGRAM, "record", "-j", "1", "--store", f"{name}.rts",
                                     "--tests", name], folder)) for name in ("with", "without")]
                 for _ in range(self.options.repeats)]
        slow, quick = map(statistics.median, zip(*turns))
        return [title, f"{slow:.2f}", f"{quick:.2f}", f"**{slow / quick:.2f}**"]

    def exact(self) -> None:
        """Def-use recordings that the tracer or a fork server spares a shell under Valgrind."""
        subject = demangler.load(self.sources).with_tests(self.scaled(EXACT_STARTS))
        folder = self.work / "exact"
        libtool_project(subject, folder)
        real = Path(subject.binary).parent / ".libs" / Path(subject.binary).name
        for name, start in ("wrapped", subject.binary), ("real", f"LD_LIBRARY_PATH=.libs {real}"):
            (folder / f"{name}.sh").write_text("".join(f"{start} {shlex.join(test.words[1:])}\n"
                                                       for test in subject.tests))
        (folder / "first.c").write_text(FIRST_BYTE)
        run(["gcc", "-g", "first.c", "-o", "first"], folder)
        inputs = [f"in{number}" for number in range(len(subject.tests))]
        for name in inputs:
            (folder / name).write_text("x")
        rows = [self.exact_row(f"a script with {len(inputs)} starts through libtool's wrapper",
                               folder, "sh wrapped.sh\n", "sh real.sh\n"),
                self.exact_row(f"{len(inputs)} tests `./t < in`", folder,
                               "".join(f"./first < {name}\n" for name in inputs),
                               "".join(f"./first {name}\n" for name in inputs))]
        print(table([["exact recording", "s", "without the wrapper or `<`, s", "ratio"], *rows]),
              flush=True)


def main() -> bool:
    study = Study(parse_options(__doc__, PARTS, "measurement", 5))
    for part in study.options.part or PARTS:
        getattr(study, part)()
    return study.outputs_agree


if __name__ == "__main__":
    exit_with(main)
