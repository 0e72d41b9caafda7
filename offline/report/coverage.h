/* Coverage as text, as JSON and as an lcov tracefile. */
#ifndef OFFLINE_REPORT_COVERAGE_H
#define OFFLINE_REPORT_COVERAGE_H

#include "offline/diagnose/coverage/tallies.h"
#include "offline/report/json.h"

/* Lists at most `top` of the things that the criterion still asks for. */
void coverage_print_text(const Tallies *tallies, Criterion criterion, bool by_function, size_t top);
void coverage_print_json(const Tallies *tallies, Criterion criterion);

/* Its branches are the edges, or for a criterion about chains the chains. */
void coverage_print_lcov(const Tallies *tallies, Criterion criterion);

/* What limits the figures, as sentences. The caller frees them. */
Texts adequacy_notes(const Adequacy *adequacy);

typedef struct {
    const char *key; /* in JSON */
    const char *words;
} ApartName;

extern const ApartName apart_names[APART_LIMIT];

/* What the nearest test does. */
extern const char *const nearness_phrases[NEAR_NONE];

/* Names the test, which must be near, and says what it does. The caller frees it. */
char *nearest_phrase(Nearest nearest, const char *test_name);

/* New objects. The second has a member for each criterion. */
json_t *json_tally(Tally tally);
json_t *json_tallies(const Adequacy *adequacy, const Tally tallies[CRITERION_LIMIT]);

#endif
