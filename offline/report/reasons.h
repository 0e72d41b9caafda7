/* Reasons and places in words. Texts are the caller's to free. */
#ifndef OFFLINE_REPORT_REASONS_H
#define OFFLINE_REPORT_REASONS_H

#include "offline/binary/place.h"
#include "offline/select/selector.h"

/* "parse.c:212", or "libparse.so+0x11f0" without debug information. */
char *place_position(const Place *place);

/* "parse.c:212 in parse_number". */
char *place_phrase(const Place *place);

/* Where the first reason that has a source line points, in the new build if that is known. */
Place decision_place(const Decision *decision, const Store *store);

/* One sentence for each reason, without its subject "the test"; repeats are left out. */
Texts decision_sentences(const Decision *decision, const Store *store, bool warnings_only);

#endif
