#include "offline/binary/layout.h"

#include <ctype.h>
#include <string.h>

#include "dwarf/support/extent.h"
#include "offline/base/hash.h"

enum {
    AMBIGUOUS = 1 /* in labels_by_name, in place of a pointer: several labels have that name */
};

bool name_is_numbered(const char *name)
{
    static const char *const stems[] = {"C_A_T_C_H_", "CATCH2_INTERNAL_", "autoRegistrar",
                                        "DOCTEST_ANON_"};
    for (size_t i = 0; i < COUNT_OF(stems); i++)
        if (strstr(name, stems[i]))
            return true;
    return false;
}

static RtsHash hash_without_digits(const char *name)
{
    char *letters = allocate(strlen(name), 1), *end = letters;
    for (; *name; name++)
        if (!isdigit((unsigned char)*name))
            *end++ = *name;
    RtsHash hash = hash_bytes(letters, end - letters);
    free(letters);
    return hash;
}

RtsHash layout_name_key(const char *name)
{
    if (name_is_numbered(name))
        return hash_without_digits(name);
    size_t length = strcspn(name, "@");
    for (size_t end = length; end > 0 && isdigit((unsigned char)name[end - 1]);) {
        if (--end > 0 && name[end - 1] == '.')
            length = --end;
    }
    return hash_bytes(name, length);
}

static RtsHash export_key(const char *name, const char *version)
{
    RtsHash key = hash_text(name);
    key.low ^= hash_text(version).low;
    return key;
}

/* mold keeps the assembler's numbered labels, and makes one up for each slot of the GOT. Neither
 * says what lies there, or where it ends. */
static bool is_made_up(const Image *image, const Symbol *symbol)
{
    if (symbol->binding != STB_LOCAL)
        return false;
    const Section *section =
        strchr(symbol->name, '$') ? image_section_at(image, symbol->start) : NULL;
    return strncmp(symbol->name, ".L", strlen(".L")) == 0 || section_is_got(section);
}

static bool is_label(const Image *image, const Symbol *symbol)
{
    bool has_address = symbol->type != STT_TLS && symbol->type != STT_FILE &&
                       symbol->type != STT_SECTION && (symbol->start > 0 || !image->is_fixed);
    return symbol->is_defined && symbol->name[0] && has_address && !is_made_up(image, symbol);
}

bool symbol_is_exported(const Symbol *symbol)
{
    return symbol->is_defined && symbol->binding != STB_LOCAL && symbol->name[0];
}

/* clang names its tables of offsets, but they are compared like any other jump table. */
static bool is_relative_table(const Symbol *symbol)
{
    const char *suffix = strstr(symbol->name, ".rel");
    return strncmp(symbol->name, "reltable.", strlen("reltable.")) == 0 ||
           (suffix && (suffix[strlen(".rel")] == '\0' || suffix[strlen(".rel")] == '.'));
}

bool layout_has_type_name(const Layout *layout, uint64_t address)
{
    const Symbol *object = layout_object_at(layout, address);
    return object && strncmp(object->name, "_ZTS", strlen("_ZTS")) == 0;
}

bool symbol_is_virtual_table(const Symbol *object)
{
    return strncmp(object->name, "_ZT", 3) == 0;
}

bool virtual_table_ends_in_header(const Image *image, const Symbol *table)
{
    if (strncmp(table->name, "_ZTV", 4) != 0 && strncmp(table->name, "_ZTC", 4) != 0)
        return false;
    uint64_t last = table->end - sizeof(uint64_t);
    const Relocation *slot = image_relocation_at(image, last);
    if (slot && slot->symbol)
        return slot->kind != RELOCATION_COPY && strncmp(slot->symbol->name, "_ZTI", 4) == 0;
    return !section_is_code(image_section_at(image, stored_address(image, last)));
}

/* The keys by which a label is known, from the loosest to the strictest. */
enum {
    BY_NAME,
    BY_FILE_AND_NAME,
    BY_FILE_AND_NUMBERED_NAME,
    KEY_COUNT
};

static RtsHash label_key(const Symbol *label, int kind)
{
    RtsHash key =
        kind == BY_FILE_AND_NUMBERED_NAME ? hash_text(label->name) : layout_name_key(label->name);
    if (kind != BY_NAME)
        key.low ^= hash_mix(hash_text(label->file).low, kind);
    return key;
}

static uintptr_t find_label(const Layout *layout, const Symbol *label, int kind)
{
    RtsHash key = label_key(label, kind);
    return map_get(&layout->labels_by_name, key.high, key.low);
}

static void index_label(Layout *layout, const Symbol *label, int kind)
{
    RtsHash key = label_key(label, kind);
    bool is_known = map_get(&layout->labels_by_name, key.high, key.low);
    map_put(&layout->labels_by_name, key.high, key.low, is_known ? AMBIGUOUS : (uintptr_t)label);
}

