/* What the C library's string functions read, by their specification.
 *
 * Their vector code loads whole registers' worth around each string. Taken literally, that would
 * tie a test to the neighbours of every string it uses. So their loads are ignored, and a model
 * reports the bytes that decide the result.
 */
#ifndef VGTOOL_LIBC_STRING_MODELS_H
#define VGTOOL_LIBC_STRING_MODELS_H

#include "pub_tool_basics.h"

typedef struct StringModel StringModel;

/* The model for a function's name, or NULL. */
const StringModel *string_model_named(const HChar *name);

/* Reports the reads of a call with these arguments. */
void string_model_apply(const StringModel *model, UWord first, UWord second, UWord third);

/* Whether the function compares two strings of bytes. */
Bool string_model_compares(const StringModel *model);

/* How many characters a call looks at, at most. */
SizeT string_model_limit(const StringModel *model, UWord second, UWord third);

#endif
