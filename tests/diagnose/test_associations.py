"""The examples of Gupta, Harrold and Soffa. Comments give the lines the paper's numbers."""
import pytest
from changes import build_both, by_cause, edits
from flows import labels, parse, triples


def program(body):
    return """
        #include <stdlib.h>
        int main(int count, char **words)
        {
            int A = count, B = atoi(words[1]), X = count + 1, Y = 0, Z = 0, T, U;""" + body + """
            return 0;
        }
    """


def impact(project, body, old, new, flags="gcc -g"):
    build_both(project, program(body), old, new, flags)
    return project.json("impact", "old", "t")


def test_new_associations(project):
    report = impact(project, """
            if (A > 1)      /* 1 */
                Y = X + 5;  /* 2 */
            else
                Y = X - 5;  /* 4 */
            X = @;          /* 6 */""", "2", "2 + Y")
    assert by_cause(project, report) == {"new": parse("Y 2 6, Y 4 6")}
    assert len(report["chains"]) == 2 and report["deleted"] == []


@pytest.mark.parametrize("flags", ["gcc -g", "clang -g"])
def test_value_associations(project, flags):
    report = impact(project, """
            X = @;          /* 1 */
            if (A > 1)      /* 2 */
                Y = X + 5;  /* 3 */
            else
                Z = X - 5;  /* 5 */
            T = Y + 6;      /* 7 */
            U = Z + B;      /* 8 */""", "2", "3", flags)
    assert by_cause(project, report) == {"value": parse("X 1 3, X 1 5, Y 3 7, Z 5 8")}
    assert len(report["chains"]) == 4


PATHS = """
            X = %s;         /* 1 */
            if (A %s 1)     /* 2 */
                Y = X + 5;  /* 3 */
            if (X > A)      /* 6 */
                Y = X - 5;  /* 7 */
            srand(Y);       /* 9 */"""


def test_path_associations_of_a_changed_condition(project):
    report = impact(project, PATHS % ("2", "@"), ">", "<")
    # Section 3.1 names only (3, 9, Y). ConditionChange adds the uses under the condition.
    assert by_cause(project, report) == {"path": parse("Y 3 9, X 1 3")}


def test_path_associations_of_a_changed_value(project):
    report = impact(project, PATHS % ("@", ">"), "2", "3")
    # Only (7, 9, Y) is named there; the others follow as in the example before.
    assert by_cause(project, report) == {"value": parse("X 1 3, X 1 6, X 1 7, Y 3 9"),
                                         "path": parse("Y 7 9")}


FIGURE_8 = """
            Y = B;          /* 0 */
            X = B * 2;      /* 1 */
            if (A > 2) {    /* 4 */
                @           /* 5 */
                Z = Y + 1;  /* 7 */
            }
            srand(Z);       /* 9 */"""


@pytest.mark.parametrize("old, new, edit, expected, deleted", [
    ("Y = 3;", "Y = 3 + X;", ("use-inserted", 5, "X"),
     {"new": "X 1 5", "value": "Y 5 7, Z 7 9"}, None),
    ("Y = 3 + X;", "Y = 3;", ("use-deleted", 5, "X"), {"value": "Y 5 7, Z 7 9"}, "X 1 5"),
    ("", "Y = 3;", ("definition-inserted", 5, "Y"), {"new": "Y 5 7", "value": "Z 7 9"}, "Y 0 7"),
    ("Y = 3;", "", ("definition-deleted", 5, "Y"), {"new": "Y 0 7", "value": "Z 7 9"}, "Y 5 7")])
def test_uses_and_definitions(project, old, new, edit, expected, deleted):
    report = impact(project, FIGURE_8, old, new)
    assert edits(project, report) == {edit}
    assert by_cause(project, report) == {cause: parse(text) for cause, text in expected.items()}
    assert triples(report["deleted"], labels(project)) == (parse(deleted) if deleted else set())


