/* Constants that may be addresses. A file without PIE keeps no relocation to tell the two apart.
 *
 * When 0x402004 becomes 0x40200c, the string at the first may have moved to the second, or the
 * programmer may have edited a number. It counts as a move only if the thing is at the new address
 * and has left the old one. Names show that for what has a name; this is for the rest.
 */
#ifndef OFFLINE_SELECT_DIFF_NUMBERS_H
#define OFFLINE_SELECT_DIFF_NUMBERS_H

#include "offline/select/diff/build_pair.h"

/* Whether the function that holds the old address is the one that holds the new. */
bool numbers_follow_function(const BuildPair *pair, AddressPair at);

/* Whether the data around an old address is still there, so that no pointer to it has changed. */
bool numbers_data_has_stayed(const BuildPair *pair, uint64_t address);

#endif
