"""Source names for addresses and storage, on programs built by the real compilers.

Places are checked against llvm-symbolizer. Variables are checked against the programs themselves:
each prints queries about its own storage, found with the unwinder, beside the expected answers.
"""
import json
import os
import random
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from compilers import spelt_out

PROBE = Path(os.environ.get("RTS_BUILD", "build")).resolve() / "tests" / "dwarf/debuginfo_probe"
RDI, RSI, RBP = 5, 4, 6

REPORTER = r"""
#define _GNU_SOURCE
#include <dlfcn.h>
#include <link.h>
#include <stdio.h>
#include <unwind.h>

static const int callee_saved[] = {3, 6, 12, 13, 14, 15};
static struct { int depth; long pc, cfa, registers[6]; } caller;

static long link_time(const void *address)
{
    Dl_info info;
    struct link_map *map;
    dladdr1(address, &info, (void **)&map, RTLD_DL_LINKMAP);
    return (long)address - map->l_addr;
}

static _Unwind_Reason_Code step(struct _Unwind_Context *context, void *unused)
{
    if (++caller.depth == 2) {
        caller.pc = link_time((char *)_Unwind_GetIP(context) - 1);
        for (int i = 0; i < 6; i++)
            caller.registers[i] = _Unwind_GetGR(context, callee_saved[i]);
    }
    caller.cfa = _Unwind_GetCFA(context);
    return caller.depth == 3 ? _URC_END_OF_STACK : _URC_NO_REASON;
}

void report(char kind, const void *where, const void *target, long size, const char *name)
{
    caller.depth = 0;
    _Unwind_Backtrace(step, 0);
    long slot = (long)where - caller.cfa;
    if (kind == 's')
        printf("static %ld %ld\t%s\n", link_time(where), size, name);
    if (kind == 'S')
        printf("*static %ld %ld %ld\t%s\n", link_time(where), (long)target - *(long *)where,
               size, name);
    if (kind == 'f')
        printf("slot %ld %ld %ld\t%s\n", caller.pc, slot, size, name);
    if (kind == 'F')
        printf("*slot %ld %ld %ld %ld\t%s\n", caller.pc, slot, (long)target - *(long *)where,
               size, name);
    int holder = 0;
    for (int i = 6; i-- > 0;)
        if (caller.registers[i] == (long)where)
            holder = callee_saved[i];
    if (kind == 'r' && holder)
        printf("register %ld %d\t%s\n", caller.pc, holder, name);
    if (kind == 'R' && holder)
        printf("*register %ld %d %ld %ld\t%s\n", caller.pc, holder, (long)target - (long)where,
               size, name);
}
"""

HEADER = r"""
#ifdef __cplusplus
extern "C"
#endif
void report(char kind, const void *where, const void *target, long size, const char *name);
#define STATIC(part, name) report('s', &(part), 0, sizeof(part), name)
#define SLOT(part, name) report('f', &(part), 0, sizeof(part), name)
#define REGISTER(value, name) report('r', (void *)(value), 0, 0, name)
#define VIA_STATIC(pointer, part, name) report('S', &(pointer), &(part), sizeof(part), name)
#define VIA_SLOT(pointer, part, name) report('F', &(pointer), &(part), sizeof(part), name)
#define VIA_REGISTER(pointer, part, name) report('R', pointer, &(part), sizeof(part), name)
#define APART __attribute__((noinline))
#define INLINE static inline __attribute__((always_inline))

struct point { int x, y; };
struct node { long key; struct node *next; struct point at; };
long walk_list(struct node *node, long seed);

INLINE long weigh(struct node *item, long factor)
{
    long weight = item->key * factor;
    __asm__ volatile("" : "+r"(weight));
    REGISTER(weight, "weight");
    return weight;
}
"""

