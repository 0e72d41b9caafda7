/* Where the files of a recording are now, if this is another checkout than the one that made it.
 *
 * A recording has paths relative to the store's parent, and absolute ones for all else. That is all
 * it takes if the store lies at the top of the checkout. Otherwise the move must be worked out:
 *
 *     recorded with the store at   selecting with the store at    so these have moved
 *     /main/build/.rts             /pull/out/.rts                 /main/build, and /main above it
 *     /cache/rts, in /main         /cache/rts, in /pull           /main, which /pull is a copy of
 *     /main-build/.rts             /pull-build/.rts               /main-build, and the sources that
 *                                                                 /pull-build was configured from
 *
 * Taking a folder for moved when it has not can only compare a test with the wrong files, which
 * selects it unless they are the same.
 */
#ifndef OFFLINE_SELECT_INPUTS_CHECKOUT_H
#define OFFLINE_SELECT_INPUTS_CHECKOUT_H

#include "offline/base/map.h"
#include "offline/suite/definition.h"

typedef struct {
    char *from, *to; /* absolute */
} PathMap;

/* `path` by the longest map that applies, and of equal ones the first; NULL if none does. The
 * caller frees it. */
char *path_maps_apply(const PathMap *maps, size_t count, const char *path);

/* Zeroed, it is one in which nothing has moved. It owns its texts. */
typedef struct {
    VEC(PathMap) moves; /* the root's is the last, if it has moved */
    char *old_root, *root;
    uint64_t identity; /* the same for all recordings whose paths lead to the same places */

    /* Kept from one recording to the next. */
    char *here;
    Map resemblances, source_folders;
    Texts texts;
} Checkout;

void checkout_free(Checkout *checkout);

/* Works out the moves for one recording. `test` is NULL without a suite. */
void checkout_find(Checkout *checkout, const Store *store, const Recording *recording,
                   const TestCase *test);

/* Where a recorded path is now, for the caller to free; NULL if it has not moved. */
char *checkout_path(const Checkout *checkout, const char *recorded);

/* Adds the moves as definition_compare takes them. They point into the Checkout. */
void checkout_add_moves(const Checkout *checkout, Moves *moves);

#endif
