"""Edits that leave every instruction and every byte that the test read as they were, or seem to.

Each program is built with V set to 0, recorded, and built again with V set to 1.
"""
import pytest

from compilers import spelt_out

PRELUDE = """
#define _GNU_SOURCE 1
#include <fenv.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>
#if V
#define MORE(...) __VA_ARGS__
#define PICK(old, new) new
#else
#define MORE(...)
#define PICK(old, new) old
#endif
#define APART __attribute__((noinline))
"""
FIXED = "-fno-pie -no-pie"
CPP17 = [f"{compiler} -g -std=c++17" for compiler in ("g++", "clang++", "new-clang++")]

CASES = {
    "a command for the shell": (["gcc"], """
        int main(void) { return system(PICK("echo one", "echo two")); }"""),
    "an argument of exec": (["gcc -O2"], """
        char *const words[] = {"echo", PICK("one", "two"), 0};
        int main(void) { execv("/bin/echo", words); }"""),
    "a loop that ends past its array": (["gcc -O2", f"gcc -O2 {FIXED}"], """
        struct row { int id, price; } before[8] = {{1}},
            rows[] = {{1, 2}, {3, 4}, {5, 6}, {7, 8}, {1, 2}, {3, 4}, {5, 6}, {7, 8},
                      MORE({9, 9}, {9, 9}, {9, 9}, {9, 9})}, after[8] = {{1}};
        int main(int argc, char **argv) {
            for (int round = 0; round <= argc; round++)
                for (unsigned i = 0; i < sizeof rows / sizeof *rows; i++)
                    printf("%d", rows[i].price);
        }"""),
    "a set between marker objects": (["gcc", "gcc -O2 -fno-toplevel-reorder"], """
        #define IN_SET __attribute__((section("things"), used))
        IN_SET long first = 0; IN_SET long one = 1; MORE(IN_SET long two = 2;) IN_SET long last = 0;
        long *volatile begin = &first, *volatile end = &last;
        int main(void) { printf("%d", (int)(end - begin)); }"""),
    "the size of a blob": (["gcc -O2", "clang"], r"""
        __asm__(".section .rodata\n blob: .byte 1, 2, 3, 4\n" MORE(".byte 5, 6, 7, 8\n")
                "blob_end: next: .long 9\n .size next, 4\n .type next, @object\n .text");
        extern const char blob[], blob_end[];
        const char *volatile begin = blob, *volatile end = blob_end;
        int main(void) { printf("%d %d", *begin, (int)(end - begin)); }"""),
    "the end of a literal": (["gcc", "clang -O2"], """
        #define TEXT PICK("short", "short no more")
        const char *volatile begin = TEXT, *volatile end = TEXT + sizeof TEXT;
        int main(void) { printf("%d", (int)(end - begin)); }"""),
    "the end of a table that reads as text": ([f"gcc -O2 -s {FIXED}", "gcc -s"], """
        static const int table[] = {65, 66, 67, 68, MORE(69, 70, 71, 72)};
        APART void count(const int *begin, const int *end) { printf("%d", (int)(end - begin)); }
        void (*volatile call)(const int *, const int *) = count;
        int main(void) { call(table, table + sizeof table / sizeof *table); }"""),
    "a pointer in a packed structure": ([f"gcc {FIXED}", "gcc"], """
        struct __attribute__((packed)) { char level; const char *name; } row = {
            1, PICK("info", "warn")};
        int main(void) { puts("info"); puts("warn"); puts(row.name); }"""),
    "an entry of a relative table": (["clang -O2", "clang -O2 -s"], """
        APART const char *name(int n) {
            switch (n) {
            case 0: return "debug"; case 1: return PICK("info", "warn");
            case 2: return "error"; case 3: return "fatal"; default: return "?";
            }
        }
        int main(int argc, char **argv) { puts(name(argc)); puts("info"); puts("warn"); }"""),
    "a table of small numbers": (["clang -O2 -g", "clang -O2 -s"], """
        APART int bits(int type) {
            switch (type) {
            case 0: return 32; case 1: return PICK(8, 16); case 2: return 32; case 3: return 64;
            case 4: return 32; case 5: return 64; default: return 0;
            }
        }
        int main(int argc, char **argv) { printf("%d", bits(argc)); }"""),
    "a number that leads where a jump went": (["gcc"], r"""
        __asm__("jump: .cfi_startproc\n lea 3f(%rip), %rdx\n movslq (%rdx,%rdi,4), %rax\n"
                " add %rdx, %rax\n jmp *%rax\n 1: ret\n 2: ret\n .cfi_endproc\n"
                "number: .cfi_startproc\n lea 4f(%rip), %rax\n mov (%rax), %eax\n ret\n"
                " .cfi_endproc\n .section .rodata\n .balign 4\n 3: .long 1b - 3b, 2b - 3b\n"
                " 4: .long " PICK("1b", "2b") " - 3b\n .long " PICK("1b", "2b") " - 4b\n .text");
        int jump(long), number(void);
        int main(void) { jump(0); jump(1); printf("%d", number() & 1); }"""),
    "an equal offset to another constant": (["gcc -fno-toplevel-reorder"], r"""
        __asm__("entry: .cfi_startproc\n lea 1f(%rip), %rdx\n movslq (%rdx), %rax\n"
                " add %rdx, %rax\n ret\n .cfi_endproc\n .section .rodata\n .balign 4\n"
                " 1: .long " PICK("usual", "special") " - 1b\n .text");
        MORE(const int special = 5;) const int usual = 2;
        const int *entry(void), *volatile direct = &usual;
        int main(void) { putchar(48 + *entry()); putchar(48 + *direct); }"""),
    "a literal that shares its tail": (["gcc -O2", "clang -O2"], r"""
        const char *volatile whole = PICK("\1\2abc", "\1\2xyz"), *volatile tail = "abc";
        int main(int argc, char **argv) { printf("%c%s", whole[argc + 2], tail); }"""),
    "a pointer into one of two literals that are both read": (["gcc -O2"], """
        const char *volatile middle = PICK("left-x", "lift-x") + 2;
        int main(void) { puts("left-x"); puts("lift-x"); printf("%c", middle[-1]); }"""),
    "a pointer past the first part of a literal": (["gcc -O2"], r"""
        const char *volatile all[] = {"one\0tail", "two\0tail"};
        const char *volatile tail = PICK("one\0tail", "two\0tail") + 4;
        int main(void) { printf("%s %s %c", all[0], all[1], tail[-2]); }"""),
    "the end of another array, at the start of the same": (["gcc -fno-toplevel-reorder"], """
        long PICK(x, y)[4], third[4], PICK(y, x)[4];
        long *volatile all[] = {x, y, third}, *volatile end = PICK(x, y) + 4;
        int main(void) { all[0][3] = 1, all[1][3] = 2, all[2][0] = 3; printf("%ld", end[-1]); }"""),
    "an offset that grows with the gap that it spans": ([f"gcc -O2 {FIXED}"], """
        int table[40], gap[PICK(8, 16)], before[40], *volatile start = table;
        APART int get(long at) { return table[at - PICK(28, 36)]; }
        int main(int argc, char **argv) {
            for (int i = 0; i < 40; i++)
                start[i] = i;
            printf("%d", get(57L + argc));
        }"""),
    "the size of an array of zeros without a symbol": (["clang -O1 -s"], """
        const char pool[PICK(24, 40)] = {0}, other[16] = {1};
        APART const char *begin(void) { return pool + 1; }
        APART const char *end(void) { return pool + sizeof pool; }
        const char *(*volatile ends[])(void) = {begin, end}, *volatile kept = other;
        int main(void) { printf("%ld", ends[1]() - ends[0]()); }"""),
    "the room after a string without a symbol": (["clang -O1 -s"], """
        const char name[PICK(24, 40)] = "a name", other[16] = {1};
        const char *volatile kept = other;
        int main(void) {
            const char *volatile begin = name, *volatile end = name + sizeof name;
            printf("%ld", end - begin);
        }"""),
    "a write to what was a constant": (["gcc"], """
        #include <signal.h>
        PICK(const, ) int limit = 1;
        int *volatile where = (int *)&limit;
        void fault(int number) { write(1, "fault", 5); _exit(0); }
        int main(void) { signal(SIGSEGV, fault); *where = 2; }"""),
    "a variable in place of an equal literal": (["gcc", "clang -O2"], """
        char name[] = "guest";
        int main(int argc, char **argv) { name[0] += argc; puts(PICK("guest", name)); }"""),
    "the order of structured bindings": (CPP17, """
        struct Box { long id, width, height, depth; };
        Box box() { return {1, 2, 3, 4}; }
        int main() {
            auto [id, PICK(width, height), PICK(height, width), depth] = box();
            printf("%ld", ++width);
        }"""),
    "structured bindings of bit-fields": (CPP17, """
        struct Box { long id, spare; unsigned long pad : 16, width : 16, height : 16; };
        Box box() { return {1, 2, 3, 4, 5}; }
        int main() {
            auto [id, spare, pad, PICK(width, height), PICK(height, width)] = box();
            printf("%d", (int)width);
        }"""),
    "a structured binding that only a destructor reads": (CPP17, """
        struct Box { long id, width, height; ~Box() { printf("%ld %ld", width, height); } };
        Box box() { return {1, 2, 3}; }
        int main() { auto [id, PICK(width, height), PICK(height, width)] = box(); width = 9; }"""),
    "a slot that is filled through another's address": (["gcc -g"], r"""
        void fill(long *values) { for (int i = 0; i < 3; i++) values[i] = i; }
        int main(void) {
            long last, PICK(third, second), PICK(second, third), first;
            __asm__("" : "=m"(last)
                       : "m"(first), "m"(PICK(second, third)), "m"(PICK(third, second)));
            fill(&first);
            printf("%ld", second);
        }"""),
    "an end that is the start of another local": (["gcc -g -O1 -fno-omit-frame-pointer"], """
        APART void fill(long *to, long n) { for (int i = 0; i < 4; i++) to[i] = n; }
        APART long last(const long *end) { return end[-1]; }
        void (*volatile call)(long *, long) = fill;
        long (*volatile get)(const long *) = last;
        int main(void) {
            long PICK(x, y)[4], third[4], PICK(y, x)[4];
            call(x, 1), call(y, 2), call(third, 3);
            printf("%ld", get(PICK(y, x) + 4));
        }"""),
    "what a trap may throw": (["g++ -fnon-call-exceptions"], """
        #include <exception>
        #include <signal.h>
        void trap(int) { throw 1; }
        volatile int zero;
        int divide() MORE(noexcept) { return 7 / zero; }
        int (*volatile call)() = divide;
        int main() {
            std::set_terminate([] { _exit(3); });
            signal(SIGFPE, trap);
            try { call(); } catch (int) { puts("caught"); }
        }"""),
    "the variables of a nested function": (["gcc -g"], """
        int main(int argc, char **argv) {
            int first = argc, x = 5, y = 9, last = 1;
            int f(void) { int r = first; r += PICK(x, y); r -= PICK(y, x); return r + last; }
            printf("%d", f());
        }"""),
    "an offset folded into a frame address": (
        ["clang -g -O2 -fno-omit-frame-pointer", "gcc -g -O1 -fno-omit-frame-pointer"], """
        APART void fill(long *values) { for (int i = 0; i < 9; i++) values[i] = i; }
        void (*volatile call)(long *) = fill;
        int main(int argc, char **argv) {
            long values[9], index = (long)argv[0][0] - '.' + 4;
            call(values);
            printf("%ld", values[index - PICK(1, 2)]);
        }"""),
    "what follows a change of floating-point mode": (["gcc"], """
        #include <xmmintrin.h>
        volatile float tiny = 1e-38f;
        int main(void) {
            _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);
            if (tiny / 100 == 0)
                puts(PICK("flushed", "FLUSHED"));
        }"""),
    "what only the kernel reads": (["gcc"], """
        #include <sys/epoll.h>
        struct epoll_event watched = {EPOLLOUT, {.u32 = PICK(1, 2)}};
        int main(void) {
            int ends[2], poller = epoll_create1(0);
            struct epoll_event seen;
            pipe(ends);
            epoll_ctl(poller, EPOLL_CTL_ADD, ends[1], &watched);
            epoll_wait(poller, &seen, 1, -1);
            printf("%u", seen.data.u32);
        }"""),
    "code after jrcxz": (["gcc"], r"""
        int main(void) {
            int n = 1;
            __asm__("xor %%ecx, %%ecx\n jrcxz 1f\n jmp 2f\n 1: add $" PICK("1", "2") ", %0\n 2:"
                    : "+r"(n) : : "rcx");
            printf("%d", n);
        }"""),
    "what follows a failed spawn": (["gcc"], """
        int main(int argc, char **argv) {
            pid_t child;
            if (posix_spawn(&child, "./missing", 0, 0, argv, environ))
                puts(PICK("failed", "FAILED"));
            wait(0);
        }"""),
    "what follows a floating-point exception": (["gcc -lm"], """
        volatile double zero, result;
        int main(void) {
            result = 1 / zero;
            if (fetestexcept(FE_DIVBYZERO))
                puts(PICK("raised", "RAISED"));
        }"""),
}


