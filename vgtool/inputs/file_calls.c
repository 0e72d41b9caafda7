#include "vgtool/base/system_call.h"
#include "vgtool/inputs/caller.h"
#include "vgtool/inputs/file_calls.h"

#include "pub_tool_libcbase.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_vkiscnums.h"

#include "vgtool/base/files.h"
#include "vgtool/base/memory.h"
#include "vgtool/inputs/call_paths.h"
#include "vgtool/inputs/changes.h"
#include "vgtool/inputs/criterion.h"
#include "vgtool/inputs/hidden_files.h"
#include "vgtool/inputs/inputs.h"

enum {
    LINK_FOLLOWS = 0x400, /* AT_SYMLINK_FOLLOW */
    RESOLVES_IN_ROOT = 0x10,
    PERMISSION_BITS = 07777,
    FIRST_OWN_DESCRIPTOR = 3
};

typedef struct {
    ULong flags, mode, resolve;
} OpenHow;

static void note_folder_of(const HChar *path, UInt permissions)
{
    HChar *folder = memory_format("%s", VG_(dirname)(path));
    inputs_note_access(folder, permissions);
    VG_(free)(folder);
}

void file_calls_note_making(const HChar *path, RtsEntryType type)
{
    /* Many tests make one folder if it is missing, and do not care which of them did. */
    if (type == RTS_ENTRY_FOLDER)
        inputs_note_room(path, type, PERMIT_LOOK);
    inputs_note_look(path);
    note_folder_of(path, PERMIT_LOOK);
    changes_expect(RTS_INPUT_CREATED, path, type);
}

/* The call neither needs the file to be there, nor reads what is in it. */
static void note_output(const HChar *path, Bool exists, Bool truncates)
{
    inputs_note_room(path, RTS_ENTRY_FILE, PERMIT_WRITE);
    note_folder_of(path, PERMIT_LOOK);
    if (truncates || !exists)
        changes_expect_behind_link(RTS_INPUT_CREATED, path, RTS_ENTRY_FILE);
    if (!truncates)
        changes_expect_behind_link(RTS_INPUT_UPDATED, path, 0);
}

static void note_open(const HChar *path, UWord flags)
{
    struct vg_stat status;
    Bool exists = files_stat(path, &status), is_file = exists && VKI_S_ISREG(status.mode);
    Bool reads = (flags & VKI_O_ACCMODE) != VKI_O_WRONLY, truncates = (flags & VKI_O_TRUNC) != 0;
    Bool writes = (flags & VKI_O_ACCMODE) != VKI_O_RDONLY, creates = (flags & VKI_O_CREAT) != 0;
    if (flags & OPEN_NO_FOLLOW)
        inputs_note_look(path);
    if (flags & OPEN_PATH_ONLY) {
        /* All that the descriptor can tell by itself is the status. */
        inputs_note_size(path);
    } else if (creates && (flags & VKI_O_EXCL)) {
        file_calls_note_making(path, RTS_ENTRY_FILE);
    } else if ((flags & OPEN_FOLDER_ONLY) || (exists ? !is_file : !creates) ||
               ((flags & OPEN_NO_FOLLOW) && files_is_link(path))) {
        inputs_note_look(path);
    } else if (truncates || !reads || !exists) {
        if (!creates || (reads && !truncates))
            inputs_note_look(path);
        note_output(path, exists, truncates);
    } else if (!caller_loads_module(path)) {
        inputs_note_read(path);
        if (writes)
            note_output(path, True, False);
    }
}

/* With any of openat2's limits, a link in place of any name on the way could make the call fail. */
static void note_way(const HChar *path)
{
    HChar *prefix = memory_format("%s", path);
    for (HChar *end = prefix + VG_(strlen)(prefix); end > prefix; end = VG_(strrchr)(prefix, '/')) {
        *end = '\0';
        inputs_note_link(prefix);
    }
    VG_(free)(prefix);
}

static void note_open_how(UInt number, const HChar *path, Addr address)
{
    const OpenHow *how = caller_bytes(address, sizeof *how);
    if (!how)
        return;
    if (how->resolve & RESOLVES_IN_ROOT)
        hidden_files_note_call(number);
    else if (how->resolve)
        note_way(path);
    note_open(path, how->flags);
}

