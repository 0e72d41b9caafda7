/* Other programs: finding them, and running one for its output. */
#ifndef OFFLINE_BASE_PROGRAMS_H
#define OFFLINE_BASE_PROGRAMS_H

#include "offline/base/files.h"

/* The absolute path of a file that can be run, searching PATH if `name` has no slash; or NULL. The
 * caller frees it. */
char *program_find(const char *name);

/* The same for one of our helpers. What was built or installed with this program comes first. */
char *program_find_own(const char *name);

/* Says that such a helper is missing, and returns false. */
bool program_explain_missing(const char *name, Error *error);

/* Whether the file is a binary that may be run. */
bool program_is_elf(const char *path);

/* What a script's #! line names, for the caller to free; NULL if it has none. */
char *program_interpreter(const char *path);

typedef struct {
    const char *const *words; /* ends with NULL */
    const char *folder;
    const Texts *environment; /* as for a Job */
    double timeout_seconds;   /* 0 for none */
    bool ignores_status;
} Invocation;

/* Runs a command for its standard output, which the caller frees either way. An error quotes the
 * end of what the command said. */
bool program_capture(const Invocation *invocation, FileContent *output, Error *error);

#endif