@pytest.mark.parametrize("case, flags", [(name, flags) for name, (builds, _) in CASES.items()
                                         for flags in builds])
def test_the_test_is_selected(project, case, flags):
    source, flags = PRELUDE + CASES[case][1], spelt_out(flags)
    project.build(source, f"{flags} -w -DV=0")
    project.record(["./t"])
    project.build("int unused(void) { return 1; }\n" + source, f"{flags} -w -DV=0")
    assert project.select() == [] or case.startswith("what follows")
    project.build(source, f"{flags} -w -DV=1")
    project.expect_selection(["./t"])


@pytest.mark.parametrize("prepare, command, change", [
    ("mkdir f; echo 1 > f/a", "mv f w; cat w/a; mv w f", "echo 2 > f/a"),
    ("mkdir d", 'ln -s d l; test -f l/x && echo yes; rm l', "touch d/x"),
    ("mkdir -p a/s b/s; touch a/s/1; ln -s a now", "ls now/s", "ln -sfn b now"),
    ("echo 1 > a; echo 2 > b; ln -s a mid", "ln -s mid own; cat own; rm own", "ln -sf b mid"),
    ("mkdir d; touch d/a", "find d -type f", "rm d/a; mkdir d/a"),
    ("touch a b", "test -L a; echo $?", "ln -sf b a"),
    (":", "test -L a; echo $?", "ln -s nowhere a"),
    (":", "unlink a 2>/dev/null; echo $?", "touch a"),
    (":", "mkdir lock && rmdir lock; echo $?", "mkdir lock"),
    (":", "echo x > out; echo $?", "rm out; mkdir out"),
    ("touch made", "test -f made; echo $?; echo x > made", "rm made"),
    (":", "mkdir -p conf; cat conf/x 2>/dev/null; true", "echo 1 > conf/x"),
    ("echo 1 > a", "cat /proc/self/cwd/a", "echo 2 > a"),
    ("echo 1 > a; chmod +x a", "stat -c %s a", "echo 22 > a"),
])
def test_changes_to_files_that_are_easy_to_miss(project, prepare, command, change):
    project.run(prepare)
    before = project.record_one(f"sh -c '{command}'", "--test-name=test").stdout
    assert project.select() == [] or command.startswith("mv")
    project.run(change)
    assert project.select() == ["test"]
    assert project.run(command, status=None).stdout != before


