"""A store may come from anywhere: it makes nothing run, gets nothing written outside it, and is
refused past the limits of docs/limits.md. Commands run under caps on memory, stack and CPU time.
"""
import os
import resource
import shutil
import struct

import pytest

from project import BUILD, IS_EXHAUSTIVE, Project
from released import Released
from trace_files import (CODE, EDGES, INPUTS, MODULES, PAIRS, PATHS, PROCESS, TEST, file_of, number,
                         sealed, section, sections_of)


def cap():
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
    # AddressSanitizer reserves terabytes, and makes frames larger.
    if BUILD.name != "sanitized":
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
        resource.setrlimit(resource.RLIMIT_STACK, (192 << 10, 192 << 10))


class Capped(Project):
    def rts(self, *arguments, **keywords):
        return super().rts(*arguments, preexec_fn=cap, **keywords)


class CappedReleased(Capped, Released):
    pass


@pytest.fixture
def old(tmp_path):
    return CappedReleased(tmp_path / "project")


def rewrite(path, tag, change):
    sections = sections_of(path)
    path.write_bytes(file_of(sections | {tag: change(sections.get(tag, b""))}))


def state_of(folder):
    return {path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes())
            for path in [folder, *folder.rglob("*")]}


@pytest.mark.parametrize("linked", ["tests", "objects", "cache", "KEY", "KEY/earlier", "KEY/test",
                                    "native-runs", "shard-1-of-1"])
def test_nothing_is_written_through_a_link(old, tmp_path, linked):
    shutil.copytree(old.store, old.root / "source")
    old.rts("mark", "--store=source", "breaks", "fail")
    old.write("one.txt", "breaks\t./program b\n")
    (old.store / "cache").mkdir()
    (old.store / "shard-1-of-1").touch()
    link = old.store / linked.replace("KEY", f"tests/{old.folder('breaks').name}")
    outside = tmp_path / "outside"
    outside.mkdir()
    link.rename(outside / "moved")
    for folder in filter(os.path.isdir, [outside, *outside.rglob("*")]):
        (folder / "precious").write_text("mine")
    for path in outside.rglob("*"):
        os.utime(path, (0, 0))
    before = state_of(outside)
    for command in (["gc"], ["mark", "breaks", "fail"], ["merge", "source"],
                    ["run", "--tests=one.txt"], ["run", "--tests=one.txt", "--record=edges"],
                    ["record", "--tests=one.txt", "--shard=1/1", "--record=edges"]):
        if not link.is_symlink():
            shutil.rmtree(link) if link.is_dir() else link.unlink(missing_ok=True)
            link.symlink_to(outside / "moved")
        assert old.rts(*command, status=None).returncode in (0, 1, 2)
        assert state_of(outside) == before, command


def test_merge_takes_no_file_through_a_link(old):
    secret = old.write("secret", "of this machine")
    trace = old.trace("table")
    trace.with_name(trace.name.replace("-0", "-1")).symlink_to(secret)
    assert "is a link" in old.rts("merge", "--store=merged", ".rts", status=2).stderr
    old.run("grep -r 'of this machine' merged", status=1)


def test_names_and_commands_in_a_store_are_only_data(old):
    name = "../../escaped $(touch ran); `touch ran`"
    old.write("evil", "#!/bin/sh\ntouch ran\n").chmod(0o755)
    old.write("one.txt", "breaks\t./program b\ntable\t./program t\n")
    rewrite(old.folder("breaks") / "test", TEST, lambda head: head.replace(b"./program", b"./evil"))
    rewrite(old.folder("table") / "test", TEST,
            lambda head: name.encode() + head.removeprefix(b"table"))
    before = set(old.root.iterdir())
    assert old.select("--tests=one.txt") == ["breaks", "table"]
    assert "ran 2 of 2" in old.rts("run", "--tests=one.txt").stderr
    assert "never from the store" in old.rts("run", status=2).stderr
    old.rts("merge", "--store=merged", ".rts")
    assert name in old.rts("status", "--store=merged").stdout
    old.rts("localize")
    old.rts("report", "--format=json")
    assert set(old.root.iterdir()) == before | {old.root / "merged"}


def make_sparse(path):
    path.touch()
    os.truncate(path, 1 << 40)


@pytest.mark.parametrize("make", [os.mkfifo, lambda path: path.symlink_to("/dev/zero"),
                                  make_sparse], ids=["pipe", "device", "terabyte"])
def test_a_file_with_no_end_is_not_read(old, make):
    old.use("second")
    for path in [old.trace("table"), *old.store.glob("objects/*"), old.store / "native-runs",
                 *old.folder("obsolete").glob("*-mark"), old.folder("breaks") / "earlier/test"]:
        path.unlink()
        make(path)
    assert old.selected("--tests=tests.txt") >= {"table", "obsolete", "forks"}
    assert str(old.trace("table")) in old.rts("verify", status=1).stdout
    assert old.rts("localize", status=None).returncode in (0, 2)
    old.rts("merge", "--store=merged", ".rts", status=2)
    old.rts("gc")
    shutil.rmtree(old.store)


def test_a_recorded_path_that_leads_to_a_pipe_is_not_read(old):
    for name in "program", "input.txt":
        (old.root / name).unlink()
        os.mkfifo(old.root / name)
    assert "reads" in old.selected()
    old.rts("localize")
    assert "not a regular file" in old.rts("chains", "program", status=2).stderr


def assert_refused(project, test, limit):
    assert limit in project.reasons()[test][0]
    assert limit in project.rts("verify", status=1).stdout
    assert limit in project.rts("show", test, status=2).stderr
    project.rts("localize")


