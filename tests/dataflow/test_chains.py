"""Static chains and integration steps, against the papers and against recordings."""
import json

import pytest
import random_c
from flows import SQUARE_ROOT, labels, parse, static_chains, triples
from project import BUILD, IS_EXHAUSTIVE

DUESTERWALD = """
    #include <stdio.h>
    int x;
    void proc3(int g)
    {
        if (g == 10)                /* 14 */
            x = g + 1;              /* 15 */
    }
    void proc2(int f)
    {
        if (f == 0)                 /* 10 */
            proc3(f);               /* 11 */
    }
    int main(void)
    {
        int y;
        x = getchar(), y = getchar();   /* 2 */
        if (x == 1)                 /* 3 */
            proc3(x);               /* 4 */
        y = x + y;                  /* 5 */
        proc2(y);                   /* 6 */
        printf("%d %d", x, y);      /* 7 */
        return 0;
    }
"""
WITHIN = parse("x 2 3, x 2 4, x 2 5, y 2 5, y 5 6, y 5 7")
ACROSS = parse("x 2 14, x 2 15, x 2 7, y 5 10, y 5 11, y 5 14, y 5 15, x 15 5, x 15 7")


def of_variables(found, *names):
    return {each for each in found if each[0] in names}


@pytest.mark.parametrize("flags", ["gcc -g", "clang -g", "gcc -g -no-pie -fstack-protector-all"])
def test_duesterwalds_table_1(project, flags):
    project.build(DUESTERWALD, flags)
    found = static_chains(project)
    assert of_variables(found, "x", "y") == WITHIN | ACROSS
    assert found - WITHIN - ACROSS == parse("f 6 10, f 6 11, g 4 14, g 4 15, g 11 14, g 11 15")


def test_reference_parameters_keep_to_their_calls(project):
    source = DUESTERWALD.replace("int g)", "int *g)").replace("int f)", "int *f)")
    for old, new in (("g ==", "*g =="), ("g + 1", "*g + 1"), ("f ==", "*f =="),
                     ("proc3(x)", "proc3(&x)"), ("proc2(y)", "proc2(&y)")):
        source = source.replace(old, new)
    project.build(source)
    assert of_variables(static_chains(project), "x", "y") == (
        WITHIN | ACROSS) - parse("x 2 4, y 5 6, y 5 11")


def test_duesterwalds_cross_example(project):
    project.build(DUESTERWALD)
    report = project.json("integrate", "t", "--edge", "main:proc2")
    (step,) = report["steps"]
    assert (step["caller"], step["callee"]) == ("main", "proc2")
    assert of_variables(triples(step["chains"], labels(project)), "x", "y") == parse(
        "x 2 7, y 5 10, y 5 11")
    units = [chain for unit in report["units"] for chain in unit["chains"]]
    assert triples([c for c in units if not c.get("on_entry")], labels(project)) == WITHIN
    assert {(c["variable"], labels(project)[c["use"]["line"]]) for c in units
            if c.get("on_entry")} == {("f", 10), ("f", 11), ("g", 14), ("g", 15)}


def test_the_command_line_is_no_callers_to_supply(project):
    project.build("int main(int count, char **words)\n{\n    return words[1][0];\n}\n")
    (unit,) = project.json("integrate", "t")["units"]
    assert [chain["variable"] for chain in unit["chains"]] == ["words"]


def test_the_order_decides_which_step_adds_a_chain(project):
    project.build(DUESTERWALD)
    project.record({"one": "printf '\\001a' | ./t"}, "def-use")

    def step_of(chain, *options):
        (step,) = [s for s in project.json("integrate", "t", *options)["steps"]
                   if chain in triples(s["chains"], labels(project))]
        return step["caller"], step["callee"]
    assert step_of(("y", 5, 14)) == ("main", "proc2")
    assert step_of(("y", 5, 14), "--order", "top-down") == ("proc2", "proc3")
    chains = [c for step in project.json("integrate", "t")["steps"] for c in step["chains"]]
    assert of_variables(triples([c for c in chains if c["covered"]], labels(project)),
                        "x", "y") == parse("x 2 14, x 2 7, y 5 10")
    assert "main calls proc2: " in project.rts("integrate", "t").stdout


