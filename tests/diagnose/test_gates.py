"""`--fail-under` never passes for want of debug information, and says what is missing."""
import pytest

CRITERIA = ["all-nodes", "all-edges", "all-defs", "all-c-uses", "all-p-uses",
            "all-c-uses/some-p-uses", "all-p-uses/some-c-uses", "all-uses", "all-du-paths"]

# The one test covers all of main.c, and leaves out a branch of part.c.
MAIN = """
    int part(int);
    int main(int count, char **words) { return part(count) != 1; }
"""
PART = """
    int part(int x)
    {
        int y = x;
        if (x > 5)
            y = x * FACTOR;
        return y;
    }
"""
PART_C = "-DFACTOR=$FACTOR part.c"

NO_LINES = {
    "one object": (f"gcc -c {PART_C} && gcc -g main.c part.o -o t", "in t, part has no debug"),
    "an archive": (f"gcc -c {PART_C} && ar rc p.a part.o && gcc -g main.c p.a -o t", "with -g"),
    "a reserved name": (f"gcc -Dpart=__part -c {PART_C} && gcc -Dpart=__part -g main.c part.o -o t",
                        "in t, __part has no debug"),
    "one library": (f"gcc -shared -fPIC {PART_C} -o libp.so && gcc -g main.c ./libp.so -o t",
                    "libp.so has no debug"),
    "no symbols": (f"gcc -c {PART_C} && gcc -g main.c part.o -o t && "
                   "strip --keep-section='.debug_*' t", "unnamed code has no debug"),
    "a lost debug file": (
        f"gcc -g -shared -fPIC {PART_C} -o libp.so && objcopy --only-keep-debug libp.so p.debug && "
        "objcopy -g --add-gnu-debuglink=p.debug libp.so && rm p.debug && "
        "gcc -g main.c ./libp.so -o t", "in p.debug, which is missing"),
}
NO_VARIABLES = {
    "-g1": (f"gcc -g1 main.c {PART_C} -o t", "not -g1"),
    "one object with -g1": (f"gcc -g1 -c {PART_C} && gcc -g main.c part.o -o t",
                            "part of part.c has line numbers but no variables"),
    "line tables": (f"clang -gline-tables-only main.c {PART_C} -o t", "-gline-tables-only"),
    "one lost .dwo": (f"gcc -g -gsplit-dwarf -c main.c {PART_C} && gcc main.o part.o -o t && "
                      "rm part.dwo", "in part.dwo, which is missing"),
    "a lost supplement": (f"gcc -g main.c {PART_C} -o t && cp t u && dwz -m shared.debug t u && "
                          "rm shared.debug", "in shared.debug, which is missing"),
}
WHOLE = f"gcc -g main.c {PART_C} -o t"


def build(project, command, factor=2):
    project.write("main.c", MAIN)
    project.write("part.c", PART)
    project.run(f"FACTOR={factor}; {command}")


def record(project, command):
    build(project, command)
    project.record(["./t"], "def-use,paths")


def refusal(project, *arguments):
    """The error of a gate whose figure is high enough."""
    return project.rts(*arguments, "--fail-under", "1", status=2).stderr.splitlines()[-1]


@pytest.mark.parametrize("kind", [*NO_LINES, *NO_VARIABLES])
def test_a_gap_stops_both_gates(project, kind):
    command, cause = {**NO_LINES, **NO_VARIABLES}[kind]
    record(project, command)
    for criterion in CRITERIA:
        if kind in NO_VARIABLES and criterion in ("all-nodes", "all-edges"):
            continue
        result = project.rts("coverage", "--criterion", criterion, "--fail-under", "1", status=None)
        assert result.returncode != 0 and cause in result.stderr, (criterion, result)
    assert cause in " ".join(project.json("coverage")["notes"])
    build(project, command, factor=3)
    result = project.rts("impact", "--fail-under", "1", status=None)
    assert result.returncode != 0 and cause in result.stderr, result


