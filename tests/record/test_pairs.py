"""Def-use pairs of small programs. A comment /*a*/ labels a line, and the pairs are worked out
from the source: "x a>b" is a c-use at b of the definition at a, "x a>b>c" a p-use that leads to c.
"""
import re

import pytest

COMPILERS = ["gcc -g -O0", "clang -g -O0"]
HEADERS = "".join(f"#include <{name}.h>\n" for name in
                  ["stdio", "stdlib", "string", "unistd", "pthread", "setjmp", "signal"])


def pairs(project, source, flags, status=0, registers=False):
    """The pairs between labelled lines, through memory or else through registers."""
    project.build(HEADERS + source, f"{flags} -w -fno-builtin -pthread")
    labels = {number: match[1] for number, line in
              enumerate((project.root / "t.c").read_text().splitlines(), 1)
              if (match := re.search(r"/\*(\w+)\*/", line))}
    # This level makes VEX check the instrumented code.
    project.valgrind("./t", "--sanity-level=2", status=status, input="42 typed")
    found = set()
    for pair in project.json("show", "--pairs", "./t")["pairs"]:
        ends = [labels.get(pair[end]["line"]) for end in ("def", "use", "to") if end in pair]
        if (pair["storage"] == "register") == registers and all(ends[:2]):
            found.add(f"{pair['variable']} {'>'.join(end or '?' for end in ends)}")
    return found


@pytest.mark.parametrize("flags", COMPILERS + ["gcc -gdwarf-4 -O0 -fno-pie -no-pie"])
def test_loops_and_branches(project, flags):
    assert pairs(project, """
        int total;
        int main(void) {
            int x = 0; /*a*/
            total = 1; /*b*/
            do {
                if (x == 1) /*c*/
                    total += 2; /*d*/
                x++; /*e*/
            } while (getpid() && total < 3); /*f*/
            return x - 2; /*g*/
        }""", flags) >= {"x a>c>e", "x e>c>d", "x a>e", "x e>e", "total b>d", "x e>g"}


@pytest.mark.parametrize("flags", COMPILERS)
def test_each_definition_gets_its_own_edge(project, flags):
    assert pairs(project, """
        int flag, hits;
        void test(void) {
            if (flag) /*t*/
                hits = 1; /*yes*/
            else
                hits = 2; /*no*/
        }
        int main(void) {
            flag = 7; /*dead*/
            flag = 0; /*zero*/
            test();
            flag = 1; /*one*/
            test();
            return 0;
        }""", flags) == {"flag zero>t>no", "flag one>t>yes"}


@pytest.mark.parametrize("flags", COMPILERS)
def test_bytes_are_told_apart(project, flags):
    assert pairs(project, """
        struct { char a, b; short c; } s;
        int whole, sink;
        int main(void) {
            s.a = 1; /*a*/
            s.b = 2; /*b*/
            s.c = 3; /*c*/
            sink = s.b; /*useb*/
            whole = 0; /*w*/
            ((char *)&whole)[1] = 1; /*byte*/
            sink = whole; /*usew*/
            sink = ((char *)&whole)[2]; /*high*/
            return 0;
        }""", flags) == {"s.b b>useb", "whole w>usew", "whole byte>usew", "whole w>high"}


@pytest.mark.parametrize("flags", COMPILERS + ["gcc -g -O0 -static"])
def test_reused_frames_and_blocks_make_no_pairs(project, flags):
    assert pairs(project, """
        int sink, *p;
        void fill(void) {
            volatile int stale[4];
            stale[2] = 5; /*stack*/
        }
        void peek(void) {
            volatile int stale[4];
            sink = stale[2]; /*peek*/
        }
        void fill_deep(void) {
            volatile int stale[400];
            getpid();
            stale[2] = 5; /*deep*/
        }
        void peek_deep(void) {
            volatile int stale[400];
            sink = stale[2]; /*peekdeep*/
        }
        int main(void) {
            fill();
            peek();
            fill_deep();
            peek_deep();
            int *first = p = malloc(64);
            p[9] = 1; /*heap*/
            sink = p[9]; /*live*/
            free(p);
            p = malloc(64);
            sink = p[9]; /*reused*/
            return p != first;
        }""", flags) == {"p[] heap>live"}


@pytest.mark.parametrize("size", [4000, 4000000])
def test_calloc_defines_and_realloc_keeps(project, size):
    assert pairs(project, f"""
        struct cell {{ int kept, zero; }} *cell;
        int sink;
        int main(void) {{
            struct cell *first = calloc(1, {size // 10}); /*calloc*/
            cell = first;
            cell->kept = 1; /*set*/
            malloc(16);
            cell = realloc(cell, {size});
            sink = cell->kept; /*kept*/
            sink = cell->zero; /*zero*/
            return 0;
        }}""", "gcc -g") == {"cell->kept set>kept", "cell->zero calloc>zero"}


@pytest.mark.parametrize("flags", COMPILERS)
def test_libc_and_the_kernel_act_for_the_call_site(project, flags):
    assert pairs(project, """
        char input[16], copy[16];
        struct { char text[3], neighbour; } s;
        int sink;
        int main(void) {
            int number;
            read(0, input, 8); /*read*/
            memcpy(copy, input, 8); /*memcpy*/
            sscanf(copy, "%d", &number); /*sscanf*/
            sink = number; /*number*/
            s.text[0] = 'x'; /*text*/
            s.neighbour = 1; /*neighbour*/
            sink = strlen(s.text); /*strlen*/
            write(1, s.text, 1); /*write*/
            return 0;
        }""", flags) == {"input[] read>memcpy", "copy[] memcpy>sscanf", "number sscanf>number",
                         "s.text[] text>strlen", "s.text[] text>write"}


