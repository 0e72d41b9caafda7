/* Makes chains of the def-use pairs that a test recorded, by the rules of chains/conventions.h.
 *
 *     7  y = x + 1;       A: mov  %eax, 8(%rsp)     defines y
 *                         B: mov  8(%rsp), %ebx     an early load of y
 *     9  print(y);        C: mov  %ebx, %edi
 *
 * The recording has the pairs A to B, through y, and B to C, through a register with no name. From
 * the second, the search goes back through the copy at B and finds the first. That gives "y from
 * line 7" on line 9, and marks A to B as a mere move, which gives no chain of its own.
 *
 * Tests mostly have the same pairs, so what is worked out about a pair is kept for later tests.
 * It may take a later test to show that a pair is a move. The pair then goes on giving its chains,
 * so that equal runs get equal chains, and those are retracted in the end.
 */
#ifndef OFFLINE_DIAGNOSE_LOCALIZE_CHAIN_BUILDER_H
#define OFFLINE_DIAGNOSE_LOCALIZE_CHAIN_BUILDER_H

#include "offline/dataflow/chains/chain.h"
#include "offline/diagnose/runs/site_table.h"

typedef uint32_t ChainId;

/* It borrows the site table, and owns the rest. */
typedef struct {
    SiteTable *site_table;
    VEC(Chain) chains; /* by ChainId */
    Ids givers;        /* by ChainId: a pair that gives it; if possible one that is no move */
    VariableNames names;
    Map chain_ids; /* by ChainKey, plus one */
    VEC(struct KnownPair) pairs;
    Map known_pairs;
} ChainBuilder;

void chain_builder_init(ChainBuilder *builder, SiteTable *site_table);
void chain_builder_free(ChainBuilder *builder);

/* Replaces `chains` with the test's, which may repeat. Both ends of each are in the scope. */
void chain_builder_list(ChainBuilder *builder, const Run *run, Ids *chains);

/* Whether the tests so far show that it only leads to a move. */
bool chain_builder_has_retracted(const ChainBuilder *builder, ChainId chain);

#endif
