#include "vgtool/defuse/memo.h"

#include "pub_tool_mallocfree.h"

enum {
    MAX_ENTRIES = 1024,
    GROWTH = 4,
    /* More misses than entries are not first sights. */
    SPARE_MISSES = 16
};

_Static_assert(__builtin_offsetof(Memo, mask) == MEMO_MASK_OFFSET, "the probes need this");
_Static_assert(__builtin_offsetof(Memo, first) == MEMO_FIRST_OFFSET, "the probes need this");

void memo_reset(Memo *memo, UInt entries)
{
    if (memo->distance)
        VG_(free)(memo_entry(memo, 0));
    *memo = (Memo){.mask = (entries - 1) * sizeof(ULong)};
    if (entries > 1)
        memo->distance =
            (Word)((Addr)VG_(calloc)("rtscov.memo", entries, sizeof(ULong)) - (Addr)&memo->first);
}

void memo_add(Memo *memo, ULong value)
{
    UInt entries = memo->mask / sizeof(ULong) + 1;
    if (entries < MAX_ENTRIES && ++memo->misses > entries + SPARE_MISSES)
        memo_reset(memo, entries * GROWTH);
    *memo_entry(memo, value) = value;
}
