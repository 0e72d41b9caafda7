"""Programs that tell each of Ball's algorithms from the next, through real binaries."""
import pytest

from project import BUILD

pytestmark = pytest.mark.exact_only

ALGORITHMS = ["rh", "partial", "full", "valid", "path"]
PROGRAM = r"""
#include <stdio.h>
#include <stdlib.h>
static const char *input;
static int more(void) { return *input++ == 't'; }
static void say(int word) { putchar(word); }
static void f(void) { %s }
int main(int argc, char **argv) {
    for (input = argv[1]; *input;)
        f();
    return 0;
}
"""
TWO_TESTS = "if (more()) say('u'); if (more()) say('w');"
LOOP = "while (more()) {} say('v');"
PEELED = "if (more()) { while (more()) {} say('v'); } else say('z');"


def selecting(project, old, new, choices, flags="gcc -g", record="paths"):
    project.build(PROGRAM % old, flags)
    project.record([f"./t {choices}"], record)
    project.build(PROGRAM % new, flags)
    found = [algorithm for algorithm in ALGORITHMS if project.select("--algorithm", algorithm)]
    assert bool(project.select()) == ("path" in found)
    return found


@pytest.mark.parametrize("flags", ["gcc -g", "clang"])
@pytest.mark.parametrize("old, new, choices, last", [
    (TWO_TESTS, "if (more()) { say('u'); if (more()) say('y'); else say('z'); }"
                "else if (more()) say('w');", "ft", "rh"),
    (TWO_TESTS, "if (more()) { say('u'); if (more()) say('y'); } else if (more()) say('w');",
     "ft", "partial"),
    (LOOP, PEELED, "tf", "full"),
    (LOOP, "if (more()) { if (more()) say('z'); else say('v'); } else say('v');", "tf", "valid"),
])
def test_each_spares_a_test_that_the_last_selects(project, flags, old, new, choices, last):
    assert selecting(project, old, new, choices, flags) == ALGORITHMS[:ALGORITHMS.index(last) + 1]
    assert not project.changed_natively()
    assert project.json("select")["multiply_visited"] > 0 or last in ("rh", "partial")


@pytest.mark.parametrize("old, new, choices", [
    # Valid-reachability as printed drops this one.
    ("while (more()) say('b'); say('v');", "while (more()) say('B'); say('V');", "tf"),
    # Two calls have the same coverage as the first alone, and only the second diverges.
    (LOOP, PEELED, "tff"),
    # The path stops before the function returns.
    ("while (more()) {} exit(0);", "if (more()) { while (more()) {} } else say('z'); exit(0);",
     "f"),
])
def test_all_select_a_test_that_diverges(project, old, new, choices):
    assert selecting(project, old, new, choices) == ALGORITHMS
    assert project.changed_natively()


def test_without_paths_the_default_is_valid(project):
    new = "if (more()) { if (more()) say('z'); else say('v'); } else say('v');"
    assert selecting(project, LOOP, new, "tf", record="edges") == ALGORITHMS


def test_layout_and_inverted_conditions_do_not_matter(project):
    assert selecting(project, "if (more()) say('a'); else say('b');",
                     "if (!more()) goto no; say('a'); return; no: say('b');", "tf") == []


def test_properties_on_random_programs(project):
    assert "PASSED" in project.run([BUILD / "tests/unit/algorithms_test"]).stderr
