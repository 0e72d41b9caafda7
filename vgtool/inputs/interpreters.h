/* The environment variables that scripts ask for.
 *
 * A shell, make, Python or Perl copies the whole environment as it starts, so no getenv shows which
 * variables a script uses. Its text does: `$NAME`, `os.environ["NAME"]`, `$ENV{NAME}`. Each name
 * that stands so in an interpreter's arguments, its input or a file that it opens counts as asked
 * for.
 */
#ifndef VGTOOL_INPUTS_INTERPRETERS_H
#define VGTOOL_INPUTS_INTERPRETERS_H

#include "pub_tool_basics.h"
#include "pub_tool_xarray.h"

#include "vgtool/inputs/scripts.h"

typedef enum {
    NOT_AN_INTERPRETER,
    NAMES_IN_SCRIPT,
    NAMES_IN_ARGUMENTS, /* printenv NAME */
    PRINTS_ALL          /* env, unless it starts a program */
} Syntax;

/* One program image. Zeroed, it is no interpreter, and the functions below do nothing. */
typedef struct {
    Syntax syntax;
    ScriptKind kind;
    XArray *piped; /* the unfinished last line from standard input; may be NULL */
} Interpreter;

/* `arguments` leaves out the program's own name. The caller then notes its standard input. */
void interpreters_start(Interpreter *interpreter, const HChar *real_path,
                        const HChar *const *arguments, Word count);

/* It has opened a file, which the recorder has as `fd`. The offset and locks stay as they are. */
void interpreters_note_open(const Interpreter *interpreter, Int fd);

/* It has read these bytes from standard input, which may be a script; none at its end. */
void interpreters_note_input(Interpreter *interpreter, const HChar *bytes, SizeT length);

/* The image is ending, and not by exec. */
void interpreters_note_exit(const Interpreter *interpreter);

#endif
