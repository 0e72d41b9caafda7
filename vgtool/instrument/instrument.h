/* Adds the recording to each basic block. */
#ifndef VGTOOL_INSTRUMENT_INSTRUMENT_H
#define VGTOOL_INSTRUMENT_INSTRUMENT_H

#include "pub_tool_basics.h"
#include "pub_tool_tooliface.h"

/* `code` is the block's bytes. The result depends only on those and on the module at its address,
 * so that a server can make it for a later process. */
IRSB *instrument_block(IRSB *in, const UChar *code);

#endif
