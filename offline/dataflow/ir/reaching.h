/* Reaching definitions within one function, for any storage that can be told apart by number. */
#ifndef OFFLINE_DATAFLOW_IR_REACHING_H
#define OFFLINE_DATAFLOW_IR_REACHING_H

#include "offline/dataflow/ir/program.h"

/* A use or a definition of one unit of storage. A definition replaces all of its unit. To model one
 * that may not, put a use before it. */
typedef struct {
    uint32_t unit;
    BlockId block;
    uint32_t id; /* the caller's */
    bool is_definition;
} Event;

/* Those of a block are together, and in order. */
typedef VEC(Event) Events;

/* Appends {use, definition or FROM_ENTRY} to `found`; a pair may repeat. The units that are bits of
 * `lost_in_throws` do not cross abnormal edges. */
void find_reaching(const Program *program, FunctionId function, const Events *events,
                   size_t unit_count, uint64_t lost_in_throws, Listings *found);

#endif
