/* When a test's run under the recorder cannot stand for its native run.
 *
 * A failure is always tried natively, so that Valgrind's own differences fail no build. A pass or a
 * skip is tried wherever they could have caused it, so that they hide no failure either.
 */
#ifndef OFFLINE_RECORD_CONFIRMATION_H
#define OFFLINE_RECORD_CONFIRMATION_H

#include "offline/record/outcome.h"
#include "offline/store/recording.h"
#include "offline/suite/suite.h"

/* `recorded` is the test's verdict under the recorder, by its suite's rules. */
bool confirmation_is_needed(const TestCase *test, const Recording *recording, Verdict recorded);

/* Whether a process of the test has ended before Valgrind had started its program; see
 * vgtool/trace/starts.h. That needs a native run too. */
bool valgrind_has_failed_to_start(const Recording *recording, const char *folder);

/* Writes into the test's folder how its two runs compare. */
bool confirmation_store(const Recording *recording, const char *folder, Verdict recorded,
                        Verdict native, Error *error);

/* Whether this is a native recording of a test that may have run otherwise for being traced. */
bool tracing_has_disturbed(const Recording *recording);

/* Whether a traced run, which is otherwise the native run, needs an untraced one after it. */
bool tracing_needs_confirmation(const Recording *recording, const Outcome *traced);

#endif
