"""What `impact` tells a reviewer: the edited lines, branches and chains, and their tests."""
import html
import re

import pytest
from changes import build_both, edits
from flows import SQUARE_ROOT, labels, parse, triples
from project import IS_EXHAUSTIVE

PRICE = """
    #include <stdio.h>
    #include <stdlib.h>
    static int price(int amount, int is_member)
    {
        int total = amount * 3;         /* 1 */
        if (is_member)                  /* 2 */
            total = total - 2;          /* 3 */
        if (amount > 100)               /* 4 */
            total = total / 2;          /* 5 */
        return total;                   /* 6 */
    }
    int main(int count, char **words)
    {
        int due = price(atoi(words[1]), count > 2);    /* 7 */
        printf("%d\\n", due);           /* 8 */
        return 0;
    }
"""
TESTS = {"plain": "./t 5", "member": "./t 5 m"}
FACTOR = "amount * 3", "amount * 4"
COMPILERS = ["gcc -g", "clang -g"]


def record_and_edit(project, *changes, record="def-use", flags="gcc -g", tests=TESTS, source=PRICE):
    project.build(source, flags)
    project.record(tests, record)
    project.run("cp t old")
    for old, new in changes:
        project.edit("t.c", old, new)
    project.rebuild()


def chains_within(project, depth, *operands):
    report = project.json("impact", *operands, "--depth", depth)
    return triples(report["chains"], labels(project))


def test_the_text_opens_with_the_edited_function(project):
    record_and_edit(project, FACTOR, ("/ 2", "/ 3"))
    lines = project.rts("impact").stdout.splitlines()
    assert lines[:3] == [
        "t.c:5: in price: 1 of 2 lines tested, 2 of 4 chains tested",
        "t.c:5: edit: operator or constant changed; run by member, plain",
        "t.c:9: warning: untested edit: operator or constant changed; nearest test: member, "
        "which runs line 8"]
    assert [line.split(": ")[1] for line in lines if "total from" in line] == [
        "affected", "affected", "warning", "warning"]
    assert lines[-2:] == ["the change reaches 4 chains in 1 function of 1 file within 1 "
                          "dependence; --depth 2 goes further", "retestable tests: member, plain"]


@pytest.mark.parametrize("flags", COMPILERS)
def test_each_depth_adds_one_dependence(project, flags):
    record_and_edit(project, FACTOR, flags=flags)
    steps = ["total 1 3, total 1 5, total 1 6", "total 3 5, total 3 6, total 5 6, price() 6 7",
             "due 7 8"]
    whole = project.json("impact")["chains"]
    for depth in 1, 2, 3:
        assert chains_within(project, depth) == parse(",".join(steps[:depth])) == triples(
            [chain for chain in whole if chain["depth"] <= depth], labels(project))
    assert project.json("impact", "--depth", 99)["chains"] == whole
    project.rts("impact", "--depth", 1, "--fail-under", 66)
    assert "2 of 3" in project.rts("impact", "--depth=1", "--fail-under=67", status=1).stderr
    for bad in "0", "-1", "x", "1.5", "":
        assert "from 1 up" in project.rts("impact", f"--depth={bad}", status=2).stderr


@pytest.mark.parametrize("flags", COMPILERS)
@pytest.mark.parametrize("edit", [("srand(1);", "srand(3);"), ("srand(1);", ""), ("rand();", "")])
def test_a_gate_with_a_depth_stops_an_untested_edit_that_has_no_chain(project, flags, edit):
    record_and_edit(project, edit, flags=flags, tests=["./t"], source="""
        #include <stdlib.h>
        int main(int count, char **words)
        {
            if (count > 1) {
                srand(1);
                rand();
            }
            return 0;
        }""")
    gate = ["impact", "old", "t", "--depth=1", "--fail-under=1"]
    result = project.rts(*gate, status=1)
    assert "changed lines: 0 of 1" in result.stderr and "untested edit" in result.stdout
    project.record(["./t a"], "def-use")
    assert "1 of 1 lines tested" in project.rts(*gate).stdout
    project.run("rm -r .rts")
    assert "needs tests" in project.rts(*gate, status=2).stderr


