#include "vgtool/core/client.h"

#include "pub_tool_aspacemgr.h"
#include "pub_tool_libcbase.h"

SizeT client_readable_bytes(Addr start, SizeT length)
{
    SizeT readable = 0;
    while (readable < length) {
        const NSegment *segment = VG_(am_find_nsegment)(start + readable);
        if (!segment || !segment->hasR || !(segment->kind & (SkAnonC | SkFileC | SkShmC)))
            break;
        readable = segment->end + 1 - start;
    }
    return VG_MIN(readable, length);
}

SizeT client_string_bytes(Addr start)
{
    SizeT length = 0;
    for (SizeT step; (step = client_readable_bytes(start + length, 1024)) > 0; length += step) {
        SizeT found = VG_(strnlen)((const HChar *)start + length, step);
        if (found < step)
            return length + found + 1;
    }
    return length;
}

const HChar *client_string(Addr start)
{
    SizeT length = client_string_bytes(start);
    return length > 0 && ((const HChar *)start)[length - 1] == '\0' ? (const HChar *)start : NULL;
}
