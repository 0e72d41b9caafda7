#include "offline/dataflow/solvers/bundles.h"

static unsigned kinds_of(const Alocs *alocs, const Aloc *aloc)
{
    unsigned kinds = 0;
    SPAN_ITEMS (occurrence, alocs->occurrences, aloc->occurrences)
        kinds |= occurrence->kind;
    return kinds;
}

/* Accesses are in the order of their nodes. */
static int compare_occurrences(const void *left, const void *right, void *alocs)
{
    const Occurrence *occurrences = ((const Alocs *)alocs)->occurrences.items;
    const Occurrence *a = &occurrences[((const Listing *)left)->item],
                     *b = &occurrences[((const Listing *)right)->item];
    int order = compare_numbers(((const Listing *)left)->key, ((const Listing *)right)->key);
    order = order ? order : compare_numbers(a->block, b->block);
    order = order ? order : compare_numbers(a->access, b->access);
    return order ? order : compare_numbers(a->aloc, b->aloc);
}

void bundles_build(Bundles *bundles, const Alocs *alocs)
{
    *bundles = (Bundles){.alocs = {.program = alocs->program,
                                   .points_to = alocs->points_to,
                                   .escaping_at = alocs->escaping_at}};
    Listings members = {0};
    Map known = {0};
    VEC_EACH (aloc, alocs->all) {
        unsigned kinds = kinds_of(alocs, aloc);
        if (!(kinds & OCCURRENCE_USE) || !(kinds & OCCURRENCE_DEFINITION))
            continue;
        uint32_t escaping_object = aloc->is_escaping ? aloc->object : NO_ID;
        uintptr_t number =
            kinds & OCCURRENCE_KILL ? 0 : map_get(&known, aloc->owner, escaping_object);
        if (!number) {
            VEC_PUSH(bundles->alocs.all, *aloc);
            number = bundles->alocs.all.count;
        }
        if (!(kinds & OCCURRENCE_KILL))
            map_put(&known, aloc->owner, escaping_object, number);
        SPAN_EACH (occurrence, aloc->occurrences)
            VEC_PUSH(members, (Listing){number - 1, occurrence});
    }
    if (members.count > 0)
        qsort_r(members.items, members.count, sizeof *members.items, compare_occurrences,
                (void *)alocs);
    for (uint32_t i = 0; i < members.count; i++) {
        Occurrence occurrence = alocs->occurrences.items[members.items[i].item];
        occurrence.aloc = members.items[i].key;
        Span *span = &bundles->alocs.all.items[occurrence.aloc].occurrences;
        bool is_first = i == 0 || members.items[i - 1].key != occurrence.aloc;
        *span = is_first ? (Span){i, 1} : (Span){span->first, span->count + 1};
        VEC_PUSH(bundles->alocs.occurrences, occurrence);
        VEC_PUSH(bundles->real_occurrences, members.items[i].item);
    }
    free(members.items);
    map_free(&known);
}

void bundles_free(Bundles *bundles)
{
    free(bundles->alocs.all.items);
    free(bundles->alocs.occurrences.items);
    free(bundles->real_occurrences.items);
}
