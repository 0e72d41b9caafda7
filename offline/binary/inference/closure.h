/* All static data of one binary that a test's code can reach. */
#ifndef OFFLINE_BINARY_INFERENCE_CLOSURE_H
#define OFFLINE_BINARY_INFERENCE_CLOSURE_H

#include "offline/binary/binary.h"
#include "offline/binary/inference/address_use.h"
#include "offline/store/coverage.h"

typedef VEC(const Symbol *) UsedExports;

/* Sets the coverage's `initial`, `pointed` and `unbounded_site` from its `code`. */
void closure_find(Coverage *coverage, Binary *binary, bool uses_local_names,
                  const UsedExports *exports);

/* address_use, remembered. */
AddressUse closure_use_at(Binary *binary, uint64_t site, uint64_t address);

/* GCC's start-up code, which has no unwind information, takes the two ends of an empty table. They
 * lie wherever the writable data happens to end, and lead to nothing. */
bool closure_is_empty_table(Binary *binary, uint64_t site, uint64_t address);
bool closure_ends_data(const Image *image, uint64_t address);

#endif
