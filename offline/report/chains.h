/* Chains as text and as JSON. There may be millions, so JSON is printed as it is made. */
#ifndef OFFLINE_REPORT_CHAINS_H
#define OFFLINE_REPORT_CHAINS_H

#include "offline/dataflow/chains/table.h"
#include "offline/report/json.h"

/* Prints ` LEAD line N`, or with the file if that is not the same as `here`'s. */
void print_other_line(FILE *stream, const char *lead, const Place *place, const Place *here);

/* `x from line 3, going to line 7`. The caller frees it. */
char *chain_phrase(const Chain *chain);

/* Prints `file:line: `, the lead and the phrase, with no newline. */
void chain_print_text(const Chain *chain, const char *lead);

/* Set `lines`, and zero the rest. */
typedef struct {
    const SourceLines *lines;
    Texts texts;
    Map known;
    bool has_item;
} JsonStream;

/* Starts an object with these members, and takes the reference. Arrays may follow them. */
void stream_open(JsonStream *stream, json_t *members);
void stream_open_array(JsonStream *stream, const char *name);
void stream_close_array(JsonStream *stream);
void stream_close(JsonStream *stream);

/* An item of the open array. `more` is further members, each after a comma; or "". */
void stream_chain(JsonStream *stream, const ChainTable *table, LineId use, const ChainEntry *entry,
                  const char *more);

/* A text that lives as long as the stream does, or one of its lines, as JSON. The stream owns the
 * result. */
const char *stream_text(JsonStream *stream, const char *text);
const char *stream_place(JsonStream *stream, LineId line);

/* Ends the report. */
void stream_free(JsonStream *stream);

void chains_print_text(const ChainTable *table);
void chains_print_json(const ChainTable *table, const Texts *notes);

/* To standard error. */
void notes_print(const Texts *notes);

#endif
