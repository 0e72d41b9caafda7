#include "vgtool/trace/store.h"

#include "pub_tool_libcassert.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_libcproc.h"
#include "pub_tool_mallocfree.h"

#include "vgtool/base/files.h"
#include "vgtool/base/hash.h"
#include "vgtool/base/memory.h"

enum {
    /* Smaller files are quicker to hash than to look up. */
    MIN_CACHED_BYTES = 1 << 16
};

static HChar *folder, *project_root;

static HChar *nearest_store(const HChar *start)
{
    HChar *above = memory_format("%s/", start);
    for (HChar *slash; (slash = VG_(strrchr)(above, '/'));) {
        *slash = '\0';
        HChar *candidate = memory_format("%s/" RTS_STORE_NAME, above);
        if (files_is_folder(candidate)) {
            VG_(free)(above);
            return candidate;
        }
        VG_(free)(candidate);
    }
    VG_(free)(above);
    return files_join(start, RTS_STORE_NAME);
}

static void make_folders(HChar *path)
{
    for (HChar *slash = path; (slash = VG_(strchr)(slash + 1, '/'));) {
        *slash = '\0';
        files_make_folder(path);
        *slash = '/';
    }
    files_make_folder(path);
}

static void create_layout(void)
{
    static const HChar *const parts[] = {RTS_OBJECTS_FOLDER, RTS_CACHE_FOLDER, RTS_TESTS_FOLDER};
    for (UInt i = 0; i < sizeof parts / sizeof *parts; i++) {
        HChar *part = memory_format("%s/%s", folder, parts[i]);
        if (!files_is_folder(part))
            make_folders(part);
        if (!files_is_folder(part)) {
            VG_(fmsg)("rtscov cannot create the store folder %s: " STORE_ADVICE "\n", part);
            VG_(exit)(2);
        }
        VG_(free)(part);
    }
}

void store_open(const HChar *requested)
{
    const HChar *start = files_start_folder();
    if (!requested)
        requested = VG_(getenv)(RTS_STORE_VARIABLE);
    HChar *named = requested && requested[0] ? files_join(start, requested) : nearest_store(start);
    folder = named;
    create_layout();

    /* The store itself may be a link into a cache; the root is where the link is. */
    project_root = files_real_path(VG_(dirname)(named));
    tl_assert(project_root);
    folder = files_join(project_root, VG_(basename)(named));
    VG_(free)(named);
}

const HChar *store_folder(void)
{
    return folder;
}

const HChar *store_project_root(void)
{
    return project_root;
}

static Bool is_installed_path(const HChar *path)
{
    static const HChar *const system_folders[] = {RTS_SYSTEM_FOLDERS};
    for (UInt i = 0; i < sizeof system_folders / sizeof *system_folders; i++)
        if (files_below(system_folders[i], path))
            return True;
    return False;
}

Bool store_is_system_path(const HChar *path)
{
    Bool root_is_installed = is_installed_path(project_root);
    return is_installed_path(path) && !(root_is_installed && files_below(project_root, path));
}

/* The rest of a path that enters the root through a link, as one built on $PWD may. */
static HChar *below_linked_root(const HChar *path)
{
    struct vg_stat root, prefix;
    HChar *copy = memory_format("%s/", path), *rest = NULL;
    if (files_stat(project_root, &root)) {
        for (HChar *slash = copy; !rest && (slash = VG_(strchr)(slash + 1, '/'));) {
            *slash = '\0';
            if (!files_stat(copy, &prefix))
                break;
            if (prefix.dev == root.dev && prefix.ino == root.ino)
                rest = memory_format("%s", files_below(copy, path));
            *slash = '/';
        }
    }
    VG_(free)(copy);
    return rest;
}

HChar *store_portable_path(const HChar *path)
{
    if (store_is_system_path(path))
        return memory_format("%s", path);
    const HChar *below = files_below(project_root, path);
    HChar *portable = below ? memory_format("%s", below) : below_linked_root(path);
    return portable ? portable : memory_format("%s", path);
}

typedef struct {
    HChar *path;
    Int fd;
} Draft;

