"""Each kind of edit, on each kind of build, against what the tests then do natively."""
import functools
import shlex
import shutil

import pytest

from compilers import spelt_out
from edits import CODE_EDITS, HARMLESS, MAIN, PARTS, PRELUDE
from project import IS_EXHAUSTIVE, Project

NATIVE_STORE = "--store=native.rts"
ALL = " ".join(part.name for part in PARTS)
# With the parts that its flags bear on most, or none if others come close. `make check-all` edits
# every part in every build.
BUILDS = {
    "gcc -g -O0": ALL,
    "gcc -g -Og": "",
    "gcc -g -O2": ALL,
    "gcc -g -O3 -fcf-protection -Wl,-z,ibtplt": "cases indirect",
    "gcc -gdwarf-4 -Os -fno-plt -Wl,-z,pack-relative-relocs": "deep set",
    "gcc -g -O0 -fno-pie -no-pie": "table lookalike",
    "gcc -g -O2 -fno-pie -no-pie -fuse-ld=gold": "bound cases lookalike",
    "gcc -g -O2 -flto": "local set",
    "gcc -g -O0 -static": "local lookalike",
    "gcc -O2 -static-pie": "deep local",
    "gcc -O2 -ffunction-sections -fdata-sections -fuse-ld=gold -Wl,--gc-sections,--icf=safe":
        "number set",
    "gcc -O0 -s": "text bound",
    "gcc -O2 -s": "table cases",
    "gcc -O2 -s -fno-pie -no-pie": "text bound lookalike",
    "clang -g -O0": "branch number",
    "clang -g -O2": ALL,
    "clang -gdwarf-4 -Os -fno-pie -no-pie": "",
    "clang -g -O2 -flto -fuse-ld=lld": "",
    "clang -O3 -ffunction-sections -fdata-sections -fuse-ld=lld -Wl,--gc-sections,--icf=all":
        "branch set",
    "gcc -g -O0 -fuse-ld=mold": "branch local set",
    "gcc -g -O2 -fno-pie -no-pie -fuse-ld=mold -Wl,-z,now": "",
    "new-gcc -g -O0": ALL,
    "new-gcc -g -O2 -fcf-protection -mtls-dialect=gnu2 -fPIC -Wl,-z,pack-relative-relocs": ALL,
    "new-gcc -g -O2 -fuse-ld=mold": ALL,
    "new-clang -g -O0 -fuse-ld=mold -Wl,-z,pack-relative-relocs": ALL,
    "new-clang -g -O2 -fuse-ld=lld -Wl,-z,pack-relative-relocs": ALL,
    "new-clang -g -O3 -fcf-protection -fno-pie -no-pie -fuse-ld=lld -Wl,-z,force-ibt": ALL,
}


def parts_of(flags):
    return [part for part in PARTS if IS_EXHAUSTIVE or part.name in BUILDS[flags].split()]


def on_each_build(name, choices):
    """`choices` gives a build's values for the parameter, by their ids."""
    return pytest.mark.parametrize(f"program, {name}", [
        pytest.param(flags, value, id=f"{flags}-{label}",
                     marks=pytest.mark.xdist_group(f"build{index}"))
        for index, flags in enumerate(BUILDS) if parts_of(flags)
        for label, value in choices(flags).items()], indirect=["program"])


def harmless_for(flags):
    """Unused code and data shift all parts, so every build tries that."""
    names = [part.name for part in parts_of(flags)]
    return {kind: kind for kind, (name, _) in HARMLESS.items()
            if name in names or kind == "unused code and data"}


