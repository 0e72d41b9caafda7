#include "offline/report/html/places.h"

#include "offline/report/chains.h"

json_t *page_line(Sources *sources, const SourceLines *lines, LineId id)
{
    if (id == NO_ID || !lines->items[id].is_in_scope)
        return json_null();
    const SourceLine *line = &lines->items[id];
    const SourceFile *file = sources_open(sources, &line->place, line->binary);
    return json_pack("[Ii]", (json_int_t)file->index, (int)line->place.line);
}

json_t *page_chain(Sources *sources, const ChainTable *table, LineId use, const ChainEntry *entry)
{
    Chain chain = chain_table_chain(table, use, entry);
    char *phrase = chain_phrase(table->lines, &chain);
    json_t *object =
        json_pack("{so so so so}", "use", page_line(sources, table->lines, use), "def",
                  page_line(sources, table->lines, entry->definition), "to",
                  page_line(sources, table->lines, entry->to), "phrase", json_text(phrase));
    free(phrase);
    return checked(object);
}

json_t *page_files(const Sources *sources)
{
    json_t *files = json_array();
    VEC_EACH (file, sources->files)
        json_array_append_new(files, json_pack("{so so so}", "name", json_text((*file)->name),
                                               "problem", json_text(source_problem(*file)), "lines",
                                               json_texts(&(*file)->lines)));
    return files;
}