static RtsEntryType entry_type(const HChar *path)
{
    return files_is_link(path)     ? RTS_ENTRY_LINK
           : files_is_folder(path) ? RTS_ENTRY_FOLDER
                                   : RTS_ENTRY_FILE;
}

/* What gets a new name counts as read, since what the test then finds under that name is its own.
 */
static void note_source(const HChar *path, RtsEntryType type)
{
    if (type == RTS_ENTRY_LINK)
        inputs_note_link(path);
    else if (type == RTS_ENTRY_FOLDER)
        inputs_note_listing(path);
    else
        inputs_note_read(path);
}

typedef struct {
    const HChar *from, *to;
} Move;

static void note_move(const HChar *from, const HChar *to);

static void note_move_of_entry(const HChar *name, void *folders)
{
    const Move *move = folders;
    HChar *from = files_join(move->from, name), *to = files_join(move->to, name);
    note_move(from, to);
    VG_(free)(from);
    VG_(free)(to);
}

/* A folder moves with all that is in it. */
static void note_move(const HChar *from, const HChar *to)
{
    RtsEntryType type = entry_type(from);
    note_source(from, type);
    changes_expect(RTS_INPUT_REMOVED, from, RTS_REMOVED_BY_RENAME);
    changes_expect(RTS_INPUT_CREATED, to, type);
    if (type == RTS_ENTRY_FOLDER)
        files_list(from, note_move_of_entry, &(Move){from, to});
}

static void note_rename(const HChar *from, const HChar *to, UWord flags)
{
    note_folder_of(to, PERMIT_LOOK);
    if (flags & (RENAME_KEEPS | RENAME_SWAPS))
        inputs_note_look(to);
    else if (entry_type(from) == RTS_ENTRY_FOLDER)
        inputs_note_listing(to);
    else
        inputs_note_room(to, RTS_ENTRY_FILE, PERMIT_LOOK);
    if ((flags & RENAME_KEEPS) && files_permit(to, PERMIT_LOOK)) {
        inputs_note_look(from);
        return;
    }
    note_move(from, to);
    if (flags & RENAME_SWAPS)
        note_move(to, from);
}

/* `from` is NULL for a file that has no name yet. */
static void note_link(const HChar *from, const HChar *to, UWord flags)
{
    RtsEntryType type = from && !(flags & LINK_FOLLOWS) ? entry_type(from) : RTS_ENTRY_FILE;
    if (from)
        note_source(from, type);
    file_calls_note_making(to, type);
}

static void note_removal(const HChar *path)
{
    inputs_note_clearing(path);
    if (entry_type(path) == RTS_ENTRY_FOLDER)
        inputs_note_listing(path);
    changes_expect(RTS_INPUT_REMOVED, path, 0);
}

static void note_truncation(const HChar *path, UWord length, Bool is_open)
{
    if (!is_open)
        inputs_note_access(path, PERMIT_WRITE);
    if (length == 0)
        changes_expect_behind_link(RTS_INPUT_CREATED, path, RTS_ENTRY_FILE);
    else
        changes_expect_behind_link(RTS_INPUT_UPDATED, path, 0);
}

static void note_mode(const HChar *path, UWord mode)
{
    struct vg_stat status;
    if (files_stat(path, &status) && ((status.mode ^ mode) & PERMISSION_BITS))
        changes_expect_behind_link(RTS_INPUT_UPDATED, path, RTS_UPDATED_STATUS);
}

/* Opening a file for reading has accounted for its size, but opening it to append has not. stdio
 * asks for the status of each file that it writes, and tests that share a log do not depend on each
 * other for that. So only the project's own question counts. */
static Bool asks_size_of_output(Int fd)
{
    return fd >= FIRST_OWN_DESCRIPTOR && caller_is_project_code() &&
           (caller_flags_of(fd) & VKI_O_ACCMODE) == VKI_O_WRONLY;
}

