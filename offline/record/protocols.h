/* Verdicts from what test frameworks print. `status` is the exit status, or minus the signal. */
#ifndef OFFLINE_RECORD_PROTOCOLS_H
#define OFFLINE_RECORD_PROTOCOLS_H

#include "offline/record/judge.h"

/* For a program that was asked to run one case. It fails if it found no such case. */
Judgement judge_gtest_case(const char *output, int status);
Judgement judge_catch2_case(const char *output, int status);
Judgement judge_doctest_case(const char *output, int status);
Judgement judge_boost_test_case(const char *output, int status);
Judgement judge_criterion_case(const char *output, int status);
Judgement judge_check_case(const char *output, int status);

/* Rust's test harness, as Meson reads it. This may change `output`. */
Judgement judge_rust(char *output, int status);

#endif
