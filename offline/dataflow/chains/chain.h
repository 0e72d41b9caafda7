/* Def-use chains: which line defines the value that a variable has where another line uses it.
 *
 *     3  int x = read();
 *     4  if (x > 0)         x from line 3, going to line 5: a p-use, with one chain for each edge
 *     5      print(x);      x from line 3: a c-use
 *
 * Machine code has only def-use pairs, between instructions. This folder makes chains of them.
 * Read it in this order:
 *
 *   conventions.h  what counts as a chain and what it is called, for every command
 *   resolver.h     the chains of a lifted program: all that it may have, or those that a test ran
 *   table.h        a set of chains, which is what the commands print
 *   query.h        the `chains` command
 *   schedule.h     the `integrate` command, which takes the steps of integration.h
 */
#ifndef OFFLINE_DATAFLOW_CHAINS_CHAIN_H
#define OFFLINE_DATAFLOW_CHAINS_CHAIN_H

#include "offline/binary/source_lines.h"

typedef struct {
    const char *variable; /* borrowed */
    LineId definition, use;
    LineId to; /* where a p-use's edge leads, or 0 if that has no line; NO_ID for a c-use */
} Chain;

static inline bool chain_is_predicate(const Chain *chain)
{
    return chain->to != NO_ID;
}

/* Line 0, which is no line, for a c-use. */
static inline LineId chain_successor(const Chain *chain)
{
    return chain_is_predicate(chain) ? chain->to : 0;
}

/* How the value gets to its use. A chain that arises in several ways has the first of them. */
typedef enum {
    CHAIN_PRIVATE, /* in a variable that only its function can see */
    CHAIN_SHARED,  /* in any other memory */
    CHAIN_PARAMETER,
    CHAIN_BOUND, /* it is the caller's variable, bound to a parameter */
    CHAIN_RESULT,
    CHAIN_UNFORESEEN /* a test ran it, though the analysis saw no way for that */
} ChainKind;

/* Numbers for variables' names, from 0 in the order of arrival. Zeroed, it is empty. */
typedef struct {
    VEC(const char *) texts; /* by number; `lines` owns them */
    Map numbers;             /* by a text's address, plus one */
} VariableNames;

/* Equal names get equal numbers. `name` must outlive `names`. */
uint32_t variable_names_add(VariableNames *names, SourceLines *lines, const char *name);

/* For a text of source_lines_text(). NO_ID if it has no number. */
uint32_t variable_names_find(const VariableNames *names, const char *name);
void variable_names_free(VariableNames *names);

/* A chain as the two words of a Map's key. `variable` is the number of its name. */
typedef struct {
    uint64_t ends, rest;
} ChainKey;

static inline ChainKey chain_key(uint32_t variable, LineId definition, LineId use, LineId to)
{
    return (ChainKey){(uint64_t)use << 32 | definition, (uint64_t)variable << 32 | to};
}

#endif
