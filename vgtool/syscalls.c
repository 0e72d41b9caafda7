#include "vgtool/syscalls.h"

#include "pub_tool_basics.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_machine.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_tooliface.h"
#include "pub_tool_vkiscnums.h"

#include "vgtool/client.h"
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
    READS, /* the content lives on under another name */
    CREATES,
    MAKES_IF_ABSENT,
    EXECUTES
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
    {__NR_creat, NO_FOLDER, 0, CREATES},
    {__NR_stat, NO_FOLDER, 0, STATS},
    {__NR_lstat, NO_FOLDER, 0, STATS},
    {__NR_newfstatat, 0, 1, STATS},
    {__NR_statx, 0, 1, STATS},
    {__NR_access, NO_FOLDER, 0, LOOKS},
    {__NR_faccessat, 0, 1, LOOKS},
    {__NR_faccessat2, 0, 1, LOOKS},
    {__NR_chdir, NO_FOLDER, 0, LOOKS},
    {__NR_readlink, NO_FOLDER, 0, READS_LINK},
    {__NR_readlinkat, 0, 1, READS_LINK},
    {__NR_mkdir, NO_FOLDER, 0, MAKES_IF_ABSENT},
    {__NR_mkdirat, 0, 1, MAKES_IF_ABSENT},
    {__NR_mknod, NO_FOLDER, 0, MAKES_IF_ABSENT},
    {__NR_mknodat, 0, 1, MAKES_IF_ABSENT},
    {__NR_symlink, NO_FOLDER, 1, MAKES_IF_ABSENT},
    {__NR_symlinkat, 1, 2, MAKES_IF_ABSENT},
    {__NR_link, NO_FOLDER, 0, READS},
    {__NR_link, NO_FOLDER, 1, MAKES_IF_ABSENT},
    {__NR_linkat, 0, 1, READS},
    {__NR_linkat, 2, 3, MAKES_IF_ABSENT},
    {__NR_rename, NO_FOLDER, 0, READS},
    {__NR_rename, NO_FOLDER, 1, CREATES},
    {__NR_renameat, 0, 1, READS},
    {__NR_renameat, 2, 3, CREATES},
    {__NR_renameat2, 0, 1, READS},
    {__NR_renameat2, 2, 3, CREATES},
    {__NR_execve, NO_FOLDER, 0, EXECUTES},
    {__NR_execveat, 0, 1, EXECUTES},
};

static HChar *absolute_path(Int folder_fd, const HChar *path)
{
    if (VG_STREQ(path, "/proc/self/exe") && modules_program())
        return memory_format("%s", modules_program()->real_path);
    if (path[0] == '/')
        return files_join("/", path);
    HChar *folder = files_path_of(folder_fd);
    HChar *joined = folder ? files_join(folder, path) : NULL;
    VG_(free)(folder);
    return joined;
}

static void note_created(const HChar *path)
{
    HChar *folder = memory_format("%s", VG_(dirname)(path));
    inputs_note_look(folder, False);
    if (files_is_folder(folder))
        inputs_note_created(path);
    VG_(free)(folder);
}

static void note_open(ThreadId thread, const HChar *path, UWord flags)
{
    struct vg_stat status;
    Bool exists = files_stat(path, &status);
    Bool reads = (flags & VKI_O_ACCMODE) != VKI_O_WRONLY;
    Bool by_loader = modules_is_loader_at(VG_(get_IP)(thread));
    if (exists ? (flags & VKI_O_TRUNC) && VKI_S_ISREG(status.mode) : flags & VKI_O_CREAT)
        note_created(path);
    else if (!reads)
        inputs_note_look(path, False);
    else if (!(by_loader && exists && modules_open(path)))
        inputs_note_read(path);
}

static void apply(ThreadId thread, Effect effect, const HChar *path, UWord next_argument)
{
    struct vg_stat status;
    switch (effect) {
    case OPENS:
        note_open(thread, path, next_argument);
        break;
    case STATS:
    case LOOKS:
        inputs_note_look(path, effect == STATS);
        break;
    case READS_LINK:
        inputs_note_link(path);
        break;
    case READS:
        inputs_note_read(path);
        break;
    case CREATES:
        note_created(path);
        break;
    case MAKES_IF_ABSENT:
        if (files_stat(path, &status))
            inputs_note_look(path, False);
        else
            note_created(path);
        break;
    case EXECUTES:
        inputs_note_look(path, False);
        session_before_exec(path);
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
    if (number == __NR_getdents || number == __NR_getdents64)
        note_listing((Int)arguments[0]);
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
            apply(thread, path_calls[i].effect, path, arguments[at + 1]);
        VG_(free)(path);
    }
}

// NOLINTNEXTLINE(readability-non-const-parameter): Valgrind fixes the signature
static void after_call(ThreadId thread, UInt number, UWord *arguments, UInt count, SysRes result)
{
    (void)count;
    if (number == __NR_execve || number == __NR_execveat)
        session_exec_failed();
    else if (sr_isError(result))
        session_fork_failed();
    else if (number == __NR_mmap && modules_is_loader_at(VG_(get_IP)(thread)))
        modules_note_mapping(sr_Res(result));
    else if (number == __NR_arch_prctl && arguments[0] == VKI_ARCH_SET_FS)
        gaps_note_libc_start();
    else if (number == __NR_munmap)
        modules_note_unmapping(arguments[0], arguments[1]);
    else if (number == __NR_mprotect && (arguments[2] & VKI_PROT_WRITE))
        modules_note_writable(arguments[0], arguments[1]);
}

void syscalls_register(void)
{
    VG_(needs_syscall_wrapper)(before_call, after_call);
}
