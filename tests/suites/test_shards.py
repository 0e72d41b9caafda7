"""More than one machine: --shard, then merge."""
import shutil

from project import TOOL, Project
from suites import PROGRAM, junit_verdicts

SUITE = ("--tests", "tests")


def shards(project, count):
    return [project.select(*SUITE, f"--shard={n + 1}/{count}") for n in range(count)]


def test_record_on_main_then_select_on_a_pull_request(project, tmp_path):
    """The flow of docs/ci.md, with a folder for each machine."""
    project.write("t.c", PROGRAM)
    project.write("tests", "".join(f"./t {1 + n % 2} {n}\n" for n in range(8)))
    for name in "main1", "main2", "main3", "pull1", "pull2":
        shutil.copytree(project.root, tmp_path / name)
    machines = Project(tmp_path)
    machines.environment["HOME"] = str(tmp_path)
    machines.run(["parallel", f"cd main{{}} && gcc -g t.c -o t && {TOOL} run --record=edges "
                  "--tests tests --shard {}/3", ":::", 1, 2, 3])
    sizes = [len(list(tmp_path.glob(f"main{n}/.rts/tests/*"))) for n in (1, 2, 3)]
    assert sizes == [3, 3, 2]
    machines.rts("merge", "--store=cache", "main1/.rts", "main2/.rts", "main3/.rts")

    machines.run(["parallel", "cd pull{} && cp -r ../cache .rts && sed -i s/102/103/ t.c && "
                  f"gcc -g t.c -o t && {TOOL} run --tests tests --shard {{}}/2 --junit out.xml",
                  ":::", 1, 2])
    ran = [name for n in (1, 2) for name in junit_verdicts(tmp_path / f"pull{n}/out.xml")]
    assert sorted(ran) == [f"./t 2 {n}" for n in (1, 3, 5, 7)]


def test_shards_in_one_store_lose_no_test_and_end_balanced(project):
    project.write("data", "1")
    names = [f"quick{n}" for n in range(3)]
    project.write("tests", "".join(f"{name}\t/bin/cat data\n" for name in names) +
                  "slow\tsleep 5; cat data\n")
    for number in 2, 1:
        project.rts("record", *SUITE, "--record=edges", f"--shard={number}/2")
    assert project.select(*SUITE) == []
    project.write("data", "2")
    assert shards(project, 2) == [["slow"], names]
    assert sorted(sum(shards(project, 9), [])) == [*names, "slow"]


def test_a_bad_shard_is_an_error(project):
    for value in "0/2", "3/2", "1", "1/2/3", "a/b", "1/-1":
        assert "--shard takes I/N" in project.rts("select", "--shard", value, status=2).stderr
    assert "splits a suite" in project.rts("select", "--shard=1/2", status=2).stderr
