#include "offline/select/diff/binding.h"

#include <string.h>

#include "offline/select/diff/pointer_pairs.h"
#include "offline/select/diff/thread_local.h"

static bool pair_definitions(Lockstep *definer, const Symbol *older, const Symbol *newer,
                             uint64_t addend)
{
    if (!older || !newer)
        return older == newer;
    if (older->type != newer->type || older->visibility != newer->visibility ||
        (older->binding == STB_GNU_UNIQUE) != (newer->binding == STB_GNU_UNIQUE))
        return false;
    if (older->is_absolute || newer->is_absolute)
        return are_same_number(older, newer);
    AddressPair start = {older->start, newer->start};
    if (older->type == STT_TLS)
        thread_local_compare(definer, start,
                             lesser(older->end - older->start, newer->end - newer->start), 0);
    else
        pointer_pairs_add(definer, (PointerPair){.at = {start.older + addend, start.newer + addend},
                                                 .origin = PAIR_GIVEN});
    return true;
}

/* A reference without a version binds to the oldest, so a library that starts to link with libc
 * goes on using the same functions. */
static const char *version_of(const Symbol *reference)
{
    return strcmp(reference->version, "GLIBC_2.2.5") == 0 ? "" : reference->version;
}

void binding_compare(Lockstep *lockstep, const Relocation *older, const Relocation *newer)
{
    bool same_name = strcmp(older->symbol->name, newer->symbol->name) == 0 &&
                     strcmp(version_of(older->symbol), version_of(newer->symbol)) == 0;
    bool is_renamed = false, is_number = false, is_consistent = true;
    /* A module that is not walked has the same exports as before. */
    for (Lockstep *peer = lockstep->peers; peer < lockstep->peers + lockstep->peer_count; peer++) {
        const Symbol *before = definition_in(&peer->pair->older, older->symbol);
        const Symbol *after = definition_in(&peer->pair->newer, newer->symbol);
        is_renamed |= before && after && !definition_in(&peer->pair->newer, older->symbol) &&
                      !definition_in(&peer->pair->older, newer->symbol);
        is_number |= before && after && before->is_absolute;
        is_consistent &= pair_definitions(peer, before, after, older->addend);
    }
    if (is_consistent && (same_name || is_renamed))
        return;
    if (same_name) {
        reasons_add_subject(lockstep->reasons,
                            is_number ? REASON_SYMBOL_VALUE_CHANGED : REASON_SYMBOL_SOURCE_CHANGED,
                            older->symbol->name);
        return;
    }
    const Symbol *now = newer->symbol;
    char *versioned = format_text("%s%s%s", now->name, now->version[0] ? "@" : "", now->version);
    reasons_add_subjects(lockstep->reasons, REASON_OTHER_SYMBOL, older->symbol->name, versioned);
    free(versioned);
}
