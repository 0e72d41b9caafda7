/* A strong update is a write that surely replaces a value. A write through a pointer is one for a
 * read through that very pointer, even where the solvers cannot tell which object it is:
 *
 *     p->n = 1;  p->n = 2;  return p->n;      only the second write reaches, wherever p points
 */
#ifndef OFFLINE_DATAFLOW_SOLVERS_STRONG_UPDATE_H
#define OFFLINE_DATAFLOW_SOLVERS_STRONG_UPDATE_H

#include "offline/dataflow/ir/program.h"

/* True if every path to a read has such a write close before it, with no call of a function
 * between. Then `nearer` is replaced with the only definitions that can reach the read. */
bool find_strong_update(const Program *program, AccessId read, Ids *nearer);

#endif
