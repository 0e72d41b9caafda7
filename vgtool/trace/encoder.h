/* Builds one file of the trace format in memory: header, compressed sections, checksum. */
#ifndef VGTOOL_TRACE_ENCODER_H
#define VGTOOL_TRACE_ENCODER_H

#include "pub_tool_basics.h"
#include "pub_tool_xarray.h"

#include "vgtool/trace/trace_format.h"

typedef struct {
    XArray *file;
    XArray *section;
    UChar pending[512]; /* numbers for the section; adding each by itself is slow */
    UInt pending_bytes;
    RtsLocation range_start, range_end, written_end;
} Encoder;

void encoder_begin(Encoder *encoder);

void encode_number(Encoder *encoder, ULong value);
void encode_signed(Encoder *encoder, Long value);
void encode_string(Encoder *encoder, const HChar *text);
void encode_hash(Encoder *encoder, RtsHash hash);

/* An absolute path, as store_portable_path gives it. */
void encode_path(Encoder *encoder, const HChar *path);

/* Adds to a section of ranges. Starts must not decrease; ranges that touch are merged. */
void encode_range(Encoder *encoder, RtsLocation start, ULong length);

/* Closes everything encoded since the last section as the section `tag`. */
void encoder_end_section(Encoder *encoder, RtsSection tag);

/* The same for one that grows with the length of the run, and so is packed in haste. */
void encoder_end_long_section(Encoder *encoder, RtsSection tag);

/* Writes the file into place atomically and frees the encoder's memory. */
Bool encoder_save(Encoder *encoder, const HChar *path);

#endif
