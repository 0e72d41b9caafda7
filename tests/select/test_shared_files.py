"""Tests that depend on each other through files. The truth is a native run of the whole suite."""
import shutil

import pytest

from project import Project
from suites import filter_for, junit_verdicts

SUITE = ("--tests", "tests")
# `./t NAME WORD...` acts on each word in turn, and fails if one does. The file edits/NAME
# may have another word to take in place of the last: that is how a test is edited.
ACTOR = r"""
#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
static int put(const char *path, const char *mode, const char *text) {
    FILE *file = fopen(path, mode);
    return file && fputs(text, file) >= 0 && fclose(file) == 0;
}
static int act(char *word) {
    char *verb = strsep(&word, ":"), *path = strsep(&word, ":"), text[99] = "";
    struct stat status;
    int count = -2;
    if (!strcmp(verb, "write")) return put(path, "w", word);
    if (!strcmp(verb, "append")) return put(path, "a", word);
    if (!strcmp(verb, "update")) return put(path, "r+", word);
    if (!strcmp(verb, "cut")) return truncate(path, atoi(word)) == 0;
    if (!strcmp(verb, "remove")) return remove(path), 1;
    if (!strcmp(verb, "mkdir")) return mkdir(path, 0700), 1;
    if (!strcmp(verb, "rename")) return rename(path, word) == 0;
    if (!strcmp(verb, "is")) return read(open(path, O_RDONLY), text, 98), !strcmp(text, word);
    if (!strcmp(verb, "size")) return stat(path, &status) == 0 && status.st_size == atoi(word);
    if (!strcmp(verb, "has")) return access(path, F_OK) == 0;
    if (!strcmp(verb, "lacks")) return access(path, F_OK) != 0;
    if (!strcmp(verb, "sweep")) {
        DIR *folder = opendir(path);
        for (struct dirent *each; (each = readdir(folder));)
            if (each->d_name[0] != '.') unlinkat(dirfd(folder), each->d_name, 0);
    }
    if (strcmp(verb, "list")) return 1;
    for (DIR *folder = opendir(path); folder && readdir(folder);) count++;
    return !word || count == atoi(word);
}
int main(int argc, char **argv) {
    char path[99], other[99] = "";
    sprintf(path, "edits/%s", argv[1]);
    if (read(open(path, O_RDONLY), other, 98) > 0) argv[argc - 1] = other;
    for (int i = 2; i < argc; i++)
        if (!act(argv[i])) return 1;
    return 0;
}
"""


@pytest.fixture(scope="module")
def actor(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("actor"))
    project.build(ACTOR)
    return project.root / "t"


@pytest.fixture
def suite(project, actor):
    shutil.copy(actor, project.root)
    project.run("mkdir edits scratch; chmod +t scratch")
    return project


def failures(project, tests):
    return [name for name, words in tests.items()
            if project.run(["./t", name, *words.split()], status=None).returncode]


def define(project, tests):
    project.write("tests", "".join(f"{name}\t./t {name} {each}\n" for name, each in tests.items()))


def record(project, tests):
    define(project, tests)
    project.rts("record", *SUITE, "--record", project.recorder)


def copy_of(project, name):
    shutil.copytree(project.root, project.root.parent / name)
    return Project(project.root.parent / name, project.recorder)


def run(project, *options):
    project.rts("run", *SUITE, "--junit=../junit.xml", *options, status=None)
    return junit_verdicts(project.root / "../junit.xml")


# The last word of "edited" is replaced, and that breaks "check".
CHAINS = {
    "append": ({"init": "write:db:", "edited": "append:db:a", "more": "append:db:b",
                "check": "is:db:ab"}, "append:db:x"),
    "update": ({"init": "write:db:..", "edited": "update:db:a", "check": "is:db:a."},
               "update:db:x"),
    "truncation": ({"init": "write:db:abc", "edited": "cut:db:2", "check": "size:db:2"},
                   "cut:db:1"),
    "removal": ({"init": "write:lock:", "edited": "remove:lock", "check": "lacks:lock"}, "idle"),
    "leak": ({"edited": "write:lock: remove:lock", "check": "lacks:lock"}, "idle"),
    "listing": ({"init": "mkdir:out", "edited": "write:out/a:", "check": "list:out:1"},
                "write:out/b:"),
    "unwanted file": ({"edited": "mkdir:out write:out/a:", "check": "lacks:out/error"},
                      "write:out/error:"),
    "renamed folder": ({"init": "remove:out/a remove:out mkdir:new write:new/a:1",
                        "edited": "rename:new:out", "check": "is:out/a:1"}, "idle"),
    "tidied": ({"edited": "write:db:a", "check": "is:db:a", "tidy": "remove:db"}, "write:db:x"),
    "reused": ({"edited": "write:db:a", "check": "is:db:a", "other": "write:db:b",
                "again": "is:db:b"}, "write:db:x"),
}


