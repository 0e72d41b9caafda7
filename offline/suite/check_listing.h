/* How check.c and the library that it preloads agree. */
#ifndef OFFLINE_SUITE_CHECK_LISTING_H
#define OFFLINE_SUITE_CHECK_LISTING_H

#define CHECK_LISTER_FILE "rtscov-list-check.so"

/* The values of CK_RUN_SUITE and CK_RUN_CASE are a mark, a kind, and the path of the list. */
#define CHECK_LISTING_MARK "\1rtscov "

/* The list has a kind, a name and a NUL for each suite, and then for each of its cases. */
enum {
    CHECK_LISTED_SUITE = 'S',
    CHECK_LISTED_CASE = 'C'
};

#endif
