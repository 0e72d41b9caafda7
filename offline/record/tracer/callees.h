/* What can be told quickly of the function that a call leads to. Names belong to the image. */
#ifndef OFFLINE_RECORD_TRACER_CALLEES_H
#define OFFLINE_RECORD_TRACER_CALLEES_H

#include "offline/binary/effect.h"

/* By its start, and without the prefixes of the C library's aliases. */
bool callees_name_is_among(const char *name, const char *const *names);

/* Of the function that a slot leads to. In a static program, that is its resolver's. */
const char *callees_import_name(const Image *image, uint64_t slot);

/* That which a call or a jump goes through, directly or by a stub; or 0. */
uint64_t callees_slot(const Image *image, const Effect *effect);

/* Such a function saves all argument registers, and asks %al whether to save the vector ones. */
bool callees_is_variadic(const Image *image, uint64_t function);

/* After a call that does not return comes other code, where the registers mean other things. */
bool callees_may_return(const Image *image, const Effect *call);

#endif
