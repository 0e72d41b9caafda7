#include "offline/report/html/page.h"
#include "offline/report/html/places.h"
#include "offline/report/impact.h"

static json_t *json_affected(Sources *sources, const Impact *impact, const AffectedChain *chain)
{
    json_t *object = page_chain(sources, &impact->affected, chain->use, &chain->entry),
           *slice = json_array();
    RowWords words = chain_words(impact, chain);
    char *remark = remark_phrase(&words.remark);
    Ids lines = impact_is_untested(impact, chain) ? impact_slice(impact, chain) : (Ids){0};
    VEC_EACH (line, lines)
        json_array_append_new(slice, page_line(sources, impact_lines(impact), *line));
    json_object_update_new(object,
                           json_pack("{ss so so}", "tag", cause_names[chain->entry.impact.cause],
                                     "remark", json_text(remark), "slice", slice));
    free(remark);
    row_words_free(&words);
    free(lines.items);
    return object;
}

static json_t *json_edits(Sources *sources, const Impact *impact)
{
    json_t *edits = json_array();
    for (size_t i = 0; i < lesser(impact->edits.all.count, MAX_LISTED); i++) {
        const Edit *edit = &impact->edits.all.items[i];
        char *phrase = edit_phrase(edit);
        const SourceFile *file = sources_open(sources, &edit->place, edit->binary);
        json_array_append_new(edits, json_pack("{s[Ii] so}", "use", (json_int_t)file->index,
                                               (int)edit->place.line, "phrase", json_text(phrase)));
        free(phrase);
    }
    return edits;
}

json_t *page_impact(const Impact *impact)
{
    Sources sources;
    sources_init(&sources, impact->revisions->store);
    json_t *affected = json_array(), *untested = json_array(), *lines = json_array();
    Bits *is_listed = bits_new(impact_lines(impact)->count);
    VEC_EACH (chain, impact->chains) {
        json_t *list = impact_is_untested(impact, chain) ? untested : affected;
        if (json_array_size(list) < MAX_LISTED)
            json_array_append_new(list, json_affected(&sources, impact, chain));
        if (bits_have(is_listed, chain->use))
            continue;
        bits_add(is_listed, chain->use);
        json_t *line = page_line(&sources, impact_lines(impact), chain->use);
        json_array_append_new(line, json_integer(chain->entry.impact.distance));
        json_array_append_new(lines, line);
    }
    char *summary = impact_summary(impact);
    Texts notes = impact_notes(impact);
    json_t *view = checked(json_pack("{ss so so so so so}", "summary", summary, "notes",
                                     json_texts(&notes), "untested", untested, "affected", affected,
                                     "lines", lines, "edits", json_edits(&sources, impact)));
    json_object_set_new(view, "files", page_files(&sources));
    free(summary);
    texts_free(&notes);
    free(is_listed);
    sources_free(&sources);
    return view;
}
