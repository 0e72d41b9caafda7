/* What the failing tests print. A message may quote the test's data, so no store keeps one. */
#ifndef OFFLINE_DIAGNOSE_EXPERIMENT_MESSAGES_H
#define OFFLINE_DIAGNOSE_EXPERIMENT_MESSAGES_H

#include "offline/diagnose/localize/localization.h"
#include "offline/suite/suite.h"

/* Runs the first few failing tests that the suite has, unaltered. `messages` gets an item for each
 * test run: the part of its output that tells of the failure, or NULL. Free them either way. */
bool failure_messages_collect(const Localization *localization, const Suite *suite, Texts *messages,
                              Error *error);

#endif
