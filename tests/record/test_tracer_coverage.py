"""The code in a native recording, against the instructions that Valgrind saw in the same run."""
import io
import struct

import pytest
import xxhash

from project import BUILD, TRACER
from traces import each, number, sections, text

MODULES, CODE, ASSUMED = 3, 6, 15
OFFSET_BITS = 40

PROGRAM = """
    #include <csetjmp>
    #include <csignal>
    #include <cstdio>
    #include <cstdlib>
    #include <dlfcn.h>
    #include <stdexcept>
    #include <sys/wait.h>
    #include <thread>
    #include <unistd.h>
    #define APART __attribute__((noinline))
    volatile int sink;
    sigjmp_buf back;
    struct Guard { ~Guard() { sink += 2; } };
    APART void throws() { Guard guard; if (sink >= 0) throw std::runtime_error("x"); puts("no"); }
    APART int choose(int n) {
        switch (n) {
        case 0: return puts("zero");
        case 1: return sink * 3;
        case 2: return sink / 7;
        case 3: return puts("three") + 1;
        case 4: return sink ^ 9;
        case 5: return -sink;
        }
        return 0;
    }
    APART void never() { for (int i = 0; i < sink; i++) printf("%d", choose(i)); }
    int main(int count, char **words) {
        if (count > 2) never();
        if (count > 1) return choose(4) < 0;
        try { throws(); } catch (const std::exception &) { sink++; }
        signal(SIGUSR1, [](int) { siglongjmp(back, 1); });
        if (!sigsetjmp(back, 1)) raise(SIGUSR1);
        int numbers[] = {3, 1, 2};
        qsort(numbers, 3, sizeof(int), [](const void *a, const void *b) {
            return *(const int *)a - *(const int *)b; });
        std::thread([] { sink += choose(1); }).join();
        if (fork() == 0) { choose(2); execl(words[0], words[0], "again", nullptr); }
        wait(nullptr);
        for (int round = 0; round < 2; round++) {
            void *plugin = dlopen("./plugin.so", RTLD_NOW);
            ((void (*)(int))dlsym(plugin, "enter"))(round);
            dlclose(plugin);
        }
    }
"""
PLUGIN = """
    int puts(const char *);
    void enter(int round) { if (round) puts("second"); else if (puts("first") < 0) puts("no"); }
"""


def addresses(store, section):
    """For each module's path, the bytes that are in that section of any trace."""
    found = {}
    for path in store.glob("tests/*/*.trace"):
        trace = sections(path)
        names = {row[0]: row[2].decode() for row in each(
            trace[MODULES], lambda s: (number(s), number(s), text(s), text(s), s.read(16)))}
        end = 0
        for gap, length in each(trace.get(section, b""), lambda s: (number(s), number(s))):
            module, start = divmod(end + gap, 1 << OFFSET_BITS)
            found.setdefault(names[module], set()).update(range(start, start + length))
            end += gap + length
    return found


def bytes_of(project, binary, function):
    (row,) = [line.split() for line in project.run(["nm", "-SC", binary]).stdout.splitlines()
              if line.split()[-1] == function]
    return set(range(int(row[0], 16), int(row[0], 16) + int(row[1], 16)))


@pytest.mark.parametrize("build", ["g++ -O0", "g++ -O2 -fno-pie -no-pie",
                                   "clang++ -O2 -fuse-ld=lld",
                                   "g++ -O1 -fuse-ld=gold"])
def test_it_has_what_ran_and_little_else(project, build):
    project.build(PROGRAM, f"{build} -g -pthread")
    project.write("plugin.c", PLUGIN)
    project.run("gcc -shared -fPIC plugin.c -o plugin.so")
    project.valgrind("./t", "--store=exact", "--record=edges")
    project.run([TRACER, "--store=native", "./t"])
    ran = addresses(project.root / "exact", CODE)
    covered, assumed = (addresses(project.root / "native", each) for each in (CODE, ASSUMED))
    assert set(covered) == set(ran) == {"t", "plugin.so"}
    for module in ran:
        assert ran[module] <= covered[module]
        assert covered[module] - assumed[module] <= ran[module]
    assert not covered["t"] & bytes_of(project, "t", "never()")


