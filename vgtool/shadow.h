/* The site that last wrote each byte of the client's memory. A chunk whose bytes all have the same
 * site takes no room, so the cost follows what the test touches and not what it maps.
 */
#ifndef VGTOOL_SHADOW_H
#define VGTOOL_SHADOW_H

#include "vgtool/sites.h"

void shadow_init(void);
void shadow_fill(Addr start, SizeT length, Site site);

/* Sets `site` for the byte at `start`, and returns how many bytes from there are known to share it:
 * at least 1 and at most `length`. */
SizeT shadow_run(Addr start, SizeT length, Site *site);

/* The ranges must not overlap. */
void shadow_copy(Addr from, Addr to, SizeT length);

#endif
