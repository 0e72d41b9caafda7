"""Makes the fuzzers' first inputs from the tests' own programs, and the project that they run in.

The project has one passing recording of ./program, and every program has been rebuilt since it was
recorded, so that selection has to compare them.
"""
import shutil
import sys
from pathlib import Path

from edits import MAIN, PARTS, PRELUDE, UNUSED
from project import Project
from trace_files import PROCESS, file_of, number, sections_of, take_number

C_SOURCE = PRELUDE + "".join(part.source for part in PARTS) + MAIN
THROWS = """
struct Shape { int sides = 0; virtual int corners() { return sides; } ~Shape() { puts("gone"); } };
struct Square : Shape { int corners() override { throw 4; } };
int main(int argc, char **) {
    try { Square square; Shape *shape = &square; return shape->corners(); }
    catch (int corners) { return corners - argc; }
}"""
# Each build's source, its compiler, and the parts of it to record.
BUILDS = {
    "program": (C_SOURCE, "gcc -g -O0", ["table", "deep"]),
    "optimised": (C_SOURCE, "gcc -g -O2", ["cases", "indirect", "local"]),
    "fixed": (C_SOURCE, "clang -gdwarf-4 -O1 -fno-pie -no-pie", ["text", "set"]),
    "throws": (THROWS, "g++ -g -O1", ["branch"]),
}
TESTS_FILE = ("# a comment\r\nparser\t./t 'one word' \"two\"\n\n"
              "./t 1 | grep -q x\nLANG=C ./t caf\u00e9\n")
SETTINGS = ("# a comment\nenv TZ\ninput schema/*.sql\r\ninput ../up/./?\nignore /var/*.gcda\n"
            "trust cpu-dispatch\ntrust test-registration\n")


def build_all(project: Project, preface: str) -> None:
    for name, (source, compiler, _) in BUILDS.items():
        # Without padding between the segments, most bytes of the file mean something.
        project.build("#include <stdio.h>\n" + preface + source,
                      f"{compiler} -w -Wl,-z,noseparate-code,-z,norelro", name)


def as_failure(sections: dict[int, bytes]) -> dict[int, bytes]:
    process, at = sections[PROCESS], 0
    for _field in "run", "process", "end-time", "end":
        _, at = take_number(process, at)
    return sections | {PROCESS: process[:at] + number(1) + process[at + 1:]}


def record_traces(project: Project, seeds: Path) -> None:
    """Each is also kept as a failure, since only failures are ranked."""
    numbers = {part.name: index for index, part in enumerate(PARTS)}
    for name, (_, _, parts) in BUILDS.items():
        for part in parts:
            project.valgrind(f"./{name} {numbers[part]} 1", "--record=paths,values", status=None)
    for index, folder in enumerate(sorted(project.root.glob(".rts/tests/*"))):
        (trace,) = folder.glob("*.trace")
        sections = sections_of(folder / "test") | sections_of(trace)
        (seeds / f"{index}").write_bytes(file_of(sections))
        (seeds / f"{index}-failed").write_bytes(file_of(as_failure(sections)))
        shutil.rmtree(folder)


def make_seeds(work: Path) -> None:
    shutil.rmtree(work, ignore_errors=True)
    for target in "trace", "tests_file", "settings", "binary":
        (work / target).mkdir(parents=True)
    (work / "lift").symlink_to("binary")
    project = Project(work / "project")
    build_all(project, "")
    record_traces(project, work / "trace")
    project.valgrind("./program 0 0", "--record=def-use,paths")
    build_all(project, UNUSED)
    for name in BUILDS:
        shutil.copy(project.root / name, work / "binary")
    for encoding in "utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32":
        (work / "tests_file" / encoding).write_bytes(TESTS_FILE.encode(encoding))
    (work / "settings" / "all").write_text(SETTINGS)


if __name__ == "__main__":
    make_seeds(Path(sys.argv[1]).resolve())
