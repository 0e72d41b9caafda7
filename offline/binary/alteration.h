/* Small changes to one instruction, as an edit of the source might have made them. amd64/
 * implements it. */
#ifndef OFFLINE_BINARY_ALTERATION_H
#define OFFLINE_BINARY_ALTERATION_H

#include "dwarf/elf/image.h"

/* Roughly in the order of their chance to mend a fault. */
typedef enum {
    ALTER_NEVER_BRANCH,
    ALTER_ALWAYS_BRANCH,
    ALTER_SKIP_CALL,
    ALTER_SKIP_ASSIGNMENT,
    ALTER_SKIP_JUMP,
    ALTER_BOUNDARY, /* between < and <=, or > and >= */
    ALTER_NEGATE,
    ALTER_OPERATOR,
    ALTER_INCREASE,
    ALTER_DECREASE,
    ALTER_ZERO,
    ALTER_SECOND_OPERATOR,
    ALTER_KIND_LIMIT
} AlterationKind;

enum {
    MAX_ALTERED_BYTES = 15
};

/* As long as the instruction that it replaces. */
typedef struct {
    uint8_t length, bytes[MAX_ALTERED_BYTES];
    char words[64]; /* "with + as -" */
} Alteration;

/* False if that kind does not apply to the instruction. */
bool alteration_make(const Image *image, uint64_t address, AlterationKind kind,
                     Alteration *alteration);

#endif
