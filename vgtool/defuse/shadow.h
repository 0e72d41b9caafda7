/* The site that last wrote each byte of the client's memory.
 *
 * Four aligned bytes nearly always share a site, and then have one entry; otherwise the entry is
 * SHADOW_MIXED, and each byte has its own in a second table. A chunk whose bytes all have the same
 * site takes no room, so the cost follows what the test touches and not what it maps.
 */
#ifndef VGTOOL_DEFUSE_SHADOW_H
#define VGTOOL_DEFUSE_SHADOW_H

#include "vgtool/defuse/sites.h"
#include "vgtool/instrument/probe_layout.h"

void shadow_init(void);
void shadow_fill(Addr start, SizeT length, Site site);

/* Sets `site` for the byte at `start`, and returns how many bytes from there are known to share it:
 * at least 1 and at most `length`. */
SizeT shadow_run(Addr start, SizeT length, Site *site);

/* What a probe loads for 1, 2, 4 or 8 bytes: the site of 1 or 4, or those of the two halves of 2 or
 * 8. If that would not tell all, the result has a bit of SHADOW_NO_VALUE. */
ULong shadow_value(Addr start, UInt size);
#define SHADOW_NO_VALUE ((ULong)SHADOW_MIXED << 32 | SHADOW_MIXED)

/* The ranges must not overlap. */
void shadow_copy(Addr from, Addr to, SizeT length);

#endif
