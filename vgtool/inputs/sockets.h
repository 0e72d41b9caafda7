/* The files in calls on Unix sockets: their addresses, and the descriptors that messages carry. */
#ifndef VGTOOL_INPUTS_SOCKETS_H
#define VGTOOL_INPUTS_SOCKETS_H

#include "pub_tool_basics.h"

/* Both do nothing for other calls, which must be known ones. */
void sockets_before_call(UInt number, const UWord *arguments);
void sockets_after_success(UInt number, const UWord *arguments, UWord result);

#endif
