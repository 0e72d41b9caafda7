/* The def-order edges of Horwitz and Binkley. Two programs may agree in all their flow and control
 * dependences, and still compute different things:
 *
 *     older                newer
 *     if (p) x = 1;        if (q) x = 2;
 *     if (q) x = 2;        if (p) x = 1;
 *     use(x);              use(x);          both definitions reach it, in both
 *
 * A use is directly affected if two of its definitions have changed their order. Writes to shared
 * memory and calls are not told apart by what they define, so any two that have are affected
 * themselves.
 */
#ifndef OFFLINE_DIAGNOSE_IMPACT_DEF_ORDER_H
#define OFFLINE_DIAGNOSE_IMPACT_DEF_ORDER_H

#include "offline/diagnose/impact/matching.h"

/* For a function of the newer program that has a partner. Appends nodes of the newer program, all
 * of which have partners. */
void find_reordered(const Program *older, const Program *newer, const Partners *partners,
                    FunctionId function, Ids *uses, Ids *writers);

#endif
