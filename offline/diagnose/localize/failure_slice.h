/* The backward slice from a failure, with each line's distance from it.
 *
 *     1  a = f();          2
 *     2  b = g();          not in the slice
 *     3  c = a + 1;        1
 *     4  assert(c == 5);   0: the symptom
 *
 * The search is breadth-first over instructions, and a dependence within one line costs nothing.
 */
#ifndef OFFLINE_DIAGNOSE_LOCALIZE_FAILURE_SLICE_H
#define OFFLINE_DIAGNOSE_LOCALIZE_FAILURE_SLICE_H

#include "offline/diagnose/localize/dependences.h"
#include "offline/diagnose/runs/symptoms.h"

/* For each line of the site table, one more than the fewest steps from line to line along
 * dependences from a symptom; 0 outside the slice. The caller frees it. */
uint32_t *slice_back(const SiteTable *site_table, const Dependences *dependences,
                     const Symptoms *symptoms);

#endif
