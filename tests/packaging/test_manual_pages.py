"""The manual pages and bash completion, which are both derived from --help."""
import re
import shlex
from pathlib import Path

import pytest

from project import BUILD, TOOL

COMPLETION = Path(__file__).parents[2] / "packaging/completion.bash"


def commands(project):
    """As the program lists them; each is checked to be one."""
    listing = project.rts("--help").stdout.partition("example")[0]
    names = re.findall(r"^  ([a-z-]+) ", listing, re.M)
    assert {"record", "select", "verify"} <= set(names)
    return names


def page(project, name):
    project.environment.update(MANWIDTH="1000", LC_ALL="C")
    shown = project.run(["man", "--warnings", "--local-file", BUILD / f"man/{name}.1"])
    assert shown.stderr == "" and re.search(rf"^NAME\n +{name} - \w", shown.stdout, re.M)
    return shown.stdout


def words(text):
    return set(re.findall(r"[-\w]+", text)) - {"usage", "example", "examples"}


def test_each_command_has_a_page_with_all_its_help(project):
    assert set(commands(project)) <= words(page(project, "rts-offline"))
    for command in commands(project):
        help_text = project.rts(command, "--help").stdout
        assert words(help_text) <= words(page(project, f"rts-offline-{command}"))


def test_the_recorder_has_a_page_with_its_options(project):
    assert {"--store", "--test-name", "--record"} <= words(page(project, "rtscov"))


def complete(project, line):
    """What bash would offer at the end of the line."""
    typed = [str(TOOL), *re.findall(r"=|[^ =]+", line)] + [""] * (line[-1:] in ("", " "))
    script = (f"source {COMPLETION}; COMP_WORDS=({shlex.join(typed)}); COMP_CWORD={len(typed) - 1}"
              f"; _rts_offline {TOOL} {shlex.quote(typed[-1].strip('='))}"
              '; printf "%s\\n" "${COMPREPLY[@]}"')
    result = project.run(["bash", "-c", script])
    assert result.stderr == ""
    return set(result.stdout.splitlines()) - {""}


@pytest.mark.parametrize("line, offered", [
    ("ve", "verify"),
    ("--store elsewhere sel", "select"),
    ("run --j", "--jobs --junit"),
    ("gc --", "--help --store"),
    ("select --algorithm ", "rh partial full valid path"),
    ("run --algorithm=p", "partial path"),
    ("select --format ",
     "json nul ctest gtest catch2 doctest boost-test criterion check meson automake"),
    ("status --format ", "json"),
    ("record --record ", "edges def-use paths history values native"),
    ("localize --formula t", "taha tarantula"),
    ("mark name ", "pass fail obsolete"),
    ("select --tests ", ""),
    ("record -- ./t --", "")])
def test_completion(project, line, offered):
    assert complete(project, line) == set(offered.split())


def test_completion_offers_every_command_and_only_options_that_it_takes(project):
    assert complete(project, "") == set(commands(project))
    for command in commands(project):
        for option in complete(project, f"{command} --") - {"--help"}:
            said = project.rts(command, option, "no/such", "--store=none", status=2).stderr
            assert "does not take" not in said and "unknown option" not in said


def test_completion_offers_the_recorded_tests(project):
    project.valgrind("/bin/true 1.5 s", "--store=other", "--record=edges")
    assert complete(project, "explain --store other /b") == {r"/bin/true\ 1.5\ s"}
    assert complete(project, "explain /b") == set()
