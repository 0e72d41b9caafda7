#include "vgtool/trace/encoder.h"

#include "pub_tool_libcassert.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_mallocfree.h"

#include "vgtool/base/hash.h"
#include "vgtool/base/memory.h"
#include "vgtool/trace/store.h"
#include "vgtool/trace/zlib_support.h"

#include <zlib.h>

enum {
    MAX_NUMBER_BYTES = 10
};

/* Returns how many bytes it takes. */
static inline UInt put_number(UChar *bytes, ULong value)
{
    UInt length = 0;
    for (; value >= 0x80; value >>= 7)
        bytes[length++] = (value & 0x7f) | 0x80;
    bytes[length++] = value;
    return length;
}

static void append_number(XArray *bytes, ULong value)
{
    UChar encoded[MAX_NUMBER_BYTES];
    VG_(addBytesToXA)(bytes, encoded, put_number(encoded, value));
}

static void flush_numbers(Encoder *encoder)
{
    if (encoder->pending_bytes > 0)
        VG_(addBytesToXA)(encoder->section, encoder->pending, encoder->pending_bytes);
    encoder->pending_bytes = 0;
}

void encoder_begin(Encoder *encoder)
{
    *encoder = (Encoder){.file = memory_array(1), .section = memory_array(1)};
    UInt version = RTS_FORMAT_VERSION;
    VG_(addBytesToXA)(encoder->file, RTS_MAGIC, RTS_MAGIC_BYTES);
    VG_(addBytesToXA)(encoder->file, &version, RTS_VERSION_BYTES);
}

void encode_number(Encoder *encoder, ULong value)
{
    if (encoder->pending_bytes > sizeof encoder->pending - MAX_NUMBER_BYTES)
        flush_numbers(encoder);
    encoder->pending_bytes += put_number(encoder->pending + encoder->pending_bytes, value);
}

void encode_signed(Encoder *encoder, Long value)
{
    encode_number(encoder, (ULong)value << 1 ^ (ULong)(value >> 63));
}

void encode_string(Encoder *encoder, const HChar *text)
{
    flush_numbers(encoder);
    VG_(addBytesToXA)(encoder->section, text, (Word)VG_(strlen)(text) + 1);
}

void encode_path(Encoder *encoder, const HChar *path)
{
    HChar *portable = store_portable_path(path);
    encode_string(encoder, portable);
    VG_(free)(portable);
}

void encode_hash(Encoder *encoder, RtsHash hash)
{
    flush_numbers(encoder);
    VG_(addBytesToXA)(encoder->section, &hash, sizeof hash);
}

static void flush_range(Encoder *encoder)
{
    if (encoder->range_end == encoder->written_end)
        return;
    encode_number(encoder, encoder->range_start - encoder->written_end);
    encode_number(encoder, encoder->range_end - encoder->range_start);
    encoder->written_end = encoder->range_end;
}

void encode_range(Encoder *encoder, RtsLocation start, ULong length)
{
    tl_assert(start >= encoder->range_start);
    if (start > encoder->range_end) {
        flush_range(encoder);
        encoder->range_start = start;
    }
    encoder->range_end = VG_MAX(encoder->range_end, start + length);
}

static void append_compressed(XArray *file, UChar *bytes, Word length, Bool is_long)
{
    /* Clearing zlib's usual tables takes longer than packing a small section. */
    enum {
        SMALL_WINDOW_BITS = 12,
        SMALL_MEMORY_LEVEL = 4,
        USUAL_MEMORY_LEVEL = 8,
        USUAL_LEVEL = 4 /* far quicker than 6 on pairs, and hardly larger */
    };
    static z_stream streams[3];
    Bool is_small = length <= 1 << SMALL_WINDOW_BITS;
    z_stream *stream = &streams[is_small ? 2 : is_long];
    zlib_prepare();
    if (!stream->state) {
        Int status =
            deflateInit2(stream, is_long && !is_small ? Z_BEST_SPEED : USUAL_LEVEL, Z_DEFLATED,
                         is_small ? SMALL_WINDOW_BITS : MAX_WBITS,
                         is_small ? SMALL_MEMORY_LEVEL : USUAL_MEMORY_LEVEL, Z_DEFAULT_STRATEGY);
        tl_assert(status == Z_OK);
    }
    deflateReset(stream);
    uLong bound = deflateBound(stream, length);
    UChar *packed = VG_(malloc)("rtscov.packed", bound);
    stream->next_in = bytes;
    stream->avail_in = length;
    stream->next_out = packed;
    stream->avail_out = bound;
    Int status = deflate(stream, Z_FINISH);
    tl_assert(status == Z_STREAM_END);
    Word size = (Word)stream->total_out;
    /* A loop's events can pack more tightly than a reader allows. */
    while (is_long && size * RTS_MAX_INFLATION < length)
        packed[size++] = 0;
    append_number(file, size);
    VG_(addBytesToXA)(file, packed, size);
    VG_(free)(packed);
}

static void end_section(Encoder *encoder, RtsSection tag, Bool is_long)
{
    flush_range(encoder);
    flush_numbers(encoder);
    encoder->range_start = encoder->range_end = encoder->written_end = 0;
    Word length = VG_(sizeXA)(encoder->section);
    if (length == 0)
        return;
    append_number(encoder->file, tag);
    append_number(encoder->file, length);
    append_compressed(encoder->file, VG_(indexXA)(encoder->section, 0), length, is_long);
    VG_(dropTailXA)(encoder->section, length);
}

void encoder_end_section(Encoder *encoder, RtsSection tag)
{
    end_section(encoder, tag, False);
}

void encoder_end_long_section(Encoder *encoder, RtsSection tag)
{
    end_section(encoder, tag, True);
}

Bool encoder_save(Encoder *encoder, const HChar *path)
{
    XArray *file = encoder->file;
    RtsHash checksum = hash_bytes(VG_(indexXA)(file, 0), VG_(sizeXA)(file));
    VG_(addBytesToXA)(file, &checksum.low, RTS_CHECKSUM_BYTES);
    Bool saved = store_write(path, VG_(indexXA)(file, 0), VG_(sizeXA)(file));
    VG_(deleteXA)(file);
    VG_(deleteXA)(encoder->section);
    return saved;
}