@pytest.mark.parametrize("old, new, because", [
    ("", "double cos(double); double unused(double x) { return cos(x); }", "needs the symbol cos"),
    ("-Wl,--version-script=versions", "", "symbol versions"),
])
def test_a_library_that_no_longer_loads(project, old, new, because):
    project.write("versions", "V1 { global: *; };")
    library = "int f(void) { return 0; }\n"
    project.build(library, f"gcc -shared -fPIC {old}", "libx.so")
    project.build("""
        #include <dlfcn.h>
        int f(void);
        int main(void) { dlopen("libm.so.6", RTLD_NOW); return f(); }""", "gcc ./libx.so")
    project.record(["./t"])
    project.write("versions", "V2 { global: *; };")
    project.build(library + new, f"gcc -shared -fPIC -fno-plt {old}", "libx.so")
    project.expect_selection(["./t"], because)


def test_two_exports_that_become_one(project):
    library = "int f(void) { return 1; }\nint g(void) %s"
    project.build(library % "{ return 1; }", "gcc -shared -fPIC", "libx.so")
    project.build("""
        int f(void), g(void), (*volatile a)(void) = f, (*volatile b)(void) = g;
        int main(void) { return a == b; }""", "gcc ./libx.so")
    project.record(["./t"])
    project.build(library % '__attribute__((alias("f")));', "gcc -shared -fPIC", "libx.so")
    project.expect_selection(["./t"])


