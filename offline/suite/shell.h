/* Shell commands, and their words. */
#ifndef OFFLINE_SUITE_SHELL_H
#define OFFLINE_SUITE_SHELL_H

#include "offline/base/memory.h"

/* A command that only names a program by its path and passes it literal words is split here, which
 * saves starting Valgrind once more for the shell. Any other goes to /bin/sh -c. Free the result
 * with texts_free. */
Texts shell_command_words(const char *command);

/* If `command` has the shell run such a program with `< FILE` at its end: fills `words`, and
 * returns the file's name for the caller to free. Otherwise NULL. Free the words either way. */
char *shell_split_input(const Texts *command, Texts *words);

/* `text` as one literal word of a shell command, for the caller to free. */
char *shell_quote(const char *text);

/* The same, but in quotes only if it needs them. */
char *shell_word(const char *text);

#endif
