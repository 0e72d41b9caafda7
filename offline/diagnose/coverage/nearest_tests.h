/* Which tests come near which chains, for suggesting one to start a new test from (Taha 4.1).
 * It owns its arrays. */
#ifndef OFFLINE_DIAGNOSE_COVERAGE_NEAREST_TESTS_H
#define OFFLINE_DIAGNOSE_COVERAGE_NEAREST_TESTS_H

#include "offline/diagnose/coverage/observation.h"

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

typedef VEC(Bits *) TestsByLine; /* NULL for no tests */

typedef struct {
    size_t test_count;
    TestsByLine by_line;        /* those that are known to run it */
    TestsByLine native_by_line; /* those with a native recording that may */
    VEC(Bits *) owned;
    Map by_definition;
} NearestTests;

/* Tests are numbered from 0, below `test_count`. */
void nearest_tests_init(NearestTests *nearest_tests, size_t test_count);
void nearest_tests_note_node(NearestTests *nearest_tests, const Observation *observation,
                             NodeId node, LineId line, uint32_t test);
void nearest_tests_note_line(NearestTests *nearest_tests, LineId line, uint32_t test);
void nearest_tests_note_chain(NearestTests *nearest_tests, const ChainEntry *entry, uint32_t test);
void nearest_tests_free(NearestTests *nearest_tests);

bool nearest_tests_has_line(const NearestTests *nearest_tests, LineId line);
Nearest nearest_tests_find(const NearestTests *nearest_tests, LineId use, const ChainEntry *entry);

/* A test that is known to run both lines, or NO_ID. */
uint32_t nearest_tests_find_both(const NearestTests *nearest_tests, LineId first, LineId second);

/* A test with a native recording that may have run both lines, or NO_ID. */
uint32_t nearest_tests_find_native(const NearestTests *nearest_tests, LineId definition,
                                   LineId use);

#endif
