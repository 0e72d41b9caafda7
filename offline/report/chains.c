#include "offline/report/chains.h"

void print_other_line(FILE *stream, const char *lead, const Place *place, const Place *here)
{
    if (!place->file)
        fprintf(stream, "%sother code", lead);
    else if (here->file && strcmp(place->file, here->file) == 0)
        fprintf(stream, "%sline %u", lead, place->line);
    else
        fprintf(stream, "%s%s:%u", lead, place->file, place->line);
}

static void print_phrase(FILE *stream, const SourceLines *lines, const Chain *chain)
{
    const Place *use = source_lines_place(lines, chain->use);
    fputs(chain->variable, stream);
    print_other_line(stream, " from ", source_lines_place(lines, chain->definition), use);
    if (chain_is_predicate(chain))
        print_other_line(stream, ", going to ", source_lines_place(lines, chain->to), use);
}

char *chain_phrase(const SourceLines *lines, const Chain *chain)
{
    char *text;
    size_t size;
    FILE *stream = checked(open_memstream(&text, &size));
    print_phrase(stream, lines, chain);
    fclose(stream);
    return checked(text);
}

void chain_print_text(const SourceLines *lines, const Chain *chain, const char *lead)
{
    const Place *use = source_lines_place(lines, chain->use);
    printf("%s:%u: %s", use->file, use->line, lead);
    print_phrase(stdout, lines, chain);
}

json_t *json_chain(const SourceLines *lines, const Chain *chain)
{
    return json_def_use(chain->variable, source_lines_place(lines, chain->definition),
                        source_lines_place(lines, chain->use),
                        chain_is_predicate(chain) ? source_lines_place(lines, chain->to) : NULL);
}

void stream_init(JsonStream *stream)
{
    *stream = (JsonStream){0};
}

static void start_item(JsonStream *stream)
{
    fputs_unlocked(stream->has_item ? ",\n" : "\n", stdout);
    stream->has_item = true;
}

void stream_open(JsonStream *stream, json_t *members)
{
    char *text = checked(json_dumps(members, JSON_COMPACT));
    if (!json_object_get(members, "version"))
        start_item(stream);
    fwrite(text, 1, strlen(text) - 1, stdout);
    free(text);
    json_decref(members);
}

void stream_open_array(JsonStream *stream, const char *name)
{
    printf(",\n\"%s\":[", name);
    stream->has_item = false;
}

void stream_close_array(JsonStream *stream)
{
    putchar(']');
    stream->has_item = true;
}

void stream_close(JsonStream *stream)
{
    putchar('}');
    stream->has_item = true;
}

static char *encode(JsonStream *stream, json_t *value)
{
    char *text = checked(json_dumps(value, JSON_COMPACT | JSON_ENCODE_ANY));
    json_decref(value);
    VEC_PUSH(stream->encoded, text);
    return text;
}

const char *stream_text(JsonStream *stream, const char *text)
{
    const char *known = (const char *)map_get(&stream->by_text, (uintptr_t)text, 0);
    if (!known) {
        known = encode(stream, json_text(text));
        map_put(&stream->by_text, (uintptr_t)text, 0, (uintptr_t)known);
    }
    return known;
}

const char *stream_place(JsonStream *stream, const SourceLines *lines, LineId line)
{
    const char *known = (const char *)map_get(&stream->by_line, (uintptr_t)lines, line);
    if (!known) {
        known = encode(stream, json_line_place(source_lines_place(lines, line)));
        map_put(&stream->by_line, (uintptr_t)lines, line, (uintptr_t)known);
    }
    return known;
}

void stream_chain(JsonStream *stream, const ChainTable *table, LineId use, const ChainEntry *entry,
                  const char *more)
{
    bool is_predicate = entry->to != NO_ID;
    const char *pieces[] = {"{\"variable\":",
                            stream_text(stream, table->names.texts.items[entry->variable]),
                            ",\"def\":",
                            stream_place(stream, table->lines, entry->definition),
                            ",\"use\":",
                            stream_place(stream, table->lines, use),
                            is_predicate ? ",\"kind\":\"p\",\"to\":" : ",\"kind\":\"c\"",
                            is_predicate ? stream_place(stream, table->lines, entry->to) : "",
                            entry->kind == CHAIN_BOUND ? ",\"bound\":true" : "",
                            entry->kind == CHAIN_UNFORESEEN ? ",\"unforeseen\":true" : "",
                            entry->is_certain ? ",\"certain\":true" : ",\"certain\":false",
                            more,
                            "}"};
    start_item(stream);
    for (size_t i = 0; i < COUNT_OF(pieces); i++)
        fputs_unlocked(pieces[i], stdout);
}

void stream_free(JsonStream *stream)
{
    puts("}");
    texts_free(&stream->encoded);
    map_free(&stream->by_text);
    map_free(&stream->by_line);
}

static void list_entry(void *context, LineId use, const ChainEntry *entry)
{
    ChainListing *listing = context;
    Chain chain = chain_table_chain(listing->table, use, entry);
    ChainStanding standing = chain_standing(entry, chain_table_has(listing->seen, &chain));
    VEC_PUSH(listing->by_standing[standing], (ListedChain){use, entry});
}

ChainListing chains_list(const ChainTable *table, const ChainTable *seen)
{
    ChainListing listing = {.table = table, .seen = seen};
    chain_table_visit(table, list_entry, &listing);
    return listing;
}

void chain_listing_free(ChainListing *listing)
{
    for (ChainStanding standing = 0; standing < STANDING_LIMIT; standing++)
        free(listing->by_standing[standing].items);
}

void chains_print_text(const ChainListing *listing)
{
    for (ChainStanding standing = 0; standing < STANDING_LIMIT; standing++)
        VEC_EACH (item, listing->by_standing[standing]) {
            Chain chain = chain_table_chain(listing->table, item->use, item->entry);
            chain_print_text(listing->table->lines, &chain, "");
            if (standing != STANDING_CERTAIN)
                printf(" (%s)", standing_names[standing]);
            putchar('\n');
        }
}

void chains_print_json(const ChainListing *listing, const Texts *notes)
{
    JsonStream stream;
    stream_init(&stream);
    json_t *report = json_report();
    json_object_set_new(report, "notes", json_texts(notes));
    stream_open(&stream, report);
    stream_open_array(&stream, "chains");
    for (ChainStanding standing = 0; standing < STANDING_LIMIT; standing++)
        VEC_EACH (item, listing->by_standing[standing])
            stream_chain(&stream, listing->table, item->use, item->entry,
                         standing == STANDING_SEEN ? ",\"seen\":true" : "");
    stream_close_array(&stream);
    stream_free(&stream);
}

void chains_print_count(const ChainListing *listing)
{
    size_t count = chain_table_count(listing->table);
    fprintf(stderr, "%zu chain%s", count, plural_ending(count));
    for (ChainStanding standing = 0; count > 0 && standing < STANDING_LIMIT; standing++)
        fprintf(stderr, "%s%zu %s", standing ? ", " : ": ", listing->by_standing[standing].count,
                standing_names[standing]);
    fputc('\n', stderr);
}
