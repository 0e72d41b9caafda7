"""Runs tests of libiberty's demangler with `rts-offline test`, plants a bug, and runs them again.

Then it runs every test, and exits 1 if one that behaves differently was left out. It ends by
recording one command under Valgrind, and mending the bug.
"""
import os
import re
import shlex
import subprocess
import time
from pathlib import Path

import demangler
import native
import rts
from commands import BenchError, absolute_path, exit_with, option_parser, positive
from subject import TESTS_FILE, Subject, read_source

TEST_COUNT = 150
MAX_LINES = 12
FIRST_LINES = 4
# The line that prints a lambda's number, as in {lambda(int)#1}.
EDITED_LINE = re.compile(r'"\)#"\);\n(.*\.num \+ 1\);)')
# The driver's arguments: a style, a mode, a mangled name and what the edit makes of it.
LAMBDA = "auto plain _ZZ1fvENKUlvE_clEv 'f()::{lambda()#2}::operator()() const'"


def say(heading: str) -> None:
    print(f"\n{heading}", flush=True)


def type_in(folder: Path, command: str, status: int = 0) -> str:
    """Shows a command, runs it as a user would, and shows and returns its output."""
    print(f"   $ {command}", flush=True)
    variables = dict(os.environ, PATH=f"{rts.BUILD}{os.pathsep}{os.environ['PATH']}",
                     RTS_STORE=str(folder / rts.STORE),
                     VALGRIND_LIB=str(rts.BUILD / "valgrind-lib"))
    result = subprocess.run(command, shell=True, cwd=folder, env=variables, text=True,
                            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                            stderr=subprocess.STDOUT)
    if result.returncode != status:
        raise BenchError(f"the command ended with status {result.returncode}\n{result.stdout}")
    lines = result.stdout.splitlines()
    ending = next((i for i, line in enumerate(lines) if line.startswith("looking for the fault")),
                  len(lines) - 2)
    if ending > MAX_LINES:
        lines[FIRST_LINES:ending] = ["..."]
    print("".join(f"   {line}\n" for line in lines), end="", flush=True)
    return result.stdout


def plant_bug(folder: Path, name: str) -> None:
    text = read_source(folder / name)
    match = EDITED_LINE.search(text)
    if not match:
        raise BenchError(f"this version of {name} lacks the line that the demo edits")
    before, old, after = text[:match.start(1)], match[1], text[match.end(1):]
    new = old.replace("+ 1", "+ 2")
    (folder / name).write_text(before + new + after, encoding="latin-1")
    number = before.count("\n") + 1
    print(f"   {name}:{number}\n   - {old.strip()}\n   + {new.strip()}")


def demonstrate(subject: Subject, folder: Path, jobs: int) -> bool:
    build = f"gcc -g -O2 {shlex.join(subject.flags)} driver.c libiberty/*.c -o {subject.binary}"
    test = f"rts-offline test --tests {TESTS_FILE} -j {jobs}"
    total = len(subject.tests)
    say(f"1. Build the demangler of GNU binutils, and run {total} of its own tests, twice.")
    subject.lay_out(folder)
    print(f"   $ cd {shlex.quote(os.path.relpath(folder))}")
    type_in(folder, build)
    type_in(folder, test)
    type_in(folder, test)
    before = native.run_tests(subject.tests, folder, native.Limits())

    say("2. Edit one line, so that lambdas get the wrong number, and rebuild in place.")
    plant_bug(folder, subject.mutable[0])
    type_in(folder, build)

    say("3. Run the tests that the edit can affect. They fail, so it looks for the fault.")
    said = type_in(folder, test, status=1)
    ran = re.findall(r"^\[\d+/\d+\] \w+: (\S+)", said, re.M)
    spared = [each.name for each in subject.tests if each.name not in ran]

    say(f"4. Check the choice by running all {total} tests, and ask why one was left out.")
    changed = native.changed(before, native.run_tests(subject.tests, folder, native.Limits()))
    if not changed:
        raise BenchError("the edit broke no test, so the demo shows nothing")
    missed = changed.difference(ran)
    print(f"   {len(changed)} changed their output or status: {' '.join(sorted(changed))}")
    print(f"   {len(ran)} selected, {len(spared)} spared, {len(missed)} missed", *sorted(missed))
    type_in(folder, f"rts-offline explain {spared[0]}")
    type_in(folder, "rts-offline report")

    say("5. Valgrind also records any command by hand. Do that, undo the edit, and ask again.")
    type_in(folder, f"valgrind -q --tool=rtscov --test-name=by-hand {subject.binary} {LAMBDA}")
    (folder / subject.mutable[0]).write_text(subject.files[subject.mutable[0]], encoding="latin-1")
    type_in(folder, build)
    type_in(folder, "rts-offline explain by-hand")
    type_in(folder, test)
    return not missed


def main() -> bool:
    parser = option_parser(__doc__)
    parser.add_argument("--work", type=absolute_path, required=True, metavar="DIR",
                        help="where to build and record")
    parser.add_argument("--sources", type=absolute_path, metavar="DIR",
                        help="where to keep the extracted sources (default: in the work folder)")
    parser.add_argument("--max-tests", type=positive, default=TEST_COUNT, metavar="N",
                        help=f"(default: {TEST_COUNT})")
    options = parser.parse_args()
    start = time.monotonic()
    subject = demangler.load(options.sources or options.work / "sources")
    is_safe = demonstrate(subject.with_tests(options.max_tests), options.work / subject.name,
                          options.jobs)
    say(f"The demo {'passed' if is_safe else 'FAILED'} in {time.monotonic() - start:.0f} s.")
    return is_safe


if __name__ == "__main__":
    exit_with(main)
