#include "offline/binary/source_lines.h"

#include <string.h>

void source_lines_init(SourceLines *lines, const Scope *scope)
{
    *lines = (SourceLines){.scope = scope};
    VEC_PUSH(*lines, (SourceLine){0});
}

void source_lines_free(SourceLines *lines)
{
    free(lines->items);
    texts_free(&lines->texts);
    map_free(&lines->by_place);
    map_free(&lines->scope_of_function);
    map_free(&lines->known_texts);
    map_free(&lines->text_of_pointer);
}

const char *source_lines_text(SourceLines *lines, const char *text)
{
    char *known = (char *)map_get_text(&lines->known_texts, text);
    if (!known) {
        known = copy_text(text);
        VEC_PUSH(lines->texts, known);
        map_put_text(&lines->known_texts, text, (uintptr_t)known);
    }
    return known;
}

const char *source_lines_name(SourceLines *lines, const char *text)
{
    const char *known = (const char *)map_get(&lines->text_of_pointer, (uintptr_t)text, 0);
    if (text && !known) {
        known = source_lines_text(lines, text);
        map_put(&lines->text_of_pointer, (uintptr_t)text, 0, (uintptr_t)known);
    }
    return known;
}

enum {
    IS_KNOWN = 1,
    IS_IN_SCOPE = 2,
    IS_TEST_CODE = 4
};

static unsigned standing_of(SourceLines *lines, const Place *place)
{
    uintptr_t known =
        map_get(&lines->scope_of_function, (uintptr_t)place->file, (uintptr_t)place->function);
    if (!known) {
        known = IS_KNOWN | (scope_holds(lines->scope, place) ? IS_IN_SCOPE : 0) |
                (scope_is_test_code(lines->scope, place) ? IS_TEST_CODE : 0);
        map_put(&lines->scope_of_function, (uintptr_t)place->file, (uintptr_t)place->function,
                known);
    }
    return known;
}

LineId source_lines_add(SourceLines *lines, const Place *place, Binary *binary)
{
    unsigned standing = standing_of(lines, place);
    SourceLine line = {*place, binary, standing & IS_IN_SCOPE, standing & IS_TEST_CODE};
    line.place.file = source_lines_name(lines, place->file);
    uint64_t key = 2ULL * place->line + line.is_in_scope;
    LineId id = map_get(&lines->by_place, (uintptr_t)line.place.file, key);
    if (id)
        return id;
    VEC_PUSH(*lines, line);
    map_put(&lines->by_place, (uintptr_t)line.place.file, key, lines->count - 1);
    return lines->count - 1;
}

LineId source_lines_at(SourceLines *lines, const Origin *origin, uint64_t address)
{
    Place places[MAX_INLINE_DEPTH];
    size_t count = places_at(origin, address, places), depth = 0;
    while (count > 1 && depth < count && !(standing_of(lines, &places[depth]) & IS_IN_SCOPE))
        depth++;
    const Place *place = &places[depth < count ? depth : 0];
    return place->file ? source_lines_add(lines, place, origin->binary) : 0;
}

int source_lines_compare(const SourceLines *lines, LineId a, LineId b)
{
    const Place *left = &lines->items[a].place, *right = &lines->items[b].place;
    int order = left->file == right->file
                    ? 0
                    : strcmp(left->file ? left->file : "", right->file ? right->file : "");
    return order ? order : compare_numbers(left->line, right->line);
}

static int compare_lines(const void *left, const void *right, void *lines)
{
    return source_lines_compare(lines, *(const LineId *)left, *(const LineId *)right);
}

void source_lines_sort(const SourceLines *lines, Ids *ids)
{
    if (ids->count > 0)
        qsort_r(ids->items, ids->count, sizeof(LineId), compare_lines, (void *)lines);
}

Ids source_lines_in_order(const SourceLines *lines)
{
    Ids order = {allocate(lines->count, sizeof(LineId)), lines->count, lines->count};
    for (LineId id = 0; id < lines->count; id++)
        order.items[id] = id;
    source_lines_sort(lines, &order);
    return order;
}
