#include "offline/report/addresses.h"

#include <inttypes.h>

#include "offline/binary/scope.h"
#include "offline/report/names.h"

char *place_position(const Place *place)
{
    if (place->file)
        return format_text("%s:%u", place->file, place->line);
    return place->module ? format_text("%s+0x%" PRIx64, place->module, place->offset)
                         : copy_text("generated code");
}

char *place_phrase(const Place *place)
{
    char *position = place_position(place);
    char *phrase = format_text(
        "%s%s%s%s%s%s", position, place->function ? " in " : "",
        place->function ? place->function : "", place->inlined_into ? " (inlined into " : "",
        place->inlined_into ? place->inlined_into : "", place->inlined_into ? ")" : "");
    free(position);
    return phrase;
}

static bool is_plain(uint8_t byte)
{
    return (byte >= ' ' && byte < 0x7F) || byte == '\n' || byte == '\t';
}

/* Quotes the string literal around an address, if there is one. */
static bool print_literal(FILE *stream, const Image *image, uint64_t address)
{
    enum {
        CONTEXT_BYTES = 32
    };
    uint8_t byte;
    uint64_t start = address, end = address;
    while (address - start < CONTEXT_BYTES && image_read(image, start - 1, &byte, 1) &&
           is_plain(byte))
        start--;
    while (end - address < CONTEXT_BYTES && image_read(image, end, &byte, 1) && is_plain(byte))
        end++;
    bool is_cut = end - address == CONTEXT_BYTES;
    if (end - start < 2 || !(is_cut || (image_read(image, end, &byte, 1) && byte == 0)))
        return false;
    fprintf(stream, "the string \"%s", address - start == CONTEXT_BYTES ? "..." : "");
    for (; start < end && image_read(image, start, &byte, 1); start++) {
        if (byte < ' ' || byte == '"' || byte == '\\')
            fputc('\\', stream);
        fputc(byte == '\n' ? 'n' : byte == '\t' ? 't' : byte, stream);
    }
    fprintf(stream, "%s\"", is_cut ? "..." : "");
    return true;
}

void print_data_at(FILE *stream, const Origin *origin, uint64_t address)
{
    const Image *image = &origin->binary->image;
    DebugInfo *info = origin_debug_info(origin);
    const Relocation *slot = image_relocation_at(image, address);
    const char *name = info ? debuginfo_name_static(info, address, 1) : NULL;
    const char *function = section_is_code(image_section_at(image, address))
                               ? place_at(origin, address).function
                               : NULL;
    if (name) {
        print_name(stream, name);
        const Layout *layout = binary_layout(origin->binary);
        const Symbol *object = layout_object_at(layout, address);
        if (object && object->file[0] && !layout_only_label_named(layout, object->name))
            fprintf(stream, " of %s", object->file);
    } else if (function || (slot && slot->symbol)) {
        fputs("the address of ", stream);
        print_symbol(stream, function ? function : slot->symbol->name);
    } else if (slot || !print_literal(stream, image, address)) {
        fprintf(stream, "the data at %s+0x%" PRIx64, origin->path, address);
    }
}

Place own_place(const Origin *origin, uint64_t address)
{
    Place places[MAX_INLINE_DEPTH];
    size_t count = places_at(origin, address, places);
    for (size_t i = 0; i < count; i++)
        if (scope_holds(&(Scope){.root = origin->root}, &places[i]))
            return places[i];
    return places[0];
}

void print_place(FILE *stream, Place place)
{
    char *function = place.function ? name_shorten(place.function) : NULL;
    char *outer = place.inlined_into ? name_shorten(place.inlined_into) : NULL;
    place.function = function;
    place.inlined_into = outer;
    char *phrase = place_phrase(&place);
    fputs(phrase, stream);
    free(phrase);
    free(function);
    free(outer);
}
