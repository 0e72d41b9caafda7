#include "vgtool/shadow.h"

#include "pub_tool_libcbase.h"

#include "vgtool/memory.h"
#include "vgtool/table.h"

enum {
    CHUNK_BITS = 14,
    CHUNK_BYTES = 1 << CHUNK_BITS,
    LOW_CHUNK_COUNT = 1 << (37 - CHUNK_BITS), /* the 128 GiB where Valgrind places its client */
    CHUNKS_PER_BATCH = 16,
    DETAILED = 1
};

/* A pointer to a site for each byte, plus DETAILED; or the whole chunk's site, shifted left. */
typedef UWord Chunk;

static Chunk *low_chunks;
static Table high_chunks;
static Site *spare; /* a list through the first word of each */

void shadow_init(void)
{
    low_chunks = memory_pages(LOW_CHUNK_COUNT * sizeof(Chunk));
}

static inline Chunk chunk_at(Addr address)
{
    UWord index = address >> CHUNK_BITS;
    return LIKELY(index < LOW_CHUNK_COUNT) ? low_chunks[index] : table_get(&high_chunks, index, 0);
}

static void set_chunk(Addr address, Chunk chunk)
{
    UWord index = address >> CHUNK_BITS;
    *(index < LOW_CHUNK_COUNT ? &low_chunks[index] : table_slot(&high_chunks, index, 0)) = chunk;
}

static inline Site *sites_of(Chunk chunk, Addr address)
{
    return (Site *)(chunk - DETAILED) + address % CHUNK_BYTES;
}

static inline void fill_sites(Site *sites, SizeT count, Site site)
{
    typedef Site Four __attribute__((vector_size(16), aligned(4)));
    for (; count >= 4; count -= 4, sites += 4)
        *(Four *)sites = (Four){site, site, site, site};
    while (count-- > 0)
        *sites++ = site;
}

static void release(Site *sites)
{
    *(Site **)sites = spare;
    spare = sites;
}

static Chunk make_detailed(Addr address, Site site)
{
    if (!spare) {
        Site *batch = memory_pages(sizeof(Site) * CHUNKS_PER_BATCH * CHUNK_BYTES);
        for (SizeT i = 0; i < CHUNKS_PER_BATCH; i++)
            release(batch + i * CHUNK_BYTES);
    }
    Site *sites = spare;
    spare = *(Site **)sites;
    fill_sites(sites, CHUNK_BYTES, site);
    set_chunk(address, (Chunk)sites + DETAILED);
    return (Chunk)sites + DETAILED;
}

static __attribute__((noinline)) void fill_chunks(Addr start, SizeT length, Site site)
{
    Chunk uniform = (Chunk)site << 1;
    for (SizeT step; length > 0; start += step, length -= step) {
        step = VG_MIN(length, CHUNK_BYTES - start % CHUNK_BYTES);
        Chunk chunk = chunk_at(start);
        if (chunk == uniform)
            continue;
        if (step == CHUNK_BYTES) {
            if (chunk & DETAILED)
                release(sites_of(chunk, 0));
            set_chunk(start, uniform);
        } else {
            chunk = chunk & DETAILED ? chunk : make_detailed(start, chunk >> 1);
            fill_sites(sites_of(chunk, start), step, site);
        }
    }
}

void shadow_fill(Addr start, SizeT length, Site site)
{
    if (LIKELY(start >> CHUNK_BITS < LOW_CHUNK_COUNT)) {
        Chunk chunk = low_chunks[start >> CHUNK_BITS];
        if (LIKELY((chunk & DETAILED) && length < CHUNK_BYTES - start % CHUNK_BYTES)) {
            fill_sites(sites_of(chunk, start), length, site);
            return;
        }
    }
    fill_chunks(start, length, site);
}

SizeT shadow_run(Addr start, SizeT length, Site *site)
{
    Chunk chunk = chunk_at(start);
    length = VG_MIN(length, CHUNK_BYTES - start % CHUNK_BYTES);
    if (!(chunk & DETAILED)) {
        *site = chunk >> 1;
        return length;
    }
    const Site *sites = sites_of(chunk, start);
    SizeT run = 1;
    while (run < length && sites[run] == sites[0])
        run++;
    *site = sites[0];
    return run;
}

void shadow_copy(Addr from, Addr to, SizeT length)
{
    for (SizeT done = 0, run; done < length; done += run) {
        Site site;
        run = shadow_run(from + done, length - done, &site);
        shadow_fill(to + done, run, site);
    }
}
