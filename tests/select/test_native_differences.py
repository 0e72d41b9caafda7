"""What Valgrind does otherwise than the machine, after which a native run may take other code."""
import pytest

pytestmark = pytest.mark.exact_only

DISPATCH = r"""
#include <stdio.h>
__attribute__((target("avx512f"), noinline)) int wide(int n) { return n + 1; }
int main(int argc, char **argv) {
    printf("%d\n", __builtin_cpu_supports("avx512f") ? wide(argc) : argc + 1);
    return 0;
}
"""


@pytest.mark.parametrize("flags", ["gcc -g", "gcc -g -static"])
def test_code_that_only_the_real_cpu_would_choose(project, flags):
    project.build(DISPATCH, flags)
    project.record(["./t"])
    assert "wide" not in {function["name"] for function in project.json("show", "./t")["functions"]}
    project.build("/* a comment */\n" + DISPATCH, flags)
    assert project.select() == []
    project.build(DISPATCH.replace("n + 1", "n + 2"), flags)
    assert "Valgrind's CPU lacks" in project.reasons()["./t"][0]
    project.write(".rtscov.conf", "trust cpu-dispatch")
    assert project.select() == []


HEADERS = "".join(f"#include <{name}.h>\n" for name in [
    "errno", "fenv", "math", "pthread", "signal", "spawn", "stdint", "stdio", "stdlib", "string",
    "sys/auxv", "sys/mman", "sys/platform/x86", "sys/prctl", "sys/resource", "sys/syscall",
    "sys/stat", "sys/wait", "unistd", "valgrind/valgrind", "xmmintrin"])
PROGRAM = HEADERS + r"""
volatile long double one = 1, three = 3, huge = 1e308;
volatile long long odd = (1LL << 60) + 1;
static void *nothing(void *unused) { return unused; }
static void handle(int number) {}
int unused(void) { return 1; }
int main(int argc, char **argv) {
    struct rlimit limit;
    pthread_attr_t attributes;
    pthread_t thread;
    pid_t child;
    char text[64];
    volatile long double result = 0;
    if (argc < 2) return 0;
    switch (atoi(argv[1])) {
    CASES
    }
    return 0;
}
"""
MET = {
    "result = one / three;": "long double",
    "result = one + 0x1p-60;": "long double",
    "result = huge * huge;": "long double",
    "result = odd;": "long double",
    'result = strtold("0.1", 0);': "long double",
    "result = sqrtl(three);": "long double",
    "result = logl(three);": "long double",
    "fesetround(FE_UPWARD);": "floating-point",
    "feenableexcept(FE_DIVBYZERO);": "floating-point",
    "fetestexcept(FE_INEXACT);": "floating-point",
    "_MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);": "floating-point",
    "result = _MM_GET_EXCEPTION_STATE();": "floating-point",
    "syscall(SYS_rseq, 0, 0, 0, 0);": "rseq, which Valgrind refuses",
    "syscall(SYS_clone3, 0, 0);": "clone3, which Valgrind refuses",
    "mmap(0, 1UL << 40, 0, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);": "mmap",
    "signal(SIGRTMAX, handle);": "rt_sigaction",
    "getrlimit(RLIMIT_NOFILE, &limit);": "limit on open files",
    "sysconf(_SC_OPEN_MAX);": "limit on open files",
    "getrlimit(RLIMIT_DATA, &limit); setrlimit(RLIMIT_DATA, &limit);": "limit on memory",
    "getrlimit(RLIMIT_STACK, &limit); setrlimit(RLIMIT_STACK, &limit);": "limit on the stack",
    "result = CPU_FEATURE_ACTIVE(AVX512F);": "CPU",
    "result = getauxval(AT_HWCAP2);": "CPU",
    "sysconf(_SC_LEVEL2_CACHE_SIZE);": "CPU",
    "result = RUNNING_ON_VALGRIND;": "under Valgrind",
    'result = !getenv("LD_PRELOAD");': "under Valgrind",
    'fopen("/proc/self/maps", "r");': "under Valgrind",
    'fopen("/proc/self/stat", "r");': "under Valgrind",
    'stat("/proc/self/exe", &(struct stat){0});': "under Valgrind",
    "sbrk(100 << 20);": "brk, which Valgrind refuses",
    "prctl(PR_GET_NAME, text);": "under Valgrind",
    "prctl(PR_SET_SECCOMP, 99, 0, 0, 0);": "seccomp",
    'posix_spawn(&child, "./missing", 0, 0, argv, 0); wait(0);': "vfork",
    'execl("./t", "alias", NULL);': "another name",
}
HARMLESS = [
    "result = (one + three) * three / 4 - 0.5; result = (long)result;",
    'sprintf(text, "%g", fmod(pow(argc, 0.3), 0.7) + strtod("0.1", 0));',
    "fesetround(FE_TONEAREST); feclearexcept(FE_ALL_EXCEPT);",
    "pthread_create(&thread, 0, nothing, 0); pthread_join(thread, 0);",
    "for (int i = 0; i < 200; i++) result = !malloc(100000);",
    'sbrk(4096); fopen("/proc/stat", "r");',
    "_mm_setcsr(_mm_getcsr());",
    "pthread_getattr_np(pthread_self(), &attributes);",
    'system("exec ./t");',
    "getrlimit(RLIMIT_STACK, &limit); setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});",
    "sysconf(_SC_PAGESIZE); result = getauxval(AT_PAGESZ); signal(SIGRTMAX, SIG_DFL);",
]