@pytest.mark.parametrize("kind", CHAINS)
def test_a_reader_sees_what_a_changed_writer_leaves(suite, kind):
    tests, edit = CHAINS[kind]
    record(suite, tests)
    if kind == "renamed folder":
        record(suite, tests)
    assert failures(suite, tests) == [] and suite.select(*SUITE) == []
    suite.write("edits/edited", edit)
    assert failures(copy_of(suite, "native"), tests) == ["check"]
    assert "again" not in suite.select(*SUITE)
    assert run(copy_of(suite, "parallel"), "-j4")["check"] == "failed"
    verdicts = [run(copy_of(suite, f"shard{n}"), f"--shard={n}/4") for n in (1, 2, 3, 4)]
    assert {name for each in verdicts for name in each if each[name] == "failed"} == {"check"}


def test_a_selected_reader_gets_its_writers_also_in_a_filter(suite):
    tests = {"init": "write:db:", "add": "append:db:a", "apart": "idle", "check": "is:db:a idle",
             "tidy": "write:db:gone"}
    suite.write("CMakeLists.txt", "cmake_minimum_required(VERSION 3.20)\nproject(x NONE)\n"
                "enable_testing()\n" + "".join(
                    f"add_test({name} ./t {name} {words})\n" for name, words in tests.items()))
    suite.run("cmake .")
    suite.rts("record", "--ctest=.", "--record", suite.recorder)
    suite.write("edits/check", "has:db")
    assert suite.select("--ctest=.") == ["check"]
    pattern = filter_for(suite, "ctest", "--ctest=.")
    assert suite.run(["ctest", "-R", pattern]).stdout.count(" Passed ") == 3


def test_a_reader_before_its_writer_waits_for_it(suite):
    suite.write("db", "a")
    record(suite, {"check": "is:db:a", "edited": "write:db:a"})
    suite.write("edits/edited", "write:db:x")
    assert run(copy_of(suite, "whole"), "-j2")["check"] == "failed"
    assert shard_verdicts(suite, "check").count("failed") == 1


def test_an_edit_is_not_hidden_by_a_later_writer(suite):
    suite.write("db", "a")
    tests = {"check": "is:db:a", "later": "write:db:a"}
    record(suite, tests)
    suite.write("db", "x")
    assert failures(copy_of(suite, "native"), tests) == ["check"]
    assert run(suite)["check"] == "failed"


def test_an_output_from_before_its_writer_was_recorded_elsewhere(suite):
    record(suite, {"edited": "write:db:a", "check": "is:db:a"})
    suite.write("edits/edited", "write:db:x")
    suite.run("touch -d '1 hour ago' db")
    other = copy_of(suite, "other")
    other.write("one", "edited\t./t edited write:db:a\n")
    other.rts("record", "--tests=one", "--record", other.recorder)
    suite.rts("merge", other.root / ".rts")
    assert "older than the recording" in suite.reasons(*SUITE)["check"][0]
    assert run(suite)["check"] == "failed"


@pytest.mark.parametrize("order", [["init", "check", "tidy"], ["init", "check", "add", "tidy"]])
def test_a_writer_that_leaves_the_suite_or_its_place(suite, order):
    tests = {"init": "write:db:", "add": "append:db:a", "check": "is:db:a", "tidy": "remove:db"}
    record(suite, tests)
    assert suite.select(*SUITE) == []
    tests = {name: tests[name] for name in order}
    define(suite, tests)
    assert failures(suite, tests) == suite.select(*SUITE) == ["check"]


