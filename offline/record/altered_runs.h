/* Runs one of a suite's tests on altered code, through rtscov-alter. Nothing is recorded, and
 * neither the store nor a binary is written. */
#ifndef OFFLINE_RECORD_ALTERED_RUNS_H
#define OFFLINE_RECORD_ALTERED_RUNS_H

#include "offline/base/files.h"
#include "offline/binary/alteration.h"
#include "offline/binary/binary.h"
#include "offline/record/judge.h"

/* It borrows the binary, which must be what the file at `path` holds. */
typedef struct {
    const char *path;
    const Binary *binary;
    uint64_t address;
    Alteration alteration;
} Patch;

typedef VEC(Patch) Patches;

typedef struct {
    const Suite *suite;
    char *program;
    int report; /* a descriptor */
} Alterer;

/* It borrows the suite. Close it either way. */
bool alterer_open(Alterer *alterer, const Suite *suite, Error *error);
void alterer_close(Alterer *alterer);

typedef struct {
    double seconds;
    size_t output_bytes;
} RunLimits;

typedef struct {
    Verdict verdict; /* timed out also stands for too much output, and for a failed fixture */
    int wait_status;
    bool has_loaded; /* a binary that has a patch */
    bool has_crashed, has_aborted;
    double seconds;
    char *output; /* of both streams; the caller frees it either way */
} AlteredRun;

/* The tests that it needs, and their cleanups, run around it unaltered. Fails on an interrupt, or
 * where processes cannot be traced. */
bool alterer_run(const Alterer *alterer, const TestCase *test, const Patches *patches,
                 RunLimits limits, AlteredRun *run, Error *error);

#endif
