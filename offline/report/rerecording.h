/* Tells on standard error of the runs under Valgrind that follow a failure. */
#ifndef OFFLINE_REPORT_RERECORDING_H
#define OFFLINE_REPORT_RERECORDING_H

#include "offline/record/rerecording_choice.h"

void rerecording_print_plan(const RerecordingChoice *choice, double seconds);

/* A note for each failing test that gave no def-use pairs. */
void rerecording_print_results(const RerecordingChoice *choice);

/* These say why the suspects come from the native recordings alone. */
void rerecording_print_none_chosen(const RerecordingChoice *choice, double seconds);
void rerecording_print_impossible(const Error *why);

#endif
