#include "offline/select/fastpath/address_map.h"

#include <string.h>

#include "dwarf/support/extent.h"

const Piece *shifts_piece_at(const Shifts *shifts, uint64_t address)
{
    return extents_find(EXTENTS(shifts->pieces), address);
}

bool shifts_agree(const Shifts *shifts, AddressPair at)
{
    if (shifts->old->is_fixed)
        return at.old == at.new;
    const Piece *piece = shifts_piece_at(shifts, at.old);
    return piece && at.old + piece->shift == at.new;
}

bool shifts_agree_as_pointer(const Shifts *shifts, uint64_t site, AddressPair at)
{
    if (!shifts_agree(shifts, at))
        return false;
    if (!shifts->has_moved)
        return true;
    /* In the large code model an instruction takes its own address, as a base for all others. */
    if (at.old == site)
        return false;
    const Function *function = image_function_at(shifts->old, at.old);
    if (!function)
        return true;
    const Piece *piece = shifts_piece_at(shifts, at.old);
    bool is_whole = piece->start <= function->start && piece->end >= function->end;
    bool is_inside = site >= function->start && site < function->end;
    return is_whole || (at.old == function->start && !is_inside);
}

static void add_piece(Shifts *shifts, AddressPair start, AddressPair end)
{
    uint64_t size = lesser(end.old - start.old, end.new - start.new);
    if (start.old < end.old && start.new < end.new)
        VEC_PUSH(shifts->pieces, (Piece){start.old, start.old + size, start.new - start.old});
}

/* How many bytes at the start of two functions hold instructions of the same shapes. */
static uint64_t common_start(const Shifts *shifts, const Function *old, const Function *new)
{
    uint64_t size = 0, limit = lesser(old->end - old->start, new->end - new->start);
    while (size < limit) {
        Instruction before, after;
        instruction_decode(shifts->old, old->start + size, &before);
        instruction_decode(shifts->new, new->start + size, &after);
        if (before.flow == FLOW_INVALID || before.length != after.length ||
            instruction_shape_hash(&before) != instruction_shape_hash(&after))
            break;
        size += before.length;
    }
    return size;
}

/* Guesses that a function whose size has changed was edited in one place: what precedes that moves
 * with its start, and the rest with its end. Returns where the rest starts. */
static AddressPair split_at_edit(Shifts *shifts, const Function *old, const Function *new)
{
    AddressPair start = {old->start, new->start};
    AddressPair size = {old->end - old->start, new->end - new->start};
    if (size.old == size.new || shifts->old->is_fixed)
        return start;
    /* The first byte always has its counterpart, for callers. The byte at the edit has none, so
     * that a branch which could run on into it is still alike. */
    uint64_t head = greater(common_start(shifts, old, new), 1), shared = lesser(size.old, size.new);
    if (head + 1 >= shared)
        return start;
    add_piece(shifts, start, (AddressPair){start.old + head, start.new + head});
    uint64_t tail = shared - head - 1;
    return (AddressPair){old->end - tail, new->end - tail};
}

/* The functions of one section, and for each old one the index of its partner plus one, or 0. */
typedef struct {
    const Function *old, *new;
    size_t old_count, new_count;
    size_t *partners;
    bool *is_taken;
} Pairing;

static const Function *functions_in(const Image *image, const Section *section, size_t *count)
{
    size_t first = extents_from(EXTENTS(image->functions), section->start);
    *count = extents_from(EXTENTS(image->functions), section->end) - first;
    return *count ? &image->functions.items[first] : NULL;
}

static void propose(Pairing *pairing, size_t old, size_t new)
{
    if (pairing->partners[old] || new >= pairing->new_count || pairing->is_taken[new])
        return;
    pairing->partners[old] = new + 1;
    pairing->is_taken[new] = true;
}

/* By name, since an optimiser reorders functions when calls change; the rest follow their
 * neighbours. */
