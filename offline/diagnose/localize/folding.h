/* Turns the pairs of machine instructions that a test ran into chains of source variables.
 *
 * A value that only passes through a temporary, a spill or code outside the scope keeps the
 * definition that it had before. A parameter is defined where its argument is, and a result is
 * named `f()`.
 */
#ifndef OFFLINE_DIAGNOSE_LOCALIZE_FOLDING_H
#define OFFLINE_DIAGNOSE_LOCALIZE_FOLDING_H

#include "offline/diagnose/runs/site_table.h"

/* Two chains are the same if these are; the name is the site table's. */
typedef struct {
    const char *variable;
    LineId definition, use, to;
    bool is_predicate;
} ChainKey;

typedef uint32_t ChainId;

/* What is known of pairs from earlier tests. Set `site_table`, and zero the rest. */
typedef struct {
    SiteTable *site_table;
    VEC(ChainKey) chains; /* by ChainId */
    Map known_chains;
    VEC(struct KnownPair) pairs;
    Map known_pairs;
} Folder;

/* Replaces `chains` with the test's, which may repeat. Both ends of each are in the scope. */
void folder_fold(Folder *folder, const Run *run, Ids *chains);
void folder_free(Folder *folder);

#endif
