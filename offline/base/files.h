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

/* All of a temporary file, or as much as can be read. */
FileContent stream_read(FILE *stream);

/* Replaces a file atomically. */
bool file_write(const char *path, const void *bytes, size_t size, Error *error);

/* The same for a path that the user names, which may be a link, a pipe or a device. */
bool file_write_output(const char *path, const void *bytes, size_t size, Error *error);

bool file_is_folder(const char *path);

/* A folder, and no link to one. */
bool file_is_real_folder(const char *path);

/* Fails if something other than a real folder is there. */
bool folder_make(const char *path, Error *error);

/* The names in a folder, sorted, without "." and "..". */
bool folder_list(const char *path, Texts *names, Error *error);

/* `path` if it is absolute, or else `path` in `folder`. */
char *path_join(const char *folder, const char *path);

/* `path` from the current folder, with links resolved as far as it exists. */
char *path_resolve(const char *path);

/* What follows `folder` in `path`: "" for the folder itself, NULL if it lies elsewhere. */
const char *path_below(const char *folder, const char *path);

#endif
