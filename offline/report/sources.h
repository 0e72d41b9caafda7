/* Source files, for showing beside the lines of a binary that was built from them. */
#ifndef OFFLINE_REPORT_SOURCES_H
#define OFFLINE_REPORT_SOURCES_H

#include "offline/binary/place.h"
#include "offline/store/store.h"

typedef enum {
    SOURCE_CURRENT,
    SOURCE_MISSING,
    SOURCE_CHANGED /* since the build, as far as the files' dates tell */
} SourceState;

typedef struct {
    const char *name; /* as in a Place */
    size_t index;     /* among the open files */
    SourceState state;
    Texts lines; /* item N - 1 is line N; none unless it is current */
} SourceFile;

/* It borrows the store. It owns the files, which borrow their names. */
typedef struct {
    const Store *store;
    VEC(SourceFile *) files;
    Map by_name, binaries_in_place;
} Sources;

void sources_init(Sources *sources, const Store *store);

/* The file of a place in `binary`. */
const SourceFile *sources_open(Sources *sources, const Place *place, const Binary *binary);
void sources_free(Sources *sources);

/* Without its indentation; NULL if it cannot be shown. */
const char *source_line(const SourceFile *file, unsigned line);

/* Prints it on standard output after its number, if it can be shown. */
void sources_print_line(Sources *sources, const Place *place, const Binary *binary);

/* Why a file is not shown, as a phrase after its name; NULL if it is. */
const char *source_problem(const SourceFile *file);

#endif