def test_lines_are_enough_for_nodes_and_edges(project):
    figures = []
    for command in (WHOLE, NO_VARIABLES["-g1"][0]):
        record(project, command)
        project.rts("coverage", "--criterion", "all-edges", "--fail-under", "50")
        project.rts("coverage", "--criterion", "all-edges", "--fail-under", "100", status=1)
        figures.append(project.json("coverage")["criteria"]["all-edges"])
    assert figures[0] == figures[1]


def test_the_old_build_needs_variables_too(project):
    build(project, NO_VARIABLES["-g1"][0] + " && mv t old")
    record(project, WHOLE)
    assert "the old build of old" in refusal(project, "impact", "old", "t")


@pytest.mark.parametrize("kind, pattern", [
    ("one object", "part"), ("one library", "libp.so"), ("one object with -g1", "part.c")])
def test_what_is_left_out_on_purpose_is_no_gap(project, kind, pattern):
    record(project, {**NO_LINES, **NO_VARIABLES}[kind][0])
    assert "--exclude" in refusal(project, "coverage")
    assert project.rts("coverage", "--fail-under", "100", "--exclude", pattern).stderr == ""
    project.rts("coverage", "--fail-under", "100", "--allow-unmeasured")


def test_excluding_the_tests_does_not_hide_an_object_in_them(project):
    build(project, NO_LINES["one object"][0] + " && mkdir tests && mv t tests")
    project.record(["tests/t"], "def-use")
    assert "part has no debug" in refusal(project, "coverage", "--exclude", "tests")


def test_the_other_analyses_say_what_is_missing(project):
    command, cause = NO_VARIABLES["one lost .dwo"]
    build(project, command)
    project.rts("record", "--", "./t", "fails", status=1)
    for words in ("chains t", "anomalies t", "integrate t", "localize"):
        assert cause in project.rts(*words.split()).stderr, words


def test_include_cannot_vouch_for_code_of_no_known_file(project):
    record(project, NO_LINES["one object"][0])
    assert "part has no debug" in refusal(project, "coverage", "--include", "*.c")


@pytest.mark.parametrize("options, cause", [
    ("--include prat.c", "--include prat.c matches no code"),
    ("--include prat.c --allow-unmeasured", "--include prat.c matches no code"),
    ("--include main.c --include prat.c", "--include prat.c matches no code"),
    ("--exclude *.c", "--exclude leaves no code")])
def test_a_filter_that_matches_nothing(project, options, cause):
    record(project, WHOLE)
    assert cause in refusal(project, "coverage", *options.split())
    assert cause in refusal(project, "impact", *options.split())
    project.edit("main.c", "!= 1", "> 1")
    project.run(f"FACTOR=2; {WHOLE}")
    assert cause in refusal(project, "impact", *options.split())


def test_a_change_outside_the_scope_passes(project):
    record(project, f"gcc -g -shared -fPIC {PART_C} -o libp.so && gcc -g main.c ./libp.so -o t")
    project.rts("impact", "--fail-under", "100")
    project.edit("main.c", "!= 1", "> 1")
    project.run("gcc -g main.c ./libp.so -o t")
    project.rts("impact", "--fail-under", "100", "--include", "part.c")
    project.run("rm t libp.so")
    assert "on the disk" in refusal(project, "impact")


RUNTIME = """
    #include <cstdlib>
    #include <stdexcept>
    #include <gtest/gtest.h>
    struct Left { virtual int left() { return 1; } };
    struct Right { virtual int right() noexcept { return 2; } };
    struct Both : Left, Right { int right() noexcept override { std::abs(left()); return 3; } };
    static void leave() {}
    TEST(A, b) {
        volatile __int128 wide = 7;
        std::atexit(leave);
        EXPECT_EQ(Both().right(), int(wide / 2) + !__builtin_cpu_supports("sse2"));
    }
"""


@pytest.mark.parametrize("compiler", ["g++ -g", "clang++ -g -fuse-ld=lld"])
def test_what_compilers_and_frameworks_link_in_is_no_gap(project, compiler):
    project.build(RUNTIME, f"{compiler} -lgtest_main -lgtest")
    project.record(["./t"])
    result = project.rts("coverage", "--criterion", "all-nodes", "--fail-under", "1")
    assert "debug information" not in result.stderr
