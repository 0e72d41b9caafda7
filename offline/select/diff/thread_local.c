#include "offline/select/diff/thread_local.h"

#include "offline/select/diff/contents.h"

static uint64_t block_size(const Segment *block)
{
    return block->end - block->start;
}

/* A program's block ends at the thread pointer. */
static uint64_t below_thread_pointer(const Segment *block)
{
    uint64_t alignment = block->alignment ? block->alignment : 1;
    return (block->end + alignment - 1) / alignment * alignment - block->start;
}

static uint64_t stored_after(const Segment *block, uint64_t offset)
{
    return offset < block->bytes.size ? block->bytes.size - offset : 0;
}

static bool is_zero(const Image *image, uint64_t offset, uint64_t size)
{
    const Segment *block = &image->thread_local_block;
    for (uint64_t at = offset; at < offset + lesser(size, stored_after(block, offset)); at++)
        if (block->bytes.data[at] || image_relocation_at(image, block->start + at))
            return false;
    return true;
}

static bool is_same(Lockstep *lockstep, AddressPair offset, uint64_t size)
{
    const Image *older = lockstep->pair->older.image, *newer = lockstep->pair->newer.image;
    const Segment *old_block = &older->thread_local_block, *new_block = &newer->thread_local_block;
    if (offset.older > block_size(old_block) || size > block_size(old_block) - offset.older ||
        offset.newer > block_size(new_block) || size > block_size(new_block) - offset.newer)
        return false;
    uint64_t stored = lesser(
        size, lesser(stored_after(old_block, offset.older), stored_after(new_block, offset.newer)));
    uint64_t start = old_block->start + offset.older;
    return !contents_first_difference(lockstep, (Range){start, start + stored},
                                      new_block->start + offset.newer - start) &&
           is_zero(older, offset.older + stored, size - stored) &&
           is_zero(newer, offset.newer + stored, size - stored);
}

void thread_local_compare(Lockstep *lockstep, AddressPair offset, uint64_t size, uint64_t site)
{
    /* Code that computes a variable's address may count on its alignment. */
    bool is_less_aligned = !site && lockstep->pair->newer.image->thread_local_block.alignment <
                                        lockstep->pair->older.image->thread_local_block.alignment;
    if (!is_less_aligned && is_same(lockstep, offset, size))
        VEC_PUSH(lockstep->thread_pieces,
                 (Piece){offset.older, offset.older + size, shift_of(offset)});
    else
        lockstep_report(lockstep, REASON_THREAD_DATA_CHANGED, site, 0);
}

void thread_local_compare_access(Lockstep *lockstep, const Reference *access)
{
    AddressPair offset = {below_thread_pointer(&lockstep->pair->older.image->thread_local_block) +
                              access->value.older,
                          below_thread_pointer(&lockstep->pair->newer.image->thread_local_block) +
                              access->value.newer};
    thread_local_compare(lockstep, offset, access->size, access->site);
}

void thread_local_compare_block(Lockstep *lockstep)
{
    if (lockstep->compared_thread_block)
        return;
    lockstep->compared_thread_block = true;
    const Segment *older = &lockstep->pair->older.image->thread_local_block;
    const Segment *newer = &lockstep->pair->newer.image->thread_local_block;
    /* The offsets are constants in code that has matched, so they are the same in both: from the
     * thread pointer in a program, and from the block's start in a library. */
    AddressPair offset = {0, 0};
    if (lockstep->is_program) {
        uint64_t shared = lesser(below_thread_pointer(older), below_thread_pointer(newer));
        offset = (AddressPair){below_thread_pointer(older) - shared,
                               below_thread_pointer(newer) - shared};
    }
    if (offset.older < block_size(older) && offset.newer < block_size(newer))
        thread_local_compare(
            lockstep, offset,
            lesser(block_size(older) - offset.older, block_size(newer) - offset.newer), 0);
}