static Draft begin_draft(void)
{
    /* The time tells apart equal process ids of machines that share the store. */
    struct vki_timespec now;
    VG_(clock_gettime)(&now, VKI_CLOCK_REALTIME);
    HChar *path = memory_format("%s/" RTS_CACHE_FOLDER "/draft-%d-%ld", folder, VG_(getpid)(),
                                (long)now.tv_nsec);
    return (Draft){path, VG_(fd_open)(path, VKI_O_WRONLY | VKI_O_CREAT | VKI_O_EXCL, 0666)};
}

/* Renames the draft to `path`, or removes it if `path` is NULL. */
static Bool end_draft(Draft draft, const HChar *path)
{
    if (draft.fd >= 0)
        VG_(close)(draft.fd);
    Bool published = path && files_replace(draft.path, path);
    if (!published && draft.fd >= 0)
        VG_(unlink)(draft.path);
    VG_(free)(draft.path);
    return published;
}

Bool store_write(const HChar *path, const void *bytes, SizeT length)
{
    Draft draft = begin_draft();
    Bool written = draft.fd >= 0 && files_write_all(draft.fd, bytes, length);
    return end_draft(draft, written ? path : NULL);
}

static HChar *cache_path(RtsHash key)
{
    return memory_format("%s/" RTS_CACHE_FOLDER "/" RTS_HASH_FORMAT, folder, (ULong)key.high,
                         (ULong)key.low);
}

/* An entry is the hash, then the hash of that, so that a damaged entry is only a miss. */
Bool store_recall(RtsHash key, RtsHash *hash)
{
    HChar *path = cache_path(key);
    Int fd = files_open(path);
    VG_(free)(path);
    if (fd < 0)
        return False;
    RtsHash entry[2];
    Bool found = VG_(read)(fd, entry, sizeof entry) == sizeof entry &&
                 rts_same_hash(hash_bytes(entry, sizeof *entry), entry[1]);
    VG_(close)(fd);
    if (found)
        *hash = entry[0];
    return found;
}

void store_remember(RtsHash key, RtsHash hash)
{
    HChar *path = cache_path(key);
    RtsHash entry[2] = {hash, hash_bytes(&hash, sizeof hash)};
    store_write(path, entry, sizeof entry);
    VG_(free)(path);
}

Bool store_hash_file(Int fd, RtsHash *hash)
{
    struct vg_stat file;
    struct vki_timespec now;
    if (VG_(fstat)(fd, &file) != 0)
        return False;
    VG_(clock_gettime)(&now, VKI_CLOCK_REALTIME);
    if (file.size < MIN_CACHED_BYTES || now.tv_sec - (Long)file.ctime < RTS_MIN_CACHED_AGE_SECONDS)
        return hash_file(fd, -1, hash);

    ULong version[] = {file.dev,        file.ino,   file.size,      file.mtime,
                       file.mtime_nsec, file.ctime, file.ctime_nsec};
    RtsHash key = hash_bytes(version, sizeof version);
    if (store_recall(key, hash))
        return True;
    if (!hash_file(fd, -1, hash))
        return False;
    store_remember(key, *hash);
    return True;
}

Bool store_file_has_hash(const HChar *path, RtsHash expected)
{
    Int fd = files_open(path);
    if (fd < 0)
        return False;
    RtsHash found;
    Bool intact = store_hash_file(fd, &found) && rts_same_hash(found, expected);
    VG_(close)(fd);
    return intact;
}

Bool store_keep_file(Int fd, RtsHash *hash)
{
    if (!store_hash_file(fd, hash))
        return False;
    HChar *path = memory_format("%s/" RTS_OBJECTS_FOLDER "/" RTS_HASH_FORMAT, folder,
                                (ULong)hash->high, (ULong)hash->low);
    Bool kept = store_file_has_hash(path, *hash);
    if (!kept) {
        Draft draft = begin_draft();
        RtsHash copied;
        Bool whole =
            draft.fd >= 0 && hash_file(fd, draft.fd, &copied) && rts_same_hash(copied, *hash);
        kept = end_draft(draft, whole ? path : NULL);
    }
    VG_(free)(path);
    return kept;
}
