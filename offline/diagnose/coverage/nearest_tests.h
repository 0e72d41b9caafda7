/* Which tests come near which chains, for suggesting one to start a new test from (Taha 4.1).
 * Set `test_count`, and zero the rest. It owns its arrays. */
#ifndef OFFLINE_DIAGNOSE_COVERAGE_NEAREST_TESTS_H
#define OFFLINE_DIAGNOSE_COVERAGE_NEAREST_TESTS_H

#include "offline/dataflow/chains/table.h"

typedef enum {
    NEAR_BOTH, /* it covers another chain of the definition, and runs the use */
    NEAR_DEFINITION,
    NEAR_DEFINING_LINE,
    NEAR_USE,
    NEAR_NONE
} Nearness;

typedef struct {
    Nearness nearness;
    uint32_t test;
} Nearest;

typedef struct {
    size_t test_count;
    VEC(Bits *) by_line; /* NULL for no tests */
    VEC(Bits *) owned;
    Map by_definition;
} Testimony;

void testimony_note_line(Testimony *testimony, LineId line, uint32_t test);
void testimony_note_chain(Testimony *testimony, const ChainEntry *entry, uint32_t test);
void testimony_free(Testimony *testimony);

bool testimony_has_line(const Testimony *testimony, LineId line);
Nearest testimony_nearest(const Testimony *testimony, LineId use, const ChainEntry *entry);

/* Names the test, which must be near, and says what it does. The caller frees it. */
char *nearest_phrase(Nearest nearest, const char *test_name);

#endif
