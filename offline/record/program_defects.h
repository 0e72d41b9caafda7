/* What is wrong with a test's program, where Valgrind's own message would not help. */
#ifndef OFFLINE_RECORD_PROGRAM_DEFECTS_H
#define OFFLINE_RECORD_PROGRAM_DEFECTS_H

#include "offline/suite/suite.h"

/* The cause and the cure, to follow "it"; NULL if the program looks sound. The text is static. */
const char *program_defect(const TestCase *test);

/* Whether it is a program that glibc's loader starts, and that would obey LD_PRELOAD. */
bool program_takes_preload(const char *path);

#endif
