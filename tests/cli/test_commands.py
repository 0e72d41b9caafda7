"""rts-offline's commands, the store, and bad input."""
import re
import signal
import time

import pytest

from project import TOOL, Project

PARSER = r"""
#include <stdio.h>
#include <stdlib.h>
static inline __attribute__((always_inline)) int digit(char c) {
    return c - '0';
}
__attribute__((noinline)) int parse_number(const char *text) {
    return 7 * digit(*text) + rand() % 1;
}
int main(int argc, char **argv) {
    if (argc > 1)
        printf("%d\n", parse_number(argv[1]));
    return 0;
}
"""
BOTH = ["./t", "./t 5"]


@pytest.fixture
def recorded(project):
    project.build(PARSER)
    for command in BOTH:
        project.valgrind(command)
    return project


def edit(project):
    project.edit("t.c", "7 *", "11 *")
    project.rebuild()


def test_the_shortest_use(recorded):
    assert recorded.rts("select").stdout == ""
    edit(recorded)
    result = recorded.rts("select")
    reason = f"ran t.c:{recorded.line_of('t.c', '11 *')} in parse_number, which changed"
    assert result.stdout == "./t 5\n"
    assert "selected 1 of 2 tests" in result.stderr and reason in result.stderr
    report = recorded.json("select")
    assert report["selected"] == [{"name": "./t 5", "reasons": [reason]}]
    assert report["unaffected"] == ["./t"]
    assert recorded.rts("explain", "./t 5").stdout == f"./t 5 is selected:\n  it {reason}\n"
    assert "is not selected:\n  it runs the same instr" in recorded.rts("explain", "./t").stdout
    assert recorded.json("explain", "./t")["selected"] is False


@pytest.mark.parametrize("flags, afterwards", [
    ("clang -gdwarf-4", ""), ("gcc -g -gz", ""), ("gcc -g -gsplit-dwarf", ""),
    ("gcc -g", "objcopy --only-keep-debug t t.debug && objcopy -S --add-gnu-debuglink=t.debug t")])
def test_reasons_name_the_source_wherever_the_debug_information_is(project, flags, afterwards):
    project.build(PARSER, flags)
    project.run(afterwards)
    project.valgrind("./t 5")
    project.edit("t.c", "'0'", "'1'")
    project.rebuild()
    project.run(afterwards)
    (reason,) = project.reasons()["./t 5"]
    assert reason.startswith("ran t.c:4 in ") and "parse_number" in reason


def test_without_debug_information_reasons_give_offsets(project):
    project.build(PARSER, "gcc")
    project.valgrind("./t 5")
    edit(project)
    (reason,) = project.reasons()["./t 5"]
    assert reason.startswith("ran t+0x") and "in parse_number" in reason


def test_traces_of_different_builds_coexist(recorded):
    edit(recorded)
    recorded.valgrind("./t 6")
    assert recorded.select() == ["./t 5"]
    recorded.build(PARSER)
    assert recorded.select() == ["./t 6"]


def test_show_prints_lines_edges_and_pairs(recorded):
    text = recorded.rts("show", "./t 5").stdout
    for row in ["t.c:7 parse_number", "t.c:10 -> t.c:11 not-taken",
                "argc: t.c:9 -> t.c:10 p-use, to t.c:11"]:
        assert f"  {row}\n" in text
    assert "edges:" not in recorded.rts("show", "--lines", "./t 5").stdout


def test_the_store_is_found_by_option_then_variable_then_folder(recorded):
    recorded.write("deep/er/file", "")
    recorded.valgrind("../../t", folder="deep/er")
    assert recorded.json("show", "../../t")["folder"] == "deep/er"
    assert "0 of 3" in recorded.rts("select", folder="deep").stderr
    recorded.environment["RTS_STORE"] = "named"
    recorded.valgrind("./t 1")
    recorded.valgrind("./t 2", "--store=given")
    assert recorded.json("select")["unaffected"] == ["./t 1"]
    assert recorded.json("--store", "given", "select")["unaffected"] == ["./t 2"]


def test_a_checkout_moves_with_its_store(project, tmp_path):
    def build(where):
        where.run("gcc -g -shared -fPIC -Dmain=run t.c -o libt.so && "
                  "gcc -g main.c -o t -L. -lt -Wl,-rpath,$PWD")

    project.write("t.c", PARSER)
    project.write("main.c",
                  "int run(int, char **); int main(int n, char **v) { return run(n, v); }")
    build(project)
    project.record(BOTH)
    project.root.rename(tmp_path / "a-longer-name")
    moved = Project(tmp_path / "a-longer-name")
    moved.run("./t", status=127)
    assert "the project has moved from" in moved.reasons()["./t"][0]
    build(moved)
    assert moved.select() == []
    moved.edit("t.c", "7 *", "11 *")
    build(moved)
    assert moved.reasons() == {"./t 5": ["ran t.c:7 in parse_number, which changed"]}


