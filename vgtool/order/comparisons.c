#include "vgtool/order/comparisons.h"

#include "pub_tool_libcbase.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_vki.h"

#include "vgtool/base/files.h"
#include "vgtool/base/hash.h"
#include "vgtool/inputs/inputs.h"

enum {
    STATUS_DIFFERENT = 1,
    MAX_COMPARISONS = 256
};

struct Comparison {
    ULong time_ns;
    HChar *paths[2]; /* NULL for one that is no regular file */
    RtsHash hashes[2];
};

static Comparison *different[MAX_COMPARISONS];
static UInt different_count;

Comparison *comparison_start(const HChar *proc_folder, const HChar *const *arguments, UWord count)
{
    if (count < 3)
        return NULL;
    const HChar *slash = VG_(strrchr)(arguments[0], '/'), *name = slash ? slash + 1 : arguments[0];
    HChar *folder = VG_STREQ(name, "diff") || VG_STREQ(name, "cmp")
                        ? files_path_in(proc_folder, VKI_AT_FDCWD)
                        : NULL;
    if (!folder)
        return NULL;
    Comparison *comparison = VG_(calloc)("rtscov.comparison", 1, sizeof *comparison);
    for (UInt i = 0; i < 2; i++)
        comparison->paths[i] = files_join(folder, arguments[count - 2 + i]);
    VG_(free)(folder);
    return comparison;
}

/* A name such as /dev/stdin would lead elsewhere in the tracer. */
static HChar *hash_if_regular(const HChar *path, RtsHash *hash)
{
    struct vg_stat status;
    Bool is_regular = !files_below("/dev", path) && !files_below("/proc", path) &&
                      files_stat(path, &status) && VKI_S_ISREG(status.mode);
    Int fd = is_regular ? files_open(path) : -1;
    if (fd < 0)
        return NULL;
    Bool is_hashed = hash_file(fd, -1, hash);
    VG_(close)(fd);
    return is_hashed ? files_real_path(path) : NULL;
}

void comparison_end(Comparison *comparison, Int exit_status)
{
    if (!comparison)
        return;
    Bool is_kept = exit_status == STATUS_DIFFERENT && different_count < MAX_COMPARISONS;
    for (UInt i = 0; i < 2; i++) {
        HChar *given = comparison->paths[i];
        comparison->paths[i] = is_kept ? hash_if_regular(given, &comparison->hashes[i]) : NULL;
        VG_(free)(given);
    }
    comparison->time_ns = inputs_clock_ns();
    if (is_kept)
        different[different_count++] = comparison;
    else
        VG_(free)(comparison);
}

void comparisons_encode(Encoder *encoder)
{
    for (UInt i = 0; i < different_count; i++) {
        encode_number(encoder, different[i]->time_ns);
        for (UInt file = 0; file < 2; file++) {
            if (different[i]->paths[file])
                encode_path(encoder, different[i]->paths[file]);
            else
                encode_string(encoder, "");
            encode_hash(encoder, different[i]->hashes[file]);
        }
    }
    encoder_end_section(encoder, RTS_SECTION_COMPARISONS);
}