C_MAIN = r"""
#include <stdlib.h>
#include "include/../include/shared.h"

typedef struct { const char *text; volatile short len; } Item;
struct packet { int size; char data[]; };
struct pair { long first; struct node *second; };

int count = 1;
struct point corner;
int table[8], grid[3][4];
Item items[5];
struct { struct point low, high; union { int whole; char bytes[4]; }; } box;
union { long wide; int narrow; float real; } either;
struct { int before; unsigned ready : 1; unsigned : 7; unsigned code : 8; } flags;
struct { struct node *head; } list;
static struct node nodes[3], *cursor = &nodes[1];
static int *number = table, (*row)[4] = grid;
static struct packet *packet;

__attribute__((cold, noinline)) void complain(int code) { if (code > 9) exit(code); }

APART void statics(void)
{
    static int calls;
    STATIC(calls, "calls");
    STATIC(count, "count");
    STATIC(corner, "corner");
    STATIC(corner.y, "corner.y");
    STATIC(table[3], "table[]");
    STATIC(grid[2][1], "grid[][]");
    STATIC(items[2], "items[]");
    STATIC(items[4].len, "items[].len");
    STATIC(box.high.x, "box.high.x");
    STATIC(box.whole, "box.whole");
    STATIC(box.bytes[1], "box.bytes[]");
    STATIC(either.wide, "either.wide");
    STATIC(either.real, "either");
    STATIC(((char *)&flags)[4], "flags.ready");
    STATIC(((char *)&flags)[5], "flags.code");
    STATIC("a literal"[0], "?");
    list.head = nodes;
    packet = malloc(64);
    VIA_STATIC(cursor, cursor->at.y, "cursor->at.y");
    VIA_STATIC(cursor, *cursor, "*cursor");
    VIA_STATIC(cursor, cursor[-1].next, "cursor[].next");
    VIA_STATIC(list.head, list.head->key, "list.head->key");
    VIA_STATIC(number, *number, "*number");
    VIA_STATIC(number, number[2], "number[]");
    VIA_STATIC(row, (*row)[1], "(*row)[]");
    VIA_STATIC(packet, packet->data[20], "packet->data[]");
    VIA_STATIC(either.wide, count, "?");
}

INLINE void inlined_slot(void)
{
    struct point inner;
    static long tally;
    SLOT(inner.y, "inner.y");
    STATIC(tally, "tally");
}

APART int slots(int seed)
{
    Item local[3];
    struct node *volatile link = nodes;
    SLOT(local[1].len, "local[].len");
    VIA_SLOT(link, link->next, "link->next");
    if (seed) {
        long first[8];
        SLOT(first[1], "first[]");
    }
    if (seed > 0) {
        long second[8];
        SLOT(second[1], "second[]");
    }
    inlined_slot();
    if (seed > 5) {
        complain(seed);
        count += table[seed];
    }
    SLOT(link, "link");
    return seed;
}

APART long split(struct pair pair) { return pair.first + pair.second->key; }

long unused(long n)
{
#define TEN(x) x x x x x x x x x x
    TEN(TEN(TEN(__asm__ volatile(".fill 16, 1, 0x90");)))
    return n * count;
}

int main(int argc, char **argv)
{
    nodes[argc].key = 1000003;
    statics();
    slots(argc);
    return walk_list(&nodes[argc], 77 + argc) == split((struct pair){argc, nodes});
}
"""

C_OTHER = r"""
#include "include/shared.h"

static int count[2];
static volatile long sink;

APART long walk_list(struct node *node, long seed)
{
    STATIC(count[1], "count[]");
    for (; node; node = node->next) {
        VIA_REGISTER(node, node->at.y, "node->at.y");
        sink = weigh(node, seed);
    }
    return sink;
}
"""

CXX_MAIN = r"""
#include <string>
#include "include/shared.h"

namespace geometry {
struct Empty {};
struct Base : Empty { int id; };
struct Named { long tag; };
struct Shape : Base, Named {
    static int instances;
    point centre;
    APART int area(const point &scale);
    APART int operator+(int more) { return id + more; }
};
int Shape::instances;
Shape unit;
static long hidden[4];

int Shape::area(const point &scale)
{
    static int calls;
    STATIC(calls, "calls");
    VIA_REGISTER(this, centre.y, "this->centre.y");
    VIA_REGISTER(&scale, scale.x, "scale.x");
    return centre.x * scale.y;
}

template <class T> APART T twice(T value) { return value + value + hidden[0]; }
APART std::string label() { return std::string(hidden[1], 'x'); }
namespace {
APART int secret(int n) { return std::max<long>(n, hidden[2]); }
}
}

int main(int argc, char **)
{
    using namespace geometry;
    struct Local { APART static int get(int n) { return n + hidden[3]; } };
    Shape shape{};
    Shape *handle = &shape;
    point scale{argc, argc};
    STATIC(Shape::instances, "geometry::Shape::instances");
    STATIC(unit.tag, "geometry::unit.tag");
    STATIC(hidden[1], "geometry::hidden[]");
    VIA_SLOT(handle, handle->tag, "handle->tag");
    SLOT(shape.id, "shape.id");
    return handle->area(scale) + (shape + argc) + twice(argc) + secret(argc) + label().size() +
           Local::get(argc) == -1;
}
"""

