"""Cases inside one test, and what ran after its failure was decided."""
import pytest

from project import IS_EXHAUSTIVE
from rankings import ranked

COMPILERS = ["gcc -O0", "clang -O2", *(["clang -O0", "gcc -O2"] if IS_EXHAUSTIVE else [])]

# Each case has code of its own, and only that of kind 3 is wrong.
LIBRARY = """
#include <stdio.h>
volatile int sink;
#define APART __attribute__((noinline))
APART static int square(int n) {
    return n * n;
}
APART static int cube(int n) {
    return n * n * n;
}
APART static int negate(int n) {
    return -n;
}
APART static int halve(int n) {
    return n / 3; /* fault */
}
APART static int advance(int n) {
    return n + 1;
}
int apply(int kind, int n) {
    sink = kind;
    return kind == 0 ? square(n) : kind == 1 ? cube(n) : kind == 2 ? negate(n) :
        kind == 3 ? halve(n) : advance(n);
}
void show(int n) {
    do
        sink = '0' + n % 10; /* printing */
    while (n /= 10);
}
"""
PREFACE = """
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
int apply(int, int);
void show(int);
struct row { int kind, n, want; } rows[] = {
    {0, 2, 4}, {1, 2, 8}, {2, 2, -2}, {0, 3, 9}, {3, 8, 4}, {4, 1, 2}, {1, 3, 27}};
#define EACH_ROW for (volatile int i = 0; i < 7; i++)
"""
HARNESSES = {
    "counts failures": """
        int main(void) {
            volatile int bad = 0;
            EACH_ROW {
                int got = apply(rows[i].kind, rows[i].n);
                if (got != rows[i].want) {
                    show(got);
                    bad++;
                }
            }
            return bad != 0;
        }""",
    "gets a verdict from a helper": """
        __attribute__((noinline)) static int check(struct row *row) {
            int got = apply(row->kind, row->n);
            if (got == row->want)
                return 1;
            show(got);
            return 0;
        }
        int main(void) {
            volatile int status = 0;
            EACH_ROW
                if (!check(&rows[i]))
                    status = 1;
            exit(status);
        }""",
    "counts in a helper": """
        static int bad;
        __attribute__((noinline)) static void report(int got) { show(got); bad++; }
        int main(void) {
            EACH_ROW {
                int got = apply(rows[i].kind, rows[i].n);
                if (got != rows[i].want)
                    report(got);
            }
            return bad ? EXIT_FAILURE : EXIT_SUCCESS;
        }""",
    "only complains": """
        int main(void) {
            int passed = 0;
            EACH_ROW {
                int got = apply(rows[i].kind, rows[i].n);
                passed += got == rows[i].want;
                if (got != rows[i].want) {
                    show(got);
                    printf("row %d FAILED\\n", i);
                }
            }
            return passed != 7;
        }""",
    "stops in a helper": """
        __attribute__((noinline)) static void give_up(int got) { show(got); abort(); }
        #define CHECK(kind, n, want) { int got = apply(kind, n); if (got != want) give_up(got); }
        int main(void) {
            CHECK(0, 2, 4)
            CHECK(1, 2, 8)
            CHECK(4, 1, 2)
            CHECK(2, 2, -2)
            CHECK(3, 8, 4)
        }""",
}
ONE_CASE = """
int main(int argc, char **argv) {
    for (int i = 1; i < argc; i += 2) {
        printf("%d\\n", apply(atoi(argv[i]), atoi(argv[i + 1])));
        fflush(stdout);
    }
}"""


def build(project, harness, compiler="gcc -O0", library=LIBRARY):
    project.write("lib.c", library)
    project.write("test.c", PREFACE + harness)
    project.run(f"{compiler} -g test.c lib.c -o t")


def ranked_library(project):
    return {line["line"]: line for line in ranked(project)["lines"] if line["file"] == "lib.c"}


def library_lines(project):
    """Records the one failing test. Gives the ranked lines of the library, by number."""
    project.rts("record", "--", "./t", status=1)
    return ranked_library(project)


def expect_fault_first(project, lines, among=("n * n;", "n * n * n", "-n", "n + 1")):
    """Alone, a single failing test gives every line that it ran the same counts."""
    fault = lines[project.line_of("lib.c", "fault")]
    assert (fault["failed"], fault["passed"]) == (1, 0) and fault["rank"] <= 2
    source = (project.root / "lib.c").read_text().splitlines()
    others = [line for number, line in lines.items()
              if any(f"return {text}" in source[number - 1] for text in among)]
    assert len(others) >= 3 and all(line["score"] < 0.9 * fault["score"] for line in others)


