/* Finds data-flow anomalies of named variables, after Taha's chapter 8. Start here.
 *
 * Along a path, a variable is undefined (u), defined (d) and referenced (r). Three sequences are
 * suspect:
 *
 *     int x;  return x;       ur
 *     x = 1;  x = 2;          dd
 *     x = 1;  return 0;       du
 *
 * Each is a forward query of the demand-driven solver. witness_paths.h then looks for a path that
 * shows it, and facts.h rules out the paths that plainly cannot run.
 */
#ifndef OFFLINE_DIAGNOSE_ANOMALY_ANOMALIES_H
#define OFFLINE_DIAGNOSE_ANOMALY_ANOMALIES_H

#include "offline/dataflow/analysis.h"

typedef enum {
    ANOMALY_UR, /* used while undefined */
    ANOMALY_DD, /* defined again before any use */
    ANOMALY_DU, /* defined and then never used */
    ANOMALY_KIND_LIMIT
} AnomalyKind;

typedef struct {
    AnomalyKind kind;
    const char *variable;
    LineId first, second;
    bool is_on_all_paths;
    Ids path; /* lines, from the first to the second */
} Anomaly;

typedef enum {
    PATHS_USUAL, /* all but the definitions that only some paths leave unused */
    PATHS_ALL,
    PATHS_SOME
} PathsWanted;

/* It owns its arrays, and borrows texts from the binary. */
typedef struct {
    VEC(Anomaly) all; /* in the order of the source */
    size_t untracked; /* variables whose address goes too far to follow */
} Anomalies;

/* The program must have been lifted with `accesses_all_variables`. */
Anomalies anomalies_find(Analysis *analysis, PathsWanted wanted);
void anomalies_free(Anomalies *anomalies);

/* The line that a compiler would warn about. */
static inline LineId anomaly_line(const Anomaly *anomaly)
{
    return anomaly->kind == ANOMALY_UR ? anomaly->second : anomaly->first;
}

#endif
