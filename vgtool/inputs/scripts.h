/* The environment variables that the text of a script names, or makes its interpreter use. */
#ifndef VGTOOL_INPUTS_SCRIPTS_H
#define VGTOOL_INPUTS_SCRIPTS_H

#include "pub_tool_basics.h"

typedef enum {
    SCRIPT_SHELL,    /* $NAME, ${NAME} */
    SCRIPT_MAKEFILE, /* also $(NAME), ifdef NAME, NAME ?= */
    SCRIPT_PROGRAM   /* environ["NAME"], ENV{NAME}, getenv("NAME") */
} ScriptKind;

/* Asks for what an interpreter of that kind uses whatever its script says. */
void scripts_ask_for_implied(ScriptKind kind);

/* Asks for what the text names. If it also computes names, each word in capitals may be one. */
void scripts_scan(ScriptKind kind, const HChar *text);

#endif
