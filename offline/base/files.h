/* Whole files and paths. Returned texts and bytes are the caller's to free. */
#ifndef OFFLINE_BASE_FILES_H
#define OFFLINE_BASE_FILES_H

#include <stdint.h>
#include <stdio.h>

#include "offline/base/error.h"
#include "offline/base/memory.h"

typedef struct {
    uint8_t *bytes; /* with a NUL after the last */
    size_t size;
} FileContent;

/* Reads to the end, so a pipe will do. On failure errno says why. */
bool file_read(const char *path, FileContent *content, Error *error);

/* For a path that cannot be trusted: a descriptor and the size, or -1 with errno set. It never
 * opens a pipe or a device, which could block or have no end. */
int file_open_regular(const char *path, uint64_t *size);

/* Reads what that opens, if it has at most `max_bytes`. On failure errno says why. */
bool file_read_regular(const char *path, uint64_t max_bytes, FileContent *content, Error *error);

/* All of a temporary file, or as much as can be read. */
FileContent stream_read(FILE *stream);

/* Replaces a file atomically. */
bool file_write(const char *path, const void *bytes, size_t size, Error *error);

/* Whether a name is that of a file which file_write has not finished. */
bool file_is_draft(const char *name);

/* As file_write, for a path that the user names, which may be a link, a pipe or a device. */
bool file_write_output(const char *path, const void *bytes, size_t size, Error *error);

bool file_is_folder(const char *path);

/* A folder, and no link to one. */
bool file_is_real_folder(const char *path);

/* Fails if something other than a real folder is there. */
bool folder_make(const char *path, Error *error);

/* Removes it with all that it holds, as far as that can be done. It follows no link. */
void folder_remove(const char *path);

bool folder_has(const char *folder, const char *name);

/* The names in a folder, sorted, without "." and "..". */
bool folder_list(const char *path, Texts *names, Error *error);

/* `path` if it is absolute, or else `path` in `folder`. */
char *path_join(const char *folder, const char *path);

/* `path` from the current folder, with links resolved as far as it exists. */
char *path_resolve(const char *path);

/* What follows `folder` in `path`: "" for the folder itself, NULL if it lies elsewhere. */
const char *path_below(const char *folder, const char *path);

#endif