COLLECT = "-ffunction-sections -fdata-sections -Wl,--gc-sections"
BUILDS = [f"{cc} {level} -gdwarf-{version}"
          for cc in ("gcc", "clang") for level in ("-O0", "-O2") for version in (4, 5)] + [
    "gcc -O2 -g -fno-pie -no-pie",
    "gcc -O2 -g -fPIC -shared",
    "gcc -O2 -g -flto",
    "gcc -O2 -g -gz",
    "gcc -O2 -g -gz=zlib-gnu",
    "gcc -O2 -gdwarf-3",
    "gcc -O2 -gdwarf-4 -fdebug-types-section",
    "gcc -O2 -gdwarf-4 -gsplit-dwarf",
    "gcc -O2 -gdwarf-5 -gsplit-dwarf",
    "clang -O2 -g -fPIC -shared -fno-omit-frame-pointer",
    "clang -O2 -g -flto -fuse-ld=lld",
    "clang -O2 -g -gdwarf64",
    "clang -O2 -gdwarf-4 -gsplit-dwarf",
    "clang -O2 -gdwarf-5 -gsplit-dwarf",
    f"clang -O2 -gdwarf-4 {COLLECT}",
    f"clang -O2 -gdwarf-5 {COLLECT} -fuse-ld=lld",
    "gcc -O2 -g -fuse-ld=mold",
    "gcc -O2 -g + zstd",
    "clang -O2 -gdwarf-5 + zstd",
    "gcc -O2 -gdwarf-4 + dwz",
    "gcc -O2 -gdwarf-5 + dwz",
    "gcc -O2 -gdwarf-5 + dwz-5",
    "gcc -O2 -gdwarf-4 -gsplit-dwarf + dwp",
    "clang -O2 -gdwarf-4 -gsplit-dwarf + llvm-dwp",
    "clang -O2 -gdwarf-5 -gsplit-dwarf + llvm-dwp",
    *(f"new-{cc} {flags}" for cc in ("gcc", "clang")
      for flags in ("-O0 -g", "-O2 -g", "-O2 -gdwarf-4", "-O2 -g -gsplit-dwarf")),
    "new-gcc -O2 -g -flto",
]
CXX_BUILDS = ["g++ -O0 -gdwarf-4", "g++ -O2 -g -flto", "g++ -O2 -g -fdebug-types-section",
              "clang++ -O0 -g", "clang++ -O2 -gdwarf-4 -fdebug-types-section",
              "g++ -O2 -g + dwz", "g++ -O0 -g + dwz-5",
              "clang++ -O2 -gdwarf-4 -gsplit-dwarf -fdebug-types-section + llvm-dwp",
              "clang++ -O2 -gdwarf-5 -gsplit-dwarf -fdebug-types-section + llvm-dwp",
              "new-g++ -O0 -g", "new-g++ -O2 -g", "new-clang++ -O0 -g", "new-clang++ -O2 -g"]

# What a " + " after a build does to the program.
REPACKINGS = {
    "zstd": "objcopy --compress-debug-sections=zstd program",
    "dwz": "cp program twin && mkdir -p .dwz && dwz -r -m .dwz/shared program twin",
    "dwz-5": "cp program twin && dwz --dwarf-5 -m shared program twin",
    "dwp": "dwp -e program -o program.dwp && rm *.dwo",
    "llvm-dwp": "llvm-dwp *.dwo -o program.dwp && rm *.dwo",
}


def run(*command, **options):
    return subprocess.run([str(word) for word in command], check=True, text=True, errors="replace",
                          stdout=subprocess.PIPE, timeout=60, **options).stdout


def ask(binary, queries, original=None):
    text = "".join(f"{query}\n" for query in queries)
    answers = run(PROBE, binary, original or binary, input=text).split("\n")[:-1]
    assert len(answers) == len(queries)
    return answers


def places(binary, addresses, original=None):
    """For each address, a list of (function, file, line)."""
    answers = ask(binary, [f"places {address}" for address in addresses], original)
    return [[(function, file, int(line))
             for function, file, line in re.findall(r"([^\t]*)\|([^\t|]*)\|(\d+)", answer)]
            for answer in answers]


