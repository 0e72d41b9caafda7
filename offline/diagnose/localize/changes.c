#include "offline/diagnose/localize/changes.h"

#include <assert.h>
#include <string.h>

#include "offline/binary/line_diff.h"
#include "offline/binary/fingerprint.h"

typedef struct {
    Fragments fragments;
    VEC(uint64_t) addresses; /* by instruction */
} FunctionCode;

/* `function` is NULL for one that the version lacks. */
static FunctionCode read_function(Fingerprinter *version, const Symbol *function)
{
    FunctionCode code = {0};
    if (!function)
        return code;
    Instruction instruction = {.length = 1};
    for (uint64_t at = function->start; at < function->end && instruction.length;
         at += instruction.length) {
        instruction_decode(version->layout->image, at, &instruction);
        if (instruction.flow == FLOW_PADDING)
            continue;
        Fingerprint print = fingerprint_of(version, &instruction);
        fragments_add(&code.fragments, place_at(version->origin, at).line, print.code + print.data);
        VEC_PUSH(code.addresses, at);
    }
    return code;
}

static void function_code_free(FunctionCode *code)
{
    fragments_free(&code->fragments);
    free(code->addresses.items);
}

/* Static functions of one name may be several, so the one from the same file is taken. */
static const Symbol *earlier_function(const Fingerprinter *newer, const Fingerprinter *older,
                                      const Symbol *symbol)
{
    const Symbol *only = layout_only_label_named(older->layout, symbol->name);
    if (only)
        return only;
    const char *file = place_at(newer->origin, symbol->start).file;
    VEC_EACH (label, older->layout->labels) {
        if (strcmp(label->name, symbol->name) != 0)
            continue;
        const char *other = place_at(older->origin, label->start).file;
        if (file && other && strcmp(basename(file), basename(other)) == 0)
            return label;
    }
    return NULL;
}

void changes_find(SiteTable *site_table, Build *build, Binary *earlier, Ids *lines)
{
    Origin origin = build->origin;
    origin.binary = earlier;
    Fingerprinter newer = fingerprinter_for(&build->origin), older = fingerprinter_for(&origin);
    VEC_EACH (symbol, newer.layout->labels) {
        if (symbol->type != STT_FUNC || !build_known_site(build, symbol->start))
            continue;
        FunctionCode newer_code = read_function(&newer, symbol),
                     older_code = read_function(&older, earlier_function(&newer, &older, symbol));
        Ids changed = line_diff_changed(&older_code.fragments, &newer_code.fragments);
        assert(changed.count <= newer_code.addresses.count);
        VEC_EACH (fragment, changed) {
            uint64_t address =
                newer_code.addresses.items[newer_code.fragments.spans.items[*fragment].first];
            VEC_PUSH(*lines,
                     site_table_line(site_table, site_table_site(site_table, build, address)));
        }
        free(changed.items);
        function_code_free(&newer_code);
        function_code_free(&older_code);
    }
    fingerprinter_free(&newer);
    fingerprinter_free(&older);
}