static void collect_labels(Layout *layout, const Symbols *symbols)
{
    VEC_EACH (symbol, *symbols)
        if (is_label(layout->image, symbol))
            VEC_PUSH(layout->labels, *symbol);
    extents_sort(EXTENTS(layout->labels));
    VEC_EACH (label, layout->labels) {
        for (int kind = BY_NAME; kind < (label->file[0] ? KEY_COUNT : BY_FILE_AND_NAME); kind++)
            index_label(layout, label, kind);
        if (label->start == label->end || label->type == STT_FUNC || label->type == STT_GNU_IFUNC ||
            is_relative_table(label))
            continue;
        Symbol *last =
            layout->objects.count ? &layout->objects.items[layout->objects.count - 1] : NULL;
        if (last && label->start < last->end)
            last->end = greater(last->end, label->end);
        else
            VEC_PUSH(layout->objects, *label);
    }
}

static void index_export(Layout *layout, const Symbol *symbol, const char *version)
{
    RtsHash key = export_key(symbol->name, version);
    map_put(&layout->exports_by_name, key.high, key.low, (uintptr_t)symbol);
}

void layout_build(Layout *layout, const Image *image, bool use_local_names)
{
    *layout = (Layout){.image = image, .has_local_names = use_local_names};
    collect_labels(layout, use_local_names ? &image->symbols : &image->dynamic_symbols);
    VEC_EACH (symbol, image->dynamic_symbols) {
        if (!symbol_is_exported(symbol))
            continue;
        index_export(layout, symbol, symbol->version);
        if (!symbol->is_old_version)
            index_export(layout, symbol, "");
        if (symbol->type != STT_TLS)
            VEC_PUSH(layout->exports, *symbol);
    }
    extents_sort(EXTENTS(layout->exports));
}

void layout_free(Layout *layout)
{
    free(layout->labels.items);
    free(layout->objects.items);
    free(layout->exports.items);
    map_free(&layout->labels_by_name);
    map_free(&layout->exports_by_name);
}

const Symbol *layout_object_at(const Layout *layout, uint64_t address)
{
    return extents_find(EXTENTS(layout->objects), address);
}

const Symbol *layout_object_after(const Layout *layout, uint64_t address)
{
    size_t index = extents_from(EXTENTS(layout->objects), address + 1);
    return index < layout->objects.count ? &layout->objects.items[index] : NULL;
}

const Symbol *layout_object_before(const Layout *layout, uint64_t address)
{
    size_t index = extents_position(EXTENTS(layout->objects), address);
    return index > 0 ? &layout->objects.items[index - 1] : NULL;
}

static const Symbol *symbols_at(const Symbol *symbols, size_t total, uint64_t address,
                                size_t *count)
{
    size_t first = extents_from(symbols, total, sizeof *symbols, address);
    for (*count = 0; first + *count < total && symbols[first + *count].start == address;)
        ++*count;
    return *count ? symbols + first : NULL;
}

const Symbol *layout_label_at(const Layout *layout, uint64_t address)
{
    size_t count;
    return symbols_at(layout->labels.items, layout->labels.count, address, &count);
}

bool layout_has_bare_label(const Layout *layout, uint64_t address)
{
    size_t count;
    const Symbol *labels = symbols_at(layout->labels.items, layout->labels.count, address, &count);
    for (size_t i = 0; i < count; i++)
        if (labels[i].start == labels[i].end && strcmp(labels[i].name, "__dso_handle") != 0)
            return true;
    return false;
}

bool layout_has_function_label(const Layout *layout, uint64_t address)
{
    size_t count;
    const Symbol *labels = symbols_at(layout->labels.items, layout->labels.count, address, &count);
    for (size_t i = 0; i < count; i++)
        if (labels[i].type == STT_FUNC || labels[i].type == STT_GNU_IFUNC)
            return true;
    return false;
}

const Symbol *layout_exports_at(const Layout *layout, uint64_t address, size_t *count)
{
    return symbols_at(layout->exports.items, layout->exports.count, address, count);
}

static uintptr_t find_name(const Layout *layout, const char *name)
{
    RtsHash key = layout_name_key(name);
    return map_get(&layout->labels_by_name, key.high, key.low);
}

const Symbol *layout_only_label_named(const Layout *layout, const char *name)
{
    uintptr_t found = find_name(layout, name);
    return found == AMBIGUOUS ? NULL : (const Symbol *)found;
}

const Symbol *layout_namesake(const Layout *here, const Symbol *label, const Layout *there)
{
    for (int kind = BY_NAME; kind < KEY_COUNT; kind++) {
        uintptr_t found = find_label(there, label, kind);
        if (found != AMBIGUOUS && find_label(here, label, kind) != AMBIGUOUS)
            return (const Symbol *)found;
    }
    return NULL;
}

RtsHash layout_common_key(const Layout *here, const Symbol *label, const Layout *there)
{
    bool is_shared = find_label(here, label, BY_NAME) == AMBIGUOUS ||
                     find_label(there, label, BY_NAME) == AMBIGUOUS;
    int kind = is_shared && label->file[0] ? BY_FILE_AND_NAME : BY_NAME;
    return find_label(there, label, kind) ? label_key(label, kind) : (RtsHash){0};
}

