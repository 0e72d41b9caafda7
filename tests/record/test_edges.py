"""Recorded edges and lines, against Callgrind and gcov."""
import json
import re
from collections import Counter

import pytest

PROGRAM = r"""
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
static jmp_buf back;
static volatile int sink;
__attribute__((noinline)) static int classify(int n)
{
    switch (n % 7) {
    case 0:
        return sink + 3;
    case 1:
        sink = n;
        break;
    case 2:
        sink *= 5;
        /* falls through */
    case 3:
        sink ^= n;
        break;
    case 5:
        puts("five");
        break;
    case 6:
        sink = rand();
        break;
    }
    return 1;
}
__attribute__((noinline)) static int both(int a, int b)
{
    if (a > 2 && b < 9)
        return classify(a);
    if (a == 1 || b == 12)
        sink++;
    return 0;
}
__attribute__((noinline)) static int depth(int n)
{
    if (n > 1)
        sink += depth(n - 1);
    return n;
}
static int order(const void *a, const void *b)
{
    return *(const int *)a - *(const int *)b;
}
static void on_signal(int number)
{
    sink = number;
}
__attribute__((noinline)) static void never(void)
{
    puts("never");
}
__attribute__((noinline)) static void once(void)
{
    sink--;
}
static void (*volatile chosen)(void) = once;
int main(int argc, char **argv)
{
    int limit = atoi(argv[1]);
    int items[] = {3, 1, 2, 0};
    for (int i = 0; i < limit; i++)
        sink += both(i, 2 * i - 2);
    if (limit > 100)
        never();
    depth(3);
    chosen();
    qsort(items, 4, sizeof *items, order);
    signal(SIGUSR1, on_signal);
    raise(SIGUSR1);
    return items[0];
}
"""

BUILDS = ["gcc -g -O0", "gcc -g -O2", "gcc -g -O2 -fno-pie -no-pie", "clang -gdwarf-4 -O0",
          "clang -gdwarf-4 -O2"]


def disassemble(project):
    """Each instruction of .text: its text, and the address of the next."""
    rows = re.findall(r"^ +([0-9a-f]+):\t(.*)$",
                      project.run("objdump -d --no-show-raw-insn -j .text t").stdout, re.M)
    return {int(address, 16): (text, int(following, 16))
            for (address, text), (following, _) in zip(rows, rows[1:])}


def callgrind(project, command):
    """How often each instruction of t ran, and each jump or call from one to another."""
    project.run("env -u VALGRIND_LIB valgrind --tool=callgrind --collect-jumps=yes --dump-instr=yes"
                " --dump-line=no --compress-pos=no --compress-strings=no --skip-plt=no"
                f" --callgrind-out-file=out {command}")
    ran, transfers = Counter(), Counter()
    is_ours, pending = False, None
    for line in (project.root / "out").read_text().splitlines():
        words = line.split()
        if line.startswith("ob="):
            is_ours = line.endswith("/t")
        elif re.match("jump=|jcnd=|calls=", line):
            pending = int(re.search(r"\d+", line)[0]), int(words[-1], 16)
        elif line.startswith("0x"):
            if is_ours and pending:
                transfers[int(words[0], 16), pending[1]] += pending[0]
            elif is_ours and len(words) > 1:
                ran[int(words[0], 16)] += int(words[1])
            pending = None
    return ran, transfers


@pytest.mark.parametrize("flags", BUILDS)
@pytest.mark.parametrize("record", ["edges", "def-use,paths"])
def test_edges_are_callgrinds(project, flags, record):
    project.build(PROGRAM, flags)
    code = disassemble(project)
    ran, transfers = callgrind(project, "./t 7")
    expected = {pair: count > 1 for pair, count in transfers.items()
                if count and pair[0] in code and pair[1] in code
                and re.match("(notrack )?(j|call)", code[pair[0]][0])}
    for address, count in ran.items():
        text, following = code.get(address, ("", 0))
        if re.match("j(?!mp)", text):
            not_taken = count - transfers[address, int(text.split()[1], 16)]
            if not_taken:
                expected[address, following] = not_taken > 1

    project.valgrind("./t 7", f"--record={record}")
    recorded = {(edge["from"]["offset"], edge["to"]["offset"]): edge["repeated"]
                for edge in project.json("show", "--edges", "./t 7")["edges"]
                if edge["from"] and edge["to"]["module"] == "t"
                and edge["from"]["offset"] in code and edge["to"]["offset"] in code}
    assert len(expected) > 20
    assert recorded == expected


