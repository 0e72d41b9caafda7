/* instrument/ turns each basic block that VEX has decoded into one that also records; start at
 * instrument.c, which walks a block and lets coverage/, defuse/, order/ and libc/ add their parts.
 * block.h describes the block to them, access.h its memory accesses, and probe.h is how they get
 * quick checks into it.
 */
#ifndef VGTOOL_INSTRUMENT_INSTRUMENT_H
#define VGTOOL_INSTRUMENT_INSTRUMENT_H

#include "pub_tool_basics.h"
#include "pub_tool_tooliface.h"

/* `code` is the block's bytes. The result depends only on those and on the module at its address,
 * so that a server can make it for a later process. */
IRSB *instrument_block(IRSB *in, const UChar *code);

#endif
