#include "offline/diagnose/localize/changes.h"

#include <string.h>

#include "offline/base/alignment.h"
#include "offline/base/hash.h"
#include "offline/binary/fingerprint.h"

/* Runs of instructions of one line. */
typedef struct {
    Hashes addresses, hashes;
} Stretches;

static Stretches stretches_of(Fingerprinter *version, const Symbol *function)
{
    Stretches stretches = {0};
    Instruction instruction = {.length = 1};
    unsigned line = 0;
    for (uint64_t at = function->start; at < function->end && instruction.length;
         at += instruction.length) {
        instruction_decode(version->layout->image, at, &instruction);
        if (instruction.flow == FLOW_PADDING)
            continue;
        unsigned next = place_at(version->origin, at).line;
        if (stretches.hashes.count == 0 || next != line) {
            VEC_PUSH(stretches.addresses, at);
            VEC_PUSH(stretches.hashes, 0);
        }
        line = next;
        Fingerprint print = fingerprint_of(version, &instruction);
        uint64_t *last = &stretches.hashes.items[stretches.hashes.count - 1];
        *last = hash_mix(*last, print.code + print.data);
    }
    return stretches;
}

static void free_stretches(Stretches *stretches)
{
    free(stretches->addresses.items);
    free(stretches->hashes.items);
}

static void compare_stretches(SiteTable *site_table, Build *build, const Stretches *now,
                              const Stretches *before, Ids *lines)
{
    uint32_t *partners = align_hashes(&now->hashes, &before->hashes);
    size_t count = now->hashes.count;
    bool has_only_lost = true;
    for (size_t i = 0; i < count; i++)
        has_only_lost &= partners[i] != NO_ID;
    for (size_t i = 0; i < count; i++) {
        bool follows_gap = partners[i] != (i ? partners[i - 1] + 1 : 0),
             precedes_gap =
                 partners[i] + 1 != (i + 1 < count ? partners[i + 1] : before->hashes.count);
        if (partners[i] == NO_ID || (has_only_lost && (follows_gap || precedes_gap)))
            VEC_PUSH(*lines, site_table_line(site_table, site_table_site(site_table, build,
                                                                         now->addresses.items[i])));
    }
    free(partners);
}

/* Static functions of one name may be several, so the one from the same file is taken. */
static const Symbol *earlier_function(const Fingerprinter *now, const Fingerprinter *before,
                                      const Symbol *symbol)
{
    const Symbol *only = layout_only_label_named(before->layout, symbol->name);
    if (only)
        return only;
    const char *file = place_at(now->origin, symbol->start).file;
    VEC_EACH (label, before->layout->labels) {
        if (strcmp(label->name, symbol->name) != 0)
            continue;
        const char *other = place_at(before->origin, label->start).file;
        if (file && other && strcmp(basename(file), basename(other)) == 0)
            return label;
    }
    return NULL;
}

void changes_find(SiteTable *site_table, Build *build, Binary *earlier, Ids *lines)
{
    Origin origin = build->origin;
    origin.binary = earlier;
    Fingerprinter now = fingerprinter_for(&build->origin), before = fingerprinter_for(&origin);
    VEC_EACH (symbol, now.layout->labels) {
        if (symbol->type != STT_FUNC || !build_known_site(build, symbol->start))
            continue;
        const Symbol *older = earlier_function(&now, &before, symbol);
        Stretches stretches = stretches_of(&now, symbol),
                  old_stretches = older ? stretches_of(&before, older) : (Stretches){0};
        compare_stretches(site_table, build, &stretches, &old_stretches, lines);
        free_stretches(&stretches);
        free_stretches(&old_stretches);
    }
    fingerprinter_free(&now);
    fingerprinter_free(&before);
}
