/* How many failing and passing tests cover each line, edge and chain.
 *
 * A test counts for a kind of suspect only if its recording can show that kind. A native one shows
 * lines, and its assumed code counts too: mostly that is what the test ran last time, and the fault
 * may well lie there.
 */
#ifndef OFFLINE_DIAGNOSE_LOCALIZE_SPECTRA_H
#define OFFLINE_DIAGNOSE_LOCALIZE_SPECTRA_H

#include "offline/diagnose/localize/chain_builder.h"
#include "offline/diagnose/localize/inlined_calls.h"

enum {
    MAX_NAMED_TESTS = 20
};

typedef enum {
    SUSPECT_LINE,
    SUSPECT_EDGE, /* a way out of a branch, an indirect jump or an indirect call */
    SUSPECT_CHAIN,
    SUSPECT_KIND_LIMIT
} SuspectKind;

typedef struct {
    Chain at; /* a line has only `use`, and an edge `use` and `to` */
    uint32_t failed, passed;
    /* Of a line: how many of those could not have covered each kind of suspect. */
    uint32_t failed_without[SUSPECT_KIND_LIMIT], passed_without[SUSPECT_KIND_LIMIT];
    uint32_t last_test; /* plus one */
    Ids tests;          /* up to MAX_NAMED_TESTS that failed, and then as many that passed */
    double score;
    bool is_test_code; /* of a chain: at both ends */
} Suspect;

typedef VEC(Suspect) Suspects;

/* What one test covers, of each kind; an id may repeat. */
typedef struct {
    Ids of[SUSPECT_KIND_LIMIT];
    bool shows[SUSPECT_KIND_LIMIT]; /* its recording has that kind at all */
    bool has_assumed_lines;
} Covered;

/* It borrows the site table. Lines go by LineId and chains by ChainId; one that no
 * failing test covers has no counts. */
typedef struct {
    SiteTable *site_table;
    ChainBuilder chain_builder;
    InlinedCalls inlined_calls;
    Suspects of[SUSPECT_KIND_LIMIT];
    Map known_edges;
    uint32_t failing[SUSPECT_KIND_LIMIT], passing[SUSPECT_KIND_LIMIT]; /* that could cover each */
    uint32_t with_assumed_lines;
} Spectra;

void spectra_init(Spectra *spectra, SiteTable *site_table);

/* Replaces what `covered` holds. */
void spectra_cover(Spectra *spectra, const Run *run, Covered *covered);

/* Add all failing tests first. `test` is any number of the caller's. */
void spectra_add(Spectra *spectra, const Covered *covered, uint32_t test, bool has_failed);

/* Call it after the last test. */
void spectra_finish(Spectra *spectra);

void covered_free(Covered *covered);
void spectra_free(Spectra *spectra);

#endif
