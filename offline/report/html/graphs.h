/* The piece of a control-flow graph around one instruction, for drawing. */
#ifndef OFFLINE_REPORT_HTML_GRAPHS_H
#define OFFLINE_REPORT_HTML_GRAPHS_H

#include "offline/report/json.h"

/* Its block, with those `before` and `after` it. A new reference; NULL for code outside all
 * functions. */
json_t *graph_around(const Origin *origin, uint64_t address);

#endif
