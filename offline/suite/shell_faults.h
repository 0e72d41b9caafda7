/* Slips in a shell command that would make a test pass whatever its program does. */
#ifndef OFFLINE_SUITE_SHELL_FAULTS_H
#define OFFLINE_SUITE_SHELL_FAULTS_H

#include <stdbool.h>
#include <stddef.h>

/* Static texts, to follow "the command"; or NULL. */
typedef struct {
    const char *fault; /* it cannot be what was meant */
    const char *doubt; /* it may not be */
} ShellFindings;

ShellFindings shell_examine(const char *command);

/* The length of the space at `text` that is no blank to a shell, such as a no-break space, a form
 * feed or a byte-order mark; 0 if there is none. */
size_t odd_space_length(const char *text);

#endif
