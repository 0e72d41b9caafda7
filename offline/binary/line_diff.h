/* An approximate diff of two versions of a function, line by line, from their machine code alone.
 * Unlike selection's comparison it sees past the first difference, and it promises nothing.
 *
 * A fragment is a row of instructions of one source line, with a hash of their fingerprints:
 *
 *     older            newer
 *     A  x = f();      A  x = f();
 *     B  y = x + 1;    E  log(x);
 *     C  return y;     F  y = x + 2;
 *                      C  return y;
 *
 * The longest common subsequence of the hashes pairs A and C. That leaves one hunk, B against E and
 * F, so those two have changed. Within it, B is paired with F, with which it shares more
 * instructions.
 */
#ifndef OFFLINE_BINARY_LINE_DIFF_H
#define OFFLINE_BINARY_LINE_DIFF_H

#include "offline/base/alignment.h"

/* One version of a function. Zeroed, it is empty. */
typedef struct {
    Hashes instructions; /* their fingerprints */
    Hashes hashes;       /* by fragment */
    VEC(Span) spans;     /* by fragment: its instructions */
    uint32_t last_line;
} Fragments;

/* Appends an instruction. `line` is any number that tells its line from the others. */
void fragments_add(Fragments *fragments, uint32_t line, uint64_t fingerprint);
void fragments_free(Fragments *fragments);

/* The newer version's fragments that have changed, in order. If it has only lost some, those on
 * either side of each loss count. The caller frees `items`. */
Ids line_diff_changed(const Fragments *older, const Fragments *newer);

/* Two fragments that are the same, or an edit of each other, by their instructions. `partners` has,
 * for each of the newer one's, the offset of the same instruction in the older one, or NO_ID. */
typedef void FragmentVisitor(void *context, Span older, Span newer, const uint32_t *partners);

/* Visits the pairs in order. */
void line_diff_pair(const Fragments *older, const Fragments *newer, FragmentVisitor *visit,
                    void *context);

#endif