def test_each_difference_selects_once_the_binary_changes_and_is_named(project):
    statements = [*MET, *HARMLESS]
    cases = "\n".join(f"case {n}: {text} break;" for n, text in enumerate(statements))
    project.build(PROGRAM.replace("CASES", cases), "gcc -g -w -D_GNU_SOURCE -lm")
    project.record({text: f"./t {n}" for n, text in enumerate(statements)})
    assert project.select() == []
    project.edit("t.c", "return 1;", "return 2;")
    project.rebuild()
    reasons = {name: " ".join(each) for name, each in project.reasons().items()}
    assert set(reasons) == set(MET), reasons
    for statement, cause in MET.items():
        others = set(MET.values()) - {cause, "under Valgrind"}
        assert cause in reasons[statement], reasons[statement]
        assert not any(other in reasons[statement] for other in others), reasons[statement]
    assert f"t.c:{project.line_of('t.c', 'one / three')} in main" in reasons[statements[0]]
    project.write(".rtscov.conf", "trust cpu-dispatch")
    assert set(project.select()) == {
        statement for statement, cause in MET.items() if cause not in ("CPU", "under Valgrind")}


@pytest.mark.parametrize("condition", [
    "one + 0x1p-60 != one", "syscall(SYS_rseq, 0, 0, 0, 0) && errno != ENOSYS",
    "mmap(0, 1UL << 40, 0, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != MAP_FAILED",
    "!setrlimit(RLIMIT_DATA, &(struct rlimit){1 << 24, 1 << 24}) && !malloc(1 << 25)"])
def test_code_that_only_the_native_run_takes(project, condition):
    project.build(PROGRAM.replace("CASES", f'case 1: if ({condition}) printf("%d", unused());'),
                  "gcc -g -w -D_GNU_SOURCE")
    project.record(["./t 0", "./t 1"])
    assert "unused" not in {each["name"] for each in project.json("show", "./t 1")["functions"]}
    project.edit("t.c", "return 1;", "return 2;")
    project.rebuild()
    project.expect_selection(["./t 1"], "may natively take code that was not recorded")


def test_a_failure_under_valgrind_names_its_cause(project):
    project.build(PROGRAM.replace("CASES", "case 1: return one + 0x1p-60 == one;"),
                  "gcc -g -w -D_GNU_SOURCE")
    project.record(["./t 1"])
    (reason,) = project.reasons()["./t 1"]
    assert "differences:\n  computed with long double" in project.rts("show", "./t 1").stdout
    assert "long double" in reason and "vfork" not in reason


