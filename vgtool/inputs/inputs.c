#include "vgtool/base/system_call.h"
#include "vgtool/inputs/inputs.h"

#include "pub_tool_libcassert.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcproc.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_vkiscnums.h"

#include "vgtool/base/files.h"
#include "vgtool/base/hash.h"
#include "vgtool/base/memory.h"
#include "vgtool/base/table.h"
#include "vgtool/inputs/hidden_files.h"
#include "vgtool/trace/gaps.h"
#include "vgtool/trace/head.h"
#include "vgtool/trace/store.h"

typedef struct Input {
    RtsInputKind kind;
    const HChar *path;
    RtsHash digest;
    ULong time_ns;
    struct Input *next;
} Input;

enum {
    /* Uses of a path that are told apart from others of their kind. */
    SIZED_LOOK = RTS_INPUT_LIMIT,
    WRITE_ACCESS,
    ROOM_TO_WRITE,
    FOLLOWED, /* added to a sort */

    MAX_LINKS = 40,
    MAX_ATTRIBUTE_BYTES = 1 << 16 /* the kernel's limit, on a value and on the list of names */
};

static Input *inputs;
static Table noted;
static UInt links_followed;
static UWord links_made;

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
    /* What is in /dev/shm is ordinary files, and a project may well be checked out there. */
    if (files_below("/dev/shm", path) ||
        (files_below(store_project_root(), path) && !VG_STREQ(store_project_root(), "/")))
        return False;
    return files_below("/proc", path) || files_below("/sys", path) || files_below("/dev", path);
}

static UWord *entry_for(const HChar *path, UInt sort)
{
    RtsHash key = hash_string(path);
    return table_slot(&noted, key.high | 1, key.low + sort);
}

/* Only the first use of each sort matters: later ones see the same, or the test's own changes. */
static Bool is_first_use(const HChar *path, UInt sort)
{
    return !is_volatile(path) && (*entry_for(path, sort))++ == 0;
}

static Input *add(RtsInputKind kind, const HChar *path, RtsHash digest)
{
    Input *input = memory_permanent(sizeof *input);
    *input = (Input){kind, store_portable_path(path), digest, inputs_clock_ns(), inputs};
    inputs = input;
    return input;
}

static void note_if_link(const HChar *path)
{
    HChar *text = files_link_text(path);
    if (text && is_first_use(path, RTS_INPUT_LINK))
        add(RTS_INPUT_LINK, path, hash_string(text));
    VG_(free)(text);
}

/* `path` with its first link replaced by where that leads; NULL if it has none. Callers note that
 * path too, since the test may have made the link itself. A link to a folder is an input, because
 * what is done inside is noted under the real path. */
static HChar *through_first_link(const HChar *path, Bool follows_last)
{
    if (store_is_system_path(path) || links_followed >= MAX_LINKS)
        return NULL;
    HChar *portable = store_portable_path(path), *next = NULL;
    HChar *prefix = files_join(store_project_root(), portable);
    HChar *slash = prefix + (portable[0] == '/' ? 0 : VG_(strlen)(store_project_root()));
    while (slash && *slash && !next) {
        if ((slash = VG_(strchr)(slash + 1, '/')))
            *slash = '\0';
        HChar *text = slash || follows_last ? files_link_text(prefix) : NULL;
        if (text) {
            if (files_is_folder(prefix))
                note_if_link(prefix);
            HChar *rest = memory_format("%s/%s", text, slash ? slash + 1 : "");
            next = files_join(VG_(dirname)(prefix), rest);
            VG_(free)(rest);
            VG_(free)(text);
        }
        if (slash)
            *slash = '/';
    }
    VG_(free)(prefix);
    VG_(free)(portable);
    return next;
}

/* A path that has been used before may lead elsewhere once the test has made a link. */
static void note_behind_link(const HChar *path, UInt sort, void (*note)(const HChar *))
{
    if (is_volatile(path) || *entry_for(path, FOLLOWED + sort) == links_made + 1)
        return;
    *entry_for(path, FOLLOWED + sort) = links_made + 1;
    HChar *next = through_first_link(path, True);
    links_followed++;
    if (next)
        note(next);
    links_followed--;
    VG_(free)(next);
}