@pytest.mark.parametrize("options", [[], ["--record"]])
def test_what_a_changed_test_writes_for_the_first_time(suite, options):
    suite.write("data", "a")
    tests = {"edited": "idle", "looks": "lacks:error", "reads": "is:data:a", "apart": "idle"}
    record(suite, tests)
    for broken, edit in ("looks", "write:error:"), ("reads", "append:data:x"):
        suite.write("edits/edited", edit)
        assert failures(copy_of(suite, f"native-{broken}"), tests) == [broken]
        verdicts = run(copy_of(suite, broken), *options)
        assert verdicts == {"edited": "passed", broken: "failed"}


def shard_verdicts(suite, name):
    return [run(copy_of(suite, f"shard{n}"), f"--shard={n}/2").get(name) for n in (1, 2)]


@pytest.mark.parametrize("check, edit", [("lacks:error", "write:error:"),
                                         ("is:data:a", "append:data:x")])
def test_a_new_write_to_a_file_of_another_selected_test(suite, check, edit):
    suite.write("data", "a")
    tests = {"edited": "idle", "looks": f"{check} idle"}
    record(suite, tests)
    suite.write("edits/edited", edit)
    suite.write("edits/looks", "other")
    assert failures(copy_of(suite, "native"), tests) == ["looks"]
    assert "failed" in shard_verdicts(suite, "looks")


def test_a_new_file_that_a_later_test_removes_by_name(suite):
    # The slower test would come last.
    tests = {"edited": "idle", "looks": "list:/usr/bin " * 200 + "lacks:error",
             "tidy": "remove:error"}
    record(suite, tests)
    suite.write("edits/edited", "write:error:")
    assert failures(copy_of(suite, "native"), tests) == ["looks"]
    assert run(suite)["looks"] == "failed"


def test_a_new_file_that_a_later_test_sweeps_away(suite):
    suite.run("mkdir out")
    tests = {"edited": "write:out/a:", "looks": "lacks:out/error", "tidy": "sweep:out",
             "apart": "idle"}
    record(suite, tests)
    suite.write("edits/edited", "write:out/error:")
    assert failures(copy_of(suite, "native"), tests) == ["looks"]
    assert run(suite, "-j2") == {"edited": "passed", "looks": "failed", "tidy": "passed"}


@pytest.mark.parametrize("folder, count", [("out", 1), (".", 7)])
def test_a_folder_that_a_later_test_has_tidied(suite, folder, count):
    suite.run("mkdir out")
    tests = {"edited": f"write:{folder}/a:", "lists": f"list:{folder}:{count}",
             "tidy": f"remove:{folder}/a"}
    record(suite, tests)
    assert failures(suite, tests) == [] and suite.select(*SUITE) == []
    suite.write(f"{folder}/stray", "")
    assert "lists" in suite.select(*SUITE) and failures(suite, tests) == ["lists"]
    suite.run(f"rm {folder}/stray")
    suite.write("edits/edited", "idle")
    assert run(suite)["lists"] == "failed"


def test_an_empty_folder_that_a_later_test_has_removed(suite):
    tests = {"edited": "mkdir:out idle", "lists": "list:out:0", "tidy": "remove:out"}
    record(suite, tests)
    assert failures(suite, tests) == [] and suite.select(*SUITE) == []
    suite.write("edits/edited", "write:out/a:")
    assert run(suite)["lists"] == "failed"


def test_a_new_reader_gets_the_writer_that_its_command_names(suite):
    record(suite, {"edited": "write:db:a"})
    suite.write("edits/edited", "write:db:x")
    suite.run("printf 'check\\t./t check is:db:a\\n' >> tests")
    assert shard_verdicts(suite, "check").count("failed") == 1


@pytest.mark.parametrize("words", [
    "append:log:x", "write:out:x is:out:x", "remove:out append:out:x is:out:x",
    "mkdir:out write:out/NAME:x", "list:scratch write:scratch/NAME: remove:scratch/NAME",
    "lacks:work mkdir:work write:work/a: list:work remove:work/a remove:work"])
def test_tests_that_share_only_scratch_space_do_not_select_each_other(suite, words):
    tests = {name: words.replace("NAME", name) + " idle" for name in "abc"}
    record(suite, tests)
    assert failures(suite, tests) == [] and suite.select(*SUITE) == []
    for name in "ab":
        edit = suite.write(f"edits/{name}", "other")
        assert suite.select(*SUITE) == suite.select() == [name]
        assert list(run(suite)) == [name]
        edit.unlink()
