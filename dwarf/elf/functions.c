/* Function bounds and exception tables from .eh_frame, which stripping leaves in place. libdwarf
 * reads this section too, but does not decode the pointers to handlers and personalities. */
#include "dwarf/elf/pointers.h"
#include "dwarf/elf/tables.h"
#include "dwarf/support/extent.h"

#define BAD_UNWIND_TABLE "its unwind table is damaged"

typedef struct {
    uint64_t address;
    bool has_augmentation;
    unsigned pointer_encoding, handlers_encoding;
    uint64_t personality;
} Common;

static bool read_common(const Image *image, uint64_t address, Common *common)
{
    *common = (Common){.address = address, .handlers_encoding = POINTER_OMITTED};
    Cursor cursor = cursor_at(image, address + 8);
    Bytes *bytes = &cursor.bytes;
    uint64_t version = di_take_unsigned(bytes, 1);
    const char *augmentation = di_take_string(bytes);
    if (!augmentation)
        return false;
    di_take_uleb(bytes);                                                     /* code alignment */
    di_take_sleb(bytes);                                                     /* data alignment */
    (void)(version == 1 ? di_take_unsigned(bytes, 1) : di_take_uleb(bytes)); /* return column */
    common->has_augmentation = *augmentation == 'z';
    if (common->has_augmentation)
        di_take_uleb(bytes);
    for (; *augmentation; augmentation++) {
        if (*augmentation == 'R')
            common->pointer_encoding = di_take_unsigned(bytes, 1);
        else if (*augmentation == 'L')
            common->handlers_encoding = di_take_unsigned(bytes, 1);
        else if (*augmentation == 'P')
            common->personality = cursor_take_pointer(&cursor, di_take_unsigned(bytes, 1));
    }
    return !bytes->overrun;
}

static bool read_function(Cursor *cursor, const Common *common, FunctionRange *function)
{
    function->start = cursor_take_pointer(cursor, common->pointer_encoding);
    function->end = function->start + cursor_take_pointer(cursor, common->pointer_encoding & 0xF);
    function->personality = common->personality;
    if (common->has_augmentation && di_take_uleb(&cursor->bytes) > 0 &&
        common->handlers_encoding != POINTER_OMITTED)
        function->handlers = cursor_take_pointer(cursor, common->handlers_encoding);
    return !cursor->bytes.overrun;
}

const char *read_functions(Image *image)
{
    const Section *section = image_section_named(image, ".eh_frame");
    Common common = {0};
    for (uint64_t at = section ? section->start : 0, next; section && at + 8 <= section->end;
         at = next) {
        Cursor cursor = cursor_at(image, at);
        uint64_t length = di_take_unsigned(&cursor.bytes, 4);
        uint64_t to_common = di_take_unsigned(&cursor.bytes, 4);
        next = at + 4 + length;
        if (next > section->end || cursor.bytes.overrun)
            return BAD_UNWIND_TABLE;
        if (length == 0 || to_common == 0)
            continue;
        uint64_t common_address = at + 4 - to_common;
        FunctionRange function = {.entry_start = at, .entry_end = next};
        if ((common.address != common_address && !read_common(image, common_address, &common)) ||
            !read_function(&cursor, &common, &function))
            return BAD_UNWIND_TABLE;
        if (function.start && function.end > function.start &&
            !ARRAY_PUSH(&image->arena, &image->functions, function))
            return IMAGE_NO_MEMORY;
    }
    extents_sort(EXTENTS(image->functions));
    return NULL;
}
