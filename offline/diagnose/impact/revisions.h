/* The pairs of binaries that a change is made of. */
#ifndef OFFLINE_DIAGNOSE_IMPACT_REVISIONS_H
#define OFFLINE_DIAGNOSE_IMPACT_REVISIONS_H

#include "offline/diagnose/impact/matching.h"
#include "offline/store/store.h"

typedef struct {
    Origin origins[SIDES];
    Texts recorded_paths; /* where the store's tests ran a version of it; may be empty */
} Revision;

/* It owns the binaries and the texts, and borrows the store. */
typedef struct {
    const Store *store;
    VEC(Revision) all;
    Binaries binaries;
    Texts texts;
} Revisions;

/* Two files. The store may be empty. Free the revisions either way. */
bool revisions_of_files(Revisions *revisions, const Store *store, char *const paths[SIDES],
                        Error *error);

/* For each project binary, the latest recorded version that is not the one on the disk, and that
 * one. Fails if nothing is recorded. Free the revisions either way. */
bool revisions_of_store(Revisions *revisions, const Store *store, Error *error);
void revisions_free(Revisions *revisions);

/* The absolute paths of the project binaries that the store's tests ran. The caller frees them. */
Texts recorded_binary_paths(const Store *store);

#endif