void inputs_visit_names(const HChar *path, Bool follows_last, InputsVisit visit, void *context)
{
    HChar *name = memory_format("%s", path);
    for (UInt links = 0; name && !is_volatile(name) && links <= MAX_LINKS; links++) {
        if (!follows_last || !files_is_link(name))
            visit(name, context);
        HChar *next = through_first_link(name, follows_last);
        VG_(free)(name);
        name = next;
    }
    VG_(free)(name);
}

/* Opening and closing a file releases the process's locks on it, so it is hashed only before the
 * process has opened it. */
static Bool has_opened(const HChar *path)
{
    return *entry_for(path, RTS_INPUT_CONTENT) || *entry_for(path, RTS_INPUT_CREATED) ||
           *entry_for(path, RTS_INPUT_UPDATED);
}

/* Dates differ between checkouts, so the content stands for the date. A file that has been written
 * since the test began is an output, and may be large and looked at by many processes. */
static void note_date(const HChar *path, const struct vg_stat *status)
{
    if (store_is_system_path(path) || has_opened(path) || head_is_older_than(status))
        return;
    Int fd = files_open(path);
    if (fd < 0)
        return;
    RtsHash hash;
    if (store_hash_file(fd, &hash))
        add(RTS_INPUT_DATED, path, hash);
    else
        gaps_note(RTS_GAP_UNREADABLE_FILE);
    VG_(close)(fd);
}

static void add_status(const HChar *path, Bool size_matters)
{
    struct vg_stat status;
    Bool exists = files_stat(path, &status);
    RtsHash digest = {rts_file_class(exists ? status.mode : 0, files_is_link(path)),
                      exists && size_matters && VKI_S_ISREG(status.mode) ? status.size + 1 : 0};
    if (digest.low != 0 && !store_is_system_path(path))
        digest.high |= rts_file_permissions(status.mode);
    add(exists ? RTS_INPUT_PRESENT : RTS_INPUT_ABSENT, path, digest);
    if (digest.low != 0)
        note_date(path, &status);
}

static void note_status(const HChar *path, Bool size_matters)
{
    UInt sort = size_matters ? SIZED_LOOK : RTS_INPUT_PRESENT;
    if (is_first_use(path, sort))
        add_status(path, size_matters);
    note_behind_link(path, sort, size_matters ? inputs_note_size : inputs_note_look);
}

void inputs_note_look(const HChar *path)
{
    note_status(path, False);
}

void inputs_note_size(const HChar *path)
{
    note_status(path, True);
}

static void note_permission(const HChar *path, UInt permission)
{
    if (is_first_use(path, permission == PERMIT_WRITE ? WRITE_ACCESS : RTS_INPUT_ACCESS))
        add(RTS_INPUT_ACCESS, path, (RtsHash){permission, files_permit(path, permission)});
}

void inputs_note_access(const HChar *path, UInt permissions)
{
    inputs_note_look(path);
    if (!files_permit(path, PERMIT_LOOK))
        return;
    if (permissions & PERMIT_READ)
        note_permission(path, PERMIT_READ);
    if (permissions & PERMIT_WRITE)
        note_permission(path, PERMIT_WRITE);
}

static void note_content(const HChar *path)
{
    /* Opening and closing its own file would also release the process's locks on it. If it has only
     * added to that file, another test could have left something in it. */
    if (*entry_for(path, RTS_INPUT_CREATED)) {
        if (*entry_for(path, RTS_INPUT_UPDATED))
            inputs_note_size(path);
        return;
    }
    if (!is_first_use(path, RTS_INPUT_CONTENT))
        return;
    struct vg_stat status;
    Bool is_regular = files_stat(path, &status) && VKI_S_ISREG(status.mode);
    Int fd = is_regular ? files_open(path) : -1;
    if (fd < 0) {
        inputs_note_access(path, is_regular ? PERMIT_READ : PERMIT_LOOK);
        return;
    }
    RtsHash hash;
    if (store_hash_file(fd, &hash))
        add(RTS_INPUT_CONTENT, path, hash);
    else
        gaps_note(RTS_GAP_UNREADABLE_FILE);
    VG_(close)(fd);
}

void inputs_note_read(const HChar *path)
{
    note_content(path);
    note_behind_link(path, RTS_INPUT_CONTENT, inputs_note_read);
}

typedef struct {
    const HChar *folder;
    RtsHash digest;
} Listing;

