/* Text files that people write, however their editor saved them. */
#ifndef OFFLINE_BASE_LINES_H
#define OFFLINE_BASE_LINES_H

#include "offline/base/files.h"

/* Reads UTF-8, or UTF-16 or UTF-32 that a byte-order mark announces, with any line ending. Item
 * N - 1 is line N, in UTF-8, without trailing blanks. Free the result with texts_free. */
bool lines_read(const char *path, Texts *lines, Error *error);

/* The same, but the lines keep their trailing blanks. */
bool lines_read_untrimmed(const char *path, Texts *lines, Error *error);

/* The lines as they are, after any UTF-8 byte-order mark. Free the result with texts_free. */
Texts lines_split(const FileContent *content);

/* Whether a line is blank or a # comment. */
bool line_is_empty(const char *line);

#endif