static void pair_functions(Pairing *pairing, const Layout *old, const Layout *new)
{
    for (size_t i = 0; i < pairing->old_count; i++) {
        const Symbol *label = layout_label_at(old, pairing->old[i].start);
        const Symbol *namesake = label ? layout_only_label_named(new, label->name) : NULL;
        size_t index = namesake ? extents_from(pairing->new, pairing->new_count, sizeof(Function),
                                               namesake->start)
                                : SIZE_MAX;
        if (index < pairing->new_count && pairing->new[index].start == namesake->start)
            propose(pairing, i, index);
    }
    for (size_t i = 0; i < pairing->old_count; i++)
        if (i == 0 || pairing->partners[i - 1])
            propose(pairing, i, i ? pairing->partners[i - 1] : 0);
}

/* Where the function at `index` starts, or the section ends if there is none. */
static uint64_t boundary(const Function *functions, size_t count, size_t index,
                         const Section *section)
{
    return index < count ? functions[index].start : section->end;
}

/* What lies between two functions goes with the first. */
static void add_code(Shifts *shifts, const Layout *before, const Layout *after, const Section *old,
                     const Section *new)
{
    Pairing pairing;
    pairing.old = functions_in(shifts->old, old, &pairing.old_count);
    pairing.new = functions_in(shifts->new, new, &pairing.new_count);
    pairing.partners = allocate(pairing.old_count, sizeof *pairing.partners);
    pairing.is_taken = allocate(pairing.new_count, sizeof *pairing.is_taken);
    pair_functions(&pairing, before, after);
    for (size_t next = 0; next <= pairing.old_count; next++) {
        size_t new_next = next ? pairing.partners[next - 1] : 0;
        if (next && !new_next)
            continue;
        add_piece(shifts,
                  next ? split_at_edit(shifts, &pairing.old[next - 1], &pairing.new[new_next - 1])
                       : (AddressPair){old->start, new->start},
                  (AddressPair){boundary(pairing.old, pairing.old_count, next, old),
                                boundary(pairing.new, pairing.new_count, new_next, new)});
    }
    free(pairing.partners);
    free(pairing.is_taken);
}

/* A segment's data must move as one, because code may point from one section into the next. The
 * piece includes the address just past it. `last` is the data section before, or NULL. */
static bool add_data(Shifts *shifts, const Section *old, const Section *new, const Section *last)
{
    const Image *before = shifts->old, *after = shifts->new;
    if (old->end - old->start != new->end - new->start ||
        image_is_writable(before, old->start) != image_is_writable(after, new->start) ||
        image_is_writable(before, old->end - 1) != image_is_writable(after, new->end - 1))
        return false;
    if (!last || image_segment_at(before, last->start) != image_segment_at(before, old->start)) {
        VEC_PUSH(shifts->pieces, (Piece){old->start, old->end + 1, new->start - old->start});
        return true;
    }
    Piece *piece = &shifts->pieces.items[shifts->pieces.count - 1];
    piece->end = old->end + 1;
    return piece->start <= last->start && piece->shift == new->start - old->start;
}

static bool add_sections(Shifts *shifts, const Layout *old_layout, const Layout *new_layout)
{
    const Image *before = shifts->old, *after = shifts->new;
    const Section *last_data = NULL;
    bool is_mapped = before->sections.count == after->sections.count;
    for (size_t i = 0; is_mapped && i < before->sections.count; i++) {
        const Section *old = &before->sections.items[i], *new = &after->sections.items[i];
        const Segment *from = image_segment_at(before, old->start);
        const Segment *to = image_segment_at(after, new->start);
        is_mapped = from && to && from->flags == to->flags && old->type == new->type &&
                    old->flags == new->flags &&strcmp(old->name, new->name) == 0;
        if (is_mapped && section_is_code(old)) {
            add_code(shifts, old_layout, new_layout, old, new);
        } else if (is_mapped && section_is_data(old)) {
            is_mapped = add_data(shifts, old, new, last_data);
            last_data = old;
        }
    }
    return is_mapped;
}

static bool is_one_to_one(const Shifts *shifts)
{
    Pieces copy = {0};
    uint64_t end = 0, conflict;
    bool is_sorted = true;
    VEC_EACH (piece, shifts->pieces) {
        is_sorted &= piece->start >= end;
        end = piece->end;
        VEC_PUSH(copy, *piece);
    }
    bool is_map = is_sorted && pieces_are_one_to_one(&copy, &conflict);
    free(copy.items);
    return is_map;
}

