/* Slices back from a failure. */
#ifndef OFFLINE_DIAGNOSE_LOCALIZE_SLICE_H
#define OFFLINE_DIAGNOSE_LOCALIZE_SLICE_H

#include "offline/diagnose/localize/dependences.h"
#include "offline/diagnose/localize/symptoms.h"

/* For each line of the site table, one more than the fewest steps from line to line along
 * dependences from a symptom; 0 outside the slice. The caller frees it. */
uint32_t *slice_back(const SiteTable *site_table, const Dependences *dependences,
                     const Symptoms *symptoms);

#endif