def symbols(binary, *options):
    """Address and size by name, according to nm."""
    rows = (line.split() for line in run("nm", "-S", *options, binary).splitlines())
    return {row[3]: (int(row[0], 16), int(row[1], 16)) for row in rows if len(row) == 4}


def instructions(binary, *functions):
    """Address and text of the instructions in the functions, their clones and their cold parts."""
    spans = [range(address, address + size) for name, (address, size) in symbols(binary).items()
             if name.split(".")[0] in functions]
    listing = run("objdump", "-d", "--no-show-raw-insn", binary)
    rows = ((int(pc, 16), text) for pc, text in re.findall(r"(?m)^ +(\w+):\t(.*)", listing))
    return {pc: text for pc, text in rows if any(pc in span for span in spans)}


def symbolize(binary, addresses):
    output = run("llvm-symbolizer", "--output-style=JSON", "--functions=short", f"--obj={binary}",
                 input="".join(f"{address}\n" for address in addresses))
    return [[(frame["FunctionName"], os.path.normpath(frame["FileName"]), frame["Line"])
             for frame in json.loads(line)["Symbol"]] for line in output.splitlines()]


def line_of(source, text):
    return source[:source.index(text)].count("\n") + 1


class Builder:
    """Builds each variant of the sample programs once."""

    def __init__(self, folders):
        self.folders = folders
        self.built = {}
        self.reporter = folders.mktemp("reporter") / "reporter.o"
        run("gcc", "-c", "-fPIC", "-xc", "-", "-o", self.reporter, input=REPORTER)

    def __call__(self, command):
        if command not in self.built:
            self.built[command] = self.build(self.folders.mktemp("build"), command)
        return self.built[command]

    def build(self, folder, command, main=C_MAIN):
        sources = {"main.cpp": CXX_MAIN} if "++" in command else {"main.c": main, "b.c": C_OTHER}
        (folder / "include").mkdir(exist_ok=True)
        for name, text in {**sources, "include/shared.h": HEADER}.items():
            (folder / name).write_text(text)
        command, _, repacking = command.partition(" + ")
        run(*spelt_out(command).split(), "-w", *sources, self.reporter, "-ldl", "-o", "program",
            cwd=folder)
        if repacking:
            run("sh", "-c", REPACKINGS[repacking], cwd=folder)
        return folder / "program"


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    return Builder(tmp_path_factory)


def own_account(binary, is_library=False):
    """The (query, answer) pairs that a sample program prints."""
    if is_library:
        run("gcc", binary, "-o", binary.with_name("host"))
        binary = binary.with_name("host")
    return [tuple(line.split("\t")) for line in run(binary).splitlines()]


def check_account(binary, account, original=None):
    queries = [query for query, _ in account]
    assert list(zip(queries, ask(binary, queries, original))) == account


C_FUNCTIONS = ("main", "statics", "slots", "split", "walk_list", "complain")


def relative(chain):
    return [(name, re.sub(r".*/build\d+/", "", file), line) for name, file, line in chain]


def plain(command):
    """The same code without what misleads llvm-symbolizer 14, or what it cannot read."""
    return re.sub(r" -Wl,--gc-sections| -gsplit-dwarf| \+ .*", "", command)


@pytest.mark.parametrize("command", BUILDS)
def test_places_agree_with_llvm(build, command):
    binary = build(command)
    addresses = list(instructions(binary, *C_FUNCTIONS))
    ours = places(binary, addresses)
    twin = build(plain(command))
    theirs = symbolize(twin, instructions(twin, *C_FUNCTIONS))

    assert len(ours) == len(theirs) > 200
    assert any(len(chain) > 1 for chain in ours)
    for mine, expected in zip(ours, theirs):
        assert all(line and Path(file).is_file() for _, file, line in mine)
        if all(line for _, _, line in expected):
            assert relative(mine) == relative(expected)


@pytest.mark.parametrize("command", BUILDS + CXX_BUILDS)
def test_variables_are_named_as_the_program_says(build, command):
    binary = build(command)
    account = own_account(binary, is_library="-shared" in command)
    kinds = {query.split()[0] for query, _ in account}
    assert kinds >= {"static", "slot", "*slot"}
    if "-O0" in command:
        # Here a register that happens to hold the value is only a temporary.
        account = [pair for pair in account if "register" not in pair[0]]
    elif "++" not in command:
        assert kinds >= {"register", "*register"}
    check_account(binary, [*account, (f"gap {symbols(binary)['main'][0]}", "?")])