def test_tahas_table_4_1(project):
    project.build(SQUARE_ROOT)
    chains = project.json("chains", "t")["chains"]
    by_statement = triples(chains, labels(project), on_edges=True)
    # His list in 6.8 has (c, 5, 7), where the compiler's edge to the loop's test is on that line.
    assert by_statement == parse(
        "c 5 7, c 5 9, c 5 11, c 5 13, c 5 16, c 11 9, c 11 11, c 11 13, c 13 9, c 13 11, c 13 13,"
        "d 3 8, d 3 14, d 8 8, d 8 9, d 8 12, d 8 13, d 8 14, e 2 8, e 2 14, p 1 5, t 9 11, t 9 12,"
        "x 4 9, x 4 12, x 4 14, x 12 9, x 12 12, x 12 13, x 12 14")
    node = {1: 1, 2: 1, 3: 1, 4: 1, 5: 1, 7: 2, 8: 3, 9: 3, 11: 4, 12: 5, 13: 5, 14: 6, 16: 7}
    within_node = parse("p 1 5, d 8 9, x 12 13")
    assert {(name, node[first], node[second])
            for name, first, second in by_statement - within_node} == parse(
        "c 1 2, c 1 3, c 1 4, c 1 5, c 1 7, c 4 3, c 4 4, c 4 5, c 5 3, c 5 4, c 5 5, d 1 3, d 1 6,"
        "d 3 3, d 3 5, d 3 6, e 1 3, e 1 6, t 3 4, t 3 5, x 1 3, x 1 5, x 1 6, x 5 3, x 5 5, x 5 6")


MAIN = """
    int main(int count, char **words)
    {
        %s
        x = count;          /* 14 */
        s = 0;              /* 15 */
        %s;
        count = x;          /* 17 */
        return count + s;   /* 18 */
    }
"""


def reaching(found, *uses):
    return {(name, first) for name, first, second in found if second in uses and name in "sx"}


def test_tahas_figure_7_1(project):
    project.build("""
    int s, x;
    void add(void)
    {
        if (x == 1)
            s = s + 1;      /* 3 */
        else {
            s = s + x;      /* 4 */
            x = x - 1;      /* 5 */
            add();
            x = x + 1;      /* 7 */
        }
    }""" + MAIN % ("", "add()"))
    # Gen is {(s, 3), (x, 7)}, and only the other definitions of s are killed.
    assert reaching(static_chains(project), 17, 18) == {("s", 3), ("x", 7), ("x", 14)}


def test_tahas_figure_7_2(project):
    project.build("""
    int s, x;
    void R2(void);
    void R1(void)
    {
        s = s + x;          /* 2 */
        x = x - 1;          /* 3 */
        if (x > 0) {
            R2();
            s = s + 1;      /* 6 */
        }
    }
    void R2(void)
    {
        if (x != 0) {
            x = x - 1;      /* 9 */
            s = s + x;      /* 10 */
            R1();
            x = x + 1;      /* 12 */
        }
    }""" + MAIN % ("", "CALL()"), "gcc -g -DCALL=R1")
    assert reaching(static_chains(project), 17, 18) == {("s", 2), ("x", 3), ("s", 6), ("x", 12)}
    project.run("gcc -g -DCALL=R2 t.c -o t")
    assert reaching(static_chains(project), 17, 18) == {
        ("s", 2), ("s", 6), ("x", 12), ("x", 14), ("s", 15)}


def test_tahas_figure_7_3(project):
    project.build("""
    void R2(int *s2, int *x2);
    void R1(int *s1, int *x1)
    {
        int in = *s1 + *x1;     /* 1 */
        *s1 = in;               /* 2 */
        *x1 = *x1 - 1;          /* 3 */
        if (*x1 > 0) {
            R1(s1, x1);
            R2(s1, x1);
            *s1 = *s1 + 1;      /* 6 */
        }
    }
    void R2(int *s2, int *x2)
    {
        int in = *s2 + *x2;     /* 8 */
        if (*x2 != 0) {
            *x2 = *x2 - 1;      /* 9 */
            *s2 = *s2 + *x2;    /* 10 */
            R2(s2, x2);
            R1(s2, x2);
            *x2 = *x2 + 1;      /* 12 */
        }
    }""" + MAIN % ("int s, x;", "R1(&s, &x)"))
    found = static_chains(project)
    in_r2 = {("s", 2), ("s", 6), ("s", 10), ("x", 3), ("x", 9), ("x", 12)}
    assert reaching(found, 8) == in_r2
    assert reaching(found, 1) == in_r2 | {("s", 15), ("x", 14)}
    assert reaching(found, 17, 18) == {("s", 2), ("x", 3), ("s", 6), ("x", 12)}


