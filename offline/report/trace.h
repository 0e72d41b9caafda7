/* Prints what a recording holds, in source terms, on standard output. */
#ifndef OFFLINE_REPORT_TRACE_H
#define OFFLINE_REPORT_TRACE_H

#include "offline/diagnose/runs/inspection.h"

typedef enum {
    PART_FUNCTIONS,
    PART_LINES,
    PART_EDGES,
    PART_PAIRS,
    PART_DATA,
    PART_INPUTS,
    PART_LIMIT
} TracePart;

extern const char *const trace_part_names[PART_LIMIT];

/* `parts` has the bit 1 << part for each part to print. */
void trace_print(const Inspection *inspection, unsigned parts, bool as_json);

const char *verdict_name(Verdict verdict);

#endif