static void add_to_listing(const HChar *name, void *context)
{
    Listing *listing = context;
    HChar *path = files_join(listing->folder, name);
    if (!VG_STREQ(name, RTS_STORE_NAME))
        rts_add_entry(&listing->digest, hash_string(name),
                      files_is_link(path)     ? RTS_ENTRY_LINK
                      : files_is_folder(path) ? RTS_ENTRY_FOLDER
                                              : RTS_ENTRY_FILE,
                      1);
    VG_(free)(path);
}

void inputs_note_listing(const HChar *path)
{
    Listing listing = {path, {0, 0}};
    if (!is_first_use(path, RTS_INPUT_LISTING))
        return;
    if (files_is_folder(path) && files_list(path, add_to_listing, &listing))
        add(RTS_INPUT_LISTING, path, listing.digest);
    else
        inputs_note_look(path);
}

void inputs_note_link(const HChar *path)
{
    note_if_link(path);
    inputs_note_look(path);
}

static void note_attributes(const HChar *path)
{
    static HChar names[MAX_ATTRIBUTE_BYTES], value[MAX_ATTRIBUTE_BYTES];
    inputs_note_look(path);
    if (!files_permit(path, PERMIT_LOOK) || !is_first_use(path, RTS_INPUT_ATTRIBUTES))
        return;
    RtsHash digest = {0, 0};
    Word length = SYSTEM_CALL(__NR_listxattr, (UWord)path, (UWord)names, sizeof names);
    for (const HChar *name = names; name - names < length; name += VG_(strlen)(name) + 1) {
        Word size =
            SYSTEM_CALL(__NR_getxattr, (UWord)path, (UWord)name, (UWord)value, sizeof value);
        rts_add_attribute(&digest, hash_string(name), hash_bytes(value, VG_MAX(size, 0)));
    }
    add(RTS_INPUT_ATTRIBUTES, path, digest);
}

void inputs_note_attributes(const HChar *path)
{
    note_attributes(path);
    note_behind_link(path, RTS_INPUT_ATTRIBUTES, inputs_note_attributes);
}

static void add_room(const HChar *path, void *digest)
{
    if (is_first_use(path, ((RtsHash *)digest)->low ? ROOM_TO_WRITE : RTS_INPUT_ROOM))
        add(RTS_INPUT_ROOM, path, *(RtsHash *)digest);
}

void inputs_note_room(const HChar *path, RtsEntryType type, UInt permissions)
{
    struct vg_stat status;
    Bool fits = !files_stat(path, &status) ||
                ((type == RTS_ENTRY_FOLDER ? VKI_S_ISDIR(status.mode) : VKI_S_ISREG(status.mode)) &&
                 files_permit(path, permissions));
    note_if_link(path);
    if (fits && !files_is_link(path))
        inputs_visit_names(path, False, add_room, &(RtsHash){type, permissions});
    else
        inputs_note_access(path, permissions);
}

static void add_clearing(const HChar *path, void *unused)
{
    (void)unused;
    if (!is_first_use(path, RTS_INPUT_CLEARED))
        return;
    struct vg_stat status;
    UInt mode = files_stat(path, &status) ? status.mode : 0;
    add(RTS_INPUT_CLEARED, path, (RtsHash){rts_file_class(mode, files_is_link(path)), 0});
}

void inputs_note_clearing(const HChar *path)
{
    inputs_visit_names(path, False, add_clearing, NULL);
}

/* The latest time tells whether the test left the path behind. */
void inputs_note_change(RtsInputKind kind, const HChar *path, UInt detail, ULong time_ns)
{
    tl_assert(rts_input_is_change(kind));
    links_made += kind == RTS_INPUT_CREATED && detail == RTS_ENTRY_LINK;
    Input *input = (Input *)*entry_for(path, kind);
    if (!input) {
        input = add(kind, path, (RtsHash){0, 0});
        input->time_ns = time_ns;
        *entry_for(path, kind) = (UWord)input;
    }
    input->digest.high = kind == RTS_INPUT_CREATED ? detail : input->digest.high | detail;
    input->digest.low = time_ns;
}

void inputs_note_unseen_link(void)
{
    links_made++;
}

void inputs_forget(void)
{
    inputs = NULL;
    noted = (Table){0};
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
    hidden_files_encode(encoder);
}