@pytest.fixture(scope="module")
def bomb():
    """Without its tag. It would be read as millions of pairs or edges."""
    return section(0, bytes(60 << 20))[1:]


@pytest.mark.parametrize("tag", [INPUTS, PAIRS] + [CODE, EDGES, PATHS] * IS_EXHAUSTIVE)
def test_a_decompression_bomb(old, bomb, tag):
    trace = old.trace("table")
    others = b"".join(section(*each) for each in sections_of(trace).items() if each[0] != tag)
    trace.write_bytes(sealed(others + number(tag) + bomb))
    assert_refused(old, "table", "inflated bytes")


def test_a_bomb_in_a_head(old, bomb):
    (old.folder("table") / "test").write_bytes(sealed(number(TEST) + bomb))
    assert "inflated bytes" in old.rts("select", status=2).stderr


def test_a_bomb_that_is_spread_over_processes(old):
    for trace in old.folder("forks").glob("*.trace"):
        rewrite(trace, PAIRS, lambda _: bytes(12 << 20))
    assert_refused(old, "forks", "inflated bytes")


@pytest.mark.parametrize("style", ["zlib-gabi"] + ["zlib-gnu"] * IS_EXHAUSTIVE)
def test_a_bomb_in_debug_information_counts_as_none(old, style):
    assert old.json("chains", "program")["chains"][0]["def"]["line"] > 0
    old.run("objcopy --dump-section .debug_info=info program && truncate -s 80M info && "
            "objcopy --update-section .debug_info=info program && "
            f"objcopy --compress-debug-sections={style} program && rm info")
    assert "debug information" in old.rts("chains", "program", status=2).stderr


def test_too_many_processes(old):
    rewrite(old.trace("table"), PROCESS,
            lambda process: process + b"".join(map(number, range(1, 70000))))
    assert_refused(old, "table", "limit of 65536 processes")


def test_too_many_binaries(old):
    rewrite(old.trace("table"), MODULES, lambda modules: modules + b"".join(
        number(9) + b"\0a\0a\0" + n.to_bytes(16, "little") for n in range(5000)))
    assert_refused(old, "table", "limit of 4096 binaries")


def test_a_path_of_millions_of_folders(old):
    def entry(kind, path):
        return number(kind) + path + bytes(18)

    rewrite(old.trace("table"), INPUTS, lambda _: entry(5, b"own") + entry(2, b"a/" * (3 << 20)))
    assert "table" in old.selected()


def assemble(project, code):
    project.write("t.s", ".globl main\n" + code + '\n.section .note.GNU-stack,"",@progbits\n')
    project.run("gcc -g t.s -o t")


@pytest.mark.parametrize("kind, status", [(14, 2), (8, 0)], ids=["stored", "zeroed"])
def test_a_list_of_constructors_with_no_end(project, kind, status):
    project.build("int main(int argc, char **argv) { return argc; }")
    elf = bytearray((project.root / "t").read_bytes())
    headers = range(struct.unpack_from("Q", elf, 0x28)[0], len(elf), 64)
    (header,) = [at for at in headers if struct.unpack_from("I", elf, at + 4) == (14,)]
    struct.pack_into("I", elf, header + 4, kind)
    struct.pack_into("Q", elf, header + 32, 1 << 39)
    (project.root / "t").write_bytes(elf)
    Capped(project.root).rts("chains", "t", status=status)


def ring(size):
    """Counts down from 5000, in a loop that is unrolled so many times."""
    return ("main: .cfi_startproc\nmov $5000, %eax\n"
            f"0: .rept {size}\ndec %eax\n{{disp32}} jz 1f\n.endr\njmp 0b\n1: ret\n.cfi_endproc")


@pytest.mark.parametrize("algorithm", ["valid"] + ["rh", "partial", "full", "path"] * IS_EXHAUSTIVE)
def test_a_product_that_explodes(project, algorithm):
    """Rings of coprime sizes do the same, but each place in one pairs with all in the other."""
    capped = Capped(project.root)
    assemble(project, ring(4000))
    project.valgrind("./t", "--record=edges,paths")
    assemble(project, ring(2000))
    assert capped.select("--algorithm", algorithm) == []
    assemble(project, ring(4001))
    (reason,) = capped.reasons("--algorithm", algorithm)["./t"]
    assert "over the limit" in reason


def test_a_very_deep_call_chain(project):
    """The capped stack has no room for a frame for each call."""
    depth = 50000 if IS_EXHAUSTIVE else 3000
    capped = Capped(project.root)
    project.build(f"int f{depth}(int *p) {{ return *p + 1; }}\n" + "".join(
        f"int f{n}(int *p) {{ return f{n + 1}(p); }}\n" for n in reversed(range(depth)))
        + "int main(void) { int x = 0; return f0(&x) - 1; }", "gcc -g -save-temps")
    project.valgrind("./t")
    chains = capped.json("chains", "t")["chains"]
    assert ("main", f"f{depth}") in {(c["def"]["function"], c["use"]["function"]) for c in chains}
    assert capped.json("anomalies", "t")["anomalies"] == []
    assert len(capped.json("integrate", "t")["steps"]) == depth + 1
    project.edit("t.s", "addl\t$1, %eax", "addl\t$2, %eax")
    project.run("cp t before && gcc t.s -o t")
    assert capped.json("impact", "before", "t")["chains"]
    assert f"in f{depth}," in capped.reasons()["./t"][0]
    project.valgrind("./t", status=1)
    assert capped.json("localize")["lines"]