@pytest.mark.parametrize("compiler", COMPILERS)
@pytest.mark.parametrize("harness", HARNESSES)
def test_the_failing_case_ranks_first_and_its_report_last(project, harness, compiler):
    build(project, HARNESSES[harness], compiler)
    lines = library_lines(project)
    expect_fault_first(project, lines)
    printing = lines[project.line_of("lib.c", "printing")]
    assert all(printing["score"] < line["score"] for line in lines.values()
               if line["function"] not in ("show", "advance"))


@pytest.mark.parametrize("on_failure", ["bad++", "bad = 1"])
def test_each_of_several_failed_checks_counts(project, on_failure):
    build(project, f"""
        #define CHECK(kind, n, want) if (apply(kind, n) != want) {on_failure};
        int main(void) {{
            int bad = 0;
            CHECK(0, 2, 4) CHECK(3, 8, 4) CHECK(1, 2, 8)
            CHECK(3, 6, 3) CHECK(3, 2, 1) CHECK(4, 1, 2)
            return bad;
        }}""")
    library_lines(project)
    assert "failing tests: 3 failed" in project.rts("localize").stderr


def test_a_sum_of_verdicts_does_not_blame_the_last_case(project):
    build(project, """
        int main(void) {
            int wrong = 0;
            EACH_ROW
                wrong += apply(rows[i].kind, rows[i].n) != rows[i].want;
            if (wrong)
                return 1;
        }""")
    lines = library_lines(project)
    assert lines[project.line_of("lib.c", "fault")]["score"] == \
        lines[project.line_of("lib.c", "n * n * n")]["score"]


@pytest.mark.parametrize("harness", [
    "if (!setjmp(here)) { apply(3, 8); abort(); }",
    "if (argc == 1) { int got = apply(3, 8); return got != 4; }",
    "EACH_ROW { apply(3, 8); abort(); }"])
def test_a_call_that_could_still_have_mattered_is_not_after_the_failure(project, harness):
    build(project, f"""
        #include <setjmp.h>
        int main(int argc, char **argv) {{
            jmp_buf here;
            apply(0, 2);
            {harness}
        }}""")
    lines = library_lines(project)
    assert lines[project.line_of("lib.c", "fault")]["score"] >= \
        lines[project.line_of("lib.c", "return n * n;")]["score"]


def test_work_between_a_passed_check_and_a_failed_one_is_blamed(project):
    build(project, """
        void UnityAssertEqualNumber(int a, int b) { if (a != b) exit(1); }
        int main(void) {
            if (apply(0, 2) + apply(1, 2) + apply(2, 2) + apply(4, 2) != 13)
                return 2;
            UnityAssertEqualNumber(apply(3, 8), 4);
        }""")
    assert library_lines(project)[project.line_of("lib.c", "fault")]["rank"] <= 3


def test_a_call_that_left_data_for_the_failing_one_shares_the_blame(project):
    build(project, """
        void prepare(void), distract(void);
        int look_up(int);
        int main(void) {
            prepare();
            distract();
            for (int i = 0; i < 9; i++)
                assert(look_up(i) == i);
        }""", library="""
        static int limit, unused;
        void prepare(void) {
            limit = 7; /* fault */
        }
        void distract(void) {
            unused = 1;
        }
        int look_up(int i) {
            if (i < 8)
                return i;
            return limit;
        }""")
    lines = library_lines(project)
    assert lines[project.line_of("lib.c", "fault")]["score"] > \
        1.5 * lines[project.line_of("lib.c", "unused = 1")]["score"]


@pytest.mark.parametrize("script", [
    # Ends at the first wrong result.
    'for c in "0 2 4" "1 2 8" "4 1 2" "3 8 4" "2 2 -2"; do\n'
    '    set -- $c; [ "$(./t $1 $2)" = $3 ] || exit 1; done',
    # Goes on, and complains.
    'for c in "0 2 4" "1 2 8" "4 1 2" "0 3 9" "3 8 4" "1 3 27" "2 2 -2" "0 4 16"; do\n'
    '    set -- $c; [ "$(./t $1 $2)" = $3 ] || { echo "wrong: $c"; s=1; }; done; exit $s',
    # Goes on, and compares files.
    'for c in "0 2 4" "3 8 4" "1 2 8" "4 1 2"; do\n'
    '    set -- $c; echo $3 >want; ./t $1 $2 >got; cmp want got || s=1; done; exit $s',
    # One process writes all the results, and another appends to them.
    "./t 0 2 1 2 3 8 4 1 >got; ./t 2 2 >>got; diff want.txt got"])