def test_the_other_arm_does_not_test_a_deleted_else(project):
    record_and_edit(project, ("else", ""), ("srand(2);", ""), tests=["./t"], source="""
        #include <stdlib.h>
        int main(int count, char **words)
        {
            if (count < 2)
                srand(1);
            else
                srand(2);
            return 0;
        }""")
    assert "tested" not in states(project, "lines").values()


@pytest.mark.parametrize("flags", COMPILERS)
def test_a_jump_to_another_place_is_a_changed_line(project, flags):
    record_and_edit(project, ("break", "continue"), flags=flags, tests=["./t"], source="""
        #include <stdlib.h>
        int main(int count, char **words)
        {
            for (int i = 0; i < count; i++) {
                if (i == 1) {
                    srand(1);
                    break;      /* 1 */
                }
                rand();
            }
            return 0;
        }""")
    assert states(project, "lines") == {(1, None): "untested"}


def test_depth_1_has_what_a_condition_directly_controls(project):
    build_both(project, """
        #include <stdlib.h>
        int main(int count, char **words)
        {
            int a = count * 2, b = 0, c = 0;    /* 1 */
            if (a > @) {                /* 2 */
                if (!words[1])
                    c = 5;              /* 3 */
                b = rand() + a;         /* 4 */
            }
            int d = b + c;              /* 5 */
            return d;                   /* 6 */
        }""", "3", "4")
    near = parse("a 1 2, a 1 4, b 4 5")
    assert chains_within(project, 1, "old", "t") == near
    assert chains_within(project, 2, "old", "t") == near | parse("c 3 5, d 5 6")


def test_depth_1_builds_no_graph_beyond_the_uses(project):
    calls = "".join(f"int f{n}(int x) {{ int y = f{n - 1}(x); return y + 1; }}\n"
                    for n in range(1, 9))
    build_both(project, "int f0(int x) { return x + @; }\n" + calls, "1", "2",
               "gcc -g -shared -fvisibility=hidden")
    assert [project.json("impact", "old", "t", *options)["analysed_functions"]
            for options in (["--depth=1"], [])] == [2, 9]


@pytest.mark.parametrize("flags", COMPILERS)
def test_tahas_three_chains_are_those_of_depth_1(project, flags):
    """Section 4.3: the two statements of node 5 swap their places."""
    inputs = ["2.0 .05", "0.5 1.0", ".16 .3", ".36 .3", ".04 .3", ".81 .3"]
    lines = SQUARE_ROOT.splitlines(True)
    first, second = (line.strip() for line in lines if re.search(r"/\* 1[23] ", line))
    faulty = SQUARE_ROOT.replace(first, "@").replace(second, first).replace("@", second)
    record_and_edit(project, (first, "@"), (second, first), ("@", second), flags=flags,
                    source=faulty,
                    tests={f"T{n}": f"./t {words}" for n, words in enumerate(inputs, 1)})
    report = project.json("impact", "--depth", 1)
    # His (c, 5, 3), (c, 5, 4) and (c, 5, 5).
    assert triples(report["chains"], labels(project)) == parse("c 13 9, c 13 11, c 13 13")
    assert {test for chain in report["chains"] for test in chain["tests"]} == {"T4", "T6"}
    # T3 ends after node 5, against his table. It covered a chain that the swap deletes.
    assert [(chain["variable"], labels(project)[chain["def"]["line"]])
            for chain in report["deleted"]] == [("x", 4)]
    assert report["tests"]["retestable"] == ["T3", "T4", "T6"]
    assert len(project.json("impact")["chains"]) > 3


def states(project, field):
    numbers = labels(project)
    return {(numbers.get(each["at"]["line"]), each.get("to") and numbers.get(each["to"]["line"])):
            each["state"] for each in project.json("impact", "old", "t", "--depth=1")[field]}


