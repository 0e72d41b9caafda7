/* The impact of a change as text, markdown, JSON and SARIF. The first two are a review.h. */
#ifndef OFFLINE_REPORT_IMPACT_H
#define OFFLINE_REPORT_IMPACT_H

#include "offline/report/chains.h"
#include "offline/report/review_words.h"

/* `top` is as for review_make(). */
void impact_print_text(const Impact *impact, size_t top);
void impact_print_markdown(const Impact *impact, size_t top);

/* Only the rows of the text that are untested. */
void impact_print_untested(const Impact *impact, size_t top);

/* It has at most `top` results of each rule. */
void impact_print_sarif(const Impact *impact, size_t top);

/* `more` has further members, or is NULL; it takes the reference. */
void impact_print_json(const Impact *impact, json_t *more);

/* What limits the results, as sentences. The caller frees them. */
Texts impact_notes(const Impact *impact);
void impact_print_notes(const Impact *impact);

extern const char *const cause_names[CAUSE_LIMIT];
extern const char *const test_class_names[TEST_CLASS_LIMIT];
const char *edit_kind_name(EditKind kind);

#define OLD_LINE_REMARK "(a line of the old build)"

/* Phrases, for the caller to free. The second adds that remark to the first, where it holds. */
char *edit_change_phrase(const Edit *edit);
char *edit_phrase(const Edit *edit);
char *row_sentence(RowKind kind, const RowWords *words);
char *impact_summary(const Impact *impact);

#endif
