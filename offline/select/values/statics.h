/* Gives an address in the old binary and its counterpart in the new one the same term.
 *
 * Which is the counterpart is a guess: by name, by content, or else by the order in which a stretch
 * of code takes them. A wrong guess does no harm, since each becomes a Reference, which the
 * lockstep walk must vouch for.
 */
#ifndef OFFLINE_SELECT_VALUES_STATICS_H
#define OFFLINE_SELECT_VALUES_STATICS_H

#include "offline/select/diff/intersection.h"
#include "offline/select/values/terms.h"

typedef enum {
    OLDER,
    NEWER,
    SIDES
} Side;

typedef struct {
    uint64_t address[SIDES]; /* 0 until that side has named it */
} StaticPair;

typedef VEC(Reference) References;

/* Zeroed, it is empty. */
typedef struct {
    VEC(StaticPair) pairs; /* a TERM_STATIC has an index */
    References old_uses;
    Map by_address, by_guess, known_uses;
    uint64_t stretch, unnamed[SIDES];
} Statics;

void statics_free(Statics *statics);

/* Call before both sides run the next stretch of code. */
void statics_begin_stretch(Statics *statics);

/* The value of a field of the instruction at `site`; 0 if that is a plain number. */
Term statics_term(Statics *statics, Terms *terms, Side side, const Layout *layout, uint64_t site,
                  const Field *field);

/* Adds one for each use by old code of an address that has a counterpart. */
void statics_list_references(const Statics *statics, References *references);

#endif
