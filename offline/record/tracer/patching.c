#include "offline/record/tracer/patching.h"

#include <string.h>

/* One write for ranges that are so close costs less than two. */
enum {
    MAX_GAP_BYTES = 2048
};

/* `bytes` are those of `range`. */
static bool write_code(const Task *task, const Mapping *mapping, Range range, const uint8_t *bytes)
{
    uint64_t start = range.start;
    Range patched = mapping->patched;
    if (patched.start < range.end && start < patched.end)
        return (patched.start <= start ||
                write_code(task, mapping, (Range){start, patched.start}, bytes)) &&
               (range.end <= patched.end ||
                write_code(task, mapping, (Range){patched.end, range.end},
                           bytes + (patched.end - start)));
    for (Range part; ranges_next_outside(&mapping->file->code->hooked, &range, &part);)
        if (!task_write(task, part.start + mapping->bias, bytes + (part.start - start),
                        part.end - part.start))
            return false;
    return true;
}

static const uint8_t *armed_at(const TracedCode *code, uint64_t address)
{
    return code->armed + (address - code->span.start);
}

bool patching_arm(const Task *task, Mapping *mapping)
{
    const TracedCode *code = mapping->file->code;
    mapping->caught_up = code->released.count;
    /* A page that is written to is copied, so those without a breakpoint are left out. */
    Range run = {code->span.start, code->span.start};
    while (run.end < code->span.end) {
        uint64_t end = lesser((run.end / ARCH_PAGE_BYTES + 1) * ARCH_PAGE_BYTES, code->span.end);
        size_t offset = run.end - code->span.start;
        if (memcmp(code->armed + offset, code->original + offset, end - run.end) == 0) {
            if (!write_code(task, mapping, run, armed_at(code, run.start)))
                return false;
            run.start = end;
        }
        run.end = end;
    }
    return write_code(task, mapping, run, armed_at(code, run.start));
}

/* Another thread may jump into a range while it is being written, and must not find an instruction
 * half done. So this writes all but the first byte of each, which stays a breakpoint for now. */
static bool write_operands(const Task *task, const Mapping *mapping, Range whole,
                           const Range *parts, size_t count)
{
    const TracedCode *code = mapping->file->code;
    size_t size = whole.end - whole.start;
    uint8_t *bytes = memcpy(allocate(size, 1), armed_at(code, whole.start), size);
    for (const Range *part = parts; part < parts + count; part++) {
        Skim skim = {.length = 1};
        for (uint64_t at = part->start; at < part->end && skim.length; at += skim.length) {
            skim = arch_skim(code->original + (at - code->span.start), code->span.end - at, at);
            if (!skim.is_signature)
                bytes[at - whole.start] = ARCH_BREAKPOINT;
        }
    }
    bool is_written = write_code(task, mapping, whole, bytes);
    free(bytes);
    return is_written;
}

bool patching_finds_foreign_bytes(const Task *task, const Mapping *mapping)
{
    const TracedCode *code = mapping->file->code;
    size_t size = code->span.end - code->span.start, i = 0;
    uint8_t *bytes = allocate(size, 1);
    size = task_read(task, code->span.start + mapping->bias, bytes, size);
    while (i < size && (bytes[i] == code->original[i] || bytes[i] == ARCH_BREAKPOINT ||
                        ranges_has(&code->hooked, code->span.start + i)))
        i++;
    free(bytes);
    return i < size;
}

static int compare_starts(const void *a, const void *b)
{
    return compare_numbers(((const Range *)a)->start, ((const Range *)b)->start);
}

bool patching_catch_up(const Task *task, Mapping *mapping)
{
    const TracedCode *code = mapping->file->code;
    Ranges due = {0};
    while (mapping->caught_up < code->released.count)
        VEC_PUSH(due, code->released.items[mapping->caught_up++]);
    VEC_SORT(due, compare_starts);
    bool is_written = true;
    for (size_t first = 0, next; is_written && first < due.count; first = next) {
        Range whole = due.items[first];
        for (next = first + 1;
             next < due.count && due.items[next].start <= whole.end + MAX_GAP_BYTES; next++)
            whole.end = greater(whole.end, due.items[next].end);
        is_written = (task->space->users == 1 ||
                      write_operands(task, mapping, whole, due.items + first, next - first)) &&
                     write_code(task, mapping, whole, armed_at(code, whole.start));
    }
    free(due.items);
    return is_written;
}
