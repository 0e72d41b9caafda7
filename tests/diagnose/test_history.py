"""The slice over single executions, and the paths of `localize --why`."""
import random

import pytest

from project import IS_EXHAUSTIVE
from rankings import ranked
from trace_files import FORKS, HISTORY, OUTLINE, file_of, sections_of

CELLS = 8


def record_failure(project, source, recorded="history", flags="gcc -g"):
    project.build(source, flags)
    project.rts("record", "--record", recorded, "--", "./t", status=1)


def sliced(project):
    return {line["line"] for line in ranked(project)["lines"] if line["distance"] is not None}


def why(project, fragment):
    """The steps from the line that holds `fragment`."""
    lines = [line["line"] for line in ranked(project)["lines"]]
    place = lines.index(project.line_of("t.c", fragment)) + 1
    return project.json("localize", "--why", str(place))["why"]


class RandomProgram:
    """Runs as it is written, and keeps for each cell the lines that its value depends on. Indices
    are computed, so no branch is known to skip a definition."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.lines = ["unsigned cell[20], z;", "int main(void) {"]
        self.statements = set()
        self.values, self.slices = [0] * 20, [set() for _ in range(20)]
        self.block(30, CELLS)(set())
        self.lines += ["return (cell[z] & 1) + 1; }"]

    def add(self, text):
        self.lines.append(text)
        self.statements.add(len(self.lines))
        return len(self.lines)

    def set(self, cell, value, causes):
        self.values[cell], self.slices[cell] = value % 2**32, causes

    def block(self, length, counter):
        kinds = [self.assignment] * 4 + [self.condition, self.loop] * (counter < CELLS + 2)
        parts = [self.random.choice(kinds)(counter) for _ in range(length)]
        return lambda control: [part(control) for part in parts]

    def assignment(self, _):
        to, source, constant = (self.random.randrange(CELLS) for _ in range(3))
        factor = self.random.choice([0, 3, 3])
        term = f"3 * cell[z + {source}] + " if factor else ""
        line = self.add(f"cell[z + {to}] = {term}{constant};")
        return lambda control: self.set(to, factor * self.values[source] + constant, {
            line, *control, *(self.slices[source] if factor else ())})

    def condition(self, counter):
        cell = self.random.randrange(CELLS)
        line, body = self.add(f"if (cell[z + {cell}] & 1) {{"), self.block(2, counter + 1)
        self.lines.append("}")
        return lambda control: self.values[cell] & 1 and body({line} | control | self.slices[cell])

    def loop(self, counter):
        cell = f"cell[z + {counter}]"
        line = self.add(f"for ({cell} = 0; {cell} < 3; {cell}++) {{")
        body = self.block(3, counter + 1)
        self.lines.append("}")
        return lambda control: [body({line} | control) for _ in range(3)]


@pytest.mark.parametrize("seed", range(40 if IS_EXHAUSTIVE else 4))
def test_the_slice_is_the_dynamic_one(project, seed):
    program = RandomProgram(seed)
    record_failure(project, "\n".join(program.lines), flags=["gcc -g", "clang -g"][seed % 2])
    assert sliced(project) & program.statements == program.slices[0]


CALLS = """
#include <assert.h>
#include <stdlib.h>
#include <string.h>
#define APART __attribute__((noinline))
APART int weigh(int n) {
    if (n > 100)
        return n / 7; /* large */
    return n == 0 ? 1 : 3 * weigh(n - 1); /* recursion */
}
APART int by_size(const void *a, const void *b) { return *(int *)a - *(int *)b; }
int main(int argc, char **argv) {
    volatile int *list = malloc(2 * sizeof(int));
    for (int i = 0; i < 2; i++)
        list[i] = weigh(argc + (i ? 1 : 700));
    list = realloc((int *)list, 1 << 20);
    int copy[2];
    memcpy(copy, (int *)list + 1, argc * sizeof(int)); /* copy */
    assert(copy[0] == 8);
}
"""


def test_a_history_keeps_calls_and_rounds_apart(project):
    record_failure(project, CALLS, "def-use")
    large, recursion, copy = (project.line_of("t.c", f"/* {mark}")
                              for mark in ("large", "recursion", "copy"))
    assert {large, recursion, copy} <= sliced(project)
    record_failure(project, CALLS)
    assert {large, recursion, copy} & sliced(project) == {recursion, copy}
    assert not any("beyond" in note for note in ranked(project)["notes"])


SKIPS = {
    "a local": "int v = 1;\n if (argc > 5) /* skips */\n v = argc * 9;\n got = v;",
    "a global in a callee": "if (argc > 5) /* skips */\n set_global();\n got = global;",
    "a member": "struct s s = {1, 1};\n set_member(&s, argc);\n got = get_member(&s);",
    "a result parameter": "int v = 1;\n set_result(&v, argc);\n got = v;"}


@pytest.mark.parametrize("kind", SKIPS)
def test_the_slice_follows_a_branch_that_skipped_a_definition(project, kind):
    record_failure(project, f"""
        struct s {{ int first, second; }};
        int global, other;
        void set_global(void) {{ global = 7; }}
        void set_member(struct s *s, int n) {{
            if (n > 5) {"/* skips */" * ("member" in kind)}
                s->second = 7;
        }}
        int get_member(struct s *s) {{ return s->second; }}
        void set_result(int *v, int n) {{
            if (n > 5) {"/* skips */" * ("result" in kind)}
                *v = 7;
        }}
        int main(int argc, char **argv) {{
            int got;
            if (argc > 6) /* harmless */
                other = 1;
            {SKIPS[kind]}
            return got != 7;
        }}""")
    assert project.line_of("t.c", "harmless") not in sliced(project)
    first = why(project, "skips")[0]
    assert (first["kind"], first["condition"]) == ("skip", False)


PRICES = """
#include <assert.h>
static unsigned mask = 0xFFFFFFF0;
static int magnitude(int v)
{
    if (v < 0)
        return v + 1;
    return v;
}
static double price(int n)
{
    int size = magnitude(n);
    mask |= size;
    double cost = 0.5 * mask;
    return cost;
}
int main(int argc, char **argv)
{
    price(2 * argc);
    double got = price(-4 * argc);
    assert(got == 2);
}
"""


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_why_shows_each_step_with_its_value_and_its_callers(project, compiler):
    record_failure(project, PRICES, "values", f"{compiler} -g")
    steps = why(project, "if (v < 0)")
    assert (steps[0]["kind"], steps[0]["condition"], steps[0]["to"]["line"]) == ("branch", True, 6)
    assert [(call["function"], call["line"]) for call in steps[0]["stack"]] == [
        ("price", 11), ("main", 19)]
    seen = {step["line"]: (step["variable"], step["value"]) for step in steps}
    assert seen[6][1] == -3 and seen[11] == ("size", -3) and seen[12] == ("mask", 2**32 - 1)
    assert seen[13] == ("cost", (2**32 - 1) / 2) and seen[19] == ("got", (2**32 - 1) / 2)
    assert seen[14][0] == "price()" and (steps[-1]["kind"], steps[-1]["line"]) == ("failure", 20)
    place = [line["line"] for line in ranked(project)["lines"]].index(11) + 1
    assert project.rts("localize", "--why", str(place)).stdout.startswith(
        "t.c:11: in price: gives size = -3\n     11 | int size = magnitude(n);\n"
        "        | called from main at t.c:19\n")


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_why_tells_whether_a_condition_was_true(project, compiler):
    record_failure(project, """
        int main(int argc, char **argv) {
            int n = 0;
            if (argc > 7 || argc == 1) /* or */
                n += 1;
            if (argc == 1 && argc > 7) /* and */
                n = 50;
            else
                n += 2;
            while (n < 5) /* while */
                n += 3;
            if (!argv[1]) /* not */
                n *= 2;
            return n;
        }""", flags=f"{compiler} -g")
    assert [why(project, f"/* {mark}")[0]["condition"] for mark in ("or", "and", "not")] == [
        True, False, True]
    loop = why(project, "/* while")[0]
    assert (loop["kind"], loop["condition"]) in [("branch", True), ("skip", False)]


@pytest.mark.parametrize("recorded, cure", [("def-use", "--record history"),
                                            ("history", "--record values")])
def test_without_values_why_gives_the_path_and_names_the_cure(project, recorded, cure):
    record_failure(project, PRICES, recorded)
    steps = why(project, "mask |= size")
    assert steps[0]["variable"] == "mask" and steps[-1]["line"] == 20
    assert all(step["value"] is None and step["exact"] == (recorded == "history") for step in steps)
    assert cure in project.rts("localize", "--why=2").stderr


@pytest.mark.parametrize("options, message", [
    (["--why=0"], "from 1"), (["--why=x"], "from 1"), (["--why=999"], "no suspect 999"),
    (["--why=1", "--format=sarif"], "not SARIF")])
def test_why_refuses_what_it_cannot_explain(project, options, message):
    record_failure(project, "int main(void) { return 1; }")
    assert message in project.rts("localize", *options, status=2).stderr


def test_only_a_recording_of_values_depends_on_the_data(project):
    project.build("""
        #include <stdio.h>
        char seen[256];
        int main(void) {
            int secret = getchar();
            seen[secret] = secret;
            return seen[secret] > 0;
        }""")

    def order(recorded, secret):
        project.valgrind("./t", f"--record={recorded}", input=secret, status=1)
        (trace,) = project.root.glob(".rts/tests/*/*.trace")
        return [sections_of(trace).get(tag) for tag in (OUTLINE, HISTORY)]

    assert order("def-use", "a")[1] is None
    assert order("history", "a") == order("history", "z")
    assert order("values", "a") != order("values", "z")
    project.write("tests.txt", "./t\n")
    project.rts("run", "--tests=tests.txt", "--record", status=None)
    assert project.json("show", "./t")["kind"] == "def-use,history"


LONG = """
#include <assert.h>
volatile int spin;
void UnityFail(void) { spin = 0; }
static void wait_long(void) { for (int i = 0; i < 800000; i++) spin++; }
int main(int argc, char **argv) {
    int early = argc + 1; /* early */
    %s
    int late = early * 2; /* late */
    if (late != 5)
        UnityFail();
    %s
    return 1;
}
"""


def test_past_its_bound_the_slice_goes_on_and_says_so(project):
    record_failure(project, LONG % ("wait_long();", ""))
    assert [step["exact"] for step in why(project, "/* early")][:2] == [False, True]
    assert any("beyond what the history holds" in note for note in ranked(project)["notes"])
    (trace,) = project.root.glob(".rts/tests/*/*.trace")
    assert trace.stat().st_size < 1 << 20


def test_a_history_keeps_a_failed_assertion_however_long_the_run_goes_on(project):
    record_failure(project, LONG % ("", "wait_long();"))
    assert all(step["exact"] for step in why(project, "/* early"))


def test_damage_to_the_order_of_a_run_is_found_or_harmless(project):
    record_failure(project, CALLS.replace("int copy[2];", 'int copy[2]; system("true");'), "values")
    (trace,) = [path for path in project.root.glob(".rts/tests/*/*.trace")
                if FORKS in sections_of(path) and OUTLINE in sections_of(path)]
    sections, generator, statuses = sections_of(trace), random.Random(1), set()
    for tag in [OUTLINE, HISTORY, FORKS] * (300 if IS_EXHAUSTIVE else 12):
        damaged = bytearray(sections[tag])
        damaged[generator.randrange(len(damaged))] = generator.randrange(256)
        trace.write_bytes(file_of(sections | {tag: bytes(damaged)}, version=2))
        statuses.add(project.rts("verify", status=None).returncode)
        project.rts("localize", "--why=3")
    assert statuses == {0, 1}