@pytest.mark.parametrize("flags, record", [("gcc -g", "edges"), ("clang -g", "native")])
def test_old_recordings_vouch_only_for_what_must_follow(project, flags, record):
    record_and_edit(project, ("if (is_member) ", """srand(total);   /* 11 */
        if (total == 15)    /* 12 */
            rand();         /* 13 */
        if (total == 16)    /* 14 */
            srand(1);       /* 15 */
        if (is_member)"""), ("total = total / 2;          /* 5 */", """{
            total = total / 2;
            puts("half");   /* 16 */
        }"""), flags=flags, record=record)
    assert states(project, "lines") == {
        (11, None): "tested", (12, None): "tested", (13, None): "pending", (14, None): "pending",
        (15, None): "pending", (16, None): "untested"}
    assert project.rts("impact").stdout.count("warning") == 1
    project.run("rm -r .rts")
    project.record(TESTS, record)
    assert {line for (line, _), state in states(project, "lines").items()
            if state == "untested"} == {15, 16}
    assert {way for way, state in states(project, "branches").items() if state == "untested"} == {
        (14, 15)} | ({(12, 14)} if record == "edges" else set())
    gate = ["impact", "old", "t", "--criterion", "all-nodes", "--fail-under"]
    project.rts(*gate, 66)
    assert "4 of 6 covered" in project.rts(*gate, 67, status=1).stderr


TWO_IFS = """
    #include <stdlib.h>
    int main(int count, char **words)
    {
        int x = count * 3;      /* 1 */
        if (count > 1)
            srand(1);
        if (x > 100)            /* 2 */
            srand(x);           /* 3 */
        srand(x);               /* 4 */
        return 0;
    }
"""


def test_guptas_criteria(project):
    record_and_edit(project, ("count * 3", "count * 4"), source=TWO_IFS, tests=["./t"],
                    record="def-use,paths")

    def tally(criterion):
        counts = project.json("impact", "old", "t", "--criterion", criterion)["tally"]
        return counts["covered"], counts["total"]

    # The first `if` doubles each chain's paths, and the second doubles those to line 4 again.
    expected = {"all-nodes": (1, 1), "all-edges": (1, 1), "all-defs": (1, 1), "all-c-uses": (1, 2),
                "all-p-uses": (1, 2), "all-c-uses/some-p-uses": (1, 2),
                "all-p-uses/some-c-uses": (1, 2), "all-uses": (2, 4), "all-du-paths": (2, 10)}
    assert {criterion: tally(criterion) for criterion in expected} == expected
    assert "warning" not in project.rts("impact", "--criterion=all-defs", "--fail-under=100").stdout
    assert "on 1 of its 4 paths" in project.rts("impact", "--criterion=all-du-paths").stdout
    project.record(["./t", "./t a"], "def-use,paths")
    assert tally("all-du-paths") == (4, 10)
    project.record(["./t", "./t a"], "def-use")
    assert "def-use,paths" in project.rts("impact", "old", "t", "--criterion=all-du-paths",
                                          "--fail-under=1", status=2).stderr


def test_markdown_shows_the_users_text_as_text(project):
    names = ["<img src=x> **a** [b](c) @d", "`|\\ &amp; _e_ #1", "*f* www.example.org"]
    source = PRICE.replace("#include <stdio.h>", '#include <stdio.h>\n#line 2 "<b>`*x*.c"')
    for name in names:
        project.run("rm -rf .rts")
        record_and_edit(project, FACTOR, tests={name: "./t 5"}, source=source)
        markdown = project.rts("impact", "--format", "markdown").stdout
        page = project.run("cmark-gfm --unsafe -e table -e autolink -e strikethrough",
                           input=markdown).stdout
        assert set(re.findall(r"<(\w+)", page)) == {
            "h2", "h3", "p", "ul", "li", "code", "strong", "hr"}
        assert set(re.findall("<strong>(.*?)</strong>", page)) == {"untested"}
        quoted = {html.unescape(text) for text in re.findall("<code>(.*?)</code>", page)}
        assert {name, "<b>`*x*.c:5", "price", "total from line 5 [value]"} <= quoted
    assert "print markdown" in project.rts("coverage", "--format=markdown", status=2).stderr


