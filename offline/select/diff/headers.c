#include "offline/select/diff/headers.h"

#include <string.h>

#include "dwarf/abi.h"
#include "offline/base/ranges.h"

/* The kernel may refuse so much more memory, though the test touches none of it. */
#define MAX_GROWTH_BYTES (256ULL << 20)

/* The properties that the loader checks, or acts on. Others only say what the code uses. */
static const uint32_t heeded_properties[] = {0xB0008000, /* GNU_PROPERTY_1_NEEDED */
                                             ABI_HEEDED_PROPERTIES};

static bool has_entry(const Image *image, int64_t tag)
{
    VEC_EACH (entry, image->dynamic)
        if (entry->tag == tag)
            return true;
    return false;
}

static bool binds_now(const Image *image)
{
    return has_entry(image, DT_BIND_NOW) || (image_dynamic_value(image, DT_FLAGS) & DF_BIND_NOW) ||
           (image_dynamic_value(image, DT_FLAGS_1) & DF_1_NOW);
}

/* DF_STATIC_TLS only sums up the relocations; see load_outcome.h. */
static bool same_flags(const Image *before, const Image *after)
{
    uint64_t changed = image_dynamic_value(before, DT_FLAGS) ^ image_dynamic_value(after, DT_FLAGS);
    return !(changed & ~(uint64_t)DF_STATIC_TLS) &&
           image_dynamic_value(before, DT_FLAGS_1) == image_dynamic_value(after, DT_FLAGS_1) &&
           has_entry(before, DT_SYMBOLIC) == has_entry(after, DT_SYMBOLIC);
}

/* PF_ bits, once relocation is over. */
static uint32_t permissions_of(const Image *image, const Section *section)
{
    const Segment *segment = image_segment_at(image, section->start);
    return (segment ? segment->flags & ~(uint32_t)PF_W : 0) |
           (image_is_writable(image, section->start) ? PF_W : 0);
}

static bool same_permissions(const Image *before, const Image *after)
{
    VEC_EACH (section, before->sections) {
        const Section *namesake = image_section_named(after, section->name);
        if (namesake && section == image_section_named(before, section->name) &&
            permissions_of(before, section) != permissions_of(after, namesake))
            return false;
    }
    return true;
}

static bool hides_exception_tables(const Image *image)
{
    return image->functions.count > 0 && !image->has_unwind_index;
}

static uint64_t alignment_of(const Image *image)
{
    uint64_t alignment = 0;
    VEC_EACH (segment, image->segments)
        alignment = greater(alignment, segment->alignment);
    return alignment;
}

static uint64_t memory_of(const Image *image)
{
    return image->segments.items[image->segments.count - 1].end - image->segments.items[0].start +
           image->thread_local_block.end - image->thread_local_block.start;
}

/* The description in a section's first note, whose owner is "GNU". */
static Bytes note_in(const Image *image, const char *name)
{
    const Section *section = image_section_named(image, name);
    if (!section)
        return (Bytes){0};
    Bytes rest = image_bytes_at(image, section->start);
    return di_bytes_from(di_take_bytes(&rest, section->end - section->start),
                         sizeof(Elf64_Nhdr) + sizeof "GNU");
}

static uint32_t property_of(const Image *image, uint32_t wanted)
{
    for (Bytes rest = note_in(image, ".note.gnu.property"); rest.size > 0 && !rest.overrun;) {
        uint64_t type = di_take_unsigned(&rest, sizeof(uint32_t));
        uint64_t size = di_take_unsigned(&rest, sizeof(uint32_t));
        Bytes value = di_take_bytes(&rest, size + -size % sizeof(uint64_t));
        if (type == wanted)
            return di_take_unsigned(&value, sizeof(uint32_t));
    }
    return 0;
}

static bool same_requirements(const Image *before, const Image *after)
{
    Bytes a = note_in(before, ".note.ABI-tag"), b = note_in(after, ".note.ABI-tag");
    bool is_same = a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
    for (size_t i = 0; i < COUNT_OF(heeded_properties); i++)
        is_same &=
            property_of(before, heeded_properties[i]) == property_of(after, heeded_properties[i]);
    return is_same;
}

LoadProperty headers_difference(const Image *before, const Image *after)
{
    if (before->is_fixed != after->is_fixed || strcmp(before->interpreter, after->interpreter) != 0)
        return LOAD_LINKING;
    if (before->stack_flags != after->stack_flags || before->stack_size != after->stack_size)
        return LOAD_STACK;
    if (hides_exception_tables(before) != hides_exception_tables(after))
        return LOAD_UNWIND_INDEX;
    if (binds_now(before) != binds_now(after))
        return LOAD_BINDING_MODE;
    if (!same_flags(before, after))
        return LOAD_FLAGS;
    if (!same_permissions(before, after))
        return LOAD_PROTECTION;
    if (alignment_of(before) != alignment_of(after))
        return LOAD_ALIGNMENT;
    if (memory_of(after) > memory_of(before) + MAX_GROWTH_BYTES)
        return LOAD_SIZE;
    return same_requirements(before, after) ? LOAD_NOTHING : LOAD_REQUIREMENTS;
}
