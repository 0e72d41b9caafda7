#include "vgtool/core/pages.h"
#include "vgtool/defuse/shadow.h"

#include "pub_tool_libcbase.h"

#include "vgtool/base/memory.h"
#include "vgtool/base/table.h"

enum {
    GRANULE_BYTES = sizeof(Site),
    PAGE_BYTES = 1 << SHADOW_PAGE_BITS,
    CHUNK_BYTES = 1 << SHADOW_CHUNK_BITS,
    GRANULE_COUNT = CHUNK_BYTES / GRANULE_BYTES,
    LOW_CHUNK_COUNT = 1 << (CLIENT_ADDRESS_BITS - SHADOW_CHUNK_BITS),
    BATCH_BYTES = 4 << 20,
    /* Runs end at multiples of this, which shows in the size that a trace gives a pair. */
    MAX_RUN_BYTES = 1 << 14
};

typedef struct Chunk {
    Site granules[GRANULE_COUNT];
    struct Chunk *next_spare;
    Site *pages[CHUNK_BYTES / PAGE_BYTES] __attribute__((aligned(128))); /* NULL until needed */
} Chunk;

_Static_assert(sizeof(Chunk) == SHADOW_BLANK_OFFSET, "the probes need this");
_Static_assert(__builtin_offsetof(Chunk, pages) == SHADOW_PAGES_OFFSET, "the probes need this");

/* For the probes. Each entry is a chunk's distance from the blank one, so that 0 is no definition,
 * and only a positive one can be written. The chunk before that stands for any other single site,
 * and sends a probe to its helper. */
Chunk shadow_constant_chunks[2];
Word shadow_chunks[LOW_CHUNK_COUNT];

static Chunk *const uniform = &shadow_constant_chunks[0], *const blank = &shadow_constant_chunks[1];
static Table high_chunks, uniform_sites; /* by the chunk's last address */
static Chunk *spare;

static inline void fill_sites(Site *sites, SizeT count, Site site)
{
    typedef Site Four __attribute__((vector_size(16), aligned(4)));
    Four four = {site, site, site, site};
    if (count >= 4) {
        /* The last store may overlap the one before. */
        for (SizeT at = 0; at < count - 4; at += 4)
            *(Four *)(sites + at) = four;
        *(Four *)(sites + count - 4) = four;
    } else if (count > 0) {
        sites[0] = sites[count / 2] = sites[count - 1] = site;
    }
}

void shadow_init(void)
{
    fill_sites(uniform->granules, GRANULE_COUNT, SHADOW_MIXED);
    for (UInt page = 0; page < CHUNK_BYTES / PAGE_BYTES; page++)
        uniform->pages[page] = uniform->granules;
}

static inline Addr key_of(Addr address)
{
    return address | (CHUNK_BYTES - 1);
}

static inline Chunk *chunk_at(Addr address)
{
    UWord index = address >> SHADOW_CHUNK_BITS;
    return (Chunk *)((Addr)blank + (LIKELY(index < LOW_CHUNK_COUNT)
                                        ? (UWord)shadow_chunks[index]
                                        : table_get(&high_chunks, key_of(address), 0)));
}

static void set_chunk(Addr address, const Chunk *chunk)
{
    UWord index = address >> SHADOW_CHUNK_BITS, distance = (Addr)chunk - (Addr)blank;
    if (index < LOW_CHUNK_COUNT)
        shadow_chunks[index] = (Word)distance;
    else
        *table_slot(&high_chunks, key_of(address), 0) = distance;
}

static inline Bool is_detailed(const Chunk *chunk)
{
    return chunk != blank && chunk != uniform;
}

static Site only_site(const Chunk *chunk, Addr address)
{
    return chunk == blank ? 0 : table_get(&uniform_sites, key_of(address), 0);
}

/* Zeroed, and untouched. */
static void *take_memory(SizeT bytes)
{
    static UChar *batch;
    static SizeT used = BATCH_BYTES;
    if (used + bytes > BATCH_BYTES) {
        batch = pages_private(BATCH_BYTES);
        used = 0;
    }
    used += bytes;
    return batch + used - bytes;
}

static Chunk *make_detailed(Addr address, Site site)
{
    Chunk *chunk = spare ? spare : take_memory(sizeof *chunk);
    if (spare || site)
        fill_sites(chunk->granules, GRANULE_COUNT, site);
    spare = spare ? spare->next_spare : NULL;
    set_chunk(address, chunk);
    return chunk;
}

static void make_uniform(Addr address, Chunk *chunk, Site site)
{
    if (is_detailed(chunk)) {
        chunk->next_spare = spare;
        spare = chunk;
    }
    if (site)
        *table_slot(&uniform_sites, key_of(address), 0) = site;
    set_chunk(address, site ? uniform : blank);
}