FIGURE_9 = """
            Z = count * 3;  /* 0 */
            X = count %s 7; /* 1 */
            if (A > 2)
                B = 4;      /* 3 */
            else
                B = X + 1;  /* 4 */
            X = 5;          /* 5 */
            if (B %s 0)     /* 6 */
                Z = B + 2;  /* 7 */
            A = Z + X;      /* 8 */
            srand(A);       /* 9 */"""


def test_a_changed_operator(project):
    report = impact(project, FIGURE_9 % ("@", ">"), "+", "-")
    assert edits(project, report) == {("operator-changed", 1, None)}
    assert by_cause(project, report) == {"value": parse("X 1 4, B 4 6, B 4 7, A 8 9"),
                                         "path": parse("Z 7 8")}


def test_a_changed_condition(project):
    report = impact(project, FIGURE_9 % ("+", "@"), ">", "<")
    assert edits(project, report) == {("condition-changed", 6, None)}
    # As in the figure. The prose adds (0, 8, Z) and (5, 8, X), though line 8 runs either way.
    assert by_cause(project, report) == {"path": parse("B 3 6, B 4 6, B 3 7, B 4 7, Z 7 8"),
                                         "value": parse("A 8 9")}


FIGURE_10 = """
            A = B * 2;      /* 1 */
            if (B > 1) {    /* 2 */
                X = 3;      /* 3 */
                @
            }
            X = A + 1;      /* 5 */
        end:
            srand(X);       /* 6 */"""


def test_an_inserted_edge(project):
    report = impact(project, FIGURE_10, "", "goto end;")
    assert edits(project, report) == {("edge-inserted", 3, None), ("edge-deleted", 3, None)}
    # The paper first deletes the edge (3, 5), which gives the other two.
    assert by_cause(project, report) == {"new": parse("X 3 6"), "path": parse("A 1 5, X 5 6")}


def test_a_deleted_edge(project):
    report = impact(project, FIGURE_10, "goto end;", "")
    assert [(edit["kind"], labels(project)[edit["to"]["line"]]) for edit in report["edits"]] == [
        ("edge-deleted", 6), ("edge-inserted", 5)]
    assert by_cause(project, report) == {"path": parse("A 1 5, X 5 6")}
    assert triples(report["deleted"], labels(project)) == parse("X 3 6")


FIGURE_11 = """
            X = B * 2;      /* 1 */
            Y = B + 1;      /* 2 */
            %s              /* 3 */
                %s          /* 4 */
            Z = X + Y;      /* 5 */
            srand(Z);       /* 6 */"""


@pytest.mark.parametrize("flags", ["gcc -g", "clang -g"])
def test_an_inserted_conditional(project, flags):
    """Section 3.5 takes it apart into an edge, an assignment and a predicate."""
    project.build(program(FIGURE_11 % ("", "")), flags)
    project.run("mv t old")
    project.build(program(FIGURE_11 % ("if (X > A)", "Y = X - 1;")), flags)
    report = project.json("impact", "old", "t")
    assert edits(project, report) == {("use-inserted", 3, "X"), ("use-inserted", 3, "A"),
                                      ("use-inserted", 4, "X"), ("definition-inserted", 4, "Y")}
    assert by_cause(project, report) == {"new": parse("X 1 3, X 1 4, Y 4 5"),
                                         "value": parse("Z 5 6")}
    # On the way the assignment is unconditional, and hides (2, 5, Y). That must not last.
    assert report["deleted"] == []
    assert [labels(project)[branch["to"]["line"]] for branch in report["branches"]] == [4, 5]