def many_blocks(project, last):
    steps = "".join(f"void step{i}(void) {{ if (sink++ % 2) sink += 1000003; }}\n"
                    for i in range(100))
    calls = "".join(f"step{i}();" for i in range(100))
    project.build(f"""
        #include <stdio.h>
        unsigned sink;
        {steps}
        void before(void) {{ puts("before"); }}
        void after(void) {{ puts("after"); }}
        int main(void) {{ {calls} {last}(); printf("%u", sink); }}""")


def test_a_short_test_carries_its_blocks_over_for_a_while(project):
    store = project.root / ".rts"
    many_blocks(project, "before")
    project.run([TRACER, "./t"])
    assert not addresses(store, ASSUMED)["t"] & bytes_of(project, "t", "step7")
    many_blocks(project, "after")
    project.run([TRACER, "./t"])
    assert bytes_of(project, "t", "before") <= addresses(store, ASSUMED)["t"]
    assert bytes_of(project, "t", "after") <= addresses(store, CODE)["t"]
    for _ in range(15):
        project.run([TRACER, "./t"])
    assert not bytes_of(project, "t", "before") & addresses(store, CODE)["t"]


def test_data_in_a_carried_function_does_not_split_the_next(project):
    many_blocks(project, "before")
    project.edit("t.c", "int main(void) {", r"""
        __asm__(".text; .type look, @function; look: lea 1f(%rip), %rax; movzbl (%rax), %eax; ret;"
                "1: .byte 0xB0; .size look, . - look;"
                ".type next, @function; next: mov $7, %eax; ret; .size next, . - next");
        int look(void), next(void);
        int main(int count, char **words) {
            printf("%d ", look() + (count > 1 ? next() : 0));""")
    project.rebuild()
    project.run([TRACER, "--test-name=t", "./t"])
    traced = project.run([TRACER, "--test-name=t", "./t", "more"])
    assert traced.stdout == project.run(["./t", "more"]).stdout


def test_blocks_from_a_store_cannot_split_an_instruction(project):
    many_blocks(project, "before")
    expected = project.run([TRACER, "./t"]).stdout
    (hints,) = project.root.glob(".rts/cache/blocks-*")
    content = io.BytesIO(hints.read_bytes()[8:])
    header, blocks = content.read(8), list(struct.iter_unpack("III", content.read()))
    for cut in range(8):
        body = header + b"".join(struct.pack("III", function, start + cut % 3, max(end - cut, 0))
                                 for function, start, end in blocks)
        hints.write_bytes(struct.pack("Q", xxhash.xxh3_128_intdigest(body) % 2**64) + body)
        assert project.run([TRACER, "./t"]).stdout == expected
        assumed = addresses(project.root / ".rts", ASSUMED)["t"]
        assert cut > 0 or assumed & bytes_of(project, "t", "step7")


@pytest.mark.parametrize("replaces", [
    "call abort@PLT", "call _ZSt20__throw_length_errorPKc@PLT", "call own_end",
    "mov %rsp, %rdi; mov %rbx, (%rsp); call time@PLT; mov (%rsp), %rbx"])
def test_a_register_that_no_longer_has_a_functions_address_reads_no_code(project, replaces):
    project.build(rf"""
        #include <stdio.h>
        __asm__(".text; own_end: .cfi_startproc; call abort@PLT; .cfi_endproc;"
                "odd: .cfi_startproc; push %rbx; lea main(%rip), %rbx; test %edi, %edi; jz 1f;"
                "{replaces}; mov (%rbx), %eax; 1: pop %rbx; ret; .cfi_endproc");
        extern "C" void odd(int);
        void unused() {{ puts("one"); }}
        int main() {{ odd(0); }}""", "g++")
    project.record(["./t"], "native")
    project.edit("t.cc", "one", "two")
    project.rebuild()
    project.expect_selection([])


def test_environ_at_the_start_of_bss_is_not_used_by_the_start_up_code(project):
    is_first = []
    for words in range(1, 5):
        project.build(f"""
            extern char **environ;
            long padding[{words}] = {{1}};
            int main(int count, char **arguments) {{ return count > 1 && *environ; }}""")
        symbols = {row[-1].partition("@")[0]: row[0]
                   for row in map(str.split, project.run("nm t").stdout.splitlines())}
        is_first.append(symbols["__TMC_END__"] == symbols["environ"])
        project.run([TRACER, "./t"])
        project.environment[f"UNRELATED{words}"] = "1"
        assert project.select() == []
    assert any(is_first)


def test_remembered_forms_of_instructions_agree_with_the_decoder(project):
    assert "PASSED" in project.run([BUILD / "tests/unit/skim_test"]).stderr
