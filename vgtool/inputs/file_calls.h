/* Turns the system calls that name files into inputs, and into the changes that they may make. */
#ifndef VGTOOL_INPUTS_FILE_CALLS_H
#define VGTOOL_INPUTS_FILE_CALLS_H

#include "pub_tool_basics.h"

#include "vgtool/trace/trace_format.h"

/* The call must be a known one. Comes after changes_begin. */
void file_calls_before(UInt number, const UWord *arguments);

/* The call has failed for want of a permission. */
void file_calls_note_denial(UInt number, const UWord *arguments);

/* The call makes `path`, and fails if anything is there. */
void file_calls_note_making(const HChar *path, RtsEntryType type);

/* Notes the files that the test's first process was given open. */
void file_calls_note_inherited(void);

#endif
