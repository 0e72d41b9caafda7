"""Times `select` on SQLite, GoogleMock and the compiler's cc1, against `objdump -d` and `cat`.

The stores are kept in the work folder, since the first run spends most of its time recording.
The exit status is 1 if the rts-offline that --reference names selects other tests, or for other
reasons.
"""
import argparse
import json
import shutil
from collections import Counter
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Iterator, Sequence

import googlemock
import rts
import sqlite
import sqlite_queries
from cache import file_key, key_of
from commands import BenchError, absolute_path, exit_with, option_parser, positive, progress, run
from markdown import table
from native import Test, write_tests
from subject import BINARY_FOLDER, TESTS_FILE
from usage import compare, measure

# Each is the text to find, and the new statements that follow it.
STATEMENT = '\n  if( sqlite3Config.iOnceResetThreshold==7 ) sqlite3_sleep(1);'
IN_INSTR = "  int isText;\n  unsigned char firstChar;"
CODE_AND_DATA = "code and data added to a function that few run"
EDITS = {
    "a function that few run": (IN_INSTR, STATEMENT),
    CODE_AND_DATA: (
        IN_INSTR, '\n  static int calls = 1;\n  if( sqlite3Config.iOnceResetThreshold==7 ) '
                  'sqlite3_log(0, "call %d of instr", calls++);'),
    "a line that few run, in a function that all run":
        ("    assert( op==OP_ShiftRight || op==OP_ShiftLeft );", STATEMENT),
    "a line that all run": ("  db->aDb = db->aDbStatic;\n  db->lookaside.bDisable = 1;", STATEMENT)}
RELEASE_TESTS = 3000
GOOGLEMOCK_CASES = 200

C_PROGRAMS = [
    "int f(int a) { return a + 1; }", "double f(double a) { return a * a / 3; }",
    "int f(int n) { int s = 0; while (n) s += n--; return s; }",
    "struct s { int a : 3; }; int f(struct s *p) { return p->a; }",
    "int f(int a) { switch (a) { case 1: return 7; case 2: return 9; } return 0; }"]
BREAKPOINT = b"\xcc"


@dataclass(frozen=True)
class Case:
    title: str
    folder: Path
    options: tuple[str, ...]
    yardstick: Sequence[str | Path]


def build_sqlite(options: argparse.Namespace, level: str, edit: str = "") -> Path:
    """Returns the folder of the binary."""
    subject = sqlite.load(options.sources or options.work / "sources")
    text = subject.files["sqlite3.c"]
    if edit:
        edited_after, statements = EDITS[edit]
        if text.count(edited_after) != 1:
            raise BenchError(f"cannot find where to edit SQLite: {edited_after!r}")
        text = text.replace(edited_after, edited_after + statements)
    subject = replace(subject, files={**subject.files, "sqlite3.c": text})
    folder = options.work / "sqlite-builds" / key_of(subject.files, level)
    if not (folder / "built").exists():
        progress(f"building SQLite at -{level}")
        subject.lay_out(folder)
        subject.build(folder, ["gcc", "-g", f"-{level}"])
        (folder / "built").touch()
    return folder / BINARY_FOLDER


def record_once(folder: Path, binary: Path, tests: list[Test], kind: str, jobs: int,
                program: Path = rts.PROGRAM) -> None:
    """Records a copy of the binary in bin/, unless the store has recordings that still hold."""
    stamp = folder / key_of(file_key(binary), tests, kind)
    if stamp.exists() and not rts.select(folder).reasons:
        return
    progress(f"recording {len(tests)} tests in {folder.name}")
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "bin").mkdir(parents=True)
    shutil.copy(binary, folder / "bin")
    write_tests(folder / TESTS_FILE, tests)
    run([program, "record", "--store", rts.STORE, "--tests", TESTS_FILE, "-j", str(jobs),
         "--record", kind], folder)
    if selected := rts.select(folder).reasons:
        raise BenchError(f"nothing changed in {folder}, yet select says {selected}")
    stamp.touch()


def mapped_to(binaries: Path | str) -> tuple[str, ...]:
    return "--store", rts.STORE, "--map", f"bin={binaries}"


def sqlite_cases(options: argparse.Namespace, level: str, kind: str) -> Iterator[Case]:
    folder = options.work / f"sqlite-{level}-{kind}"
    record_once(folder, build_sqlite(options, level) / "sql", sqlite_queries.tests(options.tests),
                kind, options.jobs)
    traces = (path.relative_to(folder) for path in (folder / rts.STORE).glob("tests/*/*.trace"))
    (folder / "traces").write_text("".join(f"{path}\n" for path in sorted(traces)))
    title = f"SQLite -{level}, {kind}"
    yield Case(f"{title}: nothing changed", folder, ("--store", rts.STORE),
               ["xargs", "--arg-file", "traces", "cat"])
    for edit in EDITS:
        yield Case(f"{title}: {edit}", folder, mapped_to(build_sqlite(options, level, edit)),
                   ["objdump", "-d", "bin/sql"])


def release_case(options: argparse.Namespace) -> Case:
    """The release is the yardstick. It records too, since it cannot read a later store."""
    folder = options.work / "sqlite-release"
    record_once(folder, build_sqlite(options, "O2") / "sql",
                sqlite_queries.tests(min(options.tests, RELEASE_TESTS)), "edges", options.jobs,
                options.release)
    words = mapped_to(build_sqlite(options, "O2", CODE_AND_DATA))
    return Case(f"SQLite -O2, against the release: {CODE_AND_DATA}", folder, words,
                [options.release, "select", *words])


