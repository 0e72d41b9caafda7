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

static bool is_same(Replay *replay, AddressPair offset, uint64_t size)
{
    const Image *old = replay->pair->old.image, *new = replay->pair->new.image;
    const Segment *old_block = &old->thread_local_block, *new_block = &new->thread_local_block;
    if (offset.old > block_size(old_block) || size > block_size(old_block) - offset.old ||
        offset.new > block_size(new_block) || size > block_size(new_block) - offset.new)
        return false;
    uint64_t stored = lesser(
        size, lesser(stored_after(old_block, offset.old), stored_after(new_block, offset.new)));
    uint64_t start = old_block->start + offset.old;
    return !contents_first_difference(replay, (Range){start, start + stored},
                                      new_block->start + offset.new - start) &&
           is_zero(old, offset.old + stored, size - stored) &&
           is_zero(new, offset.new + stored, size - stored);
}

void thread_local_compare(Replay *replay, AddressPair offset, uint64_t size, uint64_t site)
{
    /* Code that computes a variable's address may count on its alignment. */
    bool is_less_aligned = !site && replay->pair->new.image->thread_local_block.alignment <
                                        replay->pair->old.image->thread_local_block.alignment;
    if (!is_less_aligned && is_same(replay, offset, size))
        VEC_PUSH(replay->thread_pieces, (Piece){offset.old, offset.old + size, shift_of(offset)});
    else
        replay_report(replay, REASON_THREAD_DATA_CHANGED, site, 0);
}

void thread_local_compare_access(Replay *replay, const Reference *access)
{
    AddressPair offset = {
        below_thread_pointer(&replay->pair->old.image->thread_local_block) + access->value.old,
        below_thread_pointer(&replay->pair->new.image->thread_local_block) + access->value.new};
    thread_local_compare(replay, offset, access->size, access->site);
}

void thread_local_compare_block(Replay *replay)
{
    if (replay->compared_thread_block)
        return;
    replay->compared_thread_block = true;
    const Segment *old = &replay->pair->old.image->thread_local_block;
    const Segment *new = &replay->pair->new.image->thread_local_block;
    /* The offsets are constants in code that has matched, so they are the same in both: from the
     * thread pointer in a program, and from the block's start in a library. */
    AddressPair offset = {0, 0};
    if (replay->is_program) {
        uint64_t shared = lesser(below_thread_pointer(old), below_thread_pointer(new));
        offset =
            (AddressPair){below_thread_pointer(old) - shared, below_thread_pointer(new) - shared};
    }
    if (offset.old < block_size(old) && offset.new < block_size(new))
        thread_local_compare(replay, offset,
                             lesser(block_size(old) - offset.old, block_size(new) - offset.new), 0);
}
