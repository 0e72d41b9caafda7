#include "offline/binary/referrers.h"

static void add_from_code(Referrers *referrers, const Image *image, uint64_t site, uint64_t target)
{
    if (section_is_stubs(image_section_at(image, site)))
        return;
    bool is_stub = section_is_stubs(image_section_at(image, target));
    VEC_PUSH(*referrers, (Referrer){is_stub ? instruction_stub_slot(image, target) : target, site});
}

static int compare_referrers(const void *left, const void *right)
{
    const Referrer *a = left, *b = right;
    int order = compare_numbers(a->target, b->target);
    return order ? order : compare_numbers(a->source, b->source);
}

Referrers referrers_find(const Image *image, const CodeIndex *code)
{
    Referrers referrers = {0};
    VEC_EACH (transfer, code->transfers)
        if (transfer->target)
            add_from_code(&referrers, image, transfer->site, transfer->target);
    VEC_EACH (named, code->named)
        add_from_code(&referrers, image, named->site, named->address);
    VEC_EACH (slot, image->relocations) {
        if (slot->kind == RELOCATION_RESOLVED)
            VEC_PUSH(referrers, (Referrer){slot->addend, 0});
        else if (stored_address(image, slot->start))
            VEC_PUSH(referrers, (Referrer){stored_address(image, slot->start), slot->start});
    }
    VEC_PUSH(referrers, (Referrer){image->entry, 0});
    VEC_PUSH(referrers, (Referrer){image_dynamic_value(image, DT_INIT), 0});
    VEC_PUSH(referrers, (Referrer){image_dynamic_value(image, DT_FINI), 0});
    VEC_SORT(referrers, compare_referrers);
    return referrers;
}

const Referrer *referrers_of(const Referrers *referrers, Range range, size_t *count)
{
    size_t first = extents_from(EXTENTS(*referrers), range.start);
    *count = extents_from(EXTENTS(*referrers), range.end) - first;
    return referrers->items + first;
}
