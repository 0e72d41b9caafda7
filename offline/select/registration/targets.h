/* The functions and data that start-up code leads to, as a graph that is built as far as it is
 * explored. A Targets borrows the binary, whose local symbols it goes by.
 */
#ifndef OFFLINE_SELECT_REGISTRATION_TARGETS_H
#define OFFLINE_SELECT_REGISTRATION_TARGETS_H

#include "offline/base/lists.h"
#include "offline/binary/binary.h"

typedef enum {
    TARGET_IS_IMPORT, /* or anything else that is not looked into */
    TARGET_IS_FUNCTION,
    TARGET_IS_CONSTANT,
    TARGET_IS_VARIABLE
} TargetSort;

/* What some code calls, and what else it names; or what some data points to. */
typedef struct {
    Ids called, taken;
} Uses;

typedef struct {
    TargetSort sort;
    Range range;
    const char *name;    /* NULL if it has none */
    const Symbol *label; /* likewise */
    Uses uses;           /* see targets_uses */
    bool has_uses;
    uint8_t effect; /* see targets_have_effect: the answer plus one, once it is known */
} Target;

/* Zeroed but for the binary, it is empty. Its items move as it grows. */
typedef struct {
    Binary *binary;
    Target *items;
    size_t count, capacity;
    Map by_address, shared_variables;
    bool has_shared_variables;
} Targets;

void targets_free(Targets *targets);
void uses_free(Uses *uses);

/* Each adds to `ids` what lies at an address, or is pointed to from the bytes that are read there.
 */
void targets_add_at(Targets *targets, uint64_t address, Ids *ids);
void targets_add_read(Targets *targets, Range bytes, Ids *ids);

/* The lists stay where they are as the graph grows. */
Uses targets_uses(Targets *targets, uint32_t id);

/* Whether its code is a framework's own, and not compiled from a header with each file. */
bool target_is_framework(const Target *target);

/* Whether code with these uses may do more than to register, with all that it calls. */
bool targets_have_effect(Targets *targets, Uses uses);
bool target_has_effect(Targets *targets, uint32_t id);

#endif
