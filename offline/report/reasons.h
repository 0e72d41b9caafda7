/* Reasons in words. Texts are the caller's to free. */
#ifndef OFFLINE_REPORT_REASONS_H
#define OFFLINE_REPORT_REASONS_H

#include "offline/report/addresses.h"
#include "offline/select/selector.h"

/* Where the first reason that has a source line points, in the new build if that is known. */
Place decision_place(const Decision *decision, const Store *store);

/* One sentence for each reason, without its subject "the test"; repeats are left out. */
Texts decision_sentences(const Decision *decision, const Store *store, bool warnings_only);

#endif
