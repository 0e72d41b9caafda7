/* Keeps two commands from running one test of a store at the same time. Otherwise the one that ends
 * last would give its verdict to the other's recording, which may be of another build.
 *
 * The locks end with the process. Where the store cannot hold them, each one is granted.
 */
#ifndef OFFLINE_STORE_TEST_LOCKS_H
#define OFFLINE_STORE_TEST_LOCKS_H

#include "offline/store/store.h"

/* Returns what the others take, and store_unlock closes. One process may have it open only once. */
int test_locks_open(const Store *store);

/* False if another process has it. */
bool test_lock_try(int locks, const char *name);

/* Call it with no lock held, or two commands could wait for each other. */
void test_lock_await(int locks, const char *name);

void test_lock_release(int locks, const char *name);

#endif
