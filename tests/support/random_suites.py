"""Writes random suites for each test runner. Each function takes a random.Random and a size.

The tests of CTest, Meson and Automake all run ACTOR, whose arguments say what it is to do.
"""
import json

# Each argument is a letter and then its operand. Texts are in hexadecimal, to pass any quoting.
ACTOR = r"""
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
static void say(FILE *stream, const char *hex) {
    for (unsigned byte; sscanf(hex, "%2x", &byte) == 1; hex += 2)
        putc(byte, stream);
    fflush(stream);
}
int main(int argc, char **argv) {
    while (*++argv) {
        const char *operand = *argv + 1;
        switch (**argv) {
        case 'o': say(stdout, operand); break;
        case 'e': say(stderr, operand); break;
        case 'r': say(fopen("/dev/stderr", "w"), operand); break;
        case 'l': if (fork() == 0) { usleep(30000); say(stdout, operand); _exit(0); } break;
        case 'v': if (!getenv(operand) || !*getenv(operand)) return 5; break;
        case 'x': return atoi(operand);
        case 'a': abort();
        }
    }
}
"""
OUTPUTS = ["a", "b", "ab", "ba", "c", "aab", "\n", "\n", "\r\n", "\0", "-", "{2}", "]", "é",
           "<CTestLabel>a</CTestLabel>"]
PATTERN_PARTS = ["a", "a", "b", "b", "c", ".", "\n", "\r", "^", "$", "*", "+", "?", "|", "(a|b)",
                 "(ab)", "(^|\n)", "(b|$)", "(a*)", "()", "[ab]", "[^a]", "[a-b-c]", "[b-a]",
                 "[-a]", "{2}", "\\.", "\\a", "\\n", "[[:alpha:]]", "é", "(", ")", "(a?)" * 10]
TAP_LINES = ["ok", "not ok", "ok 1", "ok 2", "ok 3", "not ok 1", "okay", "ok # SKIP", "ok #skipped",
             "not ok # skip", "not ok # TODO", "ok # todo", "not ok # TODOS", "not ok \0 # TODO",
             "1..0", "1..0 # SKIP", "1..1", "1..2", "1..2 # skip", "1..1 # TODO", "1..x", "",
             "Bail out!", "# not ok", " not ok", "  ---", "  ...", "  ", "ok\r", "\0",
             "TAP version 12", "TAP version 13"]


def say(letter, text):
    return letter + text.encode().hex()


def ending(rng):
    return rng.choice(["x0"] * 8 + ["x1", "x3", "x77", "x99", "x127", "a"])


def chatter(rng):
    """At most one late child, so that the order of the output is certain."""
    texts = ["".join(rng.choices(OUTPUTS, k=rng.randint(0, 3))) for _ in range(4)]
    return [say(rng.choice("ooer"), text) for text in texts[:rng.randint(0, 3)]] + \
        [say("l", texts[3])] * (rng.random() < 0.15)


def tap_output(rng):
    """A sound report, with a few lines put in or moved."""
    count = rng.randint(0, 3)
    lines = []
    for number in range(1, count + 1):
        lines.append(rng.choice(["ok {}"] * 5 + ["ok", "not ok {}", "ok {} # SKIP",
                                                 "not ok {} # TODO"]).format(number))
        lines += ["  ---", rng.choice(["  a: 1", "  not ok", "  "]), "  ..."] * (rng.random() < 0.2)
    if rng.random() < 0.2:
        rng.shuffle(lines)
    lines.insert(rng.choice([0, len(lines)]), f"1..{count}")
    lines = ["TAP version 14"] * (rng.random() < 0.5) + lines
    for _ in range(rng.choice([0, 0, 1, 1, 2])):
        lines.insert(rng.randint(0, len(lines)), rng.choice(TAP_LINES))
    return "\n".join(lines) + rng.choice(["\n", "\n", ""])