def test_a_definition_returns_only_to_its_own_caller(project):
    project.build("""
    int g, other;
    void noop(void) { other++; }
    void set(int *p)
    {
        *p = 7;             /* 1 */
    }
    int main(int count, char **words)
    {
        int a, b;
        g = 1;              /* 2 */
        noop();
        a = g;              /* 3 */
        g = 2;              /* 4 */
        noop();
        b = g;              /* 5 */
        set(&a);
        count = a;          /* 6 */
        count += b;         /* 7 */
        set(&b);
        return b;           /* 8 */
    }""")
    assert of_variables(static_chains(project), "g", "a", "b") == parse(
        "g 2 3, g 4 5, a 1 6, b 5 7, b 1 8")


def test_heap_library_and_indirect_calls(project):
    project.build("""
    #include <setjmp.h>
    #include <stdio.h>
    #include <stdlib.h>
    #include <string.h>
    struct node { int key, value; };
    jmp_buf out;
    int g;
    void one(void) { g = 1; }               /* 1 */
    void two(void) { g = 2; longjmp(out, 1); }  /* 2 */
    void unused(int n) { g = 3; }           /* 3 */
    void (*table[])(void) = {one, two};
    int main(int count, char **words)
    {
        struct node *a = malloc(sizeof *a), *b = malloc(sizeof *b), copy;
        int n;
        a->key = 0;                         /* 4 */
        a->key = 1;                         /* 5 */
        a->value = 2;                       /* 6 */
        b->key = 3;                         /* 7 */
        n = a->key;                         /* 8 */
        memcpy(&copy, b, sizeof copy);      /* 9 */
        n += copy.key;                      /* 10 */
        sscanf(words[0], "%d", &n);         /* 11 */
        if (setjmp(out))
            return g;                       /* 12 */
        table[n]();                         /* 13 */
        return g;                           /* 14 */
    }""")
    assert static_chains(project) == parse(
        "a->key 5 8, *b 7 9, copy.key 9 10, n 8 10, n 10 13, n 11 13, g 2 12, g 1 14")


def test_cxx_references_members_virtual_calls_and_exceptions(project):
    project.build("""
    struct Shape { int size; virtual int area() = 0; };
    struct Square : Shape {
        int area() override { return size * size; }     /* 1 */
    };
    int stage;
    void grow(int &n)
    {
        n = 5;                  /* 2 */
        stage = 1;              /* 3 */
        if (n > 9)
            throw n;
        stage = 2;              /* 4 */
    }
    int main()
    {
        Square square;
        Shape &shape = square;
        square.size = 1;        /* 5 */
        try {
            grow(square.size);
        } catch (int) {
            return stage;       /* 6 */
        }
        return shape.area();    /* 7 */
    }""", "g++ -g")
    found = triples(project.json("chains", "t")["chains"], labels(project, "t.cc"))
    assert {("square.size", 2, 1), ("stage", 3, 6), ("Square::area()", 1, 7)} <= found
    assert not {("square.size", 5, 1), ("stage", 4, 6)} & found


def test_og_gives_the_chains_of_the_source(project):
    source = """
    #include <stdlib.h>
    int total;
    int step(int n)
    {
        int sum = rand();       /* 1 */
        while (n > rand()) {    /* 2 */
            sum += rand();      /* 3 */
            n -= rand();        /* 4 */
        }
        total = sum;            /* 5 */
        return total > 9;
    }
    int main(void)
    {
        int n = rand() * 3;     /* 6 */
        srand(1);
        step(n);                /* 7 */
        srand(total);           /* 8 */
    }"""
    project.build(source)
    plain = static_chains(project)
    project.build(source, "gcc -g -Og")
    assert static_chains(project) == plain >= parse("sum 1 3, sum 3 5, n 4 2, n 7 4, total 5 8")
    assert "optimised" in project.rts("chains", "t").stderr


@pytest.mark.parametrize("compiler", ["g++ -g", "clang++ -g"])
def test_both_ways_out_of_a_condition_keep_their_lines(project, compiler):
    """clang starts the second way with a reload of `this` that has no line."""
    project.build("""struct Account {
            int balance;
            bool withdraw(int amount)
            {
                int fee = amount / 100;         /* 1 */
                if (fee > balance)              /* 2 */
                    return false;               /* 3 */
                balance = amount;               /* 4 */
                return true;
            }
        };
        int main(int count, char **) { return Account{count}.withdraw(count); }
        """, compiler)
    found = triples(project.json("chains", "t")["chains"], labels(project, "t.cc"), on_edges=True)
    assert of_variables(found, "fee") == parse("fee 1 3, fee 1 4")