@pytest.mark.parametrize("command", ["gcc -O2 -gdwarf-5", "clang -O2 -gdwarf-4"])
def test_pieces_of_a_structure_in_registers(build, command):
    binary = build(command)
    pc, _ = symbols(binary)["split"]
    check_account(binary, [(f"register {pc} {RDI}", "pair.first"),
                           (f"register {pc} {RSI}", "pair.second"),
                           (f"*register {pc} {RSI} 8 8", "pair.second->next"),
                           (f"*register {pc} {RDI} 0 8", "?"),
                           (f"register {pc} 0", "?")])


def compile_snippet(folder, command, source):
    (folder / "snippet.c").write_text(source)
    run(*command.split(), "-shared", "-fPIC", "snippet.c", "-o", "snippet.so", cwd=folder)
    return folder / "snippet.so"


def test_slots_stay_put_while_clang_pushes_arguments(tmp_path):
    binary = compile_snippet(tmp_path, "clang -O2 -g", """
        void fill(long *), many(long, long, long, long, long, long, long, long);
        void pushes(void) { long n[1]; fill(n); many(1, 2, 3, 4, 5, 6, 7, 8); fill(n); }
    """)
    code = instructions(binary, "pushes")
    calls = [pc for pc, text in code.items() if text.startswith("call")]
    assert len(calls) == 3 and sum(text.startswith("push   $") for text in code.values()) == 2
    names = [ask(binary, [f"slot {pc} {offset} 8" for offset in range(-64, 0, 8)]) for pc in calls]
    assert names[0].count("n[]") == 1
    assert names[0] == names[1] == names[2]


def test_slot_addressed_from_its_base_register(tmp_path):
    binary = compile_snippet(tmp_path, "clang -O0 -g", "void set(void) { int n = 42; }")
    (pc, offset), = [(pc, match[1]) for pc, text in instructions(binary, "set").items()
                     if (match := re.search(r"\$0x2a,(.*)\(%rbp\)", text))]
    check_account(binary, [(f"*register {pc} {RBP} {offset} 4", "n")])


def test_variable_length_array_behind_its_slot(tmp_path):
    binary = compile_snippet(tmp_path, "gcc -O0 -g", "void use(int *); "
                             "void vary(int n) { int cells[n]; use(cells); }")
    pc, = [pc for pc, text in instructions(binary, "vary").items() if text.startswith("call")]
    names = ask(binary, [f"*slot {pc} {slot} 12 4" for slot in range(-128, 0, 8)])
    assert [name for name in names if name != "?"] == ["cells[]"]


def test_line_zero_borrows_from_its_own_function(tmp_path):
    binary = compile_snippet(tmp_path, "clang -O2 -g", """void take(int);
        void before(void) { take(0); }
        int merged(int n) {
            if (n > 3)
                take(n * 7);
            else
                take(n + 100);
            return n;
        }
        void after(void) { take(1); }
    """)
    addresses = list(instructions(binary, "merged"))
    assert any(chain[0][2] == 0 for chain in symbolize(binary, addresses))
    for (function, _, line), in places(binary, addresses):
        assert function == "merged" and 3 <= line <= 9


def test_cold_part_belongs_to_its_function(build):
    binary = build("gcc -O2 -gdwarf-5")
    address, _ = symbols(binary)["slots.cold"]
    line = line_of(C_MAIN, "complain(seed)")
    assert places(binary, [address]) == [[("slots", str(binary.with_name("main.c")), line)]]


def test_chain_is_cut_to_capacity(build):
    binary = build("gcc -O2 -gdwarf-5")
    addresses = list(instructions(binary, "walk_list"))
    short = ask(binary, [f"places {pc} 1" for pc in addresses])
    full = ask(binary, [f"places {pc}" for pc in addresses])
    assert short == [answer.split("\t")[0] for answer in full] != full


@pytest.mark.parametrize("command", CXX_BUILDS + ["g++ -O0"])
def test_cxx_function_names(build, command):
    binary = build(command)
    starts = [address for address, _ in symbols(binary).values()]
    names = {chain[-1][0] for chain in places(binary, starts) if chain}
    assert names >= {"main", "geometry::Shape::area", "geometry::Shape::operator+",
                     "geometry::twice<int>", "geometry::label", "main::Local::get",
                     "geometry::(anonymous namespace)::secret"}


