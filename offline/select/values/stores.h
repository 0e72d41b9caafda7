/* Memory as a term: what it held at the start of a stretch of code, and the stores since.
 *
 * Stores that cannot overlap are kept in one order, whichever ran first, and a load looks past
 * them. Two pointers of which nothing is known may overlap, whatever their types were.
 */
#ifndef OFFLINE_SELECT_VALUES_STORES_H
#define OFFLINE_SELECT_VALUES_STORES_H

#include "offline/select/values/statics.h"

/* How much of the order of accesses the test could notice. */
typedef enum {
    ORDER_FREE,
    ORDER_OF_STORES, /* a signal handler may see which stores came before a trap */
    ORDER_OF_ALL     /* so may another thread, and loads may be atomic */
} AccessOrder;

/* It borrows the first two. */
typedef struct {
    Terms *terms;
    const Statics *statics;
    Side side;
    AccessOrder order;
    Term contents;
} Memory;

Term memory_load(const Memory *memory, Term address, unsigned size);
void memory_store(Memory *memory, Term address, unsigned size, Term value);

/* Nothing moves across this, and what `cause` does to memory is a function of it. */
void memory_fence(Memory *memory, Term cause);

#endif
