"""Commands that are killed, run out of disk or meet a recorder, and stores that are damaged.

strace stops a command at its Nth system call of a kind, so every point is tried and none by timing.
"""
import itertools
import os
import shutil
import signal
import subprocess
import time

import pytest

from project import IS_EXHAUSTIVE, TOOL, VALGRIND, Project
from released import Released
from trace_files import file_of, sections_of


@pytest.fixture
def old(tmp_path):
    return Released(tmp_path / "project")


def keep_only(project, *tests):
    for folder in set(project.store.glob("tests/*")) - {project.folder(test) for test in tests}:
        shutil.rmtree(folder)


def contents(store):
    return {str(path.relative_to(store)): path.read_bytes() for path in store.rglob("*")
            if path.is_file() and ".draft-" not in path.name and path.name != "native-runs"}


def with_fault(call, fault, *arguments):
    # LeakSanitizer cannot work in a process that is traced.
    return ["env", "ASAN_OPTIONS=detect_leaks=0", "strace", "-o", "calls", f"--trace=/^{call}",
            f"--inject=/^{call}:{fault}", TOOL, *arguments]


def at_every_point(project, prepare, call, fault, *arguments):
    """Yields the result of each run that met the fault."""
    for point in itertools.count(1):
        prepare()
        result = project.run(with_fault(call, f"{fault}:when={point}", *arguments), status=None)
        calls = (project.root / "calls").read_text()
        if "INJECTED" not in calls and "SIGKILL" not in calls:
            assert point > 1 and result.returncode == 0, result
            return
        yield result


def unaffected(project):
    result = project.rts("status", status=None)
    return set() if "has no tests" in result.stderr else set(project.json("select")["unaffected"])


def assert_undamaged(project):
    result = project.rts("verify", status=None)
    assert result.returncode == 0 or "has no tests" in result.stderr, result


KILLED, FULL = "signal=KILL", "error=ENOSPC"


@pytest.mark.parametrize("call, fault", [("rename", KILLED), ("mkdir", KILLED), ("write", FULL)] + [
    ("write", KILLED), ("rename", FULL), ("mkdir", FULL)] * IS_EXHAUSTIVE)
def test_a_merge_of_new_tests_can_stop_anywhere(old, call, fault):
    if not IS_EXHAUSTIVE:
        keep_only(old, "breaks", "forks", "pauses")
    old.use("second")
    spared = unaffected(old)
    source = old.store.rename(old.root / "source")
    old.rts("merge", source)
    whole = contents(old.store)
    for result in at_every_point(old, lambda: shutil.rmtree(old.store), call, fault,
                                 "merge", source):
        if fault == FULL and contents(old.store) != whole:
            assert result.returncode == 2 and "No space left" in result.stderr
        if old.store.exists():
            assert_undamaged(old)
            assert unaffected(old) <= spared
        old.rts("merge", source)
        assert contents(old.store) == whole


@pytest.mark.parametrize("call", ["rename", "unlink"])
def test_a_killed_merge_leaves_the_earlier_or_the_later_recording(old, tmp_path, call):
    later = Project(tmp_path / "later")
    old.use("second")
    shutil.copy(old.root / "program", later.root)
    shutil.copy(old.root / ".rtscov.conf", later.root)
    later.environment = old.environment
    later.valgrind("./program f", "--test-name=forks", "--record=edges")
    old.use("first")
    outcomes = set()
    for _ in at_every_point(old, old.restore, call, KILLED, "merge", later.root / ".rts"):
        old.rts("verify")
        reasons = old.reasons()
        assert "multiplies" in reasons
        assert all("scale" in reason for reason in reasons.get("forks", []))
        outcomes.add("forks" in reasons)
        old.rts("merge", later.root / ".rts")
        assert old.selected() == {"forks", "multiplies"}
    assert outcomes == {call == "unlink"}


def age(*paths):
    for path in paths:
        os.utime(path, (0, 0))


