/* The parts of two control-flow graphs around the instructions where they diverge. */
#ifndef OFFLINE_REPORT_HTML_GRAPHS_H
#define OFFLINE_REPORT_HTML_GRAPHS_H

#include "offline/report/json.h"
#include "offline/report/sources.h"

typedef struct {
    Origin origin;
    uint64_t address;
    Sources *sources; /* which serve that build alone */
} GraphCentre;

/* The block at `centre` with its neighbours, as a new reference; NULL outside all functions. Where
 * the source has been edited since that build, a line's text comes from the line of `newer`'s
 * function with the same code. `newer` may be NULL. */
json_t *graph_around(const GraphCentre *centre, const GraphCentre *newer);

#endif
