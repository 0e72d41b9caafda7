/* Pairs the functions of two lifted programs by name, and then their lines and instructions by
 * binary/line_diff.h. A __LINE__ that has moved is no difference.
 */
#ifndef OFFLINE_DIAGNOSE_IMPACT_MATCHING_H
#define OFFLINE_DIAGNOSE_IMPACT_MATCHING_H

#include "offline/base/bits.h"
#include "offline/dataflow/ir/program.h"
#include "offline/diagnose/impact/sides.h"

/* What each thing of one build is in the other, or NO_ID. */
typedef struct {
    FunctionId *functions;
    NodeId *nodes;
    LineId *lines;
    size_t line_count;
    Bits *has_other_data; /* nodes that name a variable whose initial value differs */
    Bits *has_moved;      /* nodes of a statement that stands elsewhere among its neighbours */
    Bits *is_edited;      /* functions whose instructions or edges differ */
} Partners;

void match_programs(const Program *older, const Program *newer, Partners partners[SIDES]);
void partners_free(Partners *partners);

static inline LineId partner_line(const Partners *partners, LineId line)
{
    return line < partners->line_count ? partners->lines[line] : NO_ID;
}

#endif