def test_the_square_root(project):
    build_both(project, """
        #include <stdio.h>
        #include <stdlib.h>
        int main(int count, char **words)
        {
            double X1, X2, X3, X = atof(words[1]);      /* 1 */
            X1 = 0;                                     /* 2 */
            X2 = X + 1;                                 /* 3 */
            while (X2 - X1 >= 0.001) {                  /* 4 */
                X3 = (X1 + X2) / 2;                     /* 5 */
                if ((X3 * X3 - X) * (X1 * X1 - X) < 0)  /* 6 */
                    X2 = X3;                            /* 7 */
                else
                    X1 = @;                             /* 8 */
            }
            printf("%f\\n", X);                         /* 10 */
            return 0;
        }
    """, "X2", "X3")
    report = project.json("impact", "old", "t")
    numbers = labels(project)
    assert edits(project, report) == {("use-deleted", 8, "X2"), ("use-inserted", 8, "X3")}
    # Figure 13, where (8, (4, 6), X1) is a misprint for the edge (4, 5).
    assert {(chain["variable"], numbers[chain["def"]["line"]], numbers[chain["use"]["line"]],
             chain.get("to") and numbers[chain["to"]["line"]]) for chain in report["chains"]} == {
        ("X3", 5, 6, 7), ("X3", 5, 6, 8), ("X3", 5, 7, None), ("X3", 5, 8, None),
        ("X2", 7, 4, 5), ("X2", 7, 4, 10), ("X2", 7, 5, None),
        ("X1", 8, 4, 5), ("X1", 8, 4, 10), ("X1", 8, 5, None), ("X1", 8, 6, 7), ("X1", 8, 6, 8)}
    assert by_cause(project, report)["new"] == parse("X3 5 8")


CALLS = """
    #include <stdio.h>
    int total, limit = %s;
    int twice(int v)
    {
        return 2 * v;           /* 1 */
    }
    void keep(int *to, int v)
    {
        *to = v;                /* 2 */
    }
    int main(int count, char **words)
    {
        int a = count + %s;     /* 3 */
        int b = count * 5;      /* 4 */
        int c = twice(a);       /* 5 */
        int d = twice(b);       /* 6 */
        keep(&total, c);        /* 7 */
        printf("%%d\\n", d + limit);    /* 8 */
        return total;           /* 9 */
    }
"""


def test_values_cross_calls_in_their_own_context(project):
    build_both(project, CALLS % ("1", "@"), "1", "2")
    chains = triples(project.json("impact", "old", "t")["chains"], labels(project))
    assert chains == parse("a 3 5, a 3 1, v 5 1, twice() 1 5, c 5 7, c 5 2, v 7 2, total 2 9")


def test_a_changed_initial_value(project):
    build_both(project, CALLS % ("@", "1"), "1", "2")
    assert edits(project, project.json("impact", "old", "t")) == {("data-changed", 8, None)}


def test_moved_code_affects_nothing(project):
    build_both(project, CALLS.replace("int twice", "@int twice") % ("1", "1"), "",
               "\n\nint spare(void) { return 4; }\n")
    report = project.json("impact", "old", "t")
    assert [(edit["kind"], edit["name"]) for edit in report["edits"]] == [
        ("function-inserted", "spare")]
    assert report["chains"] == report["deleted"] == []


JUMPS = """
    #include <stdio.h>
    %s
    int main(int count, char **words)
    {
        %s
        x = 0;
        goto FIRST;
    one:
        if (count > 1)
            x = 1;
        goto AFTER_ONE;
    two:
        if (count > 2)
            x = 2;
        goto AFTER_TWO;
    end:
        printf("%%d", x);   /* 1 */
        puts("");           /* 2 */
        return 0;
    }
"""


@pytest.mark.parametrize("declarations", [("", "int x;"), ("int x;", "")], ids=["local", "global"])
def test_definitions_that_swap_their_order_affect_their_use(project, declarations):
    """No flow or control dependence differs, so this takes Binkley's def-order edges."""
    source = JUMPS % declarations
    project.build(source, "gcc -g -DFIRST=one -DAFTER_ONE=two -DAFTER_TWO=end")
    project.run("mv t old")
    project.build(source, "gcc -g -DFIRST=two -DAFTER_TWO=one -DAFTER_ONE=end")
    assert project.run("./old a b").stdout == "2\n"
    strong = project.json("differences", "old", "t", "-o", "small")["strong"]
    assert {labels(project).get(place["line"]) for place in strong} - {None} == {1}
    assert project.run("./small a b").stdout == "1"
