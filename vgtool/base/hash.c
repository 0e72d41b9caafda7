#include "vgtool/base/hash.h"

#include "pub_tool_libcbase.h"
#include "pub_tool_libcfile.h"

#include "vgtool/base/files.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

static RtsHash from_xxhash(XXH128_hash_t hash)
{
    return (RtsHash){hash.high64, hash.low64};
}

RtsHash hash_bytes(const void *bytes, SizeT length)
{
    return from_xxhash(XXH3_128bits(bytes, length));
}

RtsHash hash_string(const HChar *text)
{
    return hash_bytes(text, VG_(strlen)(text));
}

Bool hash_file(Int fd, Int copy_fd, RtsHash *hash)
{
    static UChar chunk[1 << 16];
    static XXH3_state_t state;
    XXH3_128bits_reset(&state);
    if (VG_(lseek)(fd, 0, VKI_SEEK_SET) != 0)
        return False;
    Int length;
    while ((length = VG_(read)(fd, chunk, sizeof chunk)) > 0) {
        XXH3_128bits_update(&state, chunk, length);
        if (copy_fd >= 0 && !files_write_all(copy_fd, chunk, length))
            return False;
    }
    *hash = from_xxhash(XXH3_128bits_digest(&state));
    return length == 0;
}
