/* What kind of thing a file is that a test runs or loads. */
#ifndef VGTOOL_INPUTS_EXECUTABLES_H
#define VGTOOL_INPUTS_EXECUTABLES_H

#include "pub_tool_basics.h"

enum {
    MAX_SCRIPT_DEPTH = 5 /* of scripts that name scripts as their interpreters */
};

Bool executable_is_loader(const HChar *real_path);

/* Whether its code is recorded. Other modules count as whole files. */
Bool executable_is_projects(const HChar *real_path);

/* The name on a script's #! line, for the caller to VG_(free); NULL if it has none. */
HChar *executable_interpreter(const HChar *script);

#endif
