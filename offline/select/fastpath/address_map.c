#include "offline/select/fastpath/address_map.h"

#include <string.h>

#include "dwarf/support/extent.h"

const Piece *address_map_piece_at(const AddressMap *address_map, uint64_t address)
{
    return extents_find(EXTENTS(address_map->pieces), address);
}

bool address_map_agree(const AddressMap *address_map, AddressPair at)
{
    if (address_map->older->is_fixed)
        return at.older == at.newer;
    const Piece *piece = address_map_piece_at(address_map, at.older);
    return piece && at.older + piece->shift == at.newer;
}

bool address_map_agree_as_pointer(const AddressMap *address_map, uint64_t site, AddressPair at)
{
    if (!address_map_agree(address_map, at))
        return false;
    if (!address_map->has_moved)
        return true;
    /* In the large code model an instruction takes its own address, as a base for all others. */
    if (at.older == site)
        return false;
    const FunctionRange *function = image_function_at(address_map->older, at.older);
    if (!function)
        return true;
    const Piece *piece = address_map_piece_at(address_map, at.older);
    bool is_whole = piece->start <= function->start && piece->end >= function->end;
    bool is_inside = site >= function->start && site < function->end;
    return is_whole || (at.older == function->start && !is_inside);
}

static void add_piece(AddressMap *address_map, AddressPair start, AddressPair end)
{
    uint64_t size = lesser(end.older - start.older, end.newer - start.newer);
    if (start.older < end.older && start.newer < end.newer)
        VEC_PUSH(address_map->pieces,
                 (Piece){start.older, start.older + size, start.newer - start.older});
}

/* How many bytes at the start of two functions hold instructions of the same shapes. */
static uint64_t common_start(const AddressMap *address_map, const FunctionRange *older,
                             const FunctionRange *newer)
{
    uint64_t size = 0, limit = lesser(older->end - older->start, newer->end - newer->start);
    while (size < limit) {
        Instruction before, after;
        instruction_decode(address_map->older, older->start + size, &before);
        instruction_decode(address_map->newer, newer->start + size, &after);
        if (before.flow == FLOW_INVALID || before.length != after.length ||
            instruction_shape_hash(&before) != instruction_shape_hash(&after))
            break;
        size += before.length;
    }
    return size;
}

/* Guesses that a function whose size has changed was edited in one place: what precedes that moves
 * with its start, and the rest with its end. Returns where the rest starts. */
static AddressPair split_at_edit(AddressMap *address_map, const FunctionRange *older,
                                 const FunctionRange *newer)
{
    AddressPair start = {older->start, newer->start};
    AddressPair size = {older->end - older->start, newer->end - newer->start};
    if (size.older == size.newer || address_map->older->is_fixed)
        return start;
    /* The first byte always has its counterpart, for callers. The byte at the edit has none, so
     * that a branch which could run on into it is still equivalent. */
    uint64_t head = greater(common_start(address_map, older, newer), 1),
             shared = lesser(size.older, size.newer);
    if (head + 1 >= shared)
        return start;
    add_piece(address_map, start, (AddressPair){start.older + head, start.newer + head});
    uint64_t tail = shared - head - 1;
    return (AddressPair){older->end - tail, newer->end - tail};
}

/* The functions of one section, and for each old one the index of its partner plus one, or 0. */
typedef struct {
    const FunctionRange *older, *newer;
    size_t old_count, new_count;
    size_t *partners;
    bool *is_taken;
} Pairing;

static const FunctionRange *functions_in(const Image *image, const Section *section, size_t *count)
{
    size_t first = extents_from(EXTENTS(image->functions), section->start);
    *count = extents_from(EXTENTS(image->functions), section->end) - first;
    return *count ? &image->functions.items[first] : NULL;
}

static void propose(Pairing *pairing, size_t older, size_t newer)
{
    if (pairing->partners[older] || newer >= pairing->new_count || pairing->is_taken[newer])
        return;
    pairing->partners[older] = newer + 1;
    pairing->is_taken[newer] = true;
}

/* By name, since an optimiser reorders functions when calls change; the rest follow their
 * neighbours. */