@pytest.mark.parametrize("is_shell_native", [True, False])
def test_the_processes_of_a_script_are_cases(project, script, is_shell_native):
    build(project, ONE_CASE)
    project.write("want.txt", "4\n8\n4\n2\n-2\n")
    project.write("run.sh", script)
    if is_shell_native:
        project.rts("record", "--", "sh", "run.sh", status=1)
    else:
        project.valgrind("sh run.sh", status=1)
    expect_fault_first(project, ranked_library(project))


def test_an_interpreter_is_split_in_time_and_its_error_handling_left_out(project):
    """The run is far too long for the outline to list each round."""
    project.write("lib.c", "#include <setjmp.h>\njmp_buf top;\n" + LIBRARY + """
        static int (*volatile dispatch)(int, int) = apply;
        static void raise_error(int n) {
            show(n);
            longjmp(top, 1);
        }
        #define STEP(k) if (i % (k + 2)) sink++;
        #define STEPS(k) STEP(k) STEP(k + 1) STEP(k + 2) STEP(k + 3) STEP(k + 4) STEP(k + 5)
        static void interpret(void) {
            for (int i = 0; ; i++) {
                int kind = i < 1000 ? 4 : i < 300000 ? i % 3 : 3, got = dispatch(kind, 8);
                STEPS(0) STEPS(6)
                if (kind == 3 && got != 4)
                    raise_error(got);
            }
        }
        int protected_run(void) {
            if (setjmp(top))
                return 0;
            interpret();
            return 1;
        }""")
    project.write("main.c", """
        #include <stdio.h>
        int protected_run(void);
        int main(void) {
            int is_well = protected_run();
            puts("stopped");
            return !is_well;
        }""")
    project.run("gcc -g main.c lib.c -o t")
    lines = library_lines(project)
    expect_fault_first(project, lines)
    assert lines[project.line_of("lib.c", "printing")]["score"] < 0.1


def test_an_outline_that_outgrows_its_bound_keeps_the_first_failure(project):
    branches = "".join(f"if (n & {1 << bit % 12}) sink++;\n" for bit in range(400))
    build(project, """
        void busy(int);
        int main(void) {
            volatile int bad = 0;
            for (int i = 0; i < 40000; i++) {
                struct row *row = &rows[i == 100 ? 4 : i % 4];
                if (apply(row->kind, row->n) != row->want)
                    bad++;
                busy(i);
            }
            return bad;
        }""", library=LIBRARY + f"""
        static void idle(void) {{}}
        void busy(int n) {{ {branches} for (int i = 0; i < 500; i++) idle(); }}""")
    expect_fault_first(project, library_lines(project))
    project.rts("verify")


@pytest.mark.parametrize("statements", [
    'printf("wrong\\n");\n exit(1);',
    'FILE *file = fopen("t.c", "r"); char line[99];\n fgets(line, 99, file);\n'
    "fgets(line, 99, file);\n return 1;"])
def test_the_c_librarys_own_state_makes_no_chains(project, statements):
    project.build("#include <stdio.h>\n#include <stdlib.h>\n"
                  f"int main(void) {{\n{statements}\n}}")
    project.rts("record", "--", "./t", status=1)
    assert {chain["variable"] for chain in ranked(project)["chains"]} <= {"file"}


def test_what_the_c_library_allocates_for_the_program_makes_chains(project):
    project.build("""
        #include <stdio.h>
        #include <string.h>
        int main(int argc, char **argv) {
            fclose(fopen("t.c", "r"));
            char *line = NULL;
            getline(&line, &(size_t){0}, fopen("t.c", "r"));
            return strcmp(line, argv[0]) != 0;
        }""")
    project.rts("record", "--", "./t", status=1)
    chains = {(chain["def"]["line"], chain["use"]["line"], chain["variable"])
              for chain in ranked(project)["chains"]}
    assert (6, 7, "(memory)") in chains
