/* The lines of the project's settings file that must be acted on while recording. rts-offline
 * selects any test whose head lacks one of its settings.
 */
#ifndef VGTOOL_INPUTS_SETTINGS_H
#define VGTOOL_INPUTS_SETTINGS_H

#include "vgtool/trace/encoder.h"

/* Appends each `env` and `input` setting to the head, and notes the matching files as inputs.
 * Exits with a message if the file has a mistake. */
void settings_apply(Encoder *head);

#endif
