/* What a source file on the disk says. It may have been edited since the build, or be gone: then
 * it says nothing. Lines count from 1.
 */
#ifndef OFFLINE_BINARY_SOURCE_TEXT_H
#define OFFLINE_BINARY_SOURCE_TEXT_H

#include "offline/base/ranges.h"

/* Whether the number is written out in `lines`, or in a definition that any line may use, such as
 * `#define LIMIT 12` or `limit = 12`. */
bool source_spells_number(const char *file, Range lines, uint64_t number);

/* The first line, from `line` on, at whose end all parentheses since then are closed; or 0. */
unsigned source_closing_line(const char *file, unsigned line);

bool source_line_has(const char *file, unsigned line, const char *text);

/* By its ending. */
bool is_source_file_name(const char *text);

#endif
