/* The store, from the recorder's side. Files appear by rename, so recorders need no lock.
 * Returned strings are the caller's to free with VG_(free), unless const.
 */
#ifndef VGTOOL_TRACE_STORE_H
#define VGTOOL_TRACE_STORE_H

#include "pub_tool_basics.h"

#include "vgtool/trace/trace_format.h"

#define STORE_ADVICE "is the store read-only, or the disk full? --store names another"

/* Finds or creates the store; `requested` may be NULL. Exits with a message if it cannot. */
void store_open(const HChar *requested);

const HChar *store_folder(void);
const HChar *store_project_root(void);

/* An absolute path as traces keep it: relative if it lies under the project root. */
HChar *store_portable_path(const HChar *path);

/* Whether the operating system's packages own this path, and not the project. */
Bool store_is_system_path(const HChar *path);

Bool store_write(const HChar *path, const void *bytes, SizeT length);

/* The store's cache of hashes, which may forget any of them. */
void store_remember(RtsHash key, RtsHash hash);
Bool store_recall(RtsHash key, RtsHash *hash);

/* The hash of an open file's content, computed once per version of the file. */
Bool store_hash_file(Int fd, RtsHash *hash);

/* False also if the file cannot be read. */
Bool store_file_has_hash(const HChar *path, RtsHash expected);

/* As store_hash_file, and makes sure that the store has a copy under that hash. */
Bool store_keep_file(Int fd, RtsHash *hash);

#endif
