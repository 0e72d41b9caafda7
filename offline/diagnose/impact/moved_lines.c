#include "offline/diagnose/impact/moved_lines.h"

#include <string.h>

#include "offline/binary/line_numbers.h"
#include "offline/binary/source_text.h"
#include "offline/binary/stored_lines.h"

/* Whether the variables differ in a line number, and in no other number or string. */
static bool differ_in_lines(Binary *const binaries[SIDES], const Symbol *older, const Symbol *newer)
{
    const Image *before = &binaries[SIDE_OLD]->image, *after = &binaries[SIDE_NEW]->image;
    uint64_t size = older->end - older->start;
    bool has_line = false;
    if (size != newer->end - newer->start || image_bytes_at(before, older->start).size < size)
        return false;
    for (uint64_t at = 0; at < size; at += sizeof(uint32_t)) {
        uint64_t from = older->start + at, to = newer->start + at;
        if (from % sizeof from == 0 && stored_address(before, from)) {
            if (strcmp(stored_text(before, stored_address(before, from)),
                       stored_text(after, stored_address(after, to))) != 0)
                return false;
            at += sizeof(uint32_t);
            continue;
        }
        uint32_t words[SIDES] = {0};
        image_read(before, from, &words[SIDE_OLD], lesser(sizeof *words, size - at));
        image_read(after, to, &words[SIDE_NEW], lesser(sizeof *words, size - at));
        if (words[SIDE_OLD] == words[SIDE_NEW])
            continue;
        if (!line_number_in_word(binaries[SIDE_OLD], from, binaries[SIDE_NEW], to))
            return false;
        has_line = true;
    }
    return has_line;
}

bool same_but_for_line(Fingerprinter printers[SIDES], const Instruction *older,
                       const Instruction *newer)
{
    Binary *binaries[SIDES] = {printers[SIDE_OLD].origin->binary,
                               printers[SIDE_NEW].origin->binary};
    RestoredInstruction restored;
    if (line_number_restore(binaries[SIDE_OLD], older, binaries[SIDE_NEW], newer,
                            LINES_OF_STATEMENT, &restored))
        newer = &restored.instruction;
    Fingerprint before = fingerprint_of(&printers[SIDE_OLD], older),
                after = fingerprint_of(&printers[SIDE_NEW], newer);
    if (before.code == after.code && before.data == after.data)
        return true;
    if (older->field_count != 1 || newer->field_count != 1 || !instruction_same_shape(older, newer))
        return false;
    uint64_t from = older->fields[0].value, to = newer->fields[0].value;
    const Symbol *was = layout_object_at(printers[SIDE_OLD].layout, from),
                 *is = layout_object_at(printers[SIDE_NEW].layout, to);
    if (was && is)
        return before.code == after.code && differ_in_lines(binaries, was, is);
    return !was && !is && line_number_in_text(binaries[SIDE_OLD], from, binaries[SIDE_NEW], to);
}
