#include "vgtool/inputs/call_paths.h"

#include "pub_tool_libcbase.h"
#include "pub_tool_mallocfree.h"

#include "vgtool/base/files.h"
#include "vgtool/base/memory.h"
#include "vgtool/inputs/caller.h"
#include "vgtool/inputs/inputs.h"

enum {
    LAST_STANDARD_STREAM = 2
};

/* /proc has links to each process's current folder, its root and its open files. This gives the
 * length of such a link at the start of `path`, or 0. */
static SizeT proc_link_length(const HChar *path)
{
    if (!files_below("/proc", path) && !files_below("/dev/fd", path))
        return 0;
    for (const HChar *name = path + 1, *end; *name; name = end + (*end == '/')) {
        end = name + VG_(strcspn)(name, "/");
        if ((end - name == 3 && VG_STREQN(3, name, "cwd")) ||
            (end - name == 4 && VG_STREQN(4, name, "root")) ||
            (name - path > 4 && VG_STREQN(4, name - 4, "/fd/")))
            return end - path;
    }
    return 0;
}

/* `link` as the recorder must spell it to mean what the caller does by "self". */
static HChar *in_callers_folder(const HChar *link)
{
    const HChar *rest = files_below("/proc/self", link);
    rest = rest ? rest : files_below(FILES_OWN_PROC_FOLDER, link);
    rest = rest ? rest : files_below("/dev", link);
    return rest ? memory_format("%s/%s", caller_proc_folder(), rest) : memory_format("%s", link);
}

/* Where such a link leads, unless that is a pipe, a removed file or the like. */
static HChar *behind_proc_link(const HChar *path, SizeT length)
{
    HChar *link = memory_format("%s", path), *joined = NULL;
    link[length] = '\0';
    HChar *callers = in_callers_folder(link), *text = files_link_text(callers);
    if (text && text[0] == '/' && files_permit(text, PERMIT_LOOK))
        joined = files_join(text, path + length + (path[length] == '/'));
    VG_(free)(text);
    VG_(free)(callers);
    VG_(free)(link);
    return joined;
}

/* "a/../b" is noted as "b", but leads there only while `a` is a folder. */
static void note_detours(const HChar *folder, const HChar *given)
{
    for (const HChar *up = given; (up = VG_(strstr)(up, "/..")); up++) {
        if (up == given || (up[3] && up[3] != '/'))
            continue;
        HChar *before = memory_format("%s", given);
        before[up - given] = '\0';
        HChar *detour = files_join(folder, before);
        /* The folders above the current one are there as long as it is. */
        if (!files_below(detour, folder))
            inputs_note_look(detour);
        VG_(free)(detour);
        VG_(free)(before);
    }
}

/* With `reopens`, a descriptor's link stands for its file. The standard streams are the runner's.
 */
static HChar *resolve(Int folder_fd, const HChar *given, Bool reopens)
{
    HChar *folder =
        given[0] == '/' ? memory_format("/") : files_path_in(caller_proc_folder(), folder_fd);
    HChar *path = folder ? files_join(folder, given) : NULL, *behind = NULL;
    if (folder)
        note_detours(folder, given);
    VG_(free)(folder);
    if (!path)
        return NULL;
    SizeT length = proc_link_length(path);
    if (VG_STREQ(path, "/proc/self/exe") && caller_program())
        behind = memory_format("%s", caller_program());
    else if (length > 0 &&
             (path[length] || !VG_(isdigit)(path[length - 1]) ||
              (reopens && VG_(strtoll10)(VG_(basename)(path), NULL) > LAST_STANDARD_STREAM)))
        behind = behind_proc_link(path, length);
    if (behind)
        VG_(free)(path);
    return behind ? behind : path;
}

HChar *call_path_at(Int folder_fd, const HChar *path)
{
    return resolve(folder_fd, path, False);
}

Bool call_has_no_path(RtsFileArguments file, const UWord *arguments)
{
    const HChar *given = file.path ? caller_string(arguments[file.path - 1]) : NULL;
    return !given || !given[0];
}

HChar *call_path(const RtsSyscall *call, RtsFileArguments file, const UWord *arguments)
{
    Int fd = file.descriptor ? (Int)arguments[file.descriptor - 1] : VKI_AT_FDCWD;
    if (!call_has_no_path(file, arguments))
        return resolve(fd, caller_string(arguments[file.path - 1]),
                       call->effect != RTS_CALL_STATS && call->effect != RTS_CALL_READS_LINK &&
                           call->effect != RTS_CALL_READS_ATTRIBUTES &&
                           call->effect != RTS_CALL_EXECUTES);
    HChar *path = fd == VKI_AT_FDCWD ? NULL : files_path_in(caller_proc_folder(), fd);
    /* The kernel makes up a path for a file that has none. */
    if (path && call->effect != RTS_CALL_EXECUTES && !files_permit(path, PERMIT_LOOK) &&
        !files_is_link(path)) {
        VG_(free)(path);
        return NULL;
    }
    return path;
}
