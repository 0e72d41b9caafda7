/* The code that is counted apart from the product's, since nobody writes tests to cover it. */
#ifndef OFFLINE_DIAGNOSE_COVERAGE_APART_H
#define OFFLINE_DIAGNOSE_COVERAGE_APART_H

#include "offline/binary/source_lines.h"

typedef enum {
    APART_NOT,
    APART_TEST_CODE,
    APART_CLEANUP, /* see cleanup.h */
    APART_SYSTEM,  /* system headers and runtimes */
    APART_LIMIT
} ApartKind;

/* For a line outside the scope. APART_NOT if it is the user who has left it out. */
static inline ApartKind line_apart_kind(const SourceLines *lines, LineId id)
{
    const SourceLine *line = &lines->items[id];
    if (!line->place.file || lines->scope->included.count > 0 ||
        scope_excludes(lines->scope, &line->place))
        return APART_NOT;
    return line->is_test_code ? APART_TEST_CODE : APART_SYSTEM;
}

#endif
