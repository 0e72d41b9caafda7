"""The manual's links lead somewhere, and its examples are what the program prints."""
import re
import shlex
from pathlib import Path

import pytest

TOP = Path(__file__).parents[2]
PAGES = [TOP / "README.md", *sorted(TOP.glob("docs/*.md"))]


def anchors(page):
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
            for title in re.findall(r"^#+ (.*)", page.read_text(), re.M)}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for name, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), (name, anchor)


def test_the_readme_lists_every_page():
    text = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"](docs/{page.name}) |" not in text] == []


def run_examples(project, page, natively=False):
    """Those of its sections on native recordings, or else of the others. Returns how many."""
    text = "".join(section for section in re.split(r"^(?=#)", page.read_text(), flags=re.M)
                   if ("native recordings" in section.partition("\n")[0]) == natively)
    examples = re.findall(r"^    \$ (.*)\n((?:    [^$].*\n)*)", text, re.M)
    for command, shown in examples:
        words = shlex.split(command)
        result = project.rts(*words[1:]) if words[0] == "rts-offline" else project.run(words)
        printed = iter(result.stdout.splitlines())
        for line in shown.splitlines():
            assert line.strip() == "..." or line[4:] in printed, (command, line)
    return len(examples)


def record_price(project):
    """Builds and records the program of docs/data-flow.md. Returns its source."""
    page = TOP / "docs/data-flow.md"
    numbered = re.findall(r"^ {4}[ \d]\d(?:  (.*))?$", page.read_text().split("\n## ")[0], re.M)
    source = "#include <stdio.h>\n#include <stdlib.h>\n\n" + "\n".join(numbered) + "\n"
    (project.root / "price.c").write_text(source)
    project.run("gcc -g price.c -o price && cp price old")
    project.record({"plain": "./price 5", "member": "./price 5 m"}, "def-use")
    return source


def test_the_examples_of_data_flow_and_impact(project):
    source = record_price(project)
    assert run_examples(project, TOP / "docs/data-flow.md") == 4
    (project.root / "price.c").write_text(source.replace("* 3", "* 4"))
    project.run("gcc -g price.c -o price")
    assert run_examples(project, TOP / "docs/impact.md") == 3


def test_the_example_of_native_coverage(project):
    record_price(project)
    project.run("rm -r .rts")
    project.record({"member": "./price 5 m"}, "native")
    assert run_examples(project, TOP / "docs/data-flow.md", natively=True) == 1


def test_the_examples_of_recording(project):
    record_price(project)
    assert run_examples(project, TOP / "docs/recording.md") == 2


def test_the_example_of_tests_that_share_a_file(project):
    page = TOP / "docs/suites.md"
    tests = re.search(r"^    init\t.*?\n\n", page.read_text(), re.M | re.S)[0]
    project.write("tests.txt", tests)
    project.write("add-row", "#!/bin/sh\necho row\n").chmod(0o755)
    project.rts("record", "--tests", "tests.txt")
    assert project.select("--tests", "tests.txt") == []
    project.edit("add-row", "echo row", "echo another row")
    assert run_examples(project, page) == 1
    assert "init" not in project.select("--tests", "tests.txt")
    assert "[1/4] passed: init" in project.rts("run", "--tests", "tests.txt").stderr
