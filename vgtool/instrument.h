/* Adds the recording to each basic block. */
#ifndef VGTOOL_INSTRUMENT_H
#define VGTOOL_INSTRUMENT_H

#include "pub_tool_basics.h"
#include "pub_tool_tooliface.h"

IRSB *instrument_block(IRSB *in);

#endif