def litter(project):
    """Leaves gc a copy, an earlier run, a stray trace and a draft to remove."""
    project.restore()
    shutil.copytree(project.folder("breaks") / "earlier", project.folder("table") / "earlier")
    (project.store / "cache").mkdir()
    for path in (project.store / "objects" / ("0" * 32), project.store / "cache" / "draft-1",
                 project.folder("table") / "1-2.trace"):
        path.write_text("unneeded")
    age(*project.store.rglob("*"))


@pytest.mark.parametrize("call, fault", [("unlink", KILLED), ("rename", KILLED), ("rename", FULL)])
def test_gc_can_stop_anywhere(old, call, fault):
    whole, selected = contents(old.store), old.select()
    for result in at_every_point(old, lambda: litter(old), call, fault, "gc"):
        assert fault == KILLED or result.returncode == 0
        old.rts("verify")
        assert old.select() == selected
        old.rts("gc")
        assert contents(old.store) == whole


def test_a_mark_that_does_not_fit_changes_nothing(old):
    whole = contents(old.store)
    result = old.run(with_fault("write", f"{FULL}:when=1", "mark", "table", "fail"), status=2)
    assert "No space left" in result.stderr
    assert contents(old.store) == whole and not list(old.store.rglob("*.draft-*"))


def test_a_read_only_store_can_be_used_and_not_changed(old):
    def rts(*arguments, status=0):
        unprivileged = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
        return old.run([*unprivileged, TOOL, *arguments], status=status)

    shutil.copytree(old.store, old.root / "source")
    litter(old)
    shutil.rmtree(old.folder("skips"))
    old.write("one.txt", "multiplies\t./program m\n")
    whole, selected = contents(old.store), old.select()
    old.run("chmod -R a-w .rts")
    assert rts("select").stdout.splitlines() == selected
    assert "ran 1 of 1" in rts("run", "--tests=one.txt").stderr
    for command in "verify", "status", "localize":
        rts(command)
    for command in ["gc"], ["merge", "source"], ["mark", "table", "fail"]:
        assert "Permission denied" in rts(*command, status=2).stderr
    assert "read-only" in rts("record", "--tests=one.txt", status=2).stderr
    assert contents(old.store) == whole
    old.run("chmod -R u+w .rts")


def test_select_and_gc_while_a_test_is_being_recorded(project):
    project.build("""
        #include <stdio.h>
        int main(void) {
            puts(""); fflush(stdout); getchar(); fputs("one", fopen("made", "w"));
        }""")
    project.valgrind("./t", "--record=edges")
    project.valgrind("cat made", "--record=edges")
    project.edit("t.c", "one", "two")
    project.rebuild()
    assert project.select() == ["./t", "cat made"]
    with subprocess.Popen([*VALGRIND, "--record=edges", "./t"], cwd=project.root,
                          env=project.environment, stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE) as recorder:
        recorder.stdout.readline()
        age(*project.root.glob(".rts/objects/*"))
        assert project.select() == ["./t", "cat made"]
        assert "kept all binaries" in project.rts("gc").stderr
    project.rts("verify")
    assert project.select() == ["cat made"]


def test_gc_spares_a_copy_that_a_recorder_finds_while_it_works(old):
    keep_only(old, "table")
    old.use("second")
    (old.store / "cache").mkdir()
    (old.store / "cache" / "draft-1").touch()
    age(*old.store.rglob("*"))
    # It stops at the draft: after it has read the tests, and before it comes to the copies.
    with old.start(with_fault("unlink", "signal=STOP:when=1", "gc")) as tracer:
        calls = old.root / "calls"
        while not (calls.exists() and "stopped by SIGSTOP" in calls.read_text()):
            assert tracer.poll() is None
            time.sleep(0.01)
        gc = int(old.run(["pgrep", "-P", tracer.pid]).stdout)
        try:
            old.valgrind("./program m", "--record=edges")
        finally:
            os.kill(gc, signal.SIGCONT)
        tracer.communicate()
    assert tracer.returncode == 0
    old.rts("verify")


