#include "vgtool/inputs.h"

#include "pub_tool_libcbase.h"
#include "pub_tool_libcproc.h"
#include "pub_tool_mallocfree.h"

#include "vgtool/files.h"
#include "vgtool/gaps.h"
#include "vgtool/hash.h"
#include "vgtool/memory.h"
#include "vgtool/store.h"
#include "vgtool/table.h"

typedef struct Input {
    RtsInputKind kind;
    const HChar *path;
    RtsHash digest;
    ULong time_ns;
    struct Input *next;
} Input;

enum {
    SIZED_LOOK = RTS_INPUT_LIMIT
};

static Input *inputs;
static Table noted;

ULong inputs_clock_ns(void)
{
    struct vki_timespec now;
    VG_(clock_gettime)(&now, VKI_CLOCK_MONOTONIC);
    return now.tv_sec * 1000000000ULL + now.tv_nsec;
}

static Bool is_volatile(const HChar *path)
{
    if (files_below(store_folder(), path))
        return True;
    /* A project may well be checked out in /dev/shm. */
    if (files_below(store_project_root(), path) && !VG_STREQ(store_project_root(), "/"))
        return False;
    return files_below("/proc", path) || files_below("/sys", path) || files_below("/dev", path);
}

/* Only the first use of each sort matters: later ones see the same, or the test's own changes. */
static Bool is_first_use(const HChar *path, UInt sort)
{
    if (is_volatile(path))
        return False;
    RtsHash key = hash_string(path);
    return (*table_slot(&noted, key.high | 1, key.low + sort))++ == 0;
}

static void add(RtsInputKind kind, const HChar *path, RtsHash digest)
{
    Input *input = memory_permanent(sizeof *input);
    *input = (Input){kind, store_portable_path(path), digest, inputs_clock_ns(), inputs};
    inputs = input;
}

static void note_if_link(const HChar *path)
{
    HChar *text = files_link_text(path);
    if (text && is_first_use(path, RTS_INPUT_LINK))
        add(RTS_INPUT_LINK, path, hash_string(text));
    VG_(free)(text);
}

void inputs_note_look(const HChar *path, Bool size_matters)
{
    if (!is_first_use(path, size_matters ? SIZED_LOOK : RTS_INPUT_PRESENT))
        return;
    struct vg_stat status;
    if (!files_stat(path, &status)) {
        add(RTS_INPUT_ABSENT, path, (RtsHash){0, 0});
        return;
    }
    /* Shells look at each program before they run it, and every rebuild changes its size. */
    Bool sized = size_matters && VKI_S_ISREG(status.mode) && !(status.mode & VKI_S_IXUSR);
    add(RTS_INPUT_PRESENT, path,
        (RtsHash){rts_file_class(status.mode), sized ? status.size + 1 : 0});
    /* What is done inside a folder is noted under its real path. */
    if (VKI_S_ISDIR(status.mode) && !store_is_system_path(path))
        note_if_link(path);
}

void inputs_note_read(const HChar *path)
{
    if (!is_first_use(path, RTS_INPUT_CONTENT))
        return;
    struct vg_stat status;
    Int fd = files_stat(path, &status) && VKI_S_ISREG(status.mode) ? files_open(path) : -1;
    if (fd < 0) {
        inputs_note_look(path, False);
        return;
    }
    RtsHash hash;
    if (store_hash_file(fd, &hash))
        add(RTS_INPUT_CONTENT, path, hash);
    else
        gaps_note(RTS_GAP_UNREADABLE_FILE);

    /* The name may be a link that the test made itself, to a file that it did not. */
    HChar *real = store_is_system_path(path) ? NULL : files_path_of(fd);
    VG_(close)(fd);
    if (real)
        inputs_note_read(real);
    VG_(free)(real);
}

static void add_name_to_digest(const HChar *name, void *context)
{
    RtsHash *digest = context, hash = hash_string(name);
    if (VG_STREQ(name, RTS_STORE_NAME))
        return;
    digest->high += hash.high;
    digest->low += hash.low;
}

void inputs_note_listing(const HChar *path)
{
    RtsHash digest = {0, 0};
    if (!is_first_use(path, RTS_INPUT_LISTING))
        return;
    if (files_list(path, add_name_to_digest, &digest))
        add(RTS_INPUT_LISTING, path, digest);
    else
        inputs_note_look(path, False);
}

void inputs_note_link(const HChar *path)
{
    note_if_link(path);
    inputs_note_look(path, False);
}

void inputs_note_created(const HChar *path)
{
    if (is_first_use(path, RTS_INPUT_CREATED))
        add(RTS_INPUT_CREATED, path, (RtsHash){0, 0});
}

void inputs_encode(Encoder *encoder)
{
    for (const Input *input = inputs; input; input = input->next) {
        encode_number(encoder, input->kind);
        encode_string(encoder, input->path);
        encode_hash(encoder, input->digest);
        encode_number(encoder, input->time_ns);
    }
    encoder_end_section(encoder, RTS_SECTION_INPUTS);
}
