#include "offline/record/tracer/carry_over.h"

#include <string.h>
#include <unistd.h>

#include "dwarf/support/extent.h"
#include "offline/record/tracer/arch.h"
#include "offline/record/tracer/tasks.h"
#include "vgtool/base/hash.h"
#include "vgtool/base/table.h"
#include "vgtool/trace/store.h"

enum {
    TRAP_NS = 10000,
    /* Carrying over is worth its loss of precision above both of these. */
    MIN_TRAPS = 64,
    MAX_TRAP_SHARE_PERCENT = 3,
    MAX_GENERATIONS = 15
};

/* The file is a Header, and then the Blocks of each function in order. */
typedef struct {
    uint64_t checksum; /* of all that follows */
    uint32_t generation, first_traps;
} Header;

typedef struct {
    uint32_t function;
    uint32_t start, end; /* from the function's start */
} Block;

static char *path;
static uint64_t duration_ns;
static Header header;
static const Block *blocks, *blocks_end;
static Table first_blocks; /* by function */

static uint64_t checksum_of(const Header *file, size_t size)
{
    return hash_bytes(&file->generation, size - sizeof file->checksum).low;
}

void carry_over_start(const char *key)
{
    path = format_text("%s/" RTS_CACHE_FOLDER "/" RTS_BLOCKS_PREFIX "%s", store_folder(), key);
    struct vg_stat status;
    int fd = files_open(path);
    Header *file = fd >= 0 && VG_(fstat)(fd, &status) == 0 && status.size > (Long)sizeof *file
                       ? files_read(fd, 0, status.size)
                       : NULL;
    if (fd >= 0)
        close(fd);
    if (!file || file->checksum != checksum_of(file, status.size) ||
        file->generation >= MAX_GENERATIONS) {
        free(file);
        return;
    }
    header = *file;
    header.generation++;
    blocks = (const Block *)(file + 1);
    blocks_end = blocks + (status.size - sizeof *file) / sizeof *blocks;
    for (const Block *block = blocks_end; block-- > blocks;)
        *table_slot(&first_blocks, 1, block->function) = (UWord)block;
}

/* A function without a name is known only in the very same file. */
static uint32_t key_of(const ModuleFile *file, uint64_t file_name, const ArmedFunction *function)
{
    uint64_t parts[] = {file_name, function->end - function->start,
                        function->name ? hash_string(function->name).low
                                       : file->hash.low + function->start};
    return hash_bytes(parts, sizeof parts).low;
}

static uint64_t name_of(const ModuleFile *file)
{
    return hash_string(strrchr(file->real_path, '/')).low;
}

/* The first instruction at or after `wanted`, going on from the one at `at`; 0 if that is not
 * known. */
static uint64_t next_boundary(const TracedCode *code, uint64_t at, uint64_t wanted, uint64_t limit)
{
    while (at && at < wanted) {
        Skim skim = arch_skim(code->original + (at - code->span.start), limit - at, at);
        at = skim.length ? at + skim.length : 0;
    }
    return at;
}

static void release_blocks(TracedCode *code, const ArmedFunction *function, const Block *first)
{
    uint64_t at = function->start, size = function->end - function->start;
    for (const Block *block = first; block < blocks_end && block->function == first->function &&
                                     block->start < block->end && block->end <= size;
         block++) {
        at = next_boundary(code, at, function->start + block->start, function->end);
        at = at ? code_assume_instructions(code, at, function->start + block->end) : 0;
        if (!at)
            return;
    }
}

void carry_over_apply(const ModuleFile *file)
{
    uint64_t file_name = name_of(file);
    for (size_t i = 0; blocks && i < file->code->functions.count; i++) {
        const ArmedFunction *function = &file->code->functions.items[i];
        const Block *first =
            (Block *)table_get(&first_blocks, 1, key_of(file, file_name, function));
        if (first)
            release_blocks(file->code, function, first);
    }
}

typedef VEC(Block) Blocks;

static void list_blocks(const ModuleFile *file, Blocks *listed)
{
    TracedCode *code = file->code;
    uint64_t file_name = name_of(file);
    ranges_normalise(&code->covered);
    VEC_EACH (range, code->covered) {
        for (size_t i = extents_position(EXTENTS(code->functions), range->start);
             i < code->functions.count && code->functions.items[i].start < range->end; i++) {
            const ArmedFunction *function = &code->functions.items[i];
            VEC_PUSH(*listed, (Block){key_of(file, file_name, function),
                                      greater(range->start, function->start) - function->start,
                                      lesser(range->end, function->end) - function->start});
        }
    }
}

/* By processor time where that is known. A busy machine stretches a test's wall time most when it
 * has many traps, which is just when they should be spared. */
void carry_over_note_end(pid_t process, uint64_t wall_ns)
{
    enum {
        FIELDS_BEFORE_TIMES = 11, /* after the name; see proc(5) */
        TIME_FIELDS = 4
    };
    char *line = task_proc_text(process, "stat"), *at = strrchr(line, ')');
    uint64_t ticks = 0;
    for (int field = 0; field < FIELDS_BEFORE_TIMES + TIME_FIELDS && at; field++)
        if ((at = strchr(at + 1, ' ')) && field >= FIELDS_BEFORE_TIMES)
            ticks += strtoull(at, NULL, 10);
    duration_ns = at ? lesser(wall_ns, ticks * 1000000000 / sysconf(_SC_CLK_TCK)) : wall_ns;
    free(line);
}

void carry_over_save(void)
{
    if (!path)
        return;
    Blocks listed = {0};
    uint64_t traps = 0;
    for (const ModuleFile *file = modules_first_file(); file; file = file->next) {
        if (!file->code || file->code->is_given_up || file->is_overwritten)
            continue;
        traps += file->code->traps;
        if (code_has_started(file->code))
            list_blocks(file, &listed);
    }
    header.first_traps = blocks ? header.first_traps : traps;
    if (listed.count > 0 && header.first_traps >= MIN_TRAPS &&
        header.first_traps * 100ULL * TRAP_NS >= MAX_TRAP_SHARE_PERCENT * duration_ns) {
        size_t size = sizeof header + listed.count * sizeof *listed.items;
        Header *file = allocate(size, 1);
        *file = header;
        memcpy(file + 1, listed.items, size - sizeof header);
        file->checksum = checksum_of(file, size);
        store_write(path, file, size);
        free(file);
    } else {
        unlink(path);
    }
    free(listed.items);
}
