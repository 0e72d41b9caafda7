/* Chains as text and as JSON. There may be millions, so JSON is printed as it is made. */
#ifndef OFFLINE_REPORT_CHAINS_H
#define OFFLINE_REPORT_CHAINS_H

#include "offline/dataflow/chains/table.h"
#include "offline/report/json.h"

/* Prints ` LEAD line N`, or with the file if that is not the same as `here`'s. */
void print_other_line(FILE *stream, const char *lead, const Place *place, const Place *here);

/* `x from line 3, going to line 7`. The caller frees it. */
char *chain_phrase(const SourceLines *lines, const Chain *chain);

/* Prints `file:line: `, the lead and the phrase, with no newline. */
void chain_print_text(const SourceLines *lines, const Chain *chain, const char *lead);

/* A new reference. Its places have addresses, unlike those of stream_chain(). */
json_t *json_chain(const SourceLines *lines, const Chain *chain);

/* A JSON report that is printed as it is made. It encodes each text and each line only once. */
typedef struct {
    Texts encoded;
    Map by_text; /* by the text's address */
    Map by_line; /* by the address of the lines, and a LineId */
    bool has_item;
} JsonStream;

void stream_init(JsonStream *stream);

/* Starts an object with these members, and takes the reference. Arrays may follow them. */
void stream_open(JsonStream *stream, json_t *members);
void stream_open_array(JsonStream *stream, const char *name);
void stream_close_array(JsonStream *stream);
void stream_close(JsonStream *stream);

/* An item of the open array. `more` is further members, each after a comma; or "". */
void stream_chain(JsonStream *stream, const ChainTable *table, LineId use, const ChainEntry *entry,
                  const char *more);

/* A text that lives as long as the stream does, or a line, as JSON. The stream owns the
 * result. */
const char *stream_text(JsonStream *stream, const char *text);
const char *stream_place(JsonStream *stream, const SourceLines *lines, LineId line);

/* Ends the report. */
void stream_free(JsonStream *stream);

typedef struct {
    LineId use;
    const ChainEntry *entry;
} ListedChain;

/* A table's chains by their standing, and then in the order of the source. It borrows the tables.
 */
typedef struct {
    const ChainTable *table, *seen;
    VEC(ListedChain) by_standing[STANDING_LIMIT];
} ChainListing;

/* `seen` has the chains that tests ran. */
ChainListing chains_list(const ChainTable *table, const ChainTable *seen);
void chain_listing_free(ChainListing *listing);

void chains_print_text(const ChainListing *listing);
void chains_print_json(const ChainListing *listing, const Texts *notes);

/* On standard error. */
void chains_print_count(const ChainListing *listing);

#endif
