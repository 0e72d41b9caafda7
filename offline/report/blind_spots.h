/* What a measurement could not see, as sentences that name a cause and a cure. */
#ifndef OFFLINE_REPORT_BLIND_SPOTS_H
#define OFFLINE_REPORT_BLIND_SPOTS_H

#include "offline/diagnose/coverage/blind_spots.h"

/* Appends notes on the first `count` spots, each only once. */
void blind_spots_list(const BlindSpots *spots, size_t count, Texts *notes);

/* Fails, with the first cause, unless a gate may pass. With `allows_gaps` it may, as long as
 * something was measured. */
bool blind_spots_check(const BlindSpots *spots, bool needs_variables, bool allows_gaps,
                       Error *error);

#endif
