#include "vgtool/base/files.h"

#include "pub_tool_libcbase.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_vkiscnums.h"

#include "vgtool/base/memory.h"
#include "vgtool/base/system_call.h"

enum {
    MAX_TRANSFER_BYTES = 1 << 30
};

Bool files_stat(const HChar *path, struct vg_stat *status)
{
    return !sr_isError(VG_(stat)(path, status));
}

Bool files_is_folder(const HChar *path)
{
    struct vg_stat status;
    return files_stat(path, &status) && VKI_S_ISDIR(status.mode);
}

Bool files_is_link(const HChar *path)
{
    HChar first;
    return VG_(readlink)(path, &first, 1) >= 0;
}

Bool files_permit(const HChar *path, UInt permissions)
{
    return SYSTEM_CALL(__NR_faccessat, VKI_AT_FDCWD, (UWord)path, permissions) == 0;
}

const HChar *files_start_folder(void)
{
    return VG_(get_startup_wd)() ? VG_(get_startup_wd)() : "/";
}

Int files_open(const HChar *path)
{
    return VG_(fd_open)(path, VKI_O_RDONLY | VKI_O_NONBLOCK, 0);
}

void *files_read(Int fd, ULong offset, ULong length)
{
    struct vg_stat status;
    if (VG_(fstat)(fd, &status) != 0 || length > MAX_TRANSFER_BYTES ||
        offset > (ULong)status.size || length > status.size - offset ||
        VG_(lseek)(fd, (Off64T)offset, VKI_SEEK_SET) < 0)
        return NULL;
    HChar *bytes = VG_(malloc)("rtscov.file", length + 1);
    if (!files_read_all(fd, bytes, length)) {
        VG_(free)(bytes);
        return NULL;
    }
    bytes[length] = '\0';
    return bytes;
}

Bool files_read_all(Int fd, void *bytes, SizeT length)
{
    for (SizeT done = 0; done < length;) {
        Int got =
            VG_(read)(fd, (UChar *)bytes + done, (Int)VG_MIN(length - done, MAX_TRANSFER_BYTES));
        if (got <= 0)
            return False;
        done += got;
    }
    return True;
}

Bool files_write_all(Int fd, const void *bytes, SizeT length)
{
    for (SizeT done = 0; done < length;) {
        Int written = VG_(write)(fd, (const UChar *)bytes + done,
                                 (Int)VG_MIN(length - done, MAX_TRANSFER_BYTES));
        if (written <= 0)
            return False;
        done += written;
    }
    return True;
}

Bool files_list(const HChar *folder, void (*visit)(const HChar *name, void *context), void *context)
{
    Int fd = files_open(folder);
    if (fd < 0)
        return False;
    ULong entries[512];
    Int length;
    while ((length = VG_(getdents64)(fd, (struct vki_dirent64 *)entries, sizeof entries)) > 0) {
        for (Int at = 0; at < length;) {
            const struct vki_dirent64 *entry = (const void *)((const HChar *)entries + at);
            if (!VG_STREQ(entry->d_name, ".") && !VG_STREQ(entry->d_name, ".."))
                visit(entry->d_name, context);
            at += entry->d_reclen;
        }
    }
    VG_(close)(fd);
    return length == 0;
}

HChar *files_link_text(const HChar *path)
{
    HChar text[VKI_PATH_MAX + 1];
    SSizeT length = VG_(readlink)(path, text, VKI_PATH_MAX);
    if (length < 0)
        return NULL;
    text[length] = '\0';
    return memory_format("%s", text);
}

HChar *files_path_of(Int fd)
{
    return files_path_in(FILES_OWN_PROC_FOLDER, fd);
}

HChar *files_path_in(const HChar *proc_folder, Int fd)
{
    HChar *link = fd == VKI_AT_FDCWD ? memory_format("%s/cwd", proc_folder)
                                     : memory_format("%s/fd/%d", proc_folder, fd);
    HChar *path = files_link_text(link);
    VG_(free)(link);
    if (path && path[0] != '/') {
        VG_(free)(path);
        return NULL;
    }
    return path;
}

