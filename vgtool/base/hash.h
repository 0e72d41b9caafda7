/* XXH3 hashes of bytes and of files. */
#ifndef VGTOOL_BASE_HASH_H
#define VGTOOL_BASE_HASH_H

#include "pub_tool_basics.h"

#include "vgtool/trace/trace_format.h"

RtsHash hash_bytes(const void *bytes, SizeT length);
RtsHash hash_string(const HChar *text);

/* Hashes all of `fd`, and writes the same bytes to `copy_fd` unless that is -1. */
Bool hash_file(Int fd, Int copy_fd, RtsHash *hash);

#endif