def rust_output(rng):
    return "".join(f"test m::c{n} ... {rng.choice(['ok', 'ok', 'ignored', 'FAILED', 'odd'])}\n"
                   for n in range(rng.randint(0, 3))) + "test result: ok\n"


def ctest_file(rng, size, root):
    """`root` has the actor as t, and the files `inert`, `headless` and `orphan`, which a kernel
    cannot run."""
    def pattern():
        return "".join(rng.choices(PATTERN_PARTS, k=rng.randint(1, 3)))

    choices = {
        "PASS_REGULAR_EXPRESSION": (0.4, lambda: rng.choice(["", pattern() + ";"]) + pattern()),
        "FAIL_REGULAR_EXPRESSION": (0.4, pattern),
        "SKIP_REGULAR_EXPRESSION": (0.15, pattern),
        "SKIP_RETURN_CODE": (0.15, lambda: rng.choice([0, 3, 77, 127])),
        "WILL_FAIL": (0.3, lambda: "TRUE"),
        "DISABLED": (0.03, lambda: "TRUE"),
        "ENVIRONMENT": (0.05, lambda: rng.choice(["A=1", "A=", "CTEST_INTERACTIVE_DEBUG_MODE="])),
        "REQUIRED_FILES": (0.05, lambda: rng.choice(["../t", "absent"])),
        "WORKING_DIRECTORY": (0.05, lambda: root / rng.choice([".", "absent"]))}
    text = ""
    for number in range(size):
        program = rng.choice(["t"] * 40 + ["inert", "headless", "orphan", "absent"])
        asks = rng.choice([[]] * 12 + [["vA"], ["vCTEST_INTERACTIVE_DEBUG_MODE"]])
        properties = {name: make() for name, (share, make) in choices.items()
                      if rng.random() < share}
        # Each dozen may have a fixture, whose setup comes first and whose cleanup comes last.
        role = {0: "SETUP", 11: "CLEANUP"}.get(number % 12, "REQUIRED")
        if rng.random() < (0.1 if role == "REQUIRED" else 0.7):
            properties[f"FIXTURES_{role}"] = f"f{number // 12}"
        steps = " ".join([*chatter(rng), *asks, ending(rng)])
        text += f"add_test(t{number} {root / program} {steps})\n"
        # CMake drops a newline that directly follows the opening bracket.
        text += "".join(f"set_tests_properties(t{number} PROPERTIES {name} [==[\n{value}]==])\n"
                        for name, value in properties.items())
    return text


def meson_file(rng, size, has_exit_codes):
    text = "project('p')\nt = find_program('./t')\n"
    for number in range(size):
        protocol = rng.choice(["tap"] * 6 + ["exitcode"] * 3 + ["rust"])
        keywords = {"protocol": protocol, "should_fail": rng.random() < 0.3}
        if protocol == "tap":
            steps = [say("e", "not ok\n"), say(rng.choice("oool"), tap_output(rng)), ending(rng)]
        elif protocol == "rust":
            steps = [say("o", rust_output(rng))]
        else:
            variable = rng.choice(["ASAN_OPTIONS", "UBSAN_OPTIONS", "MALLOC_PERTURB_",
                                   "MESON_TEST_ITERATION"])
            steps = [*chatter(rng), *["v" + variable] * (rng.random() < 0.4), ending(rng)]
            keywords["env"] = [variable + "="] * (rng.random() < 0.2)
            if has_exit_codes and rng.random() < 0.4:
                keywords["expected_exitcode"] = rng.choice([0, 1, 3, 77, 99])
        written = "".join(f", {key}: {json.dumps(value)}"
                          for key, value in {"args": steps, **keywords}.items())
        text += f"test('t{number}', t{written})\n".replace('"', "'")
    return text


