/* A binary's constructors, with the statements that register GoogleTest and Catch2 cases set apart
 * from the rest. A statement is the code of one source line, or of one whole initialiser function
 * where there are no lines. It registers if it calls the framework to do so, and touches no
 * variable but the framework's. A Startup borrows the layout's names.
 */
#ifndef OFFLINE_BINARY_STARTUP_H
#define OFFLINE_BINARY_STARTUP_H

#include "offline/binary/binary.h"

/* A constructor that registers nothing, or one instruction of the other statements. */
typedef struct {
    uint64_t address;
    bool is_constructor;
} StartupItem;

/* Something that a registering statement calls or takes the address of. */
typedef struct {
    uint64_t address;   /* 0 if there is nothing here to pair */
    const char *name;   /* of the symbol there; NULL if it has none */
    uint64_t offset;    /* into that symbol */
    const char *text;   /* if it is a string; otherwise NULL */
    size_t case_number; /* which registration it leads up to */
} StartupUse;

typedef struct {
    VEC(StartupItem) kept; /* in the order that they run */
    VEC(StartupUse) uses;
    Ranges code; /* of the constructors that register */
} Startup;

void startup_analyse(Startup *startup, Binary *binary, const Layout *layout);
void startup_free(Startup *startup);

#endif