def damaged_forms(content):
    size = len(content)
    for place in range(0, size, size // 20 + 1) if IS_EXHAUSTIVE else [size // 2]:
        yield content[:place]
        yield content[:place] + bytes([content[place] ^ 1 << place % 8]) + content[place + 1:]


def test_no_damaged_file_shortens_the_selection(old):
    """A head holds the test's name, so without it there can only be an error."""
    if not IS_EXHAUSTIVE:
        keep_only(old, "breaks", "forks", "multiplies", "obsolete", "pauses")
    old.use("second")
    selected = set(old.select("--tests=tests.txt"))
    for path in [path for path in old.store.rglob("*") if path.is_file() and path.stat().st_size]:
        whole = path.read_bytes()
        is_optional = (path.name == "native-runs" or path.parent.name == "earlier"
                       or path == old.trace("obsolete"))
        for content in damaged_forms(whole):
            path.write_bytes(content)
            if path.name == "test" and not is_optional:
                result = old.rts("select", status=2)
                assert result.stdout == "" and f"{path} is damaged" in result.stderr
            else:
                assert set(old.select("--tests=tests.txt")) >= selected
            assert is_optional or str(path) in old.rts("verify", status=1).stdout
            assert old.rts("localize", status=None).returncode in (0, 2)
        path.write_bytes(whole)


def test_damage_does_not_hide_what_a_test_writes_for_another(project):
    project.build('#include <stdio.h>\nint main(void) { fputs("one", fopen("made", "w")); }')
    project.rts("record", "--name=writes", "--record=edges", "./t")
    (trace,) = project.root.glob(".rts/tests/*/*.trace")
    project.rts("record", "--name=reads", "--record=edges", "cat", "made")
    project.rts("record", "--name=idles", "--record=edges", "true")
    project.edit("t.c", "one", "two")
    project.rebuild()
    assert project.select() == ["reads", "writes"]
    trace.write_bytes(trace.read_bytes()[:-1])
    assert project.select() == ["reads", "writes"]


def test_a_later_format_is_refused_and_left_alone(old):
    shutil.copytree(old.store, old.root / "source")
    for path in [*old.store.rglob("test"), *old.store.rglob("*.trace")]:
        path.write_bytes(file_of(sections_of(path), version=99))
    age(*old.store.rglob("*"))
    whole = contents(old.store)
    for command in (["select"], ["run", "--tests=tests.txt"], ["show", "table"], ["gc"],
                    ["mark", "table", "fail"], ["merge", "source"],
                    ["merge", "--store=other", ".rts"]):
        result = old.rts(*command, status=2)
        assert result.stdout == "" and "format version 99" in result.stderr
        assert "upgrade" in result.stderr
    assert "upgrade" in old.rts("verify", status=1).stdout
    assert contents(old.store) == whole


@pytest.mark.parametrize("harm, cause, cure", [
    ("gcc -m32 -nostdlib -w -xc - -o program <<<'void _start() {}'", "32-bit", "-m64"),
    (r"printf '\267' | dd of=program bs=1 seek=18 conv=notrunc", "another processor", "build it"),
    ("echo '#!/bin/sh' > program", "a script", "name the binary"),
    ("gcc -c program.c -o program", "neither a program", "link it"),
    ("truncate -s 30 program", "cut short", "let the build finish"),
    ("truncate -s -100 program", "cut short", "link it again"),
    ("dd if=/dev/zero of=program bs=64 count=1 conv=notrunc", "not yet", "let the build finish")])
def test_what_is_no_binary_gets_a_cause_and_a_cure(old, harm, cause, cure):
    old.run(["bash", "-c", harm])
    assert old.selected() == {"forks", "multiplies", "reads", "skips", "table"}
    for said in old.rts("select").stderr, old.rts("chains", "program", status=2).stderr:
        assert cause in said and cure in said


@pytest.mark.parametrize("harm, advice", [
    ("truncate -s 5000 t", "let the build finish"),
    (r"printf '\267' | dd of=t bs=1 seek=18 conv=notrunc", "another processor")])
def test_a_program_that_cannot_start_gets_the_same(project, harm, advice):
    project.build("int main(void) { return 0; }")
    project.run(harm)
    assert advice in project.rts("record", "./t", status=1).stderr
    assert "exit status 0" not in project.reasons()["./t"][0]
    for suite in "--gtest", "--catch2":
        assert advice in project.rts("record", suite, "t", status=2).stderr