def test_libcs_own_state_makes_no_pairs_until_the_program_reads_it(project):
    assert pairs(project, """
        #include <errno.h>
        int main(void) {
            char text[20];
            int number;
            sscanf("12", "%d", &number); /*scan*/
            snprintf(text, 20, "%f", 1.5); /*print*/
            errno = 0; /*clear*/
            close(-1); /*close*/
            return errno - EBADF; /*errno*/
        }""", "gcc -g") == {"(memory) close>errno"}


def test_the_call_site_survives_callbacks(project):
    assert pairs(project, """
        int items[2], sink;
        int order(const void *a, const void *b) {
            strlen("inner call");
            return 1;
        }
        int main(void) {
            items[0] = 2; /*first*/
            items[1] = 1; /*second*/
            qsort(items, 2, sizeof(int), order); /*qsort*/
            sink = items[0]; /*after*/
            return 0;
        }""", "gcc -g") == {"items[] first>qsort", "items[] second>qsort", "items[] qsort>after"}


@pytest.mark.parametrize("flags", COMPILERS)
def test_pointers_into_other_frames_and_threads(project, flags):
    assert pairs(project, """
        int shared, sink;
        void set(int *out) {
            *out = 1; /*set*/
        }
        void get(const int *in) {
            sink = *in; /*get*/
        }
        void *worker(void *unused) {
            shared++; /*worker*/
            return 0;
        }
        int main(void) {
            int local;
            pthread_t thread;
            set(&local);
            get(&local);
            shared = 1; /*before*/
            pthread_create(&thread, 0, worker, 0);
            pthread_join(thread, 0);
            return shared - 2; /*after*/
        }""", flags) == {"local set>get", "shared before>worker", "shared worker>after"}


def test_a_crash_keeps_the_pair_that_caused_it(project):
    assert pairs(project, """
        int *p, sink;
        int main(void) {
            p = 0; /*null*/
            if (*p) /*crash*/
                sink = 1;
        }""", "gcc -g", status=-11) == {"p null>crash"}


def assembly(*lines):
    body = "".join(f'__asm__ volatile("{line}"); {label}\n' for line, _, label in
                   (line.partition(" @") for line in lines))
    return "void other(void) { __asm__(\"push %rbx; mov $9, %ebx; pop %rbx\"); }\n" \
           f"int main(void) {{\n{body}_exit(0); }}"


def test_registers_within_and_across_blocks(project):
    assert pairs(project, assembly(
        "mov $1, %ecx @/*dead*/",
        "mov $2, %ecx @/*c*/",
        "mov $3, %ebx @/*b*/",
        "mov %ecx, %r8d @/*copy*/",
        "xor %r8d, %r8d @/*clear*/",
        "jmp 1f; 1:",
        "mov $1, %r8b @/*low*/",
        "jmp 1f; 1:",
        "mov %r8d, %r9d @/*both*/",
        "mov %r8b, %r10b @/*byte*/",
        "call other",
        "cmp $3, %ebx @/*cmp*/",
        "je 1f @/*je*/",
        "nop @/*no*/",
        "1: nop @/*yes*/",
        "movq %rbx, %xmm3 @/*vector*/",
        "jmp 1f; 1: movaps %xmm3, %xmm4 @/*usevector*/",
        "fld1 @/*float*/",
        "jmp 1f; 1: fstps -8(%rsp) @/*usefloat*/",
    ), "gcc -g", registers=True) == {
        "%rcx c>copy", "%r8 clear>both", "%r8 low>both", "%r8 low>byte", "%rbx b>cmp>yes",
        "%flags cmp>je>yes", "%rbx b>vector", "%xmm3 vector>usevector", "%st float>usefloat"}


def test_only_passed_registers_reach_a_variadic_function(project):
    assert pairs(project, 'const char format[] = "%d";\n' + assembly(
        "lea format(%rip), %rdi @/*format*/",
        "mov $1, %esi @/*passed*/",
        "mov $2, %edx @/*stale*/",
        "xor %eax, %eax",
        "call printf @/*call*/",
        "mov %eax, %ecx @/*result*/",
    ), "gcc -g", registers=True) == {"%rdi format>call", "%rsi passed>call", "%rax call>result"}


def test_a_long_block_keeps_its_predicate(project):
    for filler in range(36, 42):
        assert pairs(project, assembly(
            "mov $3, %ebx @/*b*/",
            "jmp 1f; 1:",
            f".rept {filler}; nop; .endr",
            "cmp $3, %ebx @/*cmp*/",
            "je 1f; nop",
            "1: nop @/*yes*/",
        ), "gcc -g", registers=True) == {"%rbx b>cmp>yes"}


@pytest.mark.parametrize("flags", ["gcc -g -O2", "clang -g -O2"])
def test_optimised_variables_are_named_in_registers(project, flags):
    assert "kept a>b" in pairs(project, """
        int main(void) {
            long kept = (long)getpid() * 1000003; /*a*/
            __asm__ volatile("" : "+r"(kept));
            getppid();
            __asm__ volatile("mov %0, %%r11" : : "r"(kept) : "r11"); /*b*/
            return 0;
        }""", flags, registers=True)
