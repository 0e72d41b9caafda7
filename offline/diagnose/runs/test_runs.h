/* The tests of a store as evidence, and the build that they are evidence about.
 *
 * That is the build of the latest failure. A binary that no failing test ran is taken from the disk
 * if the failing ones are still there, and otherwise from its latest recording.
 */
#ifndef OFFLINE_DIAGNOSE_RUNS_TEST_RUNS_H
#define OFFLINE_DIAGNOSE_RUNS_TEST_RUNS_H

#include "offline/diagnose/runs/mapping.h"

typedef enum {
    STANDING_FAILED,
    STANDING_PASSED,
    /* The rest are left out. */
    STANDING_OTHER_BUILD,
    STANDING_NO_VERDICT,
    STANDING_NO_TRACE,
    STANDING_DAMAGED,
    STANDING_LIMIT
} Standing;

typedef struct {
    char *name, *folder;
    uint64_t date_ns;
    Standing standing;
    bool has_pairs;
    bool is_carried_over; /* from another build */
} Witness;

/* Owns all but the store and the atlas. The atlas must not outlive it. */
typedef struct {
    const Store *store;
    Atlas *atlas;
    VEC(Witness) all; /* the failing ones first, and the latest first among each kind */
    Binaries binaries;
    Mapping mapping;
    Map target_of_path;
    bool prefers_disk;   /* set it to take every binary from the disk, failure or not */
    bool keeps_recorded; /* set it to take those that witnesses_aim leaves from their recordings */
    bool has_disk_moved_on, has_opened_passing;
    size_t failing_builds; /* the atlas's first builds, which failing tests ran */
    Map numbering_of_build;
} Witnesses;

/* Free them either way. */
bool witnesses_list(Witnesses *witnesses, const Store *store, Atlas *atlas, Error *error);
void witnesses_free(Witnesses *witnesses);

/* Chooses the version of the binary that recordings have at `real_path`. */
void witnesses_aim(Witnesses *witnesses, const char *real_path, const Origin *origin);

/* Open them first in their order. False, with its standing changed, if the witness must be left
 * out. Close the run either way. */
bool witness_open(Witnesses *witnesses, Witness *witness, Run *run);
void run_close(Run *run);

size_t witnesses_count(const Witnesses *witnesses, Standing standing);

#endif