def test_recording_keeps_a_programs_file_locks(project):
    project.build("""
        #include <fcntl.h>
        #include <sys/wait.h>
        #include <unistd.h>
        int main(void) {
            int status, locked = open("lock", O_RDWR | O_CREAT, 0600);
            lockf(locked, F_LOCK, 0);
            open("lock", O_RDONLY);
            if (fork() == 0)
                return lockf(locked, F_TEST, 0) == 0;
            wait(&status);
            return WEXITSTATUS(status);
        }""")
    assert project.record_one("./t", status=None).returncode == 0


NUMBERS = r"""
#include <stdio.h>
#include <stdlib.h>
int first(void) { return 1; }
int second(void) { return 1; }
char padding[PADDING] = {1};
int moved[4] = {2};
const char *volatile texts[] = {"one line\n", "another line\n"};
int main(void) {
    volatile TYPE number = NUMBER;
    printf("%lx %s%s", (long)number, texts[0], texts[1]);
}
int addresses(void) {
    return printf("%p %p %p %p %p", first, second, texts[0] + 8, texts[1] + 12, moved);
}
__attribute__((constructor)) void start(int argc) { if (argc > 1) { addresses(); exit(0); } }
"""


def build_with_number(project, flags, number, padding=32):
    """Returns the addresses of two functions, two equal ends of strings, and a variable."""
    project.build(NUMBERS, f"{flags} {FIXED} -w -fno-toplevel-reorder "
                           f"-DNUMBER={number} -DPADDING={padding}")
    return project.run("./t where").stdout.split()