static void pair_functions(Pairing *pairing, const Layout *older, const Layout *newer)
{
    for (size_t i = 0; i < pairing->old_count; i++) {
        const Symbol *label = layout_label_at(older, pairing->older[i].start);
        const Symbol *namesake = label ? layout_namesake(older, label, newer) : NULL;
        size_t index = namesake ? extents_from(pairing->newer, pairing->new_count,
                                               sizeof(FunctionRange), namesake->start)
                                : SIZE_MAX;
        if (index < pairing->new_count && pairing->newer[index].start == namesake->start)
            propose(pairing, i, index);
    }
    for (size_t i = 0; i < pairing->old_count; i++)
        if (i == 0 || pairing->partners[i - 1])
            propose(pairing, i, i ? pairing->partners[i - 1] : 0);
}

/* Where the function at `index` starts, or the section ends if there is none. */
static uint64_t boundary(const FunctionRange *functions, size_t count, size_t index,
                         const Section *section)
{
    return index < count ? functions[index].start : section->end;
}

/* What lies between two functions goes with the first. */
static void add_code(AddressMap *address_map, const Layout *before, const Layout *after,
                     const Section *older, const Section *newer)
{
    Pairing pairing;
    pairing.older = functions_in(address_map->older, older, &pairing.old_count);
    pairing.newer = functions_in(address_map->newer, newer, &pairing.new_count);
    pairing.partners = allocate(pairing.old_count, sizeof *pairing.partners);
    pairing.is_taken = allocate(pairing.new_count, sizeof *pairing.is_taken);
    pair_functions(&pairing, before, after);
    for (size_t next = 0; next <= pairing.old_count; next++) {
        size_t new_next = next ? pairing.partners[next - 1] : 0;
        if (next && !new_next)
            continue;
        add_piece(address_map,
                  next ? split_at_edit(address_map, &pairing.older[next - 1],
                                       &pairing.newer[new_next - 1])
                       : (AddressPair){older->start, newer->start},
                  (AddressPair){boundary(pairing.older, pairing.old_count, next, older),
                                boundary(pairing.newer, pairing.new_count, new_next, newer)});
    }
    free(pairing.partners);
    free(pairing.is_taken);
}

/* A segment's data must move as one, because code may point from one section into the next. The
 * piece includes the address just past it. `last` is the data section before, or NULL. */
static bool add_data(AddressMap *address_map, const Section *older, const Section *newer,
                     const Section *last)
{
    const Image *before = address_map->older, *after = address_map->newer;
    if (older->end - older->start != newer->end - newer->start ||
        image_is_writable(before, older->start) != image_is_writable(after, newer->start) ||
        image_is_writable(before, older->end - 1) != image_is_writable(after, newer->end - 1))
        return false;
    if (!last || image_segment_at(before, last->start) != image_segment_at(before, older->start)) {
        VEC_PUSH(address_map->pieces,
                 (Piece){older->start, older->end + 1, newer->start - older->start});
        return true;
    }
    Piece *piece = &address_map->pieces.items[address_map->pieces.count - 1];
    piece->end = older->end + 1;
    return piece->start <= last->start && piece->shift == newer->start - older->start;
}

static bool add_sections(AddressMap *address_map, const Layout *old_layout,
                         const Layout *new_layout)
{
    const Image *before = address_map->older, *after = address_map->newer;
    const Section *last_data = NULL;
    bool is_mapped = before->sections.count == after->sections.count;
    for (size_t i = 0; is_mapped && i < before->sections.count; i++) {
        const Section *older = &before->sections.items[i], *newer = &after->sections.items[i];
        const Segment *from = image_segment_at(before, older->start);
        const Segment *to = image_segment_at(after, newer->start);
        is_mapped = from && to && from->flags == to->flags && older->type == newer->type &&
                    older->flags == newer->flags && strcmp(older->name, newer->name) == 0;
        if (is_mapped && section_is_code(older)) {
            add_code(address_map, old_layout, new_layout, older, newer);
        } else if (is_mapped && section_is_data(older)) {
            is_mapped = add_data(address_map, older, newer, last_data);
            last_data = older;
        }
    }
    return is_mapped;
}

static bool is_one_to_one(const AddressMap *address_map)
{
    Pieces copy = {0};
    uint64_t end = 0, conflict;
    bool is_sorted = true;
    VEC_EACH (piece, address_map->pieces) {
        is_sorted &= piece->start >= end;
        end = piece->end;
        VEC_PUSH(copy, *piece);
    }
    bool is_map = is_sorted && pieces_are_one_to_one(&copy, &conflict);
    free(copy.items);
    return is_map;
}