def test_map_looks_in_another_build_folder(project):
    project.write("t.c", PARSER)
    project.run("mkdir old new && gcc -g t.c -o old/t")
    project.record(["old/t", "old/t 5"])
    project.edit("t.c", "7 *", "11 *")
    project.run("cd new && gcc -g ../t.c -o t -Wl,--build-id=md5 && rm -r ../old")
    assert project.select("--map", "old=new") == ["old/t 5"]
    assert "does not exist" in project.rts("select", "--map", "old=typo", status=2).stderr


@pytest.mark.parametrize("prepare", ["true", "mkdir .rts", "mkdir -p .rts/tests/unfinished"])
@pytest.mark.parametrize("command", [["select"], ["explain", "x"], ["show", "x"]])
def test_no_recordings_is_an_error_that_says_how_to_record(project, prepare, command):
    project.run(prepare)
    result = project.rts(*command, status=2)
    assert "valgrind --tool=rtscov" in result.stderr and result.stdout == ""


@pytest.mark.parametrize("harm, cause", [
    ("rm t", "is missing"),
    ("truncate -s 9000 t", "cut short"),
    (": > t", "not an ELF file"),
    ("echo '#!/bin/sh' > t", "not an ELF file"),
    (r"printf '\267' | dd of=t bs=1 seek=18 conv=notrunc", "not for x86-64"),
    ("echo >> t; rm .rts/objects/*", "copy of t is lost"),
    ("echo >> t; for f in .rts/objects/*; do echo >> $f; done", "copy of t is lost"),
])
def test_a_binary_that_cannot_be_compared_selects_with_a_warning(recorded, harm, cause):
    recorded.run(harm)
    result = recorded.rts("select")
    assert result.stdout.splitlines() == BOTH
    assert "warning" in result.stderr and cause in result.stderr


def test_recording_again_mends_a_damaged_copy(recorded):
    (copy,) = recorded.root.glob(".rts/objects/*")
    copy.write_bytes(bytes(copy.stat().st_size))
    for command in BOTH:
        recorded.valgrind(command)
    edit(recorded)
    assert recorded.select() == ["./t 5"]