static inline Site *granule_of(Chunk *chunk, Addr address)
{
    return &chunk->granules[address % CHUNK_BYTES / GRANULE_BYTES];
}

static inline Site **page_of(Chunk *chunk, Addr address)
{
    return &chunk->pages[address % CHUNK_BYTES / PAGE_BYTES];
}

static inline Site site_of(Chunk *chunk, Addr address)
{
    Site site = *granule_of(chunk, address);
    return site == SHADOW_MIXED ? (*page_of(chunk, address))[address % PAGE_BYTES] : site;
}

static inline void fill_part_of_granule(Chunk *chunk, Addr start, SizeT length, Site site)
{
    Site *granule = granule_of(chunk, start), **page = page_of(chunk, start);
    if (length == 0 || *granule == site)
        return;
    if (!*page)
        *page = take_memory(PAGE_BYTES * sizeof(Site));
    Site *sites = *page + start % PAGE_BYTES;
    if (*granule != SHADOW_MIXED)
        fill_sites(sites - start % GRANULE_BYTES, GRANULE_BYTES, *granule);
    *granule = SHADOW_MIXED;
    fill_sites(sites, length, site);
}

static void fill_part_of_chunk(Chunk *chunk, Addr start, SizeT length, Site site)
{
    SizeT head = VG_MIN(length, -start % GRANULE_BYTES), tail = (length - head) % GRANULE_BYTES;
    fill_part_of_granule(chunk, start, head, site);
    fill_sites(granule_of(chunk, start + head), (length - head) / GRANULE_BYTES, site);
    fill_part_of_granule(chunk, start + length - tail, tail, site);
}

static __attribute__((noinline)) void fill_chunks(Addr start, SizeT length, Site site)
{
    for (SizeT step; length > 0; start += step, length -= step) {
        step = VG_MIN(length, CHUNK_BYTES - start % CHUNK_BYTES);
        Chunk *chunk = chunk_at(start);
        if (!is_detailed(chunk) && only_site(chunk, start) == site)
            continue;
        if (step == CHUNK_BYTES) {
            make_uniform(start, chunk, site);
        } else {
            chunk = is_detailed(chunk) ? chunk : make_detailed(start, only_site(chunk, start));
            fill_part_of_chunk(chunk, start, step, site);
        }
    }
}

void shadow_fill(Addr start, SizeT length, Site site)
{
    UWord index = start >> SHADOW_CHUNK_BITS;
    if (LIKELY(index < LOW_CHUNK_COUNT && shadow_chunks[index] > 0 &&
               (start | length) % GRANULE_BYTES == 0 && length < CHUNK_BYTES - start % CHUNK_BYTES))
        fill_sites(granule_of(chunk_at(start), start), length / GRANULE_BYTES, site);
    else
        fill_chunks(start, length, site);
}

SizeT shadow_run(Addr start, SizeT length, Site *site)
{
    Chunk *chunk = chunk_at(start);
    length = VG_MIN(length, MAX_RUN_BYTES - start % MAX_RUN_BYTES);
    if (!is_detailed(chunk)) {
        *site = only_site(chunk, start);
        return length;
    }
    Site first = *site = site_of(chunk, start);
    Addr at = start;
    const ULong *pairs = (const ULong *)granule_of(chunk, start);
    while (at - start + sizeof *pairs <= length && *pairs++ == ((ULong)first << 32 | first))
        at = VG_ROUNDDN(at, GRANULE_BYTES) + sizeof *pairs;
    while (at - start < length) {
        if (*granule_of(chunk, at) == first)
            at = (at | (GRANULE_BYTES - 1)) + 1;
        else if (site_of(chunk, at) == first)
            at++;
        else
            break;
    }
    return VG_MIN(at - start, length);
}

ULong shadow_value(Addr start, UInt size)
{
    if (start & (size - 1))
        return SHADOW_NO_VALUE;
    Chunk *chunk = chunk_at(start);
    /* Or a probe would call for help at each read of a table from calloc. */
    if (chunk == uniform)
        chunk = make_detailed(start, only_site(chunk, start));
    if (size < GRANULE_BYTES)
        return site_of(chunk, start) | (size == 2 ? (ULong)site_of(chunk, start + 1) << 32 : 0);
    const Site *granule = granule_of(chunk, start);
    return granule[0] | (size == 8 ? (ULong)granule[1] << 32 : 0);
}

void shadow_copy(Addr from, Addr to, SizeT length)
{
    for (SizeT done = 0, run; done < length; done += run) {
        Site site;
        /* Whole chunks stay whole, and so take no room. */
        run = shadow_run(from + done, length - done, &site);
        for (Site next; done + run < length;) {
            SizeT more = shadow_run(from + done + run, length - done - run, &next);
            if (next != site)
                break;
            run += more;
        }
        shadow_fill(to + done, run, site);
    }
}