HChar *files_standard_input(void)
{
    HChar *path = files_path_of(0);
    struct vg_stat status;
    if (path && files_stat(path, &status) && VKI_S_ISREG(status.mode))
        return path;
    VG_(free)(path);
    return NULL;
}

Int files_flags_of(Int fd)
{
    return (Int)SYSTEM_CALL(__NR_fcntl, fd, VKI_F_GETFL);
}

HChar *files_real_path(const HChar *path)
{
    Int fd = VG_(fd_open)(path, OPEN_PATH_ONLY, 0);
    if (fd < 0)
        return NULL;
    HChar *real = files_path_of(fd);
    VG_(close)(fd);
    return real;
}

/* Whether "`path`/.." is the same as `path` without its last name. */
static Bool can_step_up(const HChar *path)
{
    return !VG_STREQ(VG_(strrchr)(path, '/'), "/..") && !files_is_link(path) &&
           files_is_folder(path);
}

HChar *files_join(const HChar *folder, const HChar *path)
{
    HChar *whole = memory_format("%s/%s", path[0] == '/' ? "" : folder, path);
    HChar *joined = VG_(calloc)("rtscov.path", VG_(strlen)(whole) + 2, 1);
    HChar *rest;
    for (const HChar *name = VG_(strtok_r)(whole, "/", &rest); name;
         name = VG_(strtok_r)(NULL, "/", &rest)) {
        Bool up = VG_STREQ(name, "..");
        if (up && joined[0] && can_step_up(joined))
            *VG_(strrchr)(joined, '/') = '\0';
        else if (!VG_STREQ(name, ".") && !(up && !joined[0]))
            VG_(strcat)(VG_(strcat)(joined, "/"), name);
    }
    if (!joined[0])
        VG_(strcpy)(joined, "/");
    VG_(free)(whole);
    return joined;
}

const HChar *files_below(const HChar *folder, const HChar *path)
{
    if (VG_STREQ(folder, path))
        return ".";
    SizeT length = VG_STREQ(folder, "/") ? 0 : VG_(strlen)(folder);
    return VG_(strncmp)(folder, path, length) == 0 && path[length] == '/' ? path + length + 1
                                                                          : NULL;
}

Bool files_make_folder(const HChar *path)
{
    Word result = SYSTEM_CALL(__NR_mkdirat, VKI_AT_FDCWD, (UWord)path, 0777);
    return result == 0 || result == -VKI_EEXIST;
}

void files_remove_folder(const HChar *path)
{
    enum {
        REMOVE_FOLDER = 0x200 /* AT_REMOVEDIR */
    };
    SYSTEM_CALL(__NR_unlinkat, VKI_AT_FDCWD, (UWord)path, REMOVE_FOLDER);
}

/* ext4 writes a file out at once if it is renamed over another, but not if they are exchanged. */
Bool files_replace(const HChar *from, const HChar *to)
{
    if (SYSTEM_CALL(__NR_renameat2, VKI_AT_FDCWD, (UWord)from, VKI_AT_FDCWD, (UWord)to,
                    RENAME_SWAPS) != 0)
        return VG_(rename)(from, to) == 0;
    if (VG_(unlink)(from) == 0)
        return True;
    /* A folder was in the way. */
    SYSTEM_CALL(__NR_renameat2, VKI_AT_FDCWD, (UWord)from, VKI_AT_FDCWD, (UWord)to, RENAME_SWAPS);
    return False;
}

Bool files_link(const HChar *from, const HChar *to)
{
    return SYSTEM_CALL(__NR_linkat, VKI_AT_FDCWD, (UWord)from, VKI_AT_FDCWD, (UWord)to) == 0;
}
