/* inputs/ records what a test takes from outside its binaries. Start at syscall_table.h, which says
 * what each system call means; file_calls.h acts on that, and ends up here. variables.h does the
 * same for the environment, and settings.h for what the project declares.
 *
 * What the process learnt from the file system, and which paths it made itself. Each is noted as
 * it is at the time of the call. Paths are absolute and stay the caller's.
 */
#ifndef VGTOOL_INPUTS_INPUTS_H
#define VGTOOL_INPUTS_INPUTS_H

#include "vgtool/trace/encoder.h"

void inputs_note_look(const HChar *path);
void inputs_note_read(const HChar *path);
void inputs_note_listing(const HChar *path);
void inputs_note_link(const HChar *path);
void inputs_note_attributes(const HChar *path);

/* The size and the date. */
void inputs_note_size(const HChar *path);

/* `permissions` are PERMIT_ bits. */
void inputs_note_access(const HChar *path, UInt permissions);

/* The process does not care whether the path exists, provided that what is there has this type and
 * gives these permissions. */
void inputs_note_room(const HChar *path, RtsEntryType type, UInt permissions);

/* The process is about to try to remove the path. */
void inputs_note_clearing(const HChar *path);

/* For changes.h, through which all changes go. `detail` is the digest's high half. */
void inputs_note_change(RtsInputKind kind, const HChar *path, UInt detail, ULong time_ns);

/* Visits the names of one folder entry: `path`, and what that becomes as each link in it is
 * followed. With `follows_last` the entry is what a link at the end leads to, and not that link. */
typedef void (*InputsVisit)(const HChar *name, void *context);
void inputs_visit_names(const HChar *path, Bool follows_last, InputsVisit visit, void *context);

/* A process that is recorded elsewhere may have made a link. */
void inputs_note_unseen_link(void);

/* A test that a server has forked starts with none. */
void inputs_forget(void);

void inputs_encode(Encoder *encoder);

/* The clock that orders inputs across a test's processes. */
ULong inputs_clock_ns(void);

#endif
