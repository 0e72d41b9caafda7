/* A recorded binary and the one that has replaced it, with all that is the same for every test.
 * It borrows the binaries, which must have no problem.
 */
#ifndef OFFLINE_SELECT_DIFF_BUILD_PAIR_H
#define OFFLINE_SELECT_DIFF_BUILD_PAIR_H

#include "offline/binary/binary.h"
#include "offline/binary/layout.h"
#include "offline/select/diff/constructors.h"
#include "offline/select/diff/counterparts.h"
#include "offline/select/diff/intersection.h"
#include "offline/select/fastpath/equivalence.h"
#include "offline/select/reason.h"
#include "offline/select/values/code_cache.h"

typedef VEC(const Symbol *) SymbolList;
typedef struct Registration Registration;

typedef struct {
    Binary *old_binary, *new_binary;
    Layout older, newer;
    CodeCache code[2]; /* the old build's, and the new one's */
    Intersection graph;
    Intersection old_graph; /* the old binary against itself, which is its control-flow graph */
    bool loads_the_same;    /* they differ only in notes and in what is not loaded */
    LoadProperty header_difference;      /* see headers.h */
    bool changes_versions;               /* those that it defines or needs */
    bool changes_thread_block;           /* its size or alignment, or whether it must be static */
    SymbolList changed_exports;          /* that only one has, or that mean something else now */
    SymbolList exported_labels;          /* the old exports without a size, which may bound data */
    SymbolList old_imports, new_imports; /* that the other does not import in the same way */
    Map offset_uses; /* by old instruction: the OffsetUse that has been shown for it */
    Map moved_lines; /* by old word and shift: 2 if it is a line number that has moved, else 1 */
    Registration *registration; /* made on first use */
    Equivalence *equivalence;   /* likewise */
    Counterparts counterparts;  /* likewise */
    Constructors *constructors; /* likewise */
} BuildPair;

BuildPair *build_pair_new(Binary *older, Binary *newer);
void build_pair_free(BuildPair *pair);

/* Owns its pairs. Zeroed, it is empty. */
typedef struct {
    VEC(BuildPair *) all;
    Map by_binaries;
} BuildPairs;

BuildPair *build_pairs_get(BuildPairs *pairs, Binary *older, Binary *newer);
void build_pairs_free(BuildPairs *pairs);

/* Whether the old bytes in `range` are equal to the new ones that lie `shift` further on. */
bool build_pair_has_same_bytes(const BuildPair *pair, Range range, uint64_t shift);

Registration *build_pair_registration(BuildPair *pair);
const Constructors *build_pair_constructors(BuildPair *pair);
Equivalence *build_pair_equivalence(BuildPair *pair);
const Counterparts *build_pair_counterparts(BuildPair *pair);

/* What another module's reference would get from this one; copies do not count. */
const Symbol *definition_in(const Layout *layout, const Symbol *reference);

/* Whether both symbols are absolute, with one value. */
bool are_same_number(const Symbol *one, const Symbol *other);

bool symbol_is_required_import(const Symbol *symbol);

/* Whether code reaches the thread-local block at a fixed distance from the thread pointer, or the
 * loader tries to arrange that. */
bool wants_static_thread_block(const Image *image);

#endif
