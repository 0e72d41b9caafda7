/* Hashes of instructions that stay the same when code and data only move. They go by the names of
 * functions and variables, and unlike selection they promise nothing. */
#ifndef OFFLINE_BINARY_FINGERPRINT_H
#define OFFLINE_BINARY_FINGERPRINT_H

#include "offline/binary/instruction.h"
#include "offline/binary/place.h"

/* It borrows the origin. */
typedef struct {
    const Origin *origin;
    const Layout *layout;
    bool skips_data; /* it then leaves `data` 0, and need not be freed */
    Map object_hashes;
} Fingerprinter;

typedef struct {
    uint64_t code;
    uint64_t targets; /* the part of that which says what it names or calls */
    uint64_t data; /* the initial values of the variables that it names, and what those point to */
} Fingerprint;

Fingerprinter fingerprinter_for(const Origin *origin);
void fingerprinter_free(Fingerprinter *printer);

Fingerprint fingerprint_of(Fingerprinter *printer, const Instruction *instruction);

#endif