@pytest.mark.parametrize("command", CXX_BUILDS)
def test_cxx_lines_agree_with_llvm(build, command):
    binary = build(command)
    twin = build(plain(command))
    functions = [name.split(".")[0] for name in symbols(binary)]
    pairs = [([place[1:] for place in relative(mine)], [place[1:] for place in relative(expected)])
             for mine, expected in zip(places(binary, instructions(binary, *functions)),
                                       symbolize(twin, instructions(twin, *functions)))
             if all(line for _, _, line in expected)]
    assert len({file for _, expected in pairs for file, _ in expected}) > 1
    assert [pair for pair in pairs if pair[0] != pair[1]] == []


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_symbols_stand_in_for_dwarf(build, compiler):
    binary = build(f"{compiler} -O2")
    table = symbols(binary)
    parts = [address + 1 for name, (address, _) in table.items() if name.startswith("slots")]
    assert parts and all(chain == [("slots", "?", 0)] for chain in places(binary, parts))
    calls, = [address for name, (address, _) in table.items() if "calls" in name]
    check_account(binary, [(f"static {calls} 4", "calls"),
                           (f"static {table['corner'][0] + 4} 4", "corner"),
                           (f"*static {table['number'][0]} 0 4", "*number"),
                           (f"register {parts[0]} {RDI}", "?"),
                           ("places 0", "?"), ("places -1", "?"), ("static 0 1", "?")])


def test_stripped_library_keeps_its_exports(build, tmp_path):
    binary = build("gcc -O2 -g -fPIC -shared")
    run("strip", binary, "-o", tmp_path / "stripped")
    table = symbols(binary)
    check_account(tmp_path / "stripped", [(f"places {table['slots'][0]}", "slots|?|0"),
                                          (f"static {table['table'][0]} 4", "table"),
                                          (f"static {table['nodes'][0]} 4", "?")])


def test_variables_without_a_symbol_table(build, tmp_path):
    binary = build("clang -O0 -gdwarf-5")
    run("strip", "--keep-section=.debug_*", binary, "-o", tmp_path / "bare")
    check_account(tmp_path / "bare", [pair for pair in own_account(binary) if "static" in pair[0]])


@pytest.mark.parametrize("subfolder", [".", ".debug"])
def test_debuglink_is_followed_only_while_it_matches(build, tmp_path, subfolder):
    binary = build("clang -O2 -gdwarf-5")
    original, copy = tmp_path / "bin" / "program", tmp_path / "copy"
    debug_file = original.parent / subfolder / "program.debug"
    debug_file.parent.mkdir(parents=True)
    run("objcopy", "--only-keep-debug", binary, debug_file)
    run("objcopy", "--strip-all", f"--add-gnu-debuglink={debug_file}", binary, copy)
    main = [symbols(binary)["main"][0]]
    assert places(copy, main, original) == places(binary, main)
    check_account(copy, own_account(binary), original)

    run("objcopy", "--only-keep-debug", build("clang -O2 -gdwarf-4"), debug_file)
    assert places(copy, main, original) == [[]]
    debug_file.unlink()
    os.mkfifo(debug_file)
    assert places(copy, main, original) == [[]]


def test_debug_file_is_found_by_build_id():
    libc = run("gcc", "-print-file-name=libc.so.6").strip()
    build_id = re.search(r"Build ID: (\w\w)(\w+)", run("readelf", "-n", libc))
    if not build_id or not Path(build_id.expand(r"/usr/lib/debug/.build-id/\1/\2.debug")).exists():
        pytest.skip("the C library's debug file is not installed")
    address, _ = symbols(libc, "-D", "--without-symbol-versions")["getenv"]
    (function, file, line), = places(libc, [address])[0]
    assert function == "getenv" and file.endswith("stdlib/getenv.c")
    assert line == symbolize(libc, [address])[0][0][2]


@pytest.mark.parametrize("command", ["gcc -gdwarf-4", "clang -gdwarf-5"])
def test_stale_dwo_leaves_lines_and_symbols(build, tmp_path, command):
    binary = build.build(tmp_path, f"{command} -gsplit-dwarf")
    old = shutil.copy(binary, tmp_path / "old")
    table = symbols(old)
    queries = [f"places {table['slots'][0]}", f"static {table['corner'][0]} 4"]
    place, name = ask(old, queries)
    assert place.startswith(f"slots|{tmp_path}/main.c|") and name == "corner.x"
    build.build(tmp_path, f"{command} -gsplit-dwarf", C_MAIN.replace("corner", "origin"))
    os.utime(old)  # so that only the ID tells
    assert ask(old, queries) == [place, "corner"]


