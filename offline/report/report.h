/* All that the commands print: text, JSON, SARIF, lcov and JUnit. The analyses hand over data, and
 * the words for it are chosen here. Errors (base/error.h), and warnings about a suite, a test or a
 * store, are worded where they arise.
 *
 * Start at the file that is named after the command or its result, such as selection.h, coverage.h
 * or localization.h. Those share json.h, sarif.h, chains.h for chains, reasons.h for places and
 * reasons, and sources.h for source text. html/page.h is the HTML report.
 *
 * Results go to standard output. Summaries and notes go to standard error. A note is a sentence on
 * what limits a result; this header has those that several commands give.
 */
#ifndef OFFLINE_REPORT_REPORT_H
#define OFFLINE_REPORT_REPORT_H

#include "offline/binary/source_lines.h"

/* What `count` optimised functions mean for the results. The caller frees it. */
char *optimised_note(size_t count);

/* For an analysis that is no gate: appends a note if a line in scope has no variables. */
void note_missing_variables(const SourceLines *lines, Texts *notes);

void notes_print(const Texts *notes);

#endif
