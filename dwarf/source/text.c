#include "dwarf/source/text.h"

#include <string.h>

void di_text_clear(Text *text)
{
    text->length = 0;
    text->chars[0] = '\0';
}

void di_text_add(Text *text, const char *string)
{
    di_text_add_part(text, string, strnlen(string, TEXT_CAPACITY));
}

void di_text_add_part(Text *text, const char *chars, size_t length)
{
    size_t room = TEXT_CAPACITY - 1 - text->length;
    if (length > room)
        length = room;
    memcpy(text->chars + text->length, chars, length);
    text->length += length;
    text->chars[text->length] = '\0';
}

static uint64_t fnv1a(const Text *text)
{
    uint64_t hash = UINT64_C(0xcbf29ce484222325);
    for (size_t i = 0; i < text->length; i++)
        hash = (hash ^ (unsigned char)text->chars[i]) * UINT64_C(0x100000001b3);
    return hash;
}

const char *di_text_keep(Arena *arena, Memo *pool, const Text *text)
{
    if (!text->length)
        return NULL;
    uint64_t hash = fnv1a(text);
    char *kept = di_memo_get(pool, hash);
    if (kept && strcmp(kept, text->chars) == 0)
        return kept;
    kept = di_copy_string(arena, text->chars, text->length);
    if (kept)
        di_memo_put(arena, pool, hash, kept);
    return kept;
}