def test_dwo_from_a_later_build_is_used_only_if_the_binary_is_unchanged(build, tmp_path):
    command = "clang -O2 -g -gsplit-dwarf"
    binary = build.build(tmp_path, command)
    old = shutil.copy(binary, tmp_path / "old")
    query = [f"static {symbols(old)['corner'][0]} 4"]
    build.build(tmp_path, command)
    assert ask(old, query, binary) == ["corner.x"]
    build.build(tmp_path, command, "\n" + C_MAIN)  # clang keeps the ID
    assert ask(old, query, binary) == ["corner"]


def gap(binary, function="main", original=None):
    return ask(binary, [f"gap {symbols(binary)[function][0]}"], original)[0]


def test_a_package_serves_only_the_build_that_it_was_made_from(build, tmp_path):
    command = "clang -O2 -g -gsplit-dwarf"
    binary = build.build(tmp_path, f"{command} + llvm-dwp")
    old = shutil.copy(binary, tmp_path / "old")
    assert gap(old, original=binary) == "?"
    build.build(tmp_path, command, "\n" + C_MAIN)  # clang keeps the ID
    run("sh", "-c", "mkdir -p aside && mv *.dwo aside", cwd=tmp_path)
    assert ".dwp file made after the binary" in gap(binary)
    run("sh", "-c", "llvm-dwp aside/*.dwo -o program.dwp", cwd=tmp_path)
    assert gap(binary) == "?" and "another build" in gap(old, original=binary)


@pytest.mark.parametrize("repacking, name", [("dwz", ".dwz/shared"), ("dwz-5", "shared")])
def test_a_supplement_from_another_build_is_not_read(build, tmp_path, repacking, name):
    binary = build.build(tmp_path, f"gcc -g + {repacking}")
    old = shutil.copy(binary, tmp_path / "old")
    build.build(tmp_path, f"gcc -g + {repacking}", C_MAIN.replace("corner", "origin"))
    table = symbols(old)
    place, variable = ask(old, [f"places {table['slots'][0]}", f"static {table['corner'][0]} 4"])
    assert place.startswith(f"slots|{tmp_path}/main.c|") and variable == "corner"
    assert f"in {name}, which is missing or comes from another build" in gap(old)


def test_a_supplement_of_a_separate_debug_file(build, tmp_path):
    binary = build.build(tmp_path, "gcc -O2 -g")
    run("sh", "-ec", "mkdir .debug; objcopy --only-keep-debug program .debug/a; cd .debug; cp a b; "
        "dwz -r -m shared a b; objcopy -g --add-gnu-debuglink=a ../program", cwd=tmp_path)
    check_account(binary, own_account(binary))


def test_an_unknown_compression_is_named_as_the_obstacle(build, tmp_path):
    binary = build("gcc -O2 -g + zstd")
    offset = re.search(r"\.debug_info +\w+ +\w+ (\w+)", run("readelf", "-SW", binary))[1]
    contents = bytearray(binary.read_bytes())
    contents[int(offset, 16)] = 77
    (tmp_path / "program").write_bytes(contents)
    assert "in a form other than zlib and zstd" in gap(tmp_path / "program")


@pytest.mark.parametrize("compiler", ["gcc", "g++", "clang", "clang++", "new-gcc", "new-clang"])
def test_a_unit_without_types_is_told_from_one_without_variables(tmp_path, compiler):
    words = spelt_out(compiler).split()
    (tmp_path / "t.c").write_text('void g(void); void f(void) __asm__("f"); void f(void) { g(); }')
    for level in ("-g", "-g1"):
        run(*words, level, "-w", "-shared", "-fPIC", "t.c", "-o", "t.so", cwd=tmp_path)
        assert ("no variables" in gap(tmp_path / "t.so", "f")) == (level == "-g1")


@pytest.mark.parametrize("command", ["gcc -O2", "gcc -O2 -flto", "clang -O2",
                                     "clang -O2 -flto -fuse-ld=lld"])
