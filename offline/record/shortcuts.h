/* Two ways to keep a test's shell out of Valgrind, which is slow to start one. */
#ifndef OFFLINE_RECORD_SHORTCUTS_H
#define OFFLINE_RECORD_SHORTCUTS_H

#include "offline/suite/suite.h"

/* For a test such as `./t 1 < in`, where the shell would only open a file: adds the program and its
 * arguments to `words`, and returns that file's path for the caller to free. Otherwise NULL. */
char *shortcut_past_shell(const TestCase *test, Texts *words);

/* Whether the test is a script that the tracer can run, handing the project's programs over to
 * Valgrind; see tracer/handover.h. */
bool shortcut_traces_script(const TestCase *test);

#endif
