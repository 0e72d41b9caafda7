/* XXH3, as the recorder computes it. */
#ifndef OFFLINE_BASE_HASH_H
#define OFFLINE_BASE_HASH_H

#include <stdbool.h>
#include <stddef.h>

#include "vgtool/trace/trace_format.h"

RtsHash hash_bytes(const void *bytes, size_t size);
RtsHash hash_text(const char *text);

uint64_t hash_mix(uint64_t hash, uint64_t more);

/* False if the file cannot be read, is not a regular one, or goes on far past its size. */
bool hash_file(const char *path, RtsHash *hash);

#endif
