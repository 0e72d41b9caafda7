"""Each kind of edit, on each kind of build, against what the tests then do natively."""
import shutil

import pytest

from edits import HARMLESS, MAIN, PARTS, PRELUDE
from project import Project

BUILDS = [
    "gcc -g -O0", "gcc -g -Og", "gcc -g -O2", "gcc -g -O3 -fcf-protection -Wl,-z,ibtplt",
    "gcc -gdwarf-4 -Os -fno-plt -Wl,-z,pack-relative-relocs",
    "gcc -g -O0 -fno-pie -no-pie", "gcc -g -O2 -fno-pie -no-pie -fuse-ld=gold",
    "gcc -g -O2 -flto", "gcc -g -O0 -static", "gcc -O2 -static-pie",
    "gcc -O2 -ffunction-sections -fdata-sections -fuse-ld=gold -Wl,--gc-sections,--icf=safe",
    "gcc -O0 -s", "gcc -O2 -s", "gcc -O2 -s -fno-pie -no-pie",
    "clang -g -O0", "clang -g -O2", "clang -gdwarf-4 -Os -fno-pie -no-pie",
    "clang -g -O2 -flto -fuse-ld=lld",
    "clang -O3 -ffunction-sections -fdata-sections -fuse-ld=lld -Wl,--gc-sections,--icf=all",
]


class Program(Project):
    def __init__(self, root, flags):
        super().__init__(root)
        self.flags = flags
        self.names = [part.name for part in PARTS] + ["main"]
        for part in PARTS:
            self.compile(part.name, part.source)
        self.compile("main", MAIN)
        self.link(self.names)
        self.record({f"{part.name} {n}": f"./t {index} {n}"
                     for index, part in enumerate(PARTS) for n in range(part.cases)})

    def compile(self, name, source, output=None):
        self.write(f"{name}.c", PRELUDE + source)
        self.run(f"{self.flags} -w -c {name}.c -o {output or name}.o")

    def link(self, names):
        self.run(f"{self.flags} -o t " + " ".join(f"{name}.o" for name in names))

    def build_with(self, name, source):
        self.compile(name, source, "edited")
        self.link(["edited" if each == name else each for each in self.names])

    def has(self, flag):
        return flag in self.flags.split()

    def cannot_tell_apart(self, edit):
        """The limits of precision that docs/selection.md lists."""
        is_static = self.has("-static") or self.has("-static-pie")
        return (is_static and edit.name == "thread-local value") or \
            (self.has("-s") and edit.moves_data)


@pytest.fixture(scope="module", params=[
    pytest.param(flags, marks=pytest.mark.xdist_group(f"build{index}"))
    for index, flags in enumerate(BUILDS)])
def program(request, tmp_path_factory):
    program = Program(tmp_path_factory.mktemp("build"), request.param)
    yield program
    shutil.rmtree(program.root)


@pytest.mark.parametrize("part", PARTS, ids=lambda part: part.name)
def test_edits_select_those_who_can_see_them(program, part):
    def tests(numbers):
        return {f"{part.name} {n}" for n in numbers}

    for edit in part.edits:
        assert part.source.count(edit.old) == 1, edit
        program.build_with(part.name, part.source.replace(edit.old, edit.new))
        assert program.changed_natively() == tests(edit.changes), edit
        reasons = program.reasons()
        assert tests(edit.changes) <= set(reasons), edit
        if program.cannot_tell_apart(edit):
            continue
        # An optimiser may share instructions between the cases of one part.
        allowed = [*edit.changes, *edit.also] if program.has("-O0") else range(part.cases)
        assert set(reasons) <= tests(allowed), (edit, reasons)


@pytest.mark.parametrize("kind", HARMLESS)
def test_harmless_edits_select_nothing(program, kind):
    name, rewrite = HARMLESS[kind]
    (source,) = [part.source for part in PARTS if part.name == name]
    assert rewrite(source) != source
    program.build_with(name, rewrite(source))
    assert not program.changed_natively()
    reasons = program.reasons()
    if program.has("-s") and program.has("-no-pie") and kind == "unused code and data":
        assert_only_doubts_about_bounds(reasons)
    else:
        assert reasons == {}


def assert_only_doubts_about_bounds(reasons):
    """Without symbols, data that moves between two tables looks like the first one growing."""
    assert all("the size of what it bounds" in reason
               for each in reasons.values() for reason in each)


def test_another_link_order_selects_nothing(program):
    program.link(reversed(program.names))
    assert not program.changed_natively()
    if program.has("-s"):
        assert_only_doubts_about_bounds(program.reasons())
    else:
        assert program.reasons() == {}
