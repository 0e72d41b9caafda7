#include "offline/binary/stored_lines.h"

#include <ctype.h>
#include <string.h>

#include "dwarf/declarations.h"
#include "offline/binary/line_numbers.h"
#include "offline/binary/source_text.h"

enum {
    WORD = sizeof(uint64_t),
    /* How far into a record without a name, such as a std::source_location, its line may lie. */
    MAX_RECORD_BYTES = 64,
    MAX_LINE = 1 << 24
};

typedef struct {
    Binary *binary;
    uint64_t address;
    uint32_t value;
} StoredNumber;

/* The first instruction that names the highest address in `range` that any does; or 0. */
static uint64_t user_of(Binary *binary, Range range)
{
    NamedAddress user = {0};
    VEC_EACH (named, binary_code_index(binary)->named)
        if (named->address >= range.start && named->address < range.end &&
            named->address > user.address)
            user = *named;
    return user.site;
}

static NumberUse use_of(StoredNumber number, uint64_t reach)
{
    Range record = {number.address - lesser(number.address, reach), number.address + 1};
    return (NumberUse){number.binary, user_of(number.binary, record), number.value};
}

static bool moves_with_user(StoredNumber older, StoredNumber newer, uint64_t reach)
{
    NumberUse before = use_of(older, reach), after = use_of(newer, reach);
    return before.code && after.code && line_number_has_moved(before, after);
}

static bool points_at_file_name(const Image *image, uint64_t slot)
{
    uint64_t target = stored_address(image, slot);
    return target && is_source_file_name(stored_text(image, target));
}

/* As in {file, line}, {file, function, line} and {line, file}. */
static bool stands_by_file_name(const Image *image, uint64_t at)
{
    return at % WORD == 0 &&
           (points_at_file_name(image, at - WORD) || points_at_file_name(image, at + WORD) ||
            (stored_address(image, at - WORD) &&
             points_at_file_name(image, at - 2 * (uint64_t)WORD)));
}

static Declaration declaration_of(StoredNumber number)
{
    DebugInfo *info = binary_debug_info(number.binary);
    return info ? debuginfo_declared_static(info, number.address) : (Declaration){0};
}

/* A Declaration has no file, but the variable's user has. NULL if there is none. */
static const char *file_of(StoredNumber number, const Declaration *variable)
{
    SourcePlace user;
    uint64_t code = use_of(number, variable->distance).code;
    return code && debuginfo_places(binary_debug_info(number.binary), code, &user, 1) ? user.file
                                                                                      : NULL;
}

static bool is_line_of_row(StoredNumber number, const Declaration *table)
{
    if (number.value < table->line || number.value - table->line > table->home_size)
        return false;
    const char *file = file_of(number, table);
    return file && source_line_has(file, number.value, "__LINE__") &&
           !source_spells_number(file, (Range){table->line, UINT64_MAX}, number.value);
}

static bool is_line_of_variable(StoredNumber number, const Declaration *variable)
{
    if (number.value != variable->line)
        return false;
    const char *file = file_of(number, variable);
    return !file ||
           !source_spells_number(file, (Range){number.value, number.value + 1}, number.value);
}

static bool read_number(StoredNumber *number)
{
    return image_read(&number->binary->image, number->address, &number->value,
                      sizeof number->value) &&
           number->value > 0 && number->value < MAX_LINE;
}

bool line_number_in_word(Binary *old_binary, uint64_t older, Binary *new_binary, uint64_t newer)
{
    StoredNumber before = {old_binary, older, 0}, after = {new_binary, newer, 0};
    if (!read_number(&before) || !read_number(&after) || before.value == after.value)
        return false;
    bool has_file_name = stands_by_file_name(&new_binary->image, newer);
    if (!layout_object_at(binary_layout(new_binary), newer))
        return has_file_name && moves_with_user(before, after, MAX_RECORD_BYTES);
    Declaration old_variable = declaration_of(before), variable = declaration_of(after);
    return old_variable.line && variable.line &&
           before.value - old_variable.line == after.value - variable.line &&
           ((has_file_name && is_line_of_variable(after, &variable)) ||
            is_line_of_row(after, &variable));
}

/* False unless the texts differ in one whole number. */
static bool differ_in_number(const char *older, const char *newer, uint32_t *before,
                             uint32_t *after)
{
    size_t start = 0;
    while (older[start] && older[start] == newer[start])
        start++;
    while (start > 0 && isdigit((unsigned char)older[start - 1]))
        start--;
    if (!isdigit((unsigned char)older[start]) || !isdigit((unsigned char)newer[start]) ||
        older[start] == '0' || newer[start] == '0' ||
        (start > 0 && (isalpha((unsigned char)older[start - 1]) || strchr("._", older[start - 1]))))
        return false;
    char *old_rest, *new_rest;
    *before = lesser(strtoull(older + start, &old_rest, 10), MAX_LINE);
    *after = lesser(strtoull(newer + start, &new_rest, 10), MAX_LINE);
    return *before != *after && strcmp(old_rest, new_rest) == 0;
}

bool line_number_in_text(Binary *old_binary, uint64_t older, Binary *new_binary, uint64_t newer)
{
    StoredNumber before = {old_binary, older, 0}, after = {new_binary, newer, 0};
    return differ_in_number(stored_text(&old_binary->image, older),
                            stored_text(&new_binary->image, newer), &before.value, &after.value) &&
           moves_with_user(before, after, 0);
}
