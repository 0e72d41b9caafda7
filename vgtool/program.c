#include "vgtool/program.h"

#include "pub_tool_aspacehl.h"
#include "pub_tool_aspacemgr.h"
#include "pub_tool_clientstate.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcproc.h"
#include "pub_tool_mallocfree.h"

#include "vgtool/files.h"
#include "vgtool/inputs.h"
#include "vgtool/memory.h"
#include "vgtool/modules.h"

enum {
    MAX_SCRIPT_DEPTH = 5,
    SHEBANG_BYTES = 256
};

static HChar *from_start_folder(const HChar *path)
{
    return files_join(VG_(get_startup_wd)() ? VG_(get_startup_wd)() : "/", path);
}

/* Repeats Valgrind's search of PATH, so that the places it tried in vain are inputs too. */
static HChar *find_program(const HChar *name)
{
    if (VG_(strchr)(name, '/') || !VG_(getenv)("PATH"))
        return from_start_folder(name);
    HChar *folders = memory_format("%s", VG_(getenv)("PATH")), *found = NULL;
    for (HChar *folder = folders, *colon; folder && !found; folder = colon ? colon + 1 : NULL) {
        if ((colon = VG_(strchr)(folder, ':')))
            *colon = '\0';
        HChar *relative = memory_format("%s/%s", folder[0] ? folder : ".", name);
        HChar *candidate = from_start_folder(relative);
        struct vg_stat status;
        inputs_note_look(candidate);
        if (files_stat(candidate, &status) && VKI_S_ISREG(status.mode) && (status.mode & 0111))
            found = candidate;
        else
            VG_(free)(candidate);
        VG_(free)(relative);
    }
    VG_(free)(folders);
    return found ? found : from_start_folder(name);
}

static HChar *interpreter_of(const HChar *script)
{
    HChar line[SHEBANG_BYTES + 1] = {0}, *rest;
    Int fd = files_open(script);
    if (fd < 0)
        return NULL;
    VG_(read)(fd, line, SHEBANG_BYTES);
    VG_(close)(fd);
    const HChar *name = VG_STREQN(2, line, "#!") ? VG_(strtok_r)(line + 2, " \t\n", &rest) : NULL;
    return name ? from_start_folder(name) : NULL;
}

/* Opens the program under the name it was asked for, which may be a link that later moves. */
static void open_program(void)
{
    HChar *path = find_program(VG_(args_the_exename));
    inputs_note_look(path);
    for (Int depth = 0; path && depth < MAX_SCRIPT_DEPTH && !modules_open(path); depth++) {
        inputs_note_read(path);
        HChar *script = path;
        path = interpreter_of(script);
        VG_(free)(script);
    }
    VG_(free)(path);
}

static void note_standard_input(void)
{
    HChar *path = files_path_of(0);
    struct vg_stat status;
    if (path && files_stat(path, &status) && VKI_S_ISREG(status.mode))
        inputs_note_read(path);
    VG_(free)(path);
}

void program_note_start(Bool first_process)
{
    open_program();
    Int count;
    Addr *starts = VG_(get_segment_starts)(SkFileC, &count);
    for (Int i = 0; i < count; i++)
        modules_note_mapping(starts[i]);
    VG_(free)(starts);
    if (first_process)
        note_standard_input();
}
