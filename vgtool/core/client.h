/* Reads the client's memory without ever faulting on its behalf. */
#ifndef VGTOOL_CORE_CLIENT_H
#define VGTOOL_CORE_CLIENT_H

#include "pub_tool_basics.h"

/* How many of the `length` bytes from `start` can be read. */
SizeT client_readable_bytes(Addr start, SizeT length);

/* The bytes of a string with its NUL, or as many as can be read if it has none. */
SizeT client_string_bytes(Addr start);

/* The string itself, or NULL if it is not wholly readable. */
const HChar *client_string(Addr start);

#endif