static bool is_same_symbol(const AddressMap *address_map, const Symbol *older, const Symbol *newer)
{
    AddressPair start = {older->start, newer->start};
    bool is_address = older->start != 0 && older->type != STT_TLS && !older->is_absolute;
    bool is_function = older->type == STT_FUNC || older->type == STT_GNU_IFUNC;
    return older->type == newer->type && older->binding == newer->binding &&
           older->visibility == newer->visibility && older->is_defined == newer->is_defined &&
           older->is_absolute == newer->is_absolute &&
           older->is_old_version == newer->is_old_version &&
           strcmp(older->name, newer->name) == 0 && strcmp(older->version, newer->version) == 0 &&
           (is_address ? address_map_agree(address_map, start) : start.older == start.newer) &&
           (is_function || older->end - older->start == newer->end - newer->start);
}

static bool binds_alike(const AddressMap *address_map)
{
    const Symbols *older = &address_map->older->dynamic_symbols,
                  *newer = &address_map->newer->dynamic_symbols;
    bool is_same = older->count == newer->count;
    for (size_t i = 0; is_same && i < older->count; i++)
        is_same = is_same_symbol(address_map, &older->items[i], &newer->items[i]);
    return is_same;
}

static size_t symbol_number(const Image *image, const Relocation *relocation)
{
    return relocation->symbol ? relocation->symbol - image->dynamic_symbols.items : 0;
}

/* A plain pointer may lead elsewhere now: that matters only to the tests that read it. */
static bool relocates_alike(const AddressMap *address_map)
{
    const Image *before = address_map->older, *after = address_map->newer;
    bool is_same = before->relocations.count == after->relocations.count;
    for (size_t i = 0; is_same && i < before->relocations.count; i++) {
        const Relocation *older = &before->relocations.items[i],
                         *newer = &after->relocations.items[i];
        is_same = older->kind == newer->kind &&
                  symbol_number(before, older) == symbol_number(after, newer) &&
                  address_map_agree(address_map, (AddressPair){older->start, newer->start}) &&
                  (older->kind == RELOCATION_RESOLVED
                       ? address_map_agree(address_map, (AddressPair){older->addend, newer->addend})
                       : older->kind == RELOCATION_RELATIVE || older->addend == newer->addend);
    }
    return is_same;
}

static bool starts_alike(const AddressMap *address_map)
{
    const Image *before = address_map->older, *after = address_map->newer;
    bool is_same =
        before->dynamic.count == after->dynamic.count &&
        (before->entry ? address_map_agree(address_map, (AddressPair){before->entry, after->entry})
                       : !after->entry);
    for (size_t i = 0; is_same && i < before->dynamic.count; i++) {
        const DynamicEntry *older = &before->dynamic.items[i], *newer = &after->dynamic.items[i];
        is_same = older->tag == newer->tag &&
                  ((older->tag != DT_INIT && older->tag != DT_FINI) ||
                   address_map_agree(address_map, (AddressPair){older->value, newer->value}));
    }
    return is_same;
}

static bool has_same_thread_block(const AddressMap *address_map)
{
    const Segment *older = &address_map->older->thread_local_block,
                  *newer = &address_map->newer->thread_local_block;
    return older->end - older->start == newer->end - newer->start &&
           older->alignment == newer->alignment && older->bytes.size == newer->bytes.size &&
           (older->alignment == 0 || (newer->start - older->start) % older->alignment == 0) &&
           (older->bytes.size == 0 ||
            address_map_agree(address_map, (AddressPair){older->start, newer->start}));
}

bool address_map_find(AddressMap *address_map, const Layout *older, const Layout *newer)
{
    *address_map = (AddressMap){.older = older->image, .newer = newer->image};
    if (older->image->is_fixed != newer->image->is_fixed ||
        !add_sections(address_map, older, newer))
        return false;
    VEC_EACH (piece, address_map->pieces)
        address_map->has_moved |= piece->shift != 0;
    /* Without PIE any number may be an address, so there nothing may move. */
    return !(older->image->is_fixed && address_map->has_moved) && is_one_to_one(address_map) &&
           binds_alike(address_map) && relocates_alike(address_map) && starts_alike(address_map) &&
           has_same_thread_block(address_map);
}

void address_map_free(AddressMap *address_map)
{
    free(address_map->pieces.items);
}
