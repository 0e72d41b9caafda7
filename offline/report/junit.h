/* A run's results as JUnit XML. A zeroed Junit is empty; it owns what it collects. */
#ifndef OFFLINE_REPORT_JUNIT_H
#define OFFLINE_REPORT_JUNIT_H

#include "offline/record/outcome.h"

typedef struct {
    Texts cases;
    size_t failures, skipped;
    double seconds;
} Junit;

void junit_add(Junit *junit, const Outcome *outcome);
void junit_add_unselected(Junit *junit, const char *name);
bool junit_write(const Junit *junit, const char *path, Error *error);
void junit_free(Junit *junit);

#endif
