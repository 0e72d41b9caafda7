/* The modules of one process, as they were and as they are, and what the loader finds among them.
 * A LinkMap borrows all that its items point to.
 */
#ifndef OFFLINE_SELECT_DIFF_LINK_MAP_H
#define OFFLINE_SELECT_DIFF_LINK_MAP_H

#include "offline/select/diff/build_pair.h"

typedef enum {
    BUILD_OLD,
    BUILD_NEW,
    BUILD_LIMIT
} Build;

typedef struct {
    const char *path;
    Binary *builds[BUILD_LIMIT]; /* the same twice unless it has changed */
    const BuildPair *pair;       /* NULL unless it has changed */
    bool is_program;
    bool is_from_start_up; /* the program needs it, so it did not come by dlopen */
} LinkedModule;

typedef VEC(LinkedModule) LinkMap;

/* Sets `is_from_start_up`. Call it once all modules are in. */
void link_map_mark_start_up(LinkMap *map);

/* The module that a DT_NEEDED entry names, or NULL. */
const LinkedModule *link_map_library(const LinkMap *map, const char *name);

/* Whether `user` names `library` among those that it needs. */
bool link_map_needs(const LinkedModule *user, const LinkedModule *library);

/* Whether the loader is sure to find an import: in the importer's libraries, or the program's.
 * Other plug-ins do not count, since they may be loaded later, or locally. */
bool link_map_resolves(const LinkMap *map, Build build, const LinkedModule *importer,
                       const Symbol *import);

/* Whether any module may call a function of the C library. A static program may call them all. */
bool link_map_may_call(const LinkMap *map, const char *function);

#endif
