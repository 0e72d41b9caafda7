"""Tests that behave differently under Valgrind are named with the cause, and always selected."""
import pytest

from suites import recorded_verdicts

SAYS_HELLO = '#include <stdio.h>\nint main(void) { puts("hello"); }'
ASKS = "#include <unistd.h>\n#include <valgrind/valgrind.h>\nint main(void) { %s }"


@pytest.mark.parametrize("source, flags, command, cause", [
    (SAYS_HELLO, "gcc -fsanitize=address", "./t", "built with a sanitizer"),
    (SAYS_HELLO, "gcc -fsanitize=leak", "./t | grep hello", "built with a sanitizer"),
    (SAYS_HELLO, "gcc && chmod u+s t", "./t", "set-id"),
    (ASKS % "return RUNNING_ON_VALGRIND;", "gcc", "./t", "but passed natively"),
    (ASKS % "if (RUNNING_ON_VALGRIND) pause();", "gcc", "./t", "too slow under Valgrind"),
    (ASKS % 'if (RUNNING_ON_VALGRIND) asm("vpxord %zmm0, %zmm0, %zmm0");', "gcc", "./t",
     "an instruction that Valgrind cannot decode")],
    ids=["sanitizer", "sanitizer in a child", "set-id", "unknown", "slow", "instruction"])
def test_the_cause_is_named(project, source, flags, command, cause):
    project.build(source, flags)
    project.write("tests", f"odd\t{command}\nusual\t/bin/true\n")
    said = project.rts("record", "--tests=tests", "--timeout=4", "--record=edges").stderr
    (warning,) = [line for line in said.splitlines() if "warning" in line]
    assert '"odd" will always be selected' in warning and cause in warning
    assert ", 2 passed, 1 always selected" in said
    reasons = project.reasons()
    assert list(reasons) == ["odd"] and cause in reasons["odd"][-1]
    assert "cannot pass" in project.rts("mark", "odd", "pass", status=2).stderr


def test_a_sanitizer_still_does_its_job(project):
    project.build("#include <stdlib.h>\nint main(void) { return ((char *)malloc(1))[1]; }",
                  "gcc -w -fsanitize=address")
    assert "heap-buffer-overflow" in project.valgrind("./t", status=1).stderr
    assert project.select() == ["./t"]


def test_a_real_failure_stays_one(project):
    project.write("tests", "/bin/false\n")
    assert "warning" not in project.rts("record", "--tests=tests", status=1).stderr
    assert recorded_verdicts(project) == {"/bin/false": "failed"}
