/* A test's verdict, by the rules of its own runner. */
#ifndef OFFLINE_RECORD_JUDGE_H
#define OFFLINE_RECORD_JUDGE_H

#include "offline/base/jobs.h"
#include "offline/store/recording.h"
#include "offline/suite/suite.h"

typedef struct {
    Verdict verdict; /* passed, skipped, failed or timed out */
    const char *why; /* static: what failed it, if not the way that its process ended; or NULL */
    bool is_error;   /* it fails even where failure is expected */
} Judgement;

/* How a test's streams must be captured for `judge`. */
Capture judge_capture(const Rules *rules);

Judgement judge(const Rules *rules, const JobResult *result);

#endif
