/* What is wrong with a test's program, where Valgrind's own message would not help. */
#ifndef OFFLINE_RECORD_DIAGNOSIS_H
#define OFFLINE_RECORD_DIAGNOSIS_H

#include "offline/suite/suite.h"

/* The cause and the cure, to follow "it"; NULL if the program looks sound. The text is static. */
const char *diagnose_program(const TestCase *test);

#endif