static bool is_same_symbol(const Shifts *shifts, const Symbol *old, const Symbol *new)
{
    AddressPair start = {old->start, new->start};
    bool is_address = old->start != 0 && old->type != STT_TLS && !old->is_absolute;
    bool is_function = old->type == STT_FUNC || old->type == STT_GNU_IFUNC;
    return old->type == new->type && old->binding == new->binding &&
           old->visibility == new->visibility && old->is_defined == new->is_defined &&
           old->is_absolute == new->is_absolute &&
           old->is_old_version == new->is_old_version &&strcmp(old->name, new->name) == 0 &&
           strcmp(old->version, new->version) == 0 &&
           (is_address ? shifts_agree(shifts, start) : start.old == start.new) &&
           (is_function || old->end - old->start == new->end - new->start);
}

static bool binds_alike(const Shifts *shifts)
{
    const Symbols *old = &shifts->old->dynamic_symbols, *new = &shifts->new->dynamic_symbols;
    bool is_same = old->count == new->count;
    for (size_t i = 0; is_same && i < old->count; i++)
        is_same = is_same_symbol(shifts, &old->items[i], &new->items[i]);
    return is_same;
}

static size_t symbol_number(const Image *image, const Relocation *relocation)
{
    return relocation->symbol ? relocation->symbol - image->dynamic_symbols.items : 0;
}

/* A plain pointer may lead elsewhere now: that matters only to the tests that read it. */
static bool relocates_alike(const Shifts *shifts)
{
    const Image *before = shifts->old, *after = shifts->new;
    bool is_same = before->relocations.count == after->relocations.count;
    for (size_t i = 0; is_same && i < before->relocations.count; i++) {
        const Relocation *old = &before->relocations.items[i], *new = &after->relocations.items[i];
        is_same =
            old->kind == new->kind &&symbol_number(before, old) == symbol_number(after, new) &&
            shifts_agree(shifts, (AddressPair){old->start, new->start}) &&
            (old->kind == RELOCATION_RESOLVED
                 ? shifts_agree(shifts, (AddressPair){old->addend, new->addend})
                 : old->kind == RELOCATION_RELATIVE || old->addend == new->addend);
    }
    return is_same;
}

static bool starts_alike(const Shifts *shifts)
{
    const Image *before = shifts->old, *after = shifts->new;
    bool is_same = before->dynamic.count == after->dynamic.count &&
                   (before->entry ? shifts_agree(shifts, (AddressPair){before->entry, after->entry})
                                  : !after->entry);
    for (size_t i = 0; is_same && i < before->dynamic.count; i++) {
        const DynamicEntry *old = &before->dynamic.items[i], *new = &after->dynamic.items[i];
        is_same =
            old->tag == new->tag && ((old->tag != DT_INIT && old->tag != DT_FINI) ||
                                     shifts_agree(shifts, (AddressPair){old->value, new->value}));
    }
    return is_same;
}

static bool has_same_thread_block(const Shifts *shifts)
{
    const Segment *old = &shifts->old->thread_local_block, *new = &shifts->new->thread_local_block;
    return old->end - old->start == new->end - new->start && old->alignment == new->alignment &&
           old->bytes.size == new->bytes.size &&
           (old->alignment == 0 || (new->start - old->start) % old->alignment == 0) &&
           (old->bytes.size == 0 || shifts_agree(shifts, (AddressPair){old->start, new->start}));
}

bool shifts_find(Shifts *shifts, const Layout *old, const Layout *new)
{
    *shifts = (Shifts){.old = old->image, .new = new->image};
    if (old->image->is_fixed != new->image->is_fixed || !add_sections(shifts, old, new))
        return false;
    VEC_EACH (piece, shifts->pieces)
        shifts->has_moved |= piece->shift != 0;
    /* Without PIE any number may be an address, so there nothing may move. */
    return !(old->image->is_fixed && shifts->has_moved) && is_one_to_one(shifts) &&
           binds_alike(shifts) && relocates_alike(shifts) && starts_alike(shifts) &&
           has_same_thread_block(shifts);
}

void shifts_free(Shifts *shifts)
{
    free(shifts->pieces.items);
}
