/* The HTML report: one file, which holds its data as JSON and the scripts that show it.
 *
 * Each view has a C file here that makes its data, and a script of the same name in assets/ that
 * draws it. Start at page.c, which builds the assets into the program, and at assets/main.js, which
 * lists the views. Text from a user's files only ever enters the page as text nodes.
 */
#ifndef OFFLINE_REPORT_HTML_PAGE_H
#define OFFLINE_REPORT_HTML_PAGE_H

#include "offline/diagnose/coverage/adequacy.h"
#include "offline/diagnose/impact/impact.h"
#include "offline/diagnose/localize/localization.h"
#include "offline/report/json.h"
#include "offline/select/decision.h"

/* The data of each view, as new references. */
json_t *page_suspects(Localization *localization, const Texts *messages); /* by test run, or none */
json_t *page_coverage(const Adequacy *adequacy);
json_t *page_impact(const Impact *impact);
json_t *page_selection(const Decisions *decisions, const Store *store);

/* `data` has a member for each view. The caller frees the result. */
char *page_html(const json_t *data);

#endif
