#include "offline/binary/line_diff.h"

#include "offline/base/hash.h"

typedef struct {
    const Fragments *older, *newer;
    FragmentVisitor *visit;
    void *context;
} Pairing;

void fragments_add(Fragments *fragments, uint32_t line, uint64_t fingerprint)
{
    if (fragments->spans.count == 0 || line != fragments->last_line) {
        VEC_PUSH(fragments->spans, (Span){fragments->instructions.count, 0});
        VEC_PUSH(fragments->hashes, 0);
    }
    size_t last = fragments->spans.count - 1;
    fragments->spans.items[last].count++;
    fragments->hashes.items[last] = hash_mix(fragments->hashes.items[last], fingerprint);
    fragments->last_line = line;
    VEC_PUSH(fragments->instructions, fingerprint);
}

void fragments_free(Fragments *fragments)
{
    free(fragments->instructions.items);
    free(fragments->hashes.items);
    free(fragments->spans.items);
}

static uint32_t end_of(Span span)
{
    return span.first + span.count;
}

Ids line_diff_changed(const Fragments *older, const Fragments *newer)
{
    Hunks hunks = align_hunks(&older->hashes, &newer->hashes);
    Ids changed = {0};
    VEC_EACH (hunk, hunks)
        SPAN_EACH (fragment, hunk->newer)
            VEC_PUSH(changed, fragment);
    bool has_only_lost = changed.count == 0;
    VEC_EACH (hunk, hunks) {
        if (!has_only_lost || hunk->older.count == 0)
            continue;
        if (hunk->newer.first > 0)
            VEC_PUSH(changed, hunk->newer.first - 1);
        if (hunk->newer.first < newer->spans.count)
            VEC_PUSH(changed, hunk->newer.first);
    }
    ids_normalise(&changed);
    free(hunks.items);
    return changed;
}

static uint32_t *align_instructions(const Pairing *pairing, Span older, Span newer)
{
    return align_hashes(
        &(Hashes){pairing->newer->instructions.items + newer.first, newer.count, 0},
        &(Hashes){pairing->older->instructions.items + older.first, older.count, 0});
}

static void pair_fragments(const Pairing *pairing, uint32_t older_id, uint32_t newer_id)
{
    Span older = pairing->older->spans.items[older_id],
         newer = pairing->newer->spans.items[newer_id];
    uint32_t *partners = align_instructions(pairing, older, newer);
    pairing->visit(pairing->context, older, newer, partners);
    free(partners);
}

/* The percentage of two fragments' instructions that they have in common. */
static size_t similarity(const Pairing *pairing, uint32_t older_id, uint32_t newer_id)
{
    Span older = pairing->older->spans.items[older_id],
         newer = pairing->newer->spans.items[newer_id];
    uint32_t *partners = align_instructions(pairing, older, newer);
    size_t common = 0;
    for (size_t i = 0; i < newer.count; i++)
        common += partners[i] != NO_ID;
    free(partners);
    return 100 * (2 * common) / ((size_t)older.count + newer.count);
}

/* Fragments that differ are taken for edits of each other, in order. The side that has more skips
 * one if its next is more like the other side's. */
static void pair_hunk(const Pairing *pairing, Hunk hunk)
{
    Span older = hunk.older, newer = hunk.newer;
    while (older.count > 0 && newer.count > 0) {
        Span *longer = older.count > newer.count ? &older : &newer;
        if (older.count != newer.count && similarity(pairing, older.first + (longer == &older),
                                                     newer.first + (longer == &newer)) >
                                              similarity(pairing, older.first, newer.first)) {
            *longer = (Span){longer->first + 1, longer->count - 1};
            continue;
        }
        pair_fragments(pairing, older.first++, newer.first++);
        older.count--;
        newer.count--;
    }
}

void line_diff_pair(const Fragments *older, const Fragments *newer, FragmentVisitor *visit,
                    void *context)
{
    Pairing pairing = {older, newer, visit, context};
    Hunks hunks = align_hunks(&older->hashes, &newer->hashes);
    VEC_EACH (hunk, hunks) {
        pair_hunk(&pairing, *hunk);
        if (end_of(hunk->newer) < newer->spans.count)
            pair_fragments(&pairing, end_of(hunk->older), end_of(hunk->newer));
    }
    free(hunks.items);
}
