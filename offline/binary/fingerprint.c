#include "offline/binary/fingerprint.h"

#include <string.h>

#include "offline/base/hash.h"

enum {
    MAX_TEXT_BYTES = 4096,
    MAX_DATA_DEPTH = 3
};

/* Without the numbers that tell clones and statics apart. */
static uint64_t hash_name(const char *name)
{
    return hash_bytes(name, strcspn(name, ".@")).low;
}

/* `size` is 0 for a string. */
static uint64_t hash_target(const Fingerprinter *printer, uint64_t address, size_t size)
{
    const Image *image = printer->layout->image;
    uint64_t slot = section_is_stubs(image_section_at(image, address))
                        ? instruction_stub_slot(image, address)
                        : address;
    const Relocation *import = image_relocation_at(image, slot);
    const Symbol *symbol = layout_object_at(printer->layout, address);
    if (symbol)
        return hash_mix(hash_name(symbol->name), address - symbol->start);
    symbol = import ? import->symbol : layout_label_at(printer->layout, address);
    if (symbol || import || section_is_code(image_section_at(image, address)))
        return symbol ? hash_name(symbol->name) : 0;
    Bytes bytes = image_bytes_at(image, address);
    size_t length = 0;
    /* The offsets in a jump table, unlike text, have a high byte of ones. */
    if ((size == 0 && address % sizeof(int32_t) == 0 && bytes.size >= sizeof(int32_t) &&
         bytes.data[3] == UINT8_MAX) ||
        section_is_code(image_section_at(image, stored_address(image, address))))
        return 0;
    while (length < lesser(bytes.size, size ? size : MAX_TEXT_BYTES) &&
           (size || bytes.data[length]))
        length++;
    return hash_bytes(bytes.data, length).low;
}

static uint64_t hash_word(const Fingerprinter *printer, uint64_t address, size_t size)
{
    const Image *image = printer->layout->image;
    const Relocation *pointer = image_relocation_at(image, address);
    uint64_t word = 0;
    image_read(image, address, &word, size);
    if (pointer)
        return pointer->symbol ? hash_name(pointer->symbol->name)
                               : hash_target(printer, pointer->addend, 0);
    return image->is_fixed && image_segment_at(image, word) ? hash_target(printer, word, 0) : word;
}

static uint64_t hash_contents(Fingerprinter *printer, const Symbol *object, unsigned depth)
{
    const Image *image = printer->layout->image;
    uint64_t hash = map_get(&printer->object_hashes, object->start, depth);
    if (hash)
        return hash;
    uint64_t end = lesser(object->end, object->start + image_bytes_at(image, object->start).size);
    for (uint64_t at = object->start; at < end; at += sizeof at) {
        size_t size = lesser(sizeof at, end - at);
        uint64_t target =
            size == sizeof at && depth < MAX_DATA_DEPTH ? stored_address(image, at) : 0;
        const Symbol *next = target ? layout_object_at(printer->layout, target) : NULL;
        uint64_t word = hash_word(printer, at, size);
        /* Zeros count for nothing, wherever the linker has put them. */
        if (word)
            hash = hash_mix(hash + at - object->start,
                            next ? hash_mix(word, hash_contents(printer, next, depth + 1)) : word);
    }
    map_put(&printer->object_hashes, object->start, depth, hash | 1);
    return hash | 1;
}

static void add_target(Fingerprint *print, uint64_t target)
{
    print->code = hash_mix(print->code, target);
    print->targets = hash_mix(print->targets, target);
}

static void add_field(Fingerprinter *printer, const Field *field, Fingerprint *print)
{
    if (field->kind == FIELD_THREAD_LOCAL ||
        !image_segment_at(printer->layout->image, field->value)) {
        print->code = hash_mix(print->code, field->kind == FIELD_NUMBER ? field->value : 0);
        return;
    }
    const Symbol *object = layout_object_at(printer->layout, field->value);
    add_target(print,
               hash_target(printer, field->value, field->kind == FIELD_ACCESS ? field->size : 0));
    if (object && !printer->skips_data)
        print->data = hash_mix(print->data, hash_contents(printer, object, 0));
}

Fingerprint fingerprint_of(Fingerprinter *printer, const Instruction *instruction)
{
    Fingerprint print = {.code = instruction_shape_hash(instruction)};
    for (size_t i = 0; i < instruction->field_count; i++)
        add_field(printer, &instruction->fields[i], &print);
    if (instruction->flow == FLOW_CALL)
        add_target(&print, hash_target(printer, instruction->target, 0));
    DebugInfo *info = origin_debug_info(printer->origin);
    FrameVariable local;
    if (instruction->frame.offset_width && info &&
        debuginfo_frame_variable(info, instruction->address, instruction->frame.offset, &local))
        print.code = hash_mix(print.code,
                              hash_name(local.name) + instruction->frame.offset - local.cfa_offset);
    return print;
}

Fingerprinter fingerprinter_for(const Origin *origin)
{
    return (Fingerprinter){.origin = origin, .layout = binary_layout(origin->binary)};
}

void fingerprinter_free(Fingerprinter *printer)
{
    map_free(&printer->object_hashes);
}