@pytest.mark.parametrize("flags, index", [("gcc -s", 0), ("gcc -s", 2), ("gcc -g", 2)])
def test_a_number_that_goes_from_one_thing_to_its_twin(project, flags, index):
    flags += " -DTYPE=long"
    addresses = build_with_number(project, flags, 1)
    assert build_with_number(project, flags, addresses[index]) == addresses
    project.record(["./t"])
    assert build_with_number(project, flags, addresses[index + 1]) == addresses
    project.expect_selection(["./t"])


@pytest.mark.parametrize("flags", ["gcc -DTYPE=int", "gcc -DTYPE=long -Wl,--emit-relocs"])
def test_a_number_that_changes_as_the_variable_at_that_address_moves(project, flags):
    before, after = (build_with_number(project, flags, 1, padding)[-1] for padding in (32, 64))
    build_with_number(project, flags, before, 32)
    project.record(["./t"])
    build_with_number(project, flags, before, 64)
    project.expect_selection([])
    assert build_with_number(project, flags, after, 64)[-1] == after != before
    project.expect_selection(["./t"])


def test_a_number_that_changes_as_the_start_of_a_section_moves(project):
    def build(number, padding):
        build_with_number(project, "gcc -s -DTYPE=long", number, padding)
        return "0x" + project.run("objdump -h t | awk '$2 == \".bss\" { print $4 }'").stdout.strip()

    before, after = build(1, 32), build(1, 64)
    assert build(before, 32) == before
    project.record(["./t"])
    assert build(after, 64) == after != before
    project.expect_selection(["./t"])
