#include "vgtool/syscalls.h"

#include "pub_tool_basics.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_machine.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_tooliface.h"
#include "pub_tool_vkiscnums.h"

#include "vgtool/client.h"
#include "vgtool/differences.h"
#include "vgtool/emulated_calls.h"
#include "vgtool/events.h"
#include "vgtool/files.h"
#include "vgtool/gaps.h"
#include "vgtool/inputs.h"
#include "vgtool/memory.h"
#include "vgtool/modules.h"
#include "vgtool/session.h"

typedef enum {
    OPENS, /* the flags follow the path */
    STATS,
    LOOKS,
    READS_LINK,
    READS,
    OVERWRITES,
    MAKES_FILE,
    MAKES_FOLDER,
    MAKES_LINK,
    REMOVES,
    MOVES_FROM,
    MOVES_TO,
    EXECUTES /* the arguments and the environment follow the path */
} Effect;

enum {
    NO_FOLDER = -1
};

static const struct {
    UInt number;
    Int folder_argument, path_argument;
    Effect effect;
} path_calls[] = {
    {__NR_open, NO_FOLDER, 0, OPENS},
    {__NR_openat, 0, 1, OPENS},
    {__NR_creat, NO_FOLDER, 0, OVERWRITES},
    {__NR_stat, NO_FOLDER, 0, STATS},
    {__NR_lstat, NO_FOLDER, 0, STATS},
    {__NR_newfstatat, 0, 1, STATS},
    {__NR_statx, 0, 1, STATS},
    {__NR_access, NO_FOLDER, 0, LOOKS},
    {__NR_faccessat, 0, 1, LOOKS},
    {__NR_faccessat2, 0, 1, LOOKS},
    {__NR_chdir, NO_FOLDER, 0, LOOKS},
    {__NR_truncate, NO_FOLDER, 0, LOOKS},
    {__NR_chmod, NO_FOLDER, 0, LOOKS},
    {__NR_fchmodat, 0, 1, LOOKS},
    {__NR_utimensat, 0, 1, LOOKS},
    {__NR_statfs, NO_FOLDER, 0, LOOKS},
    {__NR_unlink, NO_FOLDER, 0, REMOVES},
    {__NR_unlinkat, 0, 1, REMOVES},
    {__NR_rmdir, NO_FOLDER, 0, REMOVES},
    {__NR_readlink, NO_FOLDER, 0, READS_LINK},
    {__NR_readlinkat, 0, 1, READS_LINK},
    {__NR_mkdir, NO_FOLDER, 0, MAKES_FOLDER},
    {__NR_mkdirat, 0, 1, MAKES_FOLDER},
    {__NR_mknod, NO_FOLDER, 0, MAKES_FILE},
    {__NR_mknodat, 0, 1, MAKES_FILE},
    {__NR_symlink, NO_FOLDER, 1, MAKES_LINK},
    {__NR_symlinkat, 1, 2, MAKES_LINK},
    {__NR_link, NO_FOLDER, 0, READS},
    {__NR_link, NO_FOLDER, 1, MAKES_FILE},
    {__NR_linkat, 0, 1, READS},
    {__NR_linkat, 2, 3, MAKES_FILE},
    {__NR_rename, NO_FOLDER, 0, MOVES_FROM},
    {__NR_rename, NO_FOLDER, 1, MOVES_TO},
    {__NR_renameat, 0, 1, MOVES_FROM},
    {__NR_renameat, 2, 3, MOVES_TO},
    {__NR_renameat2, 0, 1, MOVES_FROM},
    {__NR_renameat2, 2, 3, MOVES_TO},
    {__NR_execve, NO_FOLDER, 0, EXECUTES},
    {__NR_execveat, 0, 1, EXECUTES},
};

/* /proc has names for the program, the current folder and each open one. */
static HChar *through_proc(const HChar *path)
{
    if (VG_STREQ(path, "/proc/self/exe") && modules_program())
        return memory_format("%s", modules_program()->real_path);
    HChar *rest = (HChar *)files_below("/proc/self/cwd", path), *folder = NULL;
    const HChar *number = files_below("/proc/self/fd", path);
    number = number ? number : files_below("/dev/fd", path);
    if (rest)
        folder = files_path_of(VKI_AT_FDCWD);
    else if (number && VG_(strchr)(number, '/'))
        folder = files_path_of((Int)VG_(strtoll10)(number, &rest));
    HChar *joined = folder ? files_join(folder, rest + (*rest == '/')) : files_join("/", path);
    VG_(free)(folder);
    return joined;
}

static HChar *absolute_path(Int folder_fd, const HChar *path)
{
    if (path[0] == '/')
        return through_proc(path);
    HChar *folder = files_path_of(folder_fd);
    HChar *joined = folder ? files_join(folder, path) : NULL;
    VG_(free)(folder);
    return joined;
}

static void note_created(const HChar *path, RtsEntryType type)
{
    HChar *folder = memory_format("%s", VG_(dirname)(path));
    struct vg_stat status;
    /* Whatever else were there would be in the way. */
    if (!files_stat(path, &status) || !VKI_S_ISREG(status.mode))
        inputs_note_look(path);
    inputs_note_look(folder);
    if (files_is_folder(folder) && !files_is_folder(path))
        inputs_note_created(path, type);
    VG_(free)(folder);
}

static void note_made_if_absent(const HChar *path, RtsEntryType type)
{
    struct vg_stat status;
    if (files_stat(path, &status) || files_is_link(path))
        inputs_note_look(path);
    else
        note_created(path, type);
}