bool layouts_share_name(const Layout *a, uint64_t in_a, const Layout *b, uint64_t in_b)
{
    size_t a_count, b_count;
    const Symbol *a_labels = symbols_at(a->labels.items, a->labels.count, in_a, &a_count);
    const Symbol *b_labels = symbols_at(b->labels.items, b->labels.count, in_b, &b_count);
    for (size_t i = 0; i < a_count; i++)
        for (size_t k = 0; k < b_count; k++)
            if (strcmp(a_labels[i].name, b_labels[k].name) == 0 ||
                rts_same_hash(layout_name_key(a_labels[i].name), layout_name_key(b_labels[k].name)))
                return true;
    return false;
}

bool layouts_show_swap(const Layout *a, uint64_t in_a, const Layout *b, uint64_t in_b)
{
    const Symbol *a_label = layout_label_at(a, in_a), *b_label = layout_label_at(b, in_b);
    return a_label && b_label && !layouts_share_name(a, in_a, b, in_b) &&
           find_name(b, a_label->name) && find_name(a, b_label->name);
}

static const Symbol *find_export(const Layout *layout, const char *name, const char *version)
{
    RtsHash key = export_key(name, version);
    return (const Symbol *)map_get(&layout->exports_by_name, key.high, key.low);
}

const Symbol *layout_export(const Layout *layout, const char *name, const char *version)
{
    const Symbol *exact = find_export(layout, name, version);
    /* A definition without a version satisfies a reference with any. */
    const Symbol *plain = exact || !version[0] ? NULL : find_export(layout, name, "");
    return plain && !plain->version[0] ? plain : exact;
}

Range section_of_type(const Image *image, uint32_t type)
{
    VEC_EACH (section, image->sections)
        if (section->type == type)
            return (Range){section->start, section->end};
    return (Range){0, 0};
}

bool section_is_code(const Section *section)
{
    return section && (section->flags & SHF_EXECINSTR);
}

bool section_is_function_array(const Section *section)
{
    return section->type == SHT_INIT_ARRAY || section->type == SHT_FINI_ARRAY ||
           section->type == SHT_PREINIT_ARRAY;
}

bool section_is_metadata(const Section *section)
{
    static const char *const names[] = {".interp", ".eh_frame", ".eh_frame_hdr",
                                        ".gcc_except_table", ".sframe"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strcmp(section->name, names[i]) == 0)
            return true;
    return section->type != SHT_PROGBITS && section->type != SHT_NOBITS &&
           !section_is_function_array(section);
}

bool section_is_data(const Section *section)
{
    return section && !section_is_code(section) && !section_is_metadata(section);
}

bool section_is_set(const Section *section)
{
    static const char *const standard[] = {".data", ".rodata", ".bss",     ".text",
                                           ".got",  ".tdata",  ".ldata",   ".lrodata",
                                           ".lbss", ".dynbss", ".copyrel", ".relro_padding"};
    if (!section || section_is_metadata(section) || section_is_code(section))
        return false;
    for (size_t i = 0; i < COUNT_OF(standard); i++) {
        size_t length = strlen(standard[i]);
        if (strncmp(section->name, standard[i], length) == 0 &&
            (section->name[length] == '\0' || section->name[length] == '.'))
            return false;
    }
    return true;
}

bool could_be_address(const Image *image, uint64_t number)
{
    enum {
        END_SLACK = 64 /* the linker's end markers are rounded up */
    };
    return number >= image->segments.items[0].start &&
           number <= image->segments.items[image->segments.count - 1].end + END_SLACK;
}

bool is_text_byte(uint8_t byte)
{
    bool is_control = (byte >= '\a' && byte <= '\r') || byte == '\033';
    return is_control || (byte >= ' ' && byte < 0xF5 && byte != 0x7F);
}

uint64_t stored_address(const Image *image, uint64_t address)
{
    const Relocation *relocation = image_relocation_at(image, address);
    uint64_t word = 0;
    if (relocation && relocation->kind == RELOCATION_RELATIVE)
        return relocation->addend;
    if (relocation)
        return relocation->kind == RELOCATION_SYMBOL && relocation->symbol &&
                       relocation->symbol->is_defined
                   ? relocation->symbol->start + relocation->addend
                   : 0;
    return image->is_fixed && image_read(image, address, &word, sizeof word) &&
                   image_segment_at(image, word)
               ? word
               : 0;
}

const char *stored_text(const Image *image, uint64_t address)
{
    enum {
        MAX_TEXT_BYTES = 4096
    };
    Bytes bytes = image_bytes_at(image, address);
    bool ends = bytes.size > 0 && memchr(bytes.data, 0, lesser(bytes.size, MAX_TEXT_BYTES));
    return ends ? (const char *)bytes.data : "";
}
