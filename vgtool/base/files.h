/* Files and paths, on Valgrind's system calls. Every returned string or buffer is the caller's to
 * free with VG_(free).
 */
#ifndef VGTOOL_BASE_FILES_H
#define VGTOOL_BASE_FILES_H

#include "pub_tool_basics.h"
#include "pub_tool_libcfile.h"

#include "vgtool/amd64/open_flags.h"

#define FILES_OWN_PROC_FOLDER "/proc/thread-self"

Bool files_stat(const HChar *path, struct vg_stat *status);
Bool files_is_folder(const HChar *path);
Bool files_is_link(const HChar *path);

enum {
    PERMIT_LOOK = 0,
    PERMIT_WRITE = 2,
    PERMIT_READ = 4
};

/* As access(), with its numbers for the permissions. */
Bool files_permit(const HChar *path, UInt permissions);

/* Where the process started, or "/" if that is gone. It lives for the run. */
const HChar *files_start_folder(void);

/* Opens for reading without blocking; -1 on failure. */
Int files_open(const HChar *path);

/* `length` bytes from `offset`, with a NUL after them; NULL if the file does not have them all. */
void *files_read(Int fd, ULong offset, ULong length);

Bool files_read_all(Int fd, void *bytes, SizeT length);
Bool files_write_all(Int fd, const void *bytes, SizeT length);

/* Calls `visit` for each name in a folder but "." and "..". False if it cannot be listed. */
Bool files_list(const HChar *folder, void (*visit)(const HChar *name, void *context),
                void *context);

/* A symbolic link's text; NULL if `path` is no link. */
HChar *files_link_text(const HChar *path);

/* The path of an open file, or of the current folder for VKI_AT_FDCWD; NULL if it has none. */
HChar *files_path_of(Int fd);

/* The same in the thread that has this folder in /proc. */
HChar *files_path_in(const HChar *proc_folder, Int fd);

/* The path of the regular file on standard input, or NULL. */
HChar *files_standard_input(void);

/* The O_ flags of an open file; negative if it is not open. */
Int files_flags_of(Int fd);

/* `path` with every link resolved; NULL if it does not exist. */
HChar *files_real_path(const HChar *path);

/* `path` taken from the absolute `folder`. Links stay; "." and, where no link is in the way,
 * ".." go. */
HChar *files_join(const HChar *folder, const HChar *path);

/* What follows `folder` in `path` ("." for the folder itself), pointing into `path`; NULL if
 * `path` lies elsewhere. */
const HChar *files_below(const HChar *folder, const HChar *path);

Bool files_make_folder(const HChar *path);
void files_remove_folder(const HChar *path);

enum {
    RENAME_KEEPS = 1, /* RENAME_NOREPLACE */
    RENAME_SWAPS = 2  /* RENAME_EXCHANGE */
};

/* As rename, for a file. */
Bool files_replace(const HChar *from, const HChar *to);

/* Makes a hard link; False if `to` exists. */
Bool files_link(const HChar *from, const HChar *to);

#endif
