#include "offline/store/pairs.h"

static Pair take_pair(Bytes *bytes, const RecordedProcess *process, RtsLocation use)
{
    Pair pair = {.use = process_location(process, use)};
    pair.definition = process_location(process, use + take_signed(bytes));
    uint64_t tag = take_below(bytes, 2ULL * RTS_STORAGE_LIMIT);
    pair.storage = tag / 2;
    if (tag % 2) {
        RtsLocation branch = use + take_signed(bytes);
        pair.branch = process_location(process, branch);
        pair.to = process_location(process, branch + take_signed(bytes));
    }
    if (pair.storage == RTS_STORAGE_REGISTER) {
        pair.where = take_number(bytes);
        return pair;
    }
    if (pair.storage == RTS_STORAGE_STACK) {
        pair.where = process_location(process, use + take_signed(bytes));
        pair.frame_offset = (int64_t)take_signed(bytes);
    } else if (pair.storage == RTS_STORAGE_STATIC) {
        pair.where = process_location(process, take_number(bytes));
    }
    pair.size = take_number(bytes);
    return pair;
}

static uint64_t register_key(const Pair *pair)
{
    return pair->storage == RTS_STORAGE_REGISTER ? pair->where + 1 : 0;
}

static int compare_pairs(const void *left, const void *right)
{
    const Pair *a = left, *b = right;
    int order = compare_numbers(a->use, b->use);
    order = order ? order : compare_numbers(a->definition, b->definition);
    order = order ? order : compare_numbers(register_key(a), register_key(b));
    order = order ? order : compare_numbers(a->branch, b->branch);
    return order ? order : compare_numbers(a->to, b->to);
}

bool pairs_load(Recording *recording, Pairs *pairs, Error *error)
{
    *pairs = (Pairs){0};
    VEC_EACH (process, recording->processes) {
        Bytes bytes = container_section(&process->trace, RTS_SECTION_PAIRS);
        for (RtsLocation use = 0; has_more(&bytes);) {
            use += take_number(&bytes);
            VEC_PUSH(*pairs, take_pair(&bytes, process, use));
        }
        if (!container_check(&process->trace, &bytes, error))
            return false;
    }
    VEC_SORT(*pairs, compare_pairs);
    size_t kept = 0;
    VEC_EACH (pair, *pairs)
        if (kept == 0 || compare_pairs(pair, &pairs->items[kept - 1]) != 0)
            pairs->items[kept++] = *pair;
    pairs->count = kept;
    return true;
}
