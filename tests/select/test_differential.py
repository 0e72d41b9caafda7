"""A slice of the differential study, and proof that the study can fail."""
import os
import re
import subprocess
import sys
from pathlib import Path
from random import Random

import pytest

from project import IS_EXHAUSTIVE

BENCH = Path(__file__).resolve().parents[1] / "bench"
sys.path.insert(0, str(BENCH))

import rts  # noqa: E402
from differential import generators  # noqa: E402
from differential.templates import Template  # noqa: E402

# Stands in for rts-offline, and passes what it selects through a Python expression.
FAULTY_SELECTOR = """\
#!{python}
import json, subprocess, sys
if sys.argv[1] != "select":
    sys.exit(subprocess.call(["{real}", *sys.argv[1:]]))
report = json.loads(subprocess.check_output(["{real}", "select", "--format", "json"]))
names = [test["name"] for test in report["selected"]]
every = [line.split()[0] for line in open("tests.txt")]
names = {selection}
report["selected"] = [dict(name=name, reasons=[]) for name in names]
print(json.dumps(report) if "json" in sys.argv else "\\n".join(names))
"""


def study(work, *options, status=0, build=rts.BUILD):
    result = subprocess.run(
        [sys.executable, BENCH / "differential_study.py", "--work", work, "-j", "1", *options],
        capture_output=True, text=True, env=dict(os.environ, RTS_BUILD=str(build)))
    assert result.returncode == status, result.stdout + result.stderr
    return result


def totals(result, record="edges"):
    tables = result.stdout.partition(f"### --record {record}")[2]
    cells = re.search(r"^\| \*\*all\*\* (.*)", tables, re.M)[1]
    return dict(zip(["edits", "changing", "runs", "changed", "selected", "missed"],
                    map(int, re.findall(r"\d+", cells.replace(",", "")))))


@pytest.mark.parametrize("generator", generators.DEFAULT)
def test_slice(tmp_path, generator):
    edits = 128 if IS_EXHAUSTIVE else 16
    result = study(tmp_path, "--generators", generator, "--edits", str(edits), "--per-program", "8")
    for found in totals(result), totals(result, "native"):
        assert found["edits"] >= edits and found["missed"] == 0
        assert 0 < found["changed"] <= found["selected"] < found["runs"]


@pytest.mark.skipif(not os.environ.get("NEW_TOOLS"), reason="NEW_TOOLS is not set")
@pytest.mark.parametrize("compiler, linker", [("new-gcc", "mold"), ("new-clang", "lld")])
def test_slice_with_new_tools(tmp_path, compiler, linker):
    found = totals(study(tmp_path, "--compilers", compiler, "--linkers", linker, "--edits", "100",
                         "--per-program", "8"))
    assert found["changed"] > 0 and found["missed"] == 0


def study_with_faulty_selector(folder, selection):
    selector = folder / "rts-offline"
    selector.write_text(FAULTY_SELECTOR.format(python=sys.executable, real=rts.PROGRAM,
                                               selection=selection))
    selector.chmod(0o755)
    return study(folder, "--generators", "branches", "--compilers", "gcc", "--edits", "3",
                 "--per-program", "3", status=1, build=folder)


def repeat(script, build):
    return subprocess.run(["sh", script], capture_output=True,
                          env=dict(os.environ, PATH=f"{build}:{os.environ['PATH']}")).returncode


def test_a_miss_fails_the_study_and_can_be_repeated(tmp_path):
    result = study_with_faulty_selector(tmp_path, "names[1:]")
    assert totals(result)["missed"] > 0
    script = re.search(r"MISSED .*: sh (.*)", result.stderr)[1]
    assert (repeat(script, tmp_path), repeat(script, rts.BUILD)) == (1, 0)


@pytest.mark.parametrize("selection, complaint", [
    ("every", "SELECTED with nothing changed"), ("every if names else []", "shows nothing")])
def test_selecting_everything_fails_the_study(tmp_path, selection, complaint):
    result = study_with_faulty_selector(tmp_path, selection)
    assert totals(result)["missed"] == 0 and complaint in result.stderr


def test_edits_change_only_the_holes_that_they_may():
    template = Template({"main.c": "`fixed 1..99` `n=1..99` `n` `first a|b` `order x|y|z`"}, [])
    random = Random(1)
    fillings = template.draw(random)
    original = template.fill(fillings)["main.c"].split(" ", 4)
    edits = [template.edit(fillings, random)["main.c"].split(" ", 4) for _ in range(100)]
    assert original[3] == "a"
    assert [len({edit[at] for edit in edits}) > 1 for at in range(5)] == [False, *[True] * 4]
    assert all(edit[1] == edit[2] and sorted(edit[4].split(", ")) == list("xyz") for edit in edits)
