#include "tests/unit/random_program.h"

#include <string.h>

enum {
    CODE_START = 0x1000,
    LABELS = 3,
    MOVE_BYTES = 5,
    BRANCH_BYTES = 6,
    JUMP_BYTES = 5
};

unsigned random_below(uint64_t *seed, unsigned limit)
{
    *seed = *seed * 6364136223846793005ULL + 1442695040888963407ULL;
    return (unsigned)((*seed >> 32) * limit >> 32);
}

Program random_program(uint64_t *seed)
{
    Program program = {.count = 2 + random_below(seed, MAX_OLD_BLOCKS - 1)};
    for (unsigned i = 0; i + 1 < program.count; i++) {
        Block *block = &program.blocks[i];
        *block = (Block){random_below(seed, LABELS), random_below(seed, 4) ? 2 : 1, {0, 0}};
        block->next[0] =
            i + 1 + random_below(seed, random_below(seed, 3) ? 1 : program.count - i - 1);
        block->next[1] = random_below(seed, program.count);
    }
    return program;
}

Program random_edit(uint64_t *seed, const Program *older)
{
    Program newer = *older;
    for (unsigned copies = random_below(seed, MAX_BLOCKS - older->count + 1); copies > 0;
         copies--) {
        unsigned *edge = &newer.blocks[random_below(seed, newer.count)].next[random_below(seed, 2)];
        newer.blocks[newer.count] = newer.blocks[*edge];
        *edge = newer.count++;
    }
    for (unsigned changes = 1 + random_below(seed, 2); changes > 0; changes--) {
        Block *block = &newer.blocks[random_below(seed, newer.count)];
        if (random_below(seed, 2))
            block->label = random_below(seed, LABELS + 1);
        else
            block->next[random_below(seed, 2)] = random_below(seed, newer.count);
    }
    return newer;
}

Run random_run(uint64_t *seed, const Program *program, unsigned most_steps)
{
    Run run = {0};
    const Block *block = program->blocks;
    while (block->exits > 0 && run.length < most_steps) {
        run.exits[run.length] = random_below(seed, block->exits);
        block = &program->blocks[block->next[run.exits[run.length++]]];
    }
    run.is_complete = block->exits == 0;
    return run;
}

static uint8_t *emit(uint8_t *at, const char *opcode, uint32_t operand)
{
    return mempcpy(mempcpy(at, opcode, strlen(opcode)), &operand, sizeof operand);
}

static void assemble_block(Assembly *assembly, const Block *block, unsigned index)
{
    uint64_t address = assembly->address[index] + MOVE_BYTES;
    /* movw $label, (%rsi). A label in a register would be a value that nothing uses. */
    uint8_t *at = emit(assembly->code + (assembly->address[index] - CODE_START), "\x66",
                       0x06C7 | (block->label * 4 + block->exits) << 16);
    unsigned taken = assembly->taken_exit[index];
    if (block->exits == 2) {
        address += BRANCH_BYTES;
        at = emit(at, taken ? "\x0F\x85" : "\x0F\x84",
                  assembly->address[block->next[taken]] - address);
    }
    if (block->exits == 0)
        *at = 0xC3;
    else
        emit(at, "\xE9",
             assembly->address[block->next[block->exits == 2 ? !taken : 0]] - address - JUMP_BYTES);
}

void assemble(Assembly *assembly, uint64_t *seed, const Program *program)
{
    memset(assembly, 0, sizeof *assembly);
    for (unsigned i = 0; i < program->count; i++) {
        unsigned other = i ? 1 + random_below(seed, i) : 0;
        assembly->address[i] = assembly->address[other];
        assembly->address[other] = CODE_START + i * BLOCK_BYTES;
        assembly->taken_exit[i] = random_below(seed, 2);
    }
    for (unsigned i = 0; i < program->count; i++)
        assemble_block(assembly, &program->blocks[i], i);

    uint64_t end = CODE_START + sizeof assembly->code;
    assembly->segment =
        (Segment){CODE_START, end, {assembly->code, sizeof assembly->code, false}, PF_X, 0};
    assembly->section = (Section){CODE_START, end, ".text", SHT_PROGBITS, SHF_EXECINSTR};
    assembly->function = (FunctionRange){.start = CODE_START, .end = end};
    assembly->binary.image = (Image){.entry = CODE_START,
                                     .interpreter = "",
                                     .segments = {&assembly->segment, 1, 1},
                                     .sections = {&assembly->section, 1, 1},
                                     .functions = {&assembly->function, 1, 1}};
}

static uint32_t begin_path(Coverage *coverage, uint64_t start)
{
    VEC_PUSH(coverage->steps, (PathStep){.to = start, .kind = RTS_EDGE_ENTRY});
    return coverage->steps.count - 1;
}

static uint32_t take_edge(Coverage *coverage, uint32_t path, RtsEdgeKind kind, uint64_t from,
                          uint64_t to)
{
    VEC_PUSH(coverage->edges, (CoveredEdge){from, kind, rts_location(coverage->module, to), false});
    VEC_PUSH(coverage->steps, (PathStep){.from = from, .to = to, .kind = kind});
    coverage->steps.items[path].first_child = coverage->steps.count;
    return rts_ends_path(from, to) ? begin_path(coverage, to) : coverage->steps.count - 1;
}

void cover(Coverage *coverage, const Assembly *assembly, const Program *program, const Run *run)
{
    VEC_PUSH(coverage->edges,
             (CoveredEdge){0, RTS_EDGE_ENTRY, rts_location(coverage->module, CODE_START), false});
    uint32_t path = begin_path(coverage, CODE_START);
    for (unsigned step = 0, index = 0;; step++) {
        const Block *block = &program->blocks[index];
        uint64_t start = assembly->address[index], site = start + MOVE_BYTES;
        ranges_add(&coverage->code, start, site);
        if (step == run->length)
            return;
        uint64_t target = assembly->address[block->next[run->exits[step]]];
        bool is_taken = block->exits == 2 && run->exits[step] == assembly->taken_exit[index];
        if (block->exits == 2) {
            path = take_edge(coverage, path, is_taken ? RTS_EDGE_TAKEN : RTS_EDGE_NOT_TAKEN, site,
                             is_taken ? target : site + BRANCH_BYTES);
            site += BRANCH_BYTES;
        }
        if (!is_taken)
            path = take_edge(coverage, path, RTS_EDGE_JUMP, site, target);
        index = block->next[run->exits[step]];
    }
}