static void note_open(ThreadId thread, const HChar *path, UWord flags)
{
    struct vg_stat status;
    Bool exists = files_stat(path, &status);
    Bool reads = (flags & VKI_O_ACCMODE) != VKI_O_WRONLY;
    Bool by_loader = modules_is_loader_at(VG_(get_IP)(thread));
    if (exists && (flags & VKI_O_TRUNC) && (!(flags & VKI_O_CREAT) || (flags & VKI_O_EXCL)))
        inputs_note_look(path);
    if (exists ? (flags & VKI_O_TRUNC) && !(flags & VKI_O_EXCL) && VKI_S_ISREG(status.mode)
               : flags & VKI_O_CREAT)
        note_created(path, RTS_ENTRY_FILE);
    else if (!reads)
        inputs_note_look(path);
    else if (!(by_loader && exists && modules_open(path)))
        inputs_note_read(path);
}

/* The trace is written before the core reports what the kernel reads for an exec. */
static void read_strings(Addr vector)
{
    for (; client_readable_bytes(vector, sizeof(Addr)) == sizeof(Addr); vector += sizeof(Addr)) {
        Addr text = *(const Addr *)vector;
        events_system_read(vector, sizeof text);
        if (!text)
            break;
        events_system_read(text, client_string_bytes(text));
    }
}

/* `arguments` starts at the path. */
static void apply(ThreadId thread, Effect effect, const HChar *path, const UWord *arguments)
{
    /* What is in a folder that has moved is not the test's own work. */
    static Bool moves_folder;
    switch (effect) {
    case OPENS:
        note_open(thread, path, arguments[1]);
        break;
    case STATS:
        inputs_note_size(path);
        break;
    case LOOKS:
        inputs_note_look(path);
        break;
    case READS_LINK:
        inputs_note_link(path);
        break;
    case READS:
        inputs_note_read(path);
        break;
    case OVERWRITES:
        note_created(path, RTS_ENTRY_FILE);
        break;
    case MAKES_FILE:
    case MAKES_FOLDER:
    case MAKES_LINK:
        note_made_if_absent(path, effect == MAKES_FOLDER ? RTS_ENTRY_FOLDER
                                  : effect == MAKES_LINK ? RTS_ENTRY_LINK
                                                         : RTS_ENTRY_FILE);
        break;
    case REMOVES:
        inputs_note_listing(path);
        inputs_note_removed(path);
        break;
    case MOVES_FROM:
        moves_folder = files_is_folder(path);
        inputs_note_read(path);
        inputs_note_removed(path);
        break;
    case MOVES_TO:
        if (moves_folder)
            inputs_note_look(path);
        else
            note_created(path, RTS_ENTRY_FILE);
        break;
    case EXECUTES:
        events_system_read(arguments[0], client_string_bytes(arguments[0]));
        read_strings(arguments[1]);
        read_strings(arguments[2]);
        inputs_note_look(path);
        emulated_calls_check_exec(path, arguments[0], arguments[1]);
        session_before_exec(path, arguments[2]);
        break;
    }
}

static void note_listing(Int fd)
{
    HChar *folder = files_path_of(fd);
    if (folder)
        inputs_note_listing(folder);
    VG_(free)(folder);
}

// NOLINTNEXTLINE(readability-non-const-parameter): Valgrind fixes the signature
static void before_call(ThreadId thread, UInt number, UWord *arguments, UInt count)
{
    (void)count;
    events_before_system_call(number, arguments);
    if (number == __NR_getdents || number == __NR_getdents64)
        note_listing((Int)arguments[0]);
    if (number == __NR_vfork || number == __NR_fork || number == __NR_clone)
        session_before_clone(number == __NR_vfork ||
                             (number == __NR_clone && (arguments[0] & VKI_CLONE_VM)));
    for (UInt i = 0; i < sizeof path_calls / sizeof *path_calls; i++) {
        if (path_calls[i].number != number)
            continue;
        Int at = path_calls[i].path_argument, folder_at = path_calls[i].folder_argument;
        const HChar *given = client_string(arguments[at]);
        /* An empty path means the descriptor itself, which was noted when it was opened. */
        if (!given || (!given[0] && path_calls[i].effect != EXECUTES))
            continue;
        HChar *path =
            absolute_path(folder_at == NO_FOLDER ? VKI_AT_FDCWD : (Int)arguments[folder_at], given);
        if (path)
            apply(thread, path_calls[i].effect, path, arguments + at);
        VG_(free)(path);
    }
}

// NOLINTNEXTLINE(readability-non-const-parameter): Valgrind fixes the signature
static void after_call(ThreadId thread, UInt number, UWord *arguments, UInt count, SysRes result)
{
    (void)count;
    emulated_calls_check(number, arguments, result);
    if (number == __NR_execve || number == __NR_execveat)
        session_exec_failed();
    else if (sr_isError(result))
        session_fork_failed();
    else if (number == __NR_mmap && modules_is_loader_at(VG_(get_IP)(thread)))
        modules_note_mapping(sr_Res(result));
    else if (number == __NR_arch_prctl && arguments[0] == VKI_ARCH_SET_FS)
        differences_note_libc_start();
    else if (number == __NR_munmap)
        modules_note_unmapping(arguments[0], arguments[1]);
    else if (number == __NR_mprotect && (arguments[2] & VKI_PROT_WRITE))
        modules_note_writable(arguments[0], arguments[1]);
}

void syscalls_register(void)
{
    VG_(needs_syscall_wrapper)(before_call, after_call);
}
