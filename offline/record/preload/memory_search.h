/* Looks through a program's own memory. */
#ifndef OFFLINE_RECORD_PRELOAD_MEMORY_SEARCH_H
#define OFFLINE_RECORD_PRELOAD_MEMORY_SEARCH_H

#include <stdbool.h>

/* Whether any writable memory but the caller's stack has that aligned number, or cannot be listed.
 */
__attribute__((visibility("hidden"))) bool memory_may_hold(int number);

#endif
