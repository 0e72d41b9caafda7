/* How the views refer to source. Results are new references. */
#ifndef OFFLINE_REPORT_HTML_PLACES_H
#define OFFLINE_REPORT_HTML_PLACES_H

#include "offline/dataflow/chains/table.h"
#include "offline/report/json.h"
#include "offline/report/sources.h"

enum {
    MAX_LISTED = 2000
};

/* [file, line], or null outside the scope. */
json_t *page_line(Sources *sources, const SourceLines *lines, LineId id);

/* An object with the chain's ends and its phrase. */
json_t *page_chain(Sources *sources, const ChainTable *table, LineId use, const ChainEntry *entry);

/* The files that those have referred to. */
json_t *page_files(const Sources *sources);

#endif