def googlemock_case(options: argparse.Namespace, kind: str) -> Case:
    folder = options.work / f"googlemock-{kind}"
    before, after = googlemock.build(options.work / "googlemock-builds")
    record_once(folder, before, googlemock.tests(before, min(options.tests, GOOGLEMOCK_CASES)),
                kind, options.jobs)
    return Case(f"GoogleMock, {kind}: {CODE_AND_DATA}", folder, mapped_to(after.parent),
                ["objdump", "-d", before])


def functions_entered(folder: Path, test: Test) -> set[int]:
    report = json.loads(rts.offline(folder, "show", "--functions", "--format", "json", test.name))
    return {function["start"]["offset"] for function in report["functions"]}


def file_offset(binary: Path, address: int) -> int:
    for words in map(str.split, run(["readelf", "-lW", binary]).stdout.splitlines()):
        if words[:1] == ["LOAD"] and 0 <= address - int(words[2], 16) < int(words[4], 16):
            return address - int(words[2], 16) + int(words[1], 16)
    raise BenchError(f"{binary} loads nothing at {address:#x}")


def cc1_case(options: argparse.Namespace) -> Case:
    """The patch is to the first instruction of a function that only one test enters."""
    folder = options.work / "cc1"
    cc1 = Path(run(["gcc", "-print-prog-name=cc1"]).stdout.strip())
    tests = []
    for i, program in enumerate(C_PROGRAMS):
        source = options.work / f"cc1-input-{i}.c"
        source.write_text(program + "\n")
        tests += [Test(f"{i}{level}", ("bin/cc1", "-quiet", level, str(source), "-o", "/dev/null"))
                  for level in ("-O2", "-O0")]
    record_once(folder, cc1, tests, "edges", options.jobs)
    # cc1 asks what CPU it runs on, which would select every test.
    (folder / ".rtscov.conf").write_text("trust cpu-dispatch\n")
    entered = Counter(start for test in tests for start in functions_entered(folder, test))
    (folder / "patched").mkdir(exist_ok=True)
    with open(shutil.copy(cc1, folder / "patched"), "r+b") as patched:
        patched.seek(file_offset(cc1, max(start for start in entered if entered[start] == 1)))
        patched.write(BREAKPOINT)
    return Case("cc1: one instruction patched", folder, mapped_to("patched"),
                ["objdump", "-d", "bin/cc1"])


def all_cases(options: argparse.Namespace) -> Iterator[Case]:
    for subject in options.subject or ("O2-edges", "O2-native", "googlemock-native", "cc1"):
        name, _, kind = subject.partition("-")
        if name == "cc1":
            yield cc1_case(options)
        elif name == "googlemock":
            yield googlemock_case(options, kind)
        else:
            yield from sqlite_cases(options, name, kind)
    if options.release:
        yield release_case(options)


def decisions(program: Path, case: Case) -> dict[str, Any]:
    return json.loads(run([program, "select", "--format", "json", *case.options],
                          case.folder).stdout)


def agrees_with(reference: Path, case: Case) -> bool:
    theirs, ours = decisions(reference, case), decisions(rts.PROGRAM, case)
    return all(theirs[field] == ours[field] for field in ("selected", "unaffected"))


def measure_row(case: Case, repeats: int) -> list[object]:
    report = decisions(rts.PROGRAM, case)
    ours, yardstick = compare([partial(measure, words, case.folder) for words in (
        [rts.PROGRAM, "select", *case.options], case.yardstick)], repeats)
    return [case.title, len(report["selected"]), report["walks"], f"{ours.wall_seconds:.2f}",
            f"{ours.cpu_seconds:.2f}", round(ours.peak_megabytes), f"{yardstick.cpu_seconds:.2f}",
            f"{ours.wall_seconds / yardstick.wall_seconds:.2f}",
            f"{ours.cpu_seconds / yardstick.cpu_seconds:.2f}"]


def main() -> bool:
    parser = option_parser(__doc__)
    parser.add_argument("--work", type=absolute_path, required=True, metavar="DIR",
                        help="where to build and record")
    parser.add_argument("--sources", type=absolute_path, metavar="DIR",
                        help="where to keep SQLite's source (default: in the work folder)")
    parser.add_argument("--subject", action="append", help="only this one; may be repeated",
                        choices=("O2-edges", "O2-def-use", "O2-native", "O0-edges", "O0-def-use",
                                 "O0-native", "googlemock-edges", "googlemock-native", "cc1"))
    parser.add_argument("--tests", type=positive, default=10000, metavar="N",
                        help="the most tests in a store (default: 10000)")
    parser.add_argument("--repeats", type=positive, default=5, metavar="N", help="(default: 5)")
    parser.add_argument("--reference", type=absolute_path, metavar="PROGRAM",
                        help="another rts-offline, which must select the same")
    parser.add_argument("--release", type=absolute_path, metavar="PROGRAM",
                        help="a released rts-offline, to add a row against it")
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)

    rows: list[list[object]] = [
        ["case", "selected", "walks", "wall s", "CPU s", "MB", "yardstick CPU s", "wall ratio",
         "CPU ratio"]]
    agrees = True
    for case in all_cases(options):
        rows.append(measure_row(case, options.repeats))
        progress(" ".join(map(str, rows[-1])))
        if options.reference and not agrees_with(options.reference, case):
            progress(f"{case.title}: the reference decides otherwise")
            agrees = False
    print(table(rows), end="")
    return agrees


if __name__ == "__main__":
    exit_with(main)
