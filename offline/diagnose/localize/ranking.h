/* Suspects in order: the best first, and test code after all the rest. */
#ifndef OFFLINE_DIAGNOSE_LOCALIZE_RANKING_H
#define OFFLINE_DIAGNOSE_LOCALIZE_RANKING_H

#include "offline/diagnose/localize/spectra.h"

/* It borrows the suspects. */
typedef VEC(const Suspect *) Ranking;

void ranking_sort(Ranking *ranking, const SourceLines *lines);

/* The suspects that score as the one at `index` does. They share the rank `first + 1`. */
typedef struct {
    size_t first, count;
} Tie;

Tie ranking_tie(const Ranking *ranking, size_t index);

/* A function ranks as its best line, which stands for it. The caller frees `items`. */
Ranking ranking_of_functions(const Ranking *ranked_lines, const SourceLines *lines);

/* For the first `count` suspects, the index of the first one in the same function. The caller frees
 * `items`. */
Ids ranking_leaders(const Ranking *ranking, const SourceLines *lines, size_t count);

#endif