static void note_one_path(UInt number, const HChar *path, UWord detail, Bool is_open)
{
    RtsCallEffect effect = rts_syscall(number)->effect;
    switch (effect) {
    case RTS_CALL_OPENS:
        note_open(path, detail);
        break;
    case RTS_CALL_OPENS_HOW:
        note_open_how(number, path, detail);
        break;
    case RTS_CALL_CREATES:
        note_open(path, VKI_O_WRONLY | VKI_O_CREAT | VKI_O_TRUNC);
        break;
    case RTS_CALL_STATS:
        inputs_note_size(path);
        break;
    case RTS_CALL_CHECKS_ACCESS:
        inputs_note_access(path, detail);
        break;
    case RTS_CALL_LISTS:
        inputs_note_listing(path);
        break;
    case RTS_CALL_READS_LINK:
        inputs_note_link(path);
        break;
    case RTS_CALL_READS_ATTRIBUTES:
        inputs_note_attributes(path);
        break;
    case RTS_CALL_TRUNCATES:
        note_truncation(path, detail, is_open);
        break;
    case RTS_CALL_SETS_MODE:
    case RTS_CALL_TOUCHES:
        if (!is_open)
            inputs_note_look(path);
        if (effect == RTS_CALL_SETS_MODE)
            note_mode(path, detail);
        else
            changes_expect_behind_link(RTS_INPUT_UPDATED, path, 0);
        break;
    case RTS_CALL_MAKES_NODE:
        file_calls_note_making(path, RTS_ENTRY_FILE);
        break;
    case RTS_CALL_MAKES_FOLDER:
        file_calls_note_making(path, RTS_ENTRY_FOLDER);
        break;
    case RTS_CALL_MAKES_SYMLINK:
        file_calls_note_making(path, RTS_ENTRY_LINK);
        break;
    case RTS_CALL_REMOVES:
        note_removal(path);
        break;
    default:
        inputs_note_look(path);
        break;
    }
}

void file_calls_before(UInt number, const UWord *arguments)
{
    const RtsSyscall *call = rts_syscall(number);
    if (!call->file.descriptor && !call->file.path)
        return;
    Bool is_open = call_has_no_path(call->file, arguments);
    if (is_open && call->effect == RTS_CALL_STATS &&
        (!call->file.descriptor || !asks_size_of_output((Int)arguments[call->file.descriptor - 1])))
        return;
    UWord detail = call->detail ? arguments[call->detail - 1] : 0;
    HChar *path = call_path(call, call->file, arguments);
    HChar *target = call->target.path ? call_path(call, call->target, arguments) : NULL;
    if (!is_open && criterion_surveys(call, arguments, path)) {
        inputs_note_look(path);
    } else if (target && call->effect == RTS_CALL_LINKS) {
        note_link(path, target, detail);
    } else if (target && path && call->effect == RTS_CALL_RENAMES) {
        note_rename(path, target, detail);
    } else if (path) {
        note_one_path(number, path, detail, is_open);
        if (target)
            inputs_note_look(target);
    }
    VG_(free)(path);
    VG_(free)(target);
}

void file_calls_note_denial(UInt number, const UWord *arguments)
{
    const RtsSyscall *call = rts_syscall(number);
    RtsFileArguments files[] = {call->file, call->target};
    for (UInt i = 0; i < sizeof files / sizeof *files; i++) {
        HChar *path = files[i].path ? call_path(call, files[i], arguments) : NULL;
        if (path) {
            inputs_note_access(path, PERMIT_READ | PERMIT_WRITE);
            note_folder_of(path, PERMIT_WRITE);
        }
        VG_(free)(path);
    }
}

static void note_inherited_name(const HChar *path, void *unused)
{
    (void)unused;
    inputs_note_change(RTS_INPUT_UPDATED, path, 0, inputs_clock_ns());
}

/* Valgrind's own descriptors close on exec, which no inherited one does. */
static void note_inherited(const HChar *name, void *unused)
{
    Int fd = (Int)VG_(strtoll10)(name, NULL);
    HChar *path =
        fd > 0 && SYSTEM_CALL(__NR_fcntl, fd, VKI_F_GETFD) == 0 ? files_path_of(fd) : NULL;
    struct vg_stat status;
    if (path && files_stat(path, &status) && VKI_S_ISREG(status.mode)) {
        Int mode = files_flags_of(fd) & VKI_O_ACCMODE;
        if (mode != VKI_O_WRONLY && fd >= FIRST_OWN_DESCRIPTOR)
            inputs_note_read(path);
        if (mode != VKI_O_RDONLY)
            inputs_visit_names(path, True, note_inherited_name, unused);
    }
    VG_(free)(path);
}

void file_calls_note_inherited(void)
{
    files_list("/proc/self/fd", note_inherited, NULL);
    HChar *input = files_standard_input();
    if (input)
        inputs_note_read(input);
    VG_(free)(input);
}
