/* A selection as the filter that a test runner takes. */
#ifndef OFFLINE_REPORT_FILTER_H
#define OFFLINE_REPORT_FILTER_H

#include "offline/store/store.h"

typedef enum {
    FORMAT_TEXT,
    FORMAT_JSON,
    FORMAT_SARIF,
    FORMAT_LCOV,
    FORMAT_MARKDOWN,
    FORMAT_NUL,
    FORMAT_CTEST, /* the filters start here */
    FORMAT_GTEST,
    FORMAT_CATCH2,
    FORMAT_DOCTEST,
    FORMAT_BOOST_TEST,
    FORMAT_CRITERION,
    FORMAT_CHECK,
    FORMAT_MESON,
    FORMAT_AUTOMAKE,
    FORMAT_LIMIT
} Format;

extern const char *const format_names[FORMAT_LIMIT];

/* Whether it is the filter of a test runner. */
static inline bool format_is_filter(Format format)
{
    return format >= FORMAT_CTEST && format < FORMAT_LIMIT;
}

typedef struct {
    const char *name; /* as its runner knows it */
    bool is_wanted;
} FilterEntry;

/* All known tests, wanted or not. */
typedef VEC(FilterEntry) FilterEntries;

/* Prints to standard output, for a format that is a filter. Reorders the entries. A list for
 * make that is too long for one argument is kept in the store. `ending` is the suite's
 * filter_ending. */
bool filter_print(Format format, FilterEntries *entries, const char *ending, const Store *store,
                  Error *error);

#endif