CHECKS = """
    #include <assert.h>
    #include <stdio.h>
    #define SPELL(x) #x
    #define TEXT(x) SPELL(x)
    #define NEED(c) do { if (!(c)) return printf("line %d", __LINE__); } while (0)
    struct site { const char *file; int line; };
    void note(const struct site *);
    ABOVE
    int check(int n)
    {
        static struct site here = {__FILE__, __LINE__};
        NEED(n != 2);
        WITHIN
        NEED(n != 3);
        assert(n != 4);
        note(&here);
        puts("t.c:" TEXT(__LINE__));
        return printf("%d", WIDTH);     /* 1 */
    }
"""


@pytest.mark.parametrize("flags", ["gcc -g", "clang -g -O2"] + IS_EXHAUSTIVE * [
    "clang -g", "gcc -g -O2"])
def test_a_moved_line_number_is_no_edit(project, flags):
    def compare(*texts):
        source = CHECKS
        for word, text in zip(["ABOVE", "WITHIN", "WIDTH"], texts):
            source = source.replace(word, text)
        project.build(source, flags + " -shared -fPIC")
        project.run("test -f old || cp t old")
        return edits(project, project.json("impact", "old", "t"))

    compare("", "", "18")
    # Far enough for no check to land on line 18: a number that the file spells may be a constant.
    assert compare("\n" * 11, "\n", "18") == set()
    assert project.rts("impact", "old", "t").stdout == "no line in scope has changed\n"
    # It has grown just as its line has, but the source spells it out.
    assert compare("\n" * 11, "\n", "30") == {("operator-changed", 1, None)}


@pytest.mark.parametrize("flags", COMPILERS)
def test_a_static_that_loses_its_only_definition_is_edited_where_it_is_read(project, flags):
    record_and_edit(project, ("is_quiet = 1;", ""), ("runs = 1;", ""), flags=flags, tests=["./t"],
                    source="""
        #include <stdio.h>
        static int is_quiet, runs;
        static void start(void) { is_quiet = 1; runs = 1; }
        int main(int count, char **words)
        {
            runs = 2;
            start();
            if (!is_quiet)          /* 1 */
                printf("%d", runs); /* 2 */
            return 0;
        }""")
    assert project.changed_natively() == {"./t"}
    report = project.json("impact", "--depth=1")
    assert {edit for edit in edits(project, report) if edit[1]} == {
        ("definition-lost", 1, "is_quiet")}
    assert "only definition of is_quiet deleted" in project.rts("impact").stdout
    project.rts("impact", "--criterion=all-edges", "--fail-under=100", status=1)


def test_changes_to_test_code_and_clean_up_are_counted_apart(project):
    def build(factor, more):
        project.write("greet.cc", f"""
            #include <string>
            int size_of(int n)
            {{
                std::string text(n * {factor}, 'x');
                {more}
                return text.size();
            }}""")
        project.write("tests/check.cc", f"""
            int size_of(int);
            int main(int count, char **)
            {{
                int got = size_of(count), want = {factor};
                if (got != want)
                    return got - want;
            }}""")
        project.run("g++ -g greet.cc tests/check.cc -o t")

    build(2, "")
    project.run("mv t old")
    build(3, 'text = text.substr(0) + "";')
    project.record(["./t"], "def-use")
    text = project.rts("impact", "old", "t").stdout
    assert "tests/" not in text and "warning" not in text
    assert re.search(r"counted apart: 1 changed function of test code, \d+ .* of system", text)
    assert "check.cc:6: warning" in project.rts("impact", "old", "t", "--include=tests").stdout
    assert "tests/check.cc" in {chain["use"]["file"]
                                for chain in project.json("impact", "old", "t")["chains"]}


def test_a_way_through_an_unchanged_callee_is_no_warning(project):
    record_and_edit(project, ("atoi(words[1])", "atoi(words[1]) + 1"), tests={"plain": "./t 5"},
                    source=PRICE.replace("total / 2", "amount / 2"))
    text = project.rts("impact").stdout
    assert "t.c:9: note: changed but untested: amount from line 14" in text
    assert "warning" not in text


def test_a_way_that_its_definition_rules_out_is_no_warning(project):
    record_and_edit(project, ("== 3", "== 2"), tests=["./t"], source="""
        #include <stdlib.h>
        int main(void)
        {
            for (int n = 0;
                 n < 5; n++)
                if (n == 3)
                    rand();
            return 0;
        }""")
    text = project.rts("impact").stdout
    assert "note: changed but untested: n from line 4, going to line 7" in text
    assert "warning" not in text


