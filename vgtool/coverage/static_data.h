/* Which bytes of the project modules' images the test used.
 *
 * A byte is *initial* if it was read before it was written, so that its value in the file
 * mattered. It is *pointed* if it was read or written through a computed address, which is when
 * selection must work out where that address leads in a new build.
 */
#ifndef VGTOOL_COVERAGE_STATIC_DATA_H
#define VGTOOL_COVERAGE_STATIC_DATA_H

#include "vgtool/instrument/access.h"
#include "vgtool/process/modules.h"
#include "vgtool/trace/encoder.h"

void static_data_init(void);
void static_data_watch(Module *module);
void static_data_unwatch(const Module *module);

/* Whether `address` lies in a project module. */
Bool static_data_covers(Addr address);

void static_data_instrument(IRSB *out, const Access *access);

/* A read through a pointer that no instrumented instruction makes. */
void static_data_note_read(Addr start, SizeT length);

/* For the probe, when it finds a byte that is not yet marked. */
void static_data_mark_pointed(UWord unused, Addr start, UWord size_and_how);

void static_data_encode(Encoder *encoder);

#endif
