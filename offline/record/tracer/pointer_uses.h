/* What the code that follows does with a pointer, as far as a short search shows.
 *
 * The search follows the pointer through registers, stack slots and global variables, along all
 * branches and into direct calls. It does not follow it into other memory.
 */
#ifndef OFFLINE_RECORD_TRACER_POINTER_USES_H
#define OFFLINE_RECORD_TRACER_POINTER_USES_H

#include "offline/binary/effect.h"

enum {
    POINTER_READ = 1,   /* what it points to is read, or handed to a function such as memcmp */
    POINTER_STORED = 2, /* in memory other than the stack, or in a structure there */
    POINTER_LOST = 4    /* it is returned, or goes to unknown code, or the search ran out */
};

/* Gets the name of an imported function that the pointer may reach as its third argument. */
typedef void ImportVisitor(const char *name);

/* Returns those bits. At `address` the pointer is in `reg`, or else where `store` has written. */
unsigned pointer_uses(const Image *image, uint64_t address, int reg, const Effect *store);

/* The same for the pointer that lies where `reg` points. Storing another one there is no use. */
unsigned pointer_uses_behind(const Image *image, uint64_t address, int reg);

/* The same for the third argument of a function that may not have one. Until the code moves it, it
 * is not lost in a call: one by name goes to `visit`, and one through a pointer counts only if
 * `doubts_calls`. */
unsigned pointer_uses_of_argument(const Image *image, uint64_t function, bool doubts_calls,
                                  ImportVisitor *visit);

#endif