def test_a_pass_with_threads_is_confirmed_natively(project):
    project.build(PROGRAM.replace("CASES", """
        case 1: pthread_create(&thread, 0, nothing, 0); pthread_join(thread, 0);
        case 2: fputs(argv[1], fopen("runs", "a"));"""), "gcc -g -w -D_GNU_SOURCE")
    project.write("tests.txt", "./t 1\n./t 2\n")
    project.rts("record", "--tests", "tests.txt")
    assert sorted((project.root / "runs").read_text()) == ["1", "1", "2"]


WORDS = r"""
#include <stdint.h>
#include <stdio.h>
#include <string.h>
static const int weights[256] = {['l'] = 1};
__attribute__((noinline)) int is_odd(const char *text) { return (uintptr_t)text & 1; }
__attribute__((noinline)) int step(int character) { return character + 0 + weights[character]; }
__attribute__((noinline)) int sum(const char *text, unsigned long four) {
    int total = 0;
    HEAD
    return total + strlen(text);
}
__attribute__((noinline)) int other(int number) { return number + 100; }
int main(int argc, char **argv) {
    printf("%d\n", argc == 3 ? sum(argv[2], argc + 1) : other(argc));
    return 0;
}
"""
HEADS = {
    "mask": "while (((uintptr_t)text & 3) && *text) total += step(*text++);",
    "count": "for (int n = -(uintptr_t)text % 4; n > 0; n--) total += step(*text++);",
    "round": "for (const char *end = (char *)((uintptr_t)text + 3 & -4); text < end;)"
             " total += step(*text++);",
    "variable": "while ((uintptr_t)text % four) total += step(*text++);",
    "predicate": "if (is_odd(text)) total += step(*text++);",
}


@pytest.mark.parametrize("flags", ["gcc -g", "gcc -g -O2", "clang -g -O2"])
@pytest.mark.parametrize("head", HEADS)
def test_a_branch_on_the_alignment_of_an_argument(project, head, flags):
    """Under Valgrind one of the four texts is aligned, and natively any may not be."""
    source = WORDS.replace("HEAD", HEADS[head])
    project.build(source, flags)
    tests = [f"./t {'x' * length} letters" for length in range(1, 5)]
    project.record([*tests, "./t"])
    ran = [{each["name"] for each in project.json("show", test)["functions"]} for test in tests]
    assert not all("step" in functions for functions in ran)
    assert project.select() == []
    for old, edited in ("character + 0", "character + 1"), ("['l'] = 1", "['l'] = 2"):
        project.build(source.replace(old, edited), flags)
        assert project.select() == tests
    if head != "predicate":
        project.build(source.replace("+ 100", "+ 200"), flags)
        assert project.select() == ["./t"]


def test_only_the_stack_lies_elsewhere_and_keeps_16(project):
    project.build(r"""
        #include <stdint.h>
        #include <stdlib.h>
        int unused(void) { return 1; }
        __attribute__((noinline)) int low(void *address) { return (uintptr_t)address & 15; }
        __attribute__((noinline)) int wide(void *address) { return (uintptr_t)address & 63; }
        int main(int argc, char **argv) {
            _Alignas(64) char block[64];
            long local[2];
            if (argc == 1) low(local), low(block), wide(malloc(1)), wide("text");
            else wide(local);
            return 0;
        }""")
    project.record(["./t", "./t local"])
    project.edit("t.c", "return 1", "return 2")
    project.rebuild()
    assert project.select() == ["./t local"]


def test_a_compiler_runtime_outside_the_system_folders(project):
    project.run('mkdir -p ../toolchain; for name in libgcc_s.so.1 libstdc++.so.6; do '
                'cp "$(g++ -print-file-name=$name)" ../toolchain; done')
    project.build(r"""
        #include <cstdio>
        int add(int a) { return a + 2; }
        int mul(int a) { return a * 3; }
        int main(int c, char **v) {
            try { throw v[1][0] == 'a' ? add(c) : mul(c); } catch (int n) { printf("%d", n); }
        }""", f"g++ -g -Wl,-rpath,{project.root.parent}/toolchain")
    project.record(["./t add", "./t mul"])
    project.edit("t.cc", "a * 3", "a * 5")
    project.rebuild()
    project.expect_selection(["./t mul"])
    project.run("echo >> ../toolchain/libgcc_s.so.1")
    assert "libgcc_s.so.1, which changed" in project.reasons()["./t add"][0]
