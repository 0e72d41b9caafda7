/* Numbers for source lines, which several binaries can share.
 *
 * It owns its texts, and borrows the scope and the binaries. Number 0 is no line. Items move when
 * one is added.
 */
#ifndef OFFLINE_BINARY_SOURCE_LINES_H
#define OFFLINE_BINARY_SOURCE_LINES_H

#include "offline/base/lists.h"
#include "offline/binary/scope.h"

typedef uint32_t LineId;

typedef struct {
    Place place;
    Binary *binary; /* one that has it */
    bool is_in_scope, is_test_code;
} SourceLine;

typedef struct {
    SourceLine *items;
    size_t count, capacity;
    const Scope *scope;
    Texts texts;
    Map by_place, scope_of_function, known_texts, text_of_pointer;
} SourceLines;

void source_lines_init(SourceLines *lines, const Scope *scope);
void source_lines_free(SourceLines *lines);

/* Inlined code from outside the scope counts as its call site. */
LineId source_lines_at(SourceLines *lines, const Origin *origin, uint64_t address);

/* The number of a place that has a file. */
LineId source_lines_add(SourceLines *lines, const Place *place, Binary *binary);

/* The one copy of a text, so that equal texts have equal pointers. */
const char *source_lines_text(SourceLines *lines, const char *text);

/* The same, faster, for a text that lives as long as the lines do. NULL for NULL. */
const char *source_lines_name(SourceLines *lines, const char *text);

static inline const Place *source_lines_place(const SourceLines *lines, LineId id)
{
    return &lines->items[id].place;
}

/* By file name, then by number. */
int source_lines_compare(const SourceLines *lines, LineId a, LineId b);
void source_lines_sort(const SourceLines *lines, Ids *ids);

/* All their numbers, in that order. The caller frees `items`. */
Ids source_lines_in_order(const SourceLines *lines);

#endif
