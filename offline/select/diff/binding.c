#include "offline/select/diff/binding.h"

#include <string.h>

#include "offline/select/diff/pointer_pairs.h"
#include "offline/select/diff/thread_local.h"

static bool pair_definitions(Replay *definer, const Symbol *old, const Symbol *new, uint64_t addend)
{
    if (!old || !new)
        return old == new;
    if (old->type != new->type || old->visibility != new->visibility ||
        (old->binding == STB_GNU_UNIQUE) != (new->binding == STB_GNU_UNIQUE))
        return false;
    if (old->is_absolute || new->is_absolute)
        return are_same_number(old, new);
    AddressPair start = {old->start, new->start};
    if (old->type == STT_TLS)
        thread_local_compare(definer, start, lesser(old->end - old->start, new->end - new->start),
                             0);
    else
        anchors_add(definer,
                    (Anchor){.at = {start.old + addend, start.new + addend}, .is_explained = true});
    return true;
}

/* A reference without a version binds to the oldest, so a library that starts to link with libc
 * goes on using the same functions. */
static const char *version_of(const Symbol *reference)
{
    return strcmp(reference->version, "GLIBC_2.2.5") == 0 ? "" : reference->version;
}

void binding_compare(Replay *replay, const Relocation *old, const Relocation *new)
{
    bool same_name = strcmp(old->symbol->name, new->symbol->name) == 0 &&
                     strcmp(version_of(old->symbol), version_of(new->symbol)) == 0;
    bool is_renamed = false, is_number = false, is_consistent = true;
    /* A module that is not replayed has the same exports as before. */
    for (Replay *peer = replay->peers; peer < replay->peers + replay->peer_count; peer++) {
        const Symbol *before = definition_in(&peer->pair->old, old->symbol);
        const Symbol *after = definition_in(&peer->pair->new, new->symbol);
        is_renamed |= before && after && !definition_in(&peer->pair->new, old->symbol) &&
                      !definition_in(&peer->pair->old, new->symbol);
        is_number |= before && after && before->is_absolute;
        is_consistent &= pair_definitions(peer, before, after, old->addend);
    }
    if (is_consistent && (same_name || is_renamed))
        return;
    char *change =
        same_name ? format_text("used %s, whose %s now", old->symbol->name,
                                is_number ? "value is another" : "definition comes from elsewhere")
                  : format_text("used %s where the new build uses %s%s%s", old->symbol->name,
                                new->symbol->name, new->symbol->version[0] ? "@" : "",
                                new->symbol->version);
    reasons_add_subject(replay->reasons, REASON_BINDING_CHANGED, change);
    free(change);
}
