/* Small random control-flow graphs, and the machine code and coverage that go with them. */
#ifndef TESTS_UNIT_RANDOM_PROGRAM_H
#define TESTS_UNIT_RANDOM_PROGRAM_H

#include "offline/binary/binary.h"
#include "offline/store/coverage.h"

enum {
    MAX_OLD_BLOCKS = 6,
    MAX_BLOCKS = 12,
    MAX_RUN_STEPS = 40,
    BLOCK_BYTES = 16
};

typedef struct {
    unsigned label;
    unsigned exits; /* 0 returns, 1 jumps, 2 branches */
    unsigned next[2];
} Block;

/* Block 0 is the entry. */
typedef struct {
    Block blocks[MAX_BLOCKS];
    unsigned count;
} Program;

/* The exits taken from the entry. It is complete if it ends at a block that returns. */
typedef struct {
    unsigned exits[MAX_RUN_STEPS], length;
    bool is_complete;
} Run;

/* A program laid out in a random order, with branches randomly inverted. It points into itself. */
typedef struct {
    uint8_t code[MAX_BLOCKS * BLOCK_BYTES];
    uint64_t address[MAX_BLOCKS];
    unsigned taken_exit[MAX_BLOCKS];
    Segment segment;
    Section section;
    FunctionRange function;
    Binary binary;
} Assembly;

unsigned random_below(uint64_t *seed, unsigned limit);
Program random_program(uint64_t *seed);

/* Copies some blocks, as unrolling or code motion would, and then changes a little. */
Program random_edit(uint64_t *seed, const Program *older);
Run random_run(uint64_t *seed, const Program *program, unsigned most_steps);

void assemble(Assembly *assembly, uint64_t *seed, const Program *program);

/* Adds what the recorder would for one call that makes `run`. */
void cover(Coverage *coverage, const Assembly *assembly, const Program *program, const Run *run);

#endif
