#include "offline/select/values/statics.h"

#include "offline/base/hash.h"
#include "offline/select/diff/text.h"

void statics_free(Statics *statics)
{
    free(statics->pairs.items);
    free(statics->old_uses.items);
    map_free(&statics->by_address);
    map_free(&statics->by_guess);
    map_free(&statics->known_uses);
    *statics = (Statics){0};
}

void statics_begin_stretch(Statics *statics)
{
    statics->stretch++;
    statics->unnamed[OLDER] = statics->unnamed[NEWER] = 0;
}

/* The offsets of a jump table are no such text. */
static uint64_t plain_text_size(const Layout *layout, uint64_t address)
{
    uint64_t end = text_end(layout, address);
    Bytes bytes = image_bytes_at(layout->image, address);
    for (uint64_t i = 0; address + i < end; i++)
        if (bytes.data[i] > '~')
            return 0;
    return end ? end - address : 0;
}

/* 0 if nothing tells what lies there. */
static uint64_t guess_identity(const Layout *layout, const Field *field)
{
    const Image *image = layout->image;
    uint64_t address = field->value;
    const Symbol *symbol = layout_object_at(layout, address);
    symbol = symbol ? symbol : layout_label_at(layout, address);
    const Relocation *slot = image_relocation_at(image, address);
    if (slot && slot->symbol && !layout_object_at(layout, address))
        return hash_mix(hash_text(slot->symbol->name).high, slot->kind);
    if (symbol && symbol->end > symbol->start)
        return hash_mix(layout_name_key(symbol->name).low, address - symbol->start);
    if (slot || image_is_writable(image, address))
        return 0;
    Bytes bytes = image_bytes_at(image, address);
    uint64_t size = field->kind == FIELD_ACCESS ? field->size : plain_text_size(layout, address);
    return size && size <= bytes.size ? hash_bytes(bytes.data, size).low : 0;
}

static size_t index_for(Statics *statics, Side side, const Layout *layout, const Field *field)
{
    size_t index = map_get(&statics->by_address, field->value, side);
    if (index)
        return index - 1;
    uint64_t guess = guess_identity(layout, field);
    guess = guess ? guess : hash_mix(statics->stretch, statics->unnamed[side]++);
    /* Namesakes pair off in order. */
    uint64_t rank = 0;
    while ((index = map_get(&statics->by_guess, guess, rank)) &&
           statics->pairs.items[index - 1].address[side])
        rank++;
    if (!index) {
        VEC_PUSH(statics->pairs, (StaticPair){0});
        map_put(&statics->by_guess, guess, rank, index = statics->pairs.count);
    }
    statics->pairs.items[index - 1].address[side] = field->value;
    map_put(&statics->by_address, field->value, side, index);
    return index - 1;
}

Term statics_term(Statics *statics, Terms *terms, Side side, const Layout *layout, uint64_t site,
                  const Field *field)
{
    bool is_number =
        field->kind == FIELD_THREAD_LOCAL || !field->value ||
        (field->kind != FIELD_ADDRESS && !could_be_address(layout->image, field->value));
    bool is_reference = !is_number || field->kind == FIELD_THREAD_LOCAL;
    if (is_reference && side == OLDER && map_add(&statics->known_uses, site, field->offset))
        VEC_PUSH(statics->old_uses, (Reference){.kind = field->kind,
                                                .size = field->size,
                                                .value = {field->value, field->value},
                                                .site = site});
    if (is_number)
        return 0;
    size_t index = index_for(statics, side, layout, field);
    return term_make(terms, TERM_STATIC, layout->image->is_fixed ? 4 : 8, 0, 0, index);
}

void statics_list_references(const Statics *statics, References *references)
{
    VEC_EACH (use, statics->old_uses) {
        Reference reference = *use;
        if (use->kind != FIELD_THREAD_LOCAL) {
            const StaticPair *pair =
                &statics->pairs.items[map_get(&statics->by_address, use->value.older, OLDER) - 1];
            reference.value.newer = pair->address[NEWER];
        }
        if (reference.value.newer)
            VEC_PUSH(*references, reference);
    }
}
