/* The chains of a function, a line or a variable. */
#ifndef OFFLINE_DATAFLOW_CHAINS_QUERY_H
#define OFFLINE_DATAFLOW_CHAINS_QUERY_H

#include "offline/dataflow/chains/table.h"

/* Each part narrows it; NULL or 0 does not. */
typedef struct {
    const char *function; /* holds either end */
    const char *file;     /* the end of a path */
    unsigned line;        /* is either end */
    const char *variable; /* a whole name, or what that is a part of */
    bool is_about_uses;   /* only the use counts as an end */
} ChainQuery;

/* Fails if the program has no such function, file or line. The table is settled. */
bool chains_query(Analysis *analysis, const ChainQuery *query, ChainTable *table, Error *error);

/* Whether a function is called that, with or without its scopes and parameters. */
bool function_has_name(const char *function, const char *name);

#endif