def test_queries_narrow_the_whole_answer(project):
    project.build(DUESTERWALD)
    everything = static_chains(project)
    line = project.line_of("t.c", "/* 5 */")
    assert static_chains(project, "--use", f"t.c:{line}") == {c for c in everything if c[2] == 5}
    assert static_chains(project, "--line", str(line)) == {c for c in everything if 5 in c[1:]}
    assert static_chains(project, "--variable", "y") == of_variables(everything, "y")
    assert static_chains(project, "--function", "proc3") == {
        c for c in everything if {14, 15} & set(c[1:])}
    assert project.rts("chains", "t", "--use", line, "--variable", "y").stdout == (
        f"t.c:{line}: y from line {project.line_of('t.c', '/* 2 */')}\n")


def test_a_costly_query_changes_solver_midway(project):
    """Each read searches all the branches, which soon costs more than solving for everything."""
    branches = "if (count > 1) count--;\n" * 400
    project.build(f"""int early, filler, late;
        int main(int count, char **words)
        {{
            late = 1;                   /* 1 */
            early = count;              /* 2 */
            late = count;               /* 3 */
            if (count > 2)
                late = 4;               /* 4 */
            {branches}
            return early + {"(count > 1 ? filler : 0) + " * 400} late;  /* 5 */
        }}""")
    found = static_chains(project, "--use", project.line_of("t.c", "/* 5 */"))
    assert of_variables(found, "early") | of_variables(found, "late") == {
        ("early", 2, 5), ("late", 3, 5), ("late", 4, 5)}


@pytest.mark.parametrize("words, cause", [
    ("chains", "takes one binary"), ("chains missing", "missing"), ("chains t.c", "t.c"),
    ("chains bare", "no debug information"), ("integrate bare", "no debug information"),
    ("anomalies bare", "no debug information"), ("chains t --function nobody", "nobody"),
    ("chains t --line t.c:999", "line 999"), ("chains t --use t.c:x", "FILE:NUMBER"),
    ("integrate t --edge proc3:main", "no call edge"), ("integrate t --edge x", "CALLER:CALLEE")])
def test_bad_requests_name_their_cause(project, words, cause):
    project.build(DUESTERWALD)
    project.run("strip t -o bare")
    result = project.rts(*words.split(), status=2)
    assert cause in result.stderr and not result.stdout


def keys(chains):
    return [(c["variable"], c["def"]["line"], c["use"]["line"], c.get("to", {}).get("line"))
            for c in chains]


@pytest.mark.parametrize("seed", range(60 if IS_EXHAUSTIVE else 6))
def test_random_programs(project, seed):
    source = random_c.program(seed)
    project.build(source, ["gcc -g", "clang -g", "gcc -g -no-pie"][seed % 3])
    project.record({"all": "./t 1 && ./t 6 && ./t 11"}, "def-use")
    static = project.json("chains", "t")["chains"]
    between = {each[1:3] for each in keys(static)}
    lines = source.split("\n")
    recorded = {(pair["def"]["line"], pair["use"]["line"])
                for pair in project.json("show", "--pairs", "all")["pairs"]
                if pair["def"]["file"] == pair["use"]["file"] == "t.c"
                and pair["variable"] and "(" not in pair["variable"]
                and pair["storage"] != "register" and pair["def"]["line"] != pair["use"]["line"]
                and lines[pair["def"]["line"] - 1] != "{"}
    assert len(recorded) > 10 and not recorded - between
    coverage = project.json("coverage")
    assert coverage["unforeseen"] == 0
    assert recorded <= {each[1:3] for each in keys(coverage["covered"])}
    for solvers in json.loads(project.run([BUILD / "tests/bench/solvers", "agree", "t"]).stdout):
        assert solvers["exhaustive"][0] > 0
        assert all(digest == solvers["exhaustive"] for digest in solvers.values())
    report = project.json("integrate", "t", "--order", ["bottom-up", "top-down"][seed % 2])
    parts = [c for part in report["units"] + report["steps"] for c in part["chains"]
             if not c.get("on_entry")]
    assert sorted(keys(parts), key=str) == sorted(keys(static), key=str)


