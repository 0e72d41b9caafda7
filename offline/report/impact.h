/* The impact of a change as text, as JSON and as SARIF. */
#ifndef OFFLINE_REPORT_IMPACT_H
#define OFFLINE_REPORT_IMPACT_H

#include "offline/diagnose/impact/impact.h"
#include "offline/report/chains.h"

/* Each list has at most `top` items. */
void impact_print_text(const Impact *impact, size_t top);
void impact_print_sarif(const Impact *impact, size_t top);

/* `more` has further members, or is NULL; it takes the reference. */
void impact_print_json(const Impact *impact, json_t *more);

/* The first `top` untested chains as a compiler's warnings. */
void impact_print_untested(const Impact *impact, size_t top, bool has_slices);

/* What limits the results, as sentences. The caller frees them. */
Texts impact_notes(const Impact *impact);
void impact_print_notes(const Impact *impact);

extern const char *const cause_names[CAUSE_LIMIT];

/* Phrases, for the caller to free. */
char *edit_phrase(const Edit *edit);
char *impact_summary(const Impact *impact);

/* Which tests cover the chain, or which is the nearest; "" if that is not known. */
char *impact_tests_phrase(const Impact *impact, const AffectedChain *chain);

#endif