@pytest.mark.parametrize("argument", ["0", "4", "7"])
def test_lines_are_gcovs(project, argument):
    project.build(PROGRAM)
    project.run(f"gcc --coverage -c t.c && gcc --coverage t.o -o counted && ./counted {argument}")
    (file,) = json.loads(project.run("gcov --json-format --stdout t.c").stdout)["files"]
    counts = {line["line_number"]: line["count"] for line in file["lines"]}
    project.valgrind(f"./t {argument}")
    recorded = {line["line"] for line in project.json("show", f"./t {argument}")["lines"]}
    # gcov counts a function's name and its labels, and the line table its braces.
    source = PROGRAM.lstrip("\n").splitlines()
    statements = {number for number in counts if re.search(r";$|(if|for) \(", source[number - 1])}
    assert len(statements) > 25
    assert recorded & statements == {number for number in statements if counts[number]}


@pytest.mark.parametrize("flags", ["gcc -g -O0", "clang -g -O0"])
def test_functions_ran_once_or_more(project, flags):
    project.build(PROGRAM, flags)
    project.valgrind("./t 4")
    report = project.json("show", "./t 4")
    repeated = {function["name"]: function["repeated"] for function in report["functions"]
                if function["start"]["file"] == "t.c"}
    assert repeated == {"main": False, "once": False, "on_signal": False, "classify": False,
                        "both": True, "depth": True, "order": True}
    entered = {edge["to"]["function"] for edge in report["edges"]
               if edge["kind"] == "entry" and edge["to"]["file"]}
    assert entered == {"main", "order", "on_signal"}
    assert [edge["to"]["function"] for edge in report["edges"]
            if edge["kind"] == "indirect-call" and edge["from"]["file"]] == ["once"]


def test_a_branch_to_the_next_instruction_keeps_its_direction(project):
    project.build(r"""
        int main(int argc, char **argv) {
            __asm__("cmp $1, %0\n jne 1f\n1: cmp $1, %0\n je 2f\n2:" : : "r"(argc) : "cc");
            return 0;
        }""")
    project.valgrind("./t")
    assert [edge["kind"] for edge in project.json("show", "./t")["edges"]
            if edge["from"] and edge["from"]["function"] == "main"] == ["not-taken", "taken"]


def test_data_read_is_exact(project):
    project.build(r"""
        #include <string.h>
        #include <unistd.h>
        const struct { char before[5], text[4], after[40]; } s = {"left", "abc", "right"};
        int overwritten = 1, table[8] = {1};
        const char sent[] = "0123456789";
        int main(int argc, char **argv) {
            const char *volatile text = s.text;
            overwritten = table[argc + 2];
            write(1, sent + 2, 3);
            return strlen(text) - 3 + overwritten;
        }""")
    symbols = {name: int(address, 16) for address, name in
               re.findall(r"(\w+) [RD] (\w+)", project.run("nm t").stdout)}
    sizes = {"s": 49, "overwritten": 4, "table": 32, "sent": 11}
    project.valgrind("./t", "--record=edges")
    read = {row["offset"] + i for row in project.json("show", "./t")["data"]
            for i in range(row["size"])}
    assert {name: [i for i in range(size) if symbols[name] + i in read]
            for name, size in sizes.items()} == {
        "s": [5, 6, 7, 8], "overwritten": [], "table": [12, 13, 14, 15], "sent": [2, 3, 4]}