def test_wider_items_are_read_as_bytes_in_a_crowded_heap(project):
    crowd = "".join(f"box[count].count += {n};\n" for n in range(80))
    project.build(f"""#include <stdlib.h>
        struct box {{ int count; }};
        void *get(void) {{ return calloc(8, 8); }}
        int main(int count, char **words)
        {{
            struct box *box = get();
            {crowd}
            unsigned short *pairs = (unsigned short *)box;
            unsigned char *bytes = (unsigned char *)pairs;
            pairs[count] = 7;           /* 1 */
            return bytes[2 * count];    /* 2 */
        }}""")
    assert (1, 2) in {each[1:] for each in static_chains(project)}


@pytest.mark.parametrize("flags", ["", "-rdynamic"])
def test_a_library_calls_into_the_program(project, flags):
    project.build("int *make(void);\nint peek(int *);\nint use(void) { return peek(make()); }\n",
                  "gcc -g -shared -fPIC", "libuse.so")
    (project.root / "t.c").write_text("""#include <stdlib.h>
        int use(void);
        int *make(void)
        {
            int *made = malloc(sizeof *made);
            *made = 0;      /* 1 */
            return made;
        }
        int peek(int *at)
        {
            return *at;     /* 2 */
        }
        int main(void) { return use(); }""")
    project.run(f"gcc -g {flags} t.c -L. -luse -Wl,-rpath,'$ORIGIN' -o t")
    assert ((1, 2) in {each[1:] for each in static_chains(project)}) == (flags == "")
    project.record({"one": "./t"}, "def-use")
    assert (1, 2) in {each[1:] for each in static_chains(project)}
    assert project.json("coverage")["unforeseen"] == 0


@pytest.mark.parametrize("flags", ["g++ -g", "clang++ -g", "g++ -g -no-pie -fno-pie"])
def test_a_virtual_call_enters_its_slot_alone(project, flags):
    project.build("""
    int g;
    struct Other { virtual int other() { return 0; } };
    struct Shape { virtual int sides() = 0; virtual int area() = 0; };
    struct Square : Other, Shape {
        int sides() override { return g; }      /* 1 */
        int area() override { return g * g; }   /* 2 */
    };
    struct Line : Shape {
        int sides() override { return g + 1; }  /* 3 */
        int area() override { return g - 1; }   /* 4 */
    };
    int plain(Shape *) { return g * 2; }        /* 5 */
    int main(int count, char **words)
    {
        Shape *shape = count > 1 ? (Shape *)new Square : new Line;
        int (Shape::*member)() = &Shape::sides;
        int (*function)(Shape *) = count > 5 ? nullptr : plain;
        g = 1;                                  /* 6 */
        count = shape->area();
        g = 2;                                  /* 7 */
        count += (shape->*member)();
        g = 3;                                  /* 8 */
        return count + function(shape);
    }""", flags)
    chains = project.json("chains", "t")["chains"]
    found = of_variables(triples(chains, labels(project, "t.cc")), "g")
    assert {use for _, definition, use in found if definition == 6} & {3, 4, 5} == {4}
    assert parse("g 7 3") <= found
    assert {use for _, definition, use in found if definition == 8} == {5}
    project.record({"line": "./t; true", "square": "./t 1; true"}, "def-use")
    assert project.json("coverage")["unforeseen"] == 0


def test_chains_are_marked_and_listed_by_their_standing(project):
    project.build("""int a, b, table[4];
        int main(int count, char **words)
        {
            int *either = count > 1 ? &a : &b;
            table[count] = 1;       /* 1 */
            a = 1;                  /* 2 */
            if (count > 2)
                a = 2;              /* 3 */
            if (count > 3)
                *either = 3;        /* 4 */
            return a + table[0];    /* 5 */
        }""")
    project.record({"one": "./t; true"}, "def-use")
    use, line = project.line_of("t.c", "/* 5 */"), labels(project)
    chains = project.json("chains", "t", "--use", use)["chains"]
    assert [(line[c["def"]["line"]], c.get("seen", False), c["certain"]) for c in chains] == [
        (2, True, True), (3, False, True), (4, False, False), (1, False, False)]
    result = project.rts("chains", "t", "--use", use)
    assert [text.partition(" (")[2] for text in result.stdout.splitlines()] == [
        "seen)", "", "possible)", "possible)"]
    assert "4 chains: 1 seen, 1 certain, 2 possible" in result.stderr