def test_a_changed_table_warns_of_less_than_a_changed_variable(project):
    record_and_edit(project, ("2, 3}", "2, 4}"), ("= 5", "= 6"), tests=["./t"], source="""
        int table[] = {1, 2, 3}, limit = 5;
        int look_up(int n) { return table[n & 1]; }
        int clamp(int n) { return n + limit; }
        int main(void) { return 0; }""")
    assert re.findall(r"(\d): (\w+): untested edit", project.rts("impact").stdout) == [
        ("2", "note"), ("3", "warning")]


def test_a_program_that_is_all_test_code_is_reviewed(project):
    for factor, name in ("3", "old"), ("4", "new"):
        project.write("test_price.c", PRICE.replace("* 3", "* " + factor))
        project.run(f"gcc -g test_price.c -o {name}")
    assert project.rts("impact", "old", "new").stdout.startswith("test_price.c:5: in price")


def test_a_large_change_fits_on_two_screens(project):
    functions = "".join(
        f"int f{n}(int x)\n{{\nint y = x * @;\nif (x > 9)\ny = y + @;\nreturn y;\n}}\n"
        for n in range(40))
    calls = "".join(f"f{n}(1);" for n in range(39))
    build_both(project, functions + f"int main(void) {{ {calls} return 0; }}", "6", "7")
    project.record(["./t"], "def-use")
    lines = project.rts("impact", "old", "t").stdout.splitlines()
    assert len(lines) <= 48 and any("more edited functions" in line for line in lines)
    assert sum(": warning: untested edit" in line for line in lines) >= 6
    everything = project.rts("impact", "old", "t", "--top=0").stdout
    assert everything.count(": in f") == 40 and everything.count("untested edit") == 41
    assert project.rts("impact", "old", "t", "--top=3").stdout.count("edit: ") == 3


EDITED = """
    extern int shared;
    int scale(int n)
    {
        switch (n) {
        case 1: return 5;
        case 2: return 7;
        case 3: return 11;
        case LABEL: return 13;
        case 6: return 17;
        }
        shared = n * FACTOR;
        return puts(WORD);
    }
"""


@pytest.mark.parametrize("flags", ["gcc -g -w"] + IS_EXHAUSTIVE * [
    "clang -g -w", "gcc -g -w -fno-pie -no-pie"])
def test_a_large_program_is_lifted_only_near_the_edit(project, flags):
    filler = "".join(f'int g{n}(int x) {{ __asm__(".fill 4000, 1, 0x90"); return x + {n}; }}\n'
                     for n in range(120))
    # No call joins `peek` to the edit.
    peek = "__attribute__((destructor)) int peek(void) { return shared + 1; }"
    project.write("first.c", f"int shared;\n{peek}\n{filler}")
    project.write("main.c", "int main(int c) { return c > 1 ? 0 : !scale(9); }")
    project.write("scale.c", EDITED)
    project.run(f"{flags} -c first.c main.c")

    def build(name, label=4, factor=2, word="a"):
        project.run(f"{flags} first.o main.o scale.c -DLABEL={label} -DFACTOR={factor} "
                    f"'-DWORD=\"{word}\"' -o {name}")

    build("t")
    project.record({"near": "./t", "away": "./t x"}, "def-use")
    for change in {"label": 5}, {"word": "b"}, {"factor": 3}:
        build("t", **change)
        near, whole = project.json("impact", "--depth=1"), project.json("impact")
        assert near["lifted_functions"] < whole["lifted_functions"] / 3
        assert near["edits"] == whole["edits"] != [] and near["lines"] == whole["lines"]
        assert triples(near["chains"]) == triples(
            chain for chain in whole["chains"] if chain["depth"] == 1)
    assert [(chain["variable"], chain["use"]["file"], chain["tests"])
            for chain in near["chains"]] == [("shared", "first.c", ["near"])]
    assert "nearest to the edits" in near["notes"][-1]
    assert near["tests"]["retestable"] == ["near"]
    text = project.rts("impact").stdout
    assert "shared from scale.c:11 [value]; covered by near" in text and "retestable" not in text
