#include "offline/base/alignment.h"

enum {
    MAX_ALIGNED_CELLS = 1 << 24
};

static void align_middle(const uint64_t *newer, size_t rows, const uint64_t *older, size_t columns,
                         size_t head, uint32_t *partners)
{
    size_t width = columns + 1;
    uint16_t *common = allocate((rows + 1) * width, sizeof *common);
    for (size_t i = rows; i-- > 0;)
        for (size_t k = columns; k-- > 0;) {
            uint16_t below = common[(i + 1) * width + k], beside = common[i * width + k + 1];
            common[i * width + k] = newer[i] == older[k] ? common[(i + 1) * width + k + 1] + 1
                                    : below > beside     ? below
                                                         : beside;
        }
    for (size_t i = 0, k = 0; i < rows && k < columns;) {
        if (newer[i] == older[k])
            partners[head + i++] = head + k++;
        else if (common[(i + 1) * width + k] >= common[i * width + k + 1])
            i++;
        else
            k++;
    }
    free(common);
}

uint32_t *align_hashes(const Hashes *newer, const Hashes *older)
{
    uint32_t *partners = allocate(newer->count, sizeof *partners);
    size_t head = 0, tail = 0, shorter = newer->count < older->count ? newer->count : older->count;
    for (size_t i = 0; i < newer->count; i++)
        partners[i] = NO_ID;
    for (; head < shorter && newer->items[head] == older->items[head]; head++)
        partners[head] = head;
    for (; head + tail < shorter &&
           newer->items[newer->count - 1 - tail] == older->items[older->count - 1 - tail];
         tail++)
        partners[newer->count - 1 - tail] = older->count - 1 - tail;
    size_t rows = newer->count - head - tail, columns = older->count - head - tail;
    if (rows > 0 && columns > 0 && rows * columns <= MAX_ALIGNED_CELLS)
        align_middle(newer->items + head, rows, older->items + head, columns, head, partners);
    return partners;
}

Hunks align_hunks(const Hashes *older, const Hashes *newer)
{
    Hunks hunks = {0};
    uint32_t *partners = align_hashes(newer, older), older_next = 0, newer_next = 0;
    for (uint32_t i = 0; i <= newer->count; i++) {
        uint32_t partner = i < newer->count ? partners[i] : older->count;
        if (partner == NO_ID)
            continue;
        VEC_PUSH(hunks, (Hunk){{older_next, partner - older_next}, {newer_next, i - newer_next}});
        older_next = partner + 1;
        newer_next = i + 1;
    }
    free(partners);
    return hunks;
}