def damaged_forms(content):
    for position in range(0, len(content), max(1, len(content) // 25)):
        yield content[:position]
        yield content[:position] + bytes([content[position] ^ 4]) + content[position + 1:]


def test_damage_never_shortens_the_list(project):
    project.build(PARSER)
    project.valgrind("./t")
    (trace,) = project.root.glob(".rts/tests/*/*.trace")
    head, whole = trace.with_name("test"), trace.read_bytes()
    for content in damaged_forms(whole):
        trace.write_bytes(content)
        result = project.rts("select")
        assert result.stdout == "./t\n" and "warning" in result.stderr
    assert "damaged" in project.rts("show", "./t", status=2).stderr
    trace.unlink()
    assert project.select() == ["./t"]
    trace.write_bytes(whole)
    for content in damaged_forms(head.read_bytes()):
        head.write_bytes(content)
        result = project.rts("select", status=2)
        assert result.stdout == "" and "damaged" in result.stderr


def test_output_that_cannot_be_written_is_an_error(recorded):
    edit(recorded)
    assert "cannot write" in recorded.run(f"{TOOL} select > /dev/full", status=2).stderr


def test_record_one_command(project):
    project.build(PARSER)
    del project.environment["VALGRIND_LIB"]
    assert project.rts("record", "--", "./t", "5").stdout == "35\n"
    project.rts("record", "--name", "fails", "--", "sh", "-c", "exit 3", status=1)
    project.rts("record", "--name", "skips", "--", "sh", "-c", "exit 77")
    assert project.json("select")["unaffected"] == ["./t 5", "skips"]
    assert "cannot run ./absent" in project.rts("record", "--", "./absent", status=2).stderr


def test_record_a_tests_file(project):
    project.build(PARSER)
    project.write("tests", """
        # a comment

        ./t 1
        it's "$(named)" é \t./t '2' "3"
        shell\t./t 3 | grep -q 21
        failing\techo the cause; exit 1
        missing\t./absent
        slow\tsleep 600
        """)
    result = project.rts("record", "--tests", "tests", "-j", "3", "--timeout", "6", status=1)
    assert result.stdout == "" and "the cause\n" in result.stderr
    assert "3 passed, 2 failed, 1 timed out" in result.stderr
    assert project.json("show", "it's \"$(named)\" é")["command"] == ["./t", "2", "3"]
    assert project.select() == ["failing", "missing", "slow"]
    assert project.reasons()["slow"] == ["timed out when it was recorded"]

    project.write("tests", "./t 1\nshell\t./t 4\nnew\t./t\n")
    assert project.reasons("--tests", "tests") == {
        "new": ["has not been recorded"], "shell": ["was recorded with another command or folder"]}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_tests_files_however_saved(project, encoding):
    (project.root / "tests").write_bytes("é\t/bin/true  \r\n\r\n/bin/true x".encode(encoding))
    project.rts("record", "--tests", "tests", "--record", "edges")
    assert project.json("select", "--tests", "tests")["unaffected"] == ["/bin/true x", "é"]


@pytest.mark.parametrize("line", [
    "/bin/false\t# a comment", "/bin/false # a comment", "/bin/false\t", "a\t\t/bin/false\t# why",
    "\u00a0a\u00a0\t\u00a0/bin/false\u200b", "\ufeff/bin/false", "'a b'\t\"/bin/false\"",
    "a\t> out A=1 /bin/false 2>&1", "a\tA=$(/bin/false)", "a\t$NOTHING /bin/false",
    "a\ttest \"$(echo \")\")\" = \\'"])
def test_a_line_as_people_type_it_runs_its_command(project, line):
    project.valgrind("/bin/true", "--record=edges")
    (project.root / "tests").write_text(f"\u00a0\n\u3000# a comment\n{line}\n", encoding="utf-8")
    said = project.rts("run", "--tests=tests", status=1).stderr
    assert "(exit status 1)" in said and "ran 1 of 1" in said and "warning" not in said


@pytest.mark.parametrize("line, message", [
    ("sort\t# to do", "no command after its tab"), ("test parser\t", "no command after its tab"),
    ("./t\t> out", "always pass"), ("./t\t2>&1", "always pass"), ("a\tA=1 # ./t", "always pass"),
    ("a\t${NOTHING}", "always pass"), ("./t\t--quick", "before the first tab"),
    ("./t\t| grep x", "middle"), ("./t 'a\tb'", "not closed"), ("./t \\", "backslash"),
    ("./t\u00a0x", "looks like a space")])
def test_a_line_that_cannot_be_meant_is_an_error(project, line, message):
    (project.root / "tests").write_text(f"/bin/true\n{line}\n", encoding="utf-16")
    said = project.rts("record", "--tests=tests", status=2).stderr
    assert "tests:2: " in said and message in said and not (project.root / ".rts").exists()


@pytest.mark.parametrize("line", ["test    /bin/false", "/bin/false &", "/bin/true a\u00a0b"])
def test_a_doubtful_line_gets_a_warning(project, line):
    project.valgrind("/bin/true", "--record=edges")
    (project.root / "tests").write_text(line, encoding="utf-8")
    assert "warning: tests:1: " in project.rts("select", "--tests=tests").stderr


def test_select_misses_the_suite_that_was_recorded(project):
    project.rts("record", "--record=edges", "--", "/bin/true")
    assert "warning" not in project.rts("select").stderr
    project.record(["/bin/true x"])
    assert "recorded from a suite" in project.rts("select").stderr
    assert "warning" not in project.rts("select", "--tests=tests.txt").stderr


def test_a_name_that_is_not_utf8_stays_in_the_list(project):
    (project.root / "tests").write_bytes(b"caf\xe9\tfalse")
    project.rts("record", "--tests", "tests", status=1)
    assert project.run(f"{TOOL} select | od -An -tx1").stdout.split() == "63 61 66 e9 0a".split()
    assert list(project.reasons()) == ["caf\ufffd"]


def test_many_recorders_at_once_lose_nothing(project):
    project.build(PARSER)
    project.write("tests", "".join(f"./t {n}\n" for n in range(16)))
    project.rts("record", "--tests", "tests", "-j16")
    assert len(project.json("select")["unaffected"]) == 16
    edit(project)
    assert all("parse_number" in reasons[0] for reasons in project.reasons().values())


def test_an_interrupt_keeps_finished_tests(project):
    project.write("tests", "quick\t/bin/true\nslow\ttouch started; sleep 600\n")
    run = project.start([TOOL, "record", "--tests", "tests"])
    while not (project.root / "started").exists():
        assert run.poll() is None
        time.sleep(0.05)
    run.send_signal(signal.SIGTERM)
    assert "stopped by a signal" in run.communicate()[1] and run.returncode == 2
    report = project.json("select")
    assert report["unaffected"] == ["quick"] and report["selected"][0]["name"] == "slow"


@pytest.mark.parametrize("arguments, message", [
    ([], "give a command"),
    (["selct"], "unknown command"),
    (["select", "--bogus"], "unknown option --bogus"),
    (["select", "--format", "xml"], "--format takes text, json"),
    (["select", "--algorithm", "best"], "rh, partial"),
    (["select", "--map", "x"], "OLD=NEW"),
    (["select", "--timeout", "3"], "does not take --timeout"),
    (["select", "old", "new"], "no operand"),
    (["select", "--store"], "needs a value"),
    (["run"], "never from the store"),
    (["explain"], "one test's name"),
    (["record"], "either"),
    (["record", "-j", "0", "--tests", "twice"], "whole number"),
    (["record", "--timeout", "soon", "--tests", "twice"], "seconds"),
    (["record", "--record", "lines", "--tests", "twice"], "def-use"),
    (["record", "--tests", "absent"], "cannot read absent"),
    (["record", "--tests", "."], "is a folder"),
    (["record", "--tests", "/dev/null"], "lists no tests"),
    (["record", "--tests", "/bin/true"], "NUL"),
    (["record", "--tests", "twice"], 'twice:3: the name "a" is already used on line 1'),
])
def test_bad_command_lines(project, arguments, message):
    project.write("twice", "a\ttrue\n\na\tfalse\n")
    result = project.rts(*arguments, status=2)
    assert message in result.stderr and result.stdout == ""
    assert not (project.root / ".rts").exists()


@pytest.mark.parametrize("command", [[], ["record"], ["select"], ["explain"], ["show"], ["status"],
                                     ["run"], ["mark"], ["merge"], ["gc"], ["verify"]])
def test_help_has_an_example(project, command):
    text = project.rts(*command, "--help").stdout
    assert text.startswith("usage: rts-offline") and "example" in text


@pytest.mark.parametrize("words, advice", [
    (["selcet"], "did you mean select?"), (["stat"], "did you mean status?"),
    (["run", "--ctset=build"], "did you mean --ctest?"),
    (["xylophone"], "see `rts-offline --help`"),
    (["run", "--ctest=a", "--meson=b"], "a second suite"),
    (["status", "--format=ctest"], "status does not print ctest")])
def test_a_mistake_gets_advice(project, words, advice):
    assert advice in project.rts(*words, status=2).stderr


def test_help_with_a_command_is_that_commands_help(project):
    overview = project.rts("--help").stdout
    assert project.rts("help").stdout == project.rts("help", "help").stdout == overview
    for command in "select", "run", "gc":
        text = project.rts("help", command).stdout
        assert text.startswith(f"usage: rts-offline {command}")
        assert text == project.rts(command, "--help").stdout
    assert "did you mean select?" in project.rts("help", "selcet", status=2).stderr


def test_selects_help_explains_each_algorithm_and_suite_that_it_takes(project):
    text = project.rts("select", "--help").stdout
    refusal = project.rts("select", "--algorithm=best", status=2).stderr
    names = re.split(", | or ", re.search("takes (.*), not", refusal)[1])
    assert re.findall(r"^  ([a-z]+)  +\w+ \w+ \w+", text, re.M) == names
    suites = re.findall(r"^  (--\w+) (?:DIR|BINARY|FILE) ", text, re.M)
    assert len(suites) >= 6
    for option in suites:
        assert "absent" in project.rts("select", option, "absent", status=2).stderr


@pytest.mark.parametrize("words, has_pairs", [
    (["--record", "edges", "--tests", "tests"], False),
    (["--tests", "tests", "--record", "edges"], False),
    (["--record=edges", "--tests", "tests"], False),
    (["--record", "--tests", "tests"], True), (["--tests", "tests", "--record"], True)])
def test_run_takes_its_record_list_as_record_does(project, words, has_pairs):
    project.build(PARSER)
    project.write("tests", "./t 5\n")
    project.rts("run", *words)
    assert ("argc: " in project.rts("show", "./t 5").stdout) == has_pairs


def test_run_refuses_a_record_list_as_record_does(project):
    said = [project.rts(command, "--record", "lines", "--tests=tests", status=2).stderr
            for command in ("record", "run")]
    assert said[0] == said[1] and 'not "lines"' in said[0]