class Program(Project):
    def __init__(self, root, flags):
        super().__init__(root)
        self.flags, self.compiler = flags, spelt_out(flags)
        self.names = [part.name for part in PARTS] + ["main"]
        for part in PARTS:
            self.compile(part.name, part.source)
        self.compile("main", MAIN)
        self.link(self.names)
        self.record({f"{part.name} {n}": f"./t {PARTS.index(part)} {n}"
                     for part in parts_of(flags) for n in range(part.cases)})
        self.rts("record", "--tests=tests.txt", "--record=native", NATIVE_STORE)

    def compile(self, name, source, output=None):
        self.write(f"{name}.c", PRELUDE + source)
        self.run(f"{self.compiler} -w -c {name}.c -o {output or name}.o")

    def link(self, names):
        self.run(self.link_command.replace("main.o", " ".join(f"{name}.o" for name in names)))

    @functools.cached_property
    def link_command(self):
        """Starting clang takes longer than linking, so it is asked once what it would run."""
        command = f"{self.compiler} -o t main.o"
        if not self.has("clang"):
            return command
        return shlex.join(shlex.split(self.run(f"{command} -###").stderr.splitlines()[-1]))

    def build_with(self, name, source):
        self.compile(name, source, "edited")
        self.link(["edited" if each == name else each for each in self.names])

    def has(self, flag):
        return flag in self.flags.split()

    def is_precise_natively(self, edit=None):
        """A native recording takes whole objects, and their neighbours, as read. So edits to data
        may select more, as may anything that moves data in a stripped or a static file."""
        is_opaque = self.has("-s") or self.has("-static") or self.has("-static-pie")
        return not is_opaque and (edit is None or edit.name in CODE_EDITS)

    def natively_in_doubt(self, harmless):
        """The users of data without bounds, and of a number that looks like an address."""
        if harmless == "unused code and data" and self.has("-no-pie"):
            return {"text 3", "text 4"} | ({"table 2"} if self.has("-fuse-ld=gold") else set())
        if harmless == "unused code and data" and "clang" in self.flags:
            return {"text 3", "text 4"}
        return {"lookalike 0"} if harmless == "unused code" and self.has("-static") else set()

    def cannot_tell_apart(self, edit):
        """The limits of precision that docs/selection.md lists."""
        is_static = self.has("-static") or self.has("-static-pie")
        return (is_static and edit.name == "thread-local value") or \
            (self.has("-s") and edit.moves_data)


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("builds")
    yield functools.cache(lambda flags: Program(folder / str(list(BUILDS).index(flags)), flags))
    shutil.rmtree(folder)


@pytest.fixture
def program(request, programs):
    return programs(request.param)


@on_each_build("part", lambda flags: {part.name: part for part in parts_of(flags)})
def test_edits_select_those_who_can_see_them(program, part):
    def tests(numbers):
        return {f"{part.name} {n}" for n in numbers}

    for edit in part.edits:
        assert part.source.count(edit.old) == 1, edit
        program.build_with(part.name, part.source.replace(edit.old, edit.new))
        assert program.changed_natively() == tests(edit.changes), edit
        reasons = program.reasons()
        assert tests(edit.changes) <= set(reasons), edit
        natively = program.reasons(NATIVE_STORE)
        assert tests(edit.changes) <= set(natively), edit
        if program.cannot_tell_apart(edit):
            continue
        # An optimiser may share instructions between the cases of one part.
        allowed = [*edit.changes, *edit.also] if program.has("-O0") else range(part.cases)
        needless = {name: reasons[name] for name in set(reasons) - tests(allowed)}
        if program.has("-s") and "string" in edit.name:
            assert_only_doubts_about_bounds(needless)
        else:
            assert not needless, (edit, reasons)
        if program.is_precise_natively(edit):
            assert set(natively) <= tests(allowed), (edit, natively)


@on_each_build("kind", harmless_for)
def test_harmless_edits_select_nothing(program, kind):
    name, rewrite = HARMLESS[kind]
    (source,) = [part.source for part in PARTS if part.name == name]
    assert rewrite(source) != source
    program.build_with(name, rewrite(source))
    assert not program.changed_natively()
    if kind in ("comments", "renames", "unused code", "reordered functions") or \
            (kind == "unused code and data" and program.is_precise_natively()):
        assert set(program.reasons(NATIVE_STORE)) <= program.natively_in_doubt(kind)
    reasons = program.reasons()
    if program.has("-s") and kind == "unused code and data":
        assert_only_doubts_about_bounds(reasons)
    else:
        assert reasons == {}


def assert_only_doubts_about_bounds(reasons):
    """Without symbols, data that moves between two tables looks like the first one growing."""
    assert all("the size of what it bounds" in reason
               for each in reasons.values() for reason in each)


@on_each_build("order", lambda flags: {"reversed": reversed})
def test_another_link_order_selects_nothing(program, order):
    program.link(order(program.names))
    assert not program.changed_natively()
    if program.has("-s"):
        assert_only_doubts_about_bounds(program.reasons())
    else:
        assert program.reasons() == {}
