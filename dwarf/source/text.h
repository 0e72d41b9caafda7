/* Names under construction, and a pool that keeps one copy of each finished name, so that
 * repeating a query takes no more memory. */
#ifndef DWARF_SOURCE_TEXT_H
#define DWARF_SOURCE_TEXT_H

#include "dwarf/source/memo.h"

enum {
    TEXT_CAPACITY = 2048
};

/* What does not fit is cut off. Start it with di_text_clear. */
typedef struct {
    size_t length;
    char chars[TEXT_CAPACITY]; /* always terminated */
} Text;

void di_text_clear(Text *text);
void di_text_add(Text *text, const char *string);
void di_text_add_part(Text *text, const char *chars, size_t length);

/* Returns the pool's copy, which lives in the arena; NULL if `text` is empty or memory runs out. */
const char *di_text_keep(Arena *arena, Memo *pool, const Text *text);

#endif
