/* A native recording does not show where exceptions passed. So for the fast path, each function
 * that such a test ran must treat them as it did.
 */
#ifndef OFFLINE_SELECT_FASTPATH_HANDLER_EQUIVALENCE_H
#define OFFLINE_SELECT_FASTPATH_HANDLER_EQUIVALENCE_H

#include "offline/select/fastpath/address_map.h"

/* The old functions whose exception tables are not equivalent. The caller frees `items`. */
Ranges handlers_not_equivalent(const AddressMap *address_map);

#endif
