/* What a test did that its trace cannot account for, as RTS_GAP_ bits. Selection then refuses to
 * skip the test. Each recorder implements this. */
#ifndef VGTOOL_TRACE_GAPS_H
#define VGTOOL_TRACE_GAPS_H

#include "pub_tool_basics.h"

#include "vgtool/trace/trace_format.h"

void gaps_note(UWord gap);

#endif
