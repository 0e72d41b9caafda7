/* The unit chains and the steps of an integration, as text and as JSON. */
#ifndef OFFLINE_REPORT_INTEGRATION_H
#define OFFLINE_REPORT_INTEGRATION_H

#include "offline/dataflow/chains/schedule.h"

/* Borrows all. */
typedef struct {
    const Program *program;
    const IntegrationEdges *edges;
    const ChainTable *steps, *inputs; /* as integrate fills them */
    const ChainTable *covered;        /* NULL if no test has run the binary */
} Integration;

/* Lists at most `top` chains for each function and each step. */
void integration_print_text(const Integration *integration, bool has_units, size_t top);
void integration_print_json(const Integration *integration, const Texts *notes);

#endif