def automake_files(rng, size, root, folders):
    """By path: a Makefile.am for each folder, and its scripts. Only "soft" has no hard errors."""
    files = {}
    for folder in folders:
        names = [f"{folder}{n}.{'tap' if n % 3 == 0 and folder != 'serial' else 'test'}"
                 for n in range(size)]
        for name in names:
            steps = [say("o", tap_output(rng)), ending(rng)] if name.endswith("tap") else \
                [rng.choice(["x0", "x1", "x77", "x99", "a"])]
            interpreter = rng.choice(["/bin/sh"] * 9 + ["/absent"])
            files[f"{folder}/{name}"] = f"#!{interpreter}\nexec {root}/t {' '.join(steps)}\n"
        files[f"{folder}/Makefile.am"] = f"""
            TESTS = {' '.join(names)}
            XFAIL_TESTS = {' '.join(name for name in names if rng.random() < 0.4)}
            """ + ("AUTOMAKE_OPTIONS = serial-tests\n" if folder == "serial" else f"""
            TEST_EXTENSIONS = .test .tap
            TAP_LOG_DRIVER = $(SHELL) $(top_srcdir)/tap-driver.sh
            DISABLE_HARD_ERRORS = {'yes' * (folder == 'soft')}
            """)
    return files


NOISE = ['printf("[==========] 0 tests from 0 test suites ran.\\n");', "putchar(0);",
         'printf("\\ntest cases: 1 | 1 skipped\\n");', 'fclose(fopen("/dev/stderr", "w"));',
         'printf("[  PASSED  ] 0 tests.\\n[  SKIPPED ] 1 test.\\n");', 'printf("no newline");']
# A program may print before its framework does, and so run into the list of cases.
GREETING = '#include <cstdio>\nstatic int greeting = printf("Hello.\\n  there\\nseed 7: ");\n'


def case_body(rng, statements):
    return " ".join(rng.choices(NOISE, k=rng.randint(0, 1)) +
                    rng.choices(statements, k=rng.randint(0, 2)))


def gtest_source(rng, size):
    statements = ["SUCCEED();", "EXPECT_EQ(1, 1);", "EXPECT_EQ(1, 2);", "GTEST_SKIP();",
                  'GTEST_SKIP() << "why";', "throw 1;"]
    text = "#include <gtest/gtest.h>\n" + GREETING + """
        struct Plain : testing::Test {};
        struct Early : testing::Test { void SetUp() override { GTEST_SKIP(); } };
        struct Late : testing::Test { void TearDown() override { FAIL(); } };
        struct Values : testing::TestWithParam<const char *> {};
        INSTANTIATE_TEST_SUITE_P(Some, Values, testing::Values("a\\nb", "\\xE9"));
        TEST_P(Values, First) { EXPECT_EQ(*GetParam(), 'a'); }
        """
    for number in range(size):
        fixture = rng.choice(["Plain"] * 5 + ["Early", "Late"])
        name = rng.choice(["c"] * 8 + ["DISABLED_c", "NOT_DISABLED_c"])
        text += f"TEST_F({fixture}, {name}{number}) {{ {case_body(rng, statements)} }}\n"
    return text


def catch2_source(rng, size, catch2):
    statements = ["CHECK(1 == 1);", "CHECK(1 == 1);", "CHECK(1 == 2);", "REQUIRE(1 == 2);",
                  "throw 1;", "for (int i = 0; i < 4; i++) CHECK(i < 0);", "CHECK_NOFAIL(1 == 2);"]
    text = catch2.include + GREETING
    for number in range(size):
        name = rng.choice(["c{}", "c{}", "#{}", "a, b {}", '"{}"', "[{}]", "{} \\ é", "~{}", "-{}"])
        tags = rng.choice([""] * 6 + ["[.]", "[!shouldfail]", "[!mayfail]"])
        # Catch2's reports disagree on a case that skips after a failure which was expected.
        skips = ["SKIP();"] * 2 * (catch2.can_skip and not tags)
        text += (f'TEST_CASE({json.dumps(name.format(number))}, "{tags}") '
                 f"{{ {case_body(rng, statements + skips)} }}\n")
    return text
