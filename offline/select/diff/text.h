/* Recognises string literals, which have no symbols to mark their bounds. */
#ifndef OFFLINE_SELECT_DIFF_TEXT_H
#define OFFLINE_SELECT_DIFF_TEXT_H

#include "offline/binary/layout.h"
#include "offline/select/diff/intersection.h"

/* The address after the terminator, if constant unnamed text starts at `address`; otherwise 0. */
uint64_t text_end(const Layout *layout, uint64_t address);

/* The address after the first zero byte, whatever comes before it; 0 if that lies outside the
 * unnamed constant data at `address`. */
uint64_t text_terminator_end(const Layout *layout, uint64_t address);

/* The start of the string that `address` is in or just past; `address` if there is none. */
uint64_t text_start_before(const Layout *layout, uint64_t address);

/* Whether both addresses lie at the same place in equal strings that are not empty. */
bool text_is_same(const Layout *older, const Layout *newer, AddressPair at);

/* Whether a string that is not empty begins at `address`, and not before. */
bool text_starts_at(const Layout *layout, uint64_t address);

#endif
