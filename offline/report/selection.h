/* Prints decisions: results on standard output, summaries and warnings on standard error. */
#ifndef OFFLINE_REPORT_SELECTION_H
#define OFFLINE_REPORT_SELECTION_H

#include "offline/select/selector.h"

void selection_print_names(const Decisions *decisions, char terminator);
void selection_print_json(const Decisions *decisions, const Selector *selector);
void selection_print_summary(const Decisions *decisions, const Store *store);

/* Why it is selected or not, each without its subject. The caller frees them. */
Texts explanation_sentences(const Decision *decision, const Store *store);
void explanation_print_text(const Decision *decision, const Store *store);
void explanation_print_json(const Decision *decision, const Store *store);

#endif