def test_one_unit_without_variables(tmp_path, command):
    compiler, *flags = command.split()
    for name, level in (("full", "-g"), ("terse", "-g1")):
        (tmp_path / f"{name}.c").write_text(
            f"int {name}_count; static int twice(int n) {{ return n * {name}_count; }}"
            f"int {name}(int n) {{ return twice(n) + 1; }}")
        run(compiler, *flags, level, "-w", "-fPIC", "-c", f"{name}.c", cwd=tmp_path)
    run(compiler, *flags, "-g", "-shared", "full.o", "terse.o", "-o", "t.so", cwd=tmp_path)
    assert gap(tmp_path / "t.so", "full") == "?"
    assert "no variables" in gap(tmp_path / "t.so", "terse")


def test_a_unit_of_very_many_names_is_read_or_named_as_the_obstacle(tmp_path):
    names = ", ".join(f"name_{number}" for number in range(70000))
    binary = compile_snippet(tmp_path, "clang -gdwarf-5", f"enum {{ {names} }} first; "
                             "struct { int x, y; } last; int f(void) { return first + last.y; }")
    name, = ask(binary, [f"static {symbols(binary)['last'][0] + 4} 4"])
    assert (name, gap(binary, "f")) == ("last.y", "?") or (
        name == "last" and "libdwarf before 0.7" in gap(binary, "f"))


def test_only_elf_files_open(tmp_path):
    (tmp_path / "text").write_text("not a program\n")
    (tmp_path / "empty").touch()
    for name in ("text", "empty", "missing", "."):
        result = subprocess.run([PROBE, tmp_path / name], input=b"", capture_output=True)
        assert result.returncode == 1


def damage(contents, sections, chance):
    """Overwrites a few bytes of one section."""
    damaged = bytearray(contents)
    offset, size = chance.choice(sections)
    for _ in range(chance.choice([1, 4, 16])):
        at = offset + chance.randrange(min(size, chance.choice([128, size])))
        damaged[at] = chance.choice([0, 0x7f, 0x80, 0xff, chance.randrange(256)])
    return damaged


def parsed_parts(binary):
    """Offset and size of the section headers and of each section that is read."""
    listing = run("readelf", "-SW", binary)
    rows = re.findall(r"\] \.(?:debug|eh_frame|symtab|strtab)\S* +\w+ +\w+ (\w+) (\w+)", listing)
    headers = int(re.search(r"offset (0x\w+)", listing)[1], 16)
    return [(int(offset, 16), int(size, 16)) for offset, size in rows] + [
        (headers, binary.stat().st_size - headers)]


def check_survival(binary, queries):
    text = "".join(f"{query}\n" for query in queries).encode()
    result = subprocess.run([PROBE, binary], input=text, capture_output=True, timeout=10)
    if b"not a readable ELF file" not in result.stderr:
        assert (result.returncode, result.stderr) == (0, b"")
        assert result.stdout.count(b"\n") >= len(queries)


@pytest.mark.parametrize("command, name", [
    ("gcc -O2 -g + dwz-5", "shared"), ("clang -O2 -g -gsplit-dwarf + llvm-dwp", "program.dwp")])
def test_damaged_companions_still_get_answers(build, tmp_path, command, name):
    binary = build.build(tmp_path, command)
    queries = [query for query, _ in own_account(binary)] + [f"gap {symbols(binary)['main'][0]}"]
    companion, chance = tmp_path / name, random.Random(1)
    contents, sections = companion.read_bytes(), parsed_parts(companion)
    for _ in range(150):
        companion.write_bytes(damage(contents, sections, chance))
        check_survival(binary, queries)


@pytest.mark.parametrize("command", ["gcc -O2 -gdwarf-4", "gcc -O2 -g -flto", "gcc -O2 -g -gz",
                                     "clang -O2 -gdwarf-5", "gcc -O2 -g + zstd"])
def test_damaged_files_still_get_answers(build, tmp_path, command):
    binary = build(command)
    queries = [query for query, _ in own_account(binary)]
    queries += [f"places {pc}" for pc in instructions(binary, *C_FUNCTIONS)]
    queries.append(f"gap {symbols(binary)['main'][0]}")
    contents, sections, chance = binary.read_bytes(), parsed_parts(binary), random.Random(1)
    variants = [damage(contents, sections, chance) for _ in range(150)]
    variants += [contents[:len(contents) * tenths // 10] for tenths in range(1, 10)]
    for variant in variants:
        (tmp_path / "damaged").write_bytes(variant)
        check_survival(tmp_path / "damaged", queries)
