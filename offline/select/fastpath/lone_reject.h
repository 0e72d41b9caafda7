/* Finds, without a test's edges, the change that it must run into in one function.
 *
 * The search follows every edge between instructions that ran, which includes those that the test
 * took. If it meets one reject, and no other pairing gets past that old instruction, the test
 * cannot get past it either.
 */
#ifndef OFFLINE_SELECT_FASTPATH_LONE_REJECT_H
#define OFFLINE_SELECT_FASTPATH_LONE_REJECT_H

#include "offline/select/fastpath/address_map.h"

/* All else that the test ran and read must be equivalent. `code` is what it ran. False wherever a
 * lockstep walk might decide otherwise, or give more reasons, other than by comparing the function
 * at `entry` by value. */
bool lone_reject_find(Intersection *graph, const AddressMap *address_map, const Ranges *code,
                      const FunctionRange *function, AddressPair *entry, AddressPair *site);

#endif
