#include "vgtool/process/program.h"

#include "pub_tool_aspacehl.h"
#include "pub_tool_aspacemgr.h"
#include "pub_tool_clientstate.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcproc.h"
#include "pub_tool_mallocfree.h"

#include "vgtool/base/elf_functions.h"
#include "vgtool/base/files.h"
#include "vgtool/base/memory.h"
#include "vgtool/inputs/inputs.h"
#include "vgtool/process/gaps.h"
#include "vgtool/process/modules.h"

enum {
    MAX_SCRIPT_DEPTH = 5,
    SHEBANG_BYTES = 256
};

static HChar *from_start_folder(const HChar *path)
{
    return files_join(files_start_folder(), path);
}

/* Repeats Valgrind's search of PATH, so that the places it tried in vain are inputs too. */
HChar *program_path(void)
{
    const HChar *name = VG_(args_the_exename);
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
    HChar *path = program_path();
    inputs_note_look(path);
    for (Int depth = 0; path && depth < MAX_SCRIPT_DEPTH && !modules_open(path); depth++) {
        inputs_note_read(path);
        HChar *script = path;
        path = interpreter_of(script);
        VG_(free)(script);
    }
    VG_(free)(path);
}

HChar *program_input_file(void)
{
    HChar *path = files_path_of(0);
    struct vg_stat status;
    if (path && files_stat(path, &status) && VKI_S_ISREG(status.mode))
        return path;
    VG_(free)(path);
    return NULL;
}

void program_note_start(Bool first_process)
{
    open_program();
    Int count;
    Addr *starts = VG_(get_segment_starts)(SkFileC, &count);
    for (Int i = 0; i < count; i++) {
        modules_note_mapping(starts[i]);
        /* Its path has led to another file since Valgrind loaded this one. */
        if (VG_(am_find_nsegment)(starts[i])->offset == 0 && !modules_at(starts[i]))
            gaps_note(RTS_GAP_UNREADABLE_FILE);
    }
    VG_(free)(starts);
    HChar *input = first_process ? program_input_file() : NULL;
    if (input)
        inputs_note_read(input);
    VG_(free)(input);
}

/* These claim most of the address space, or need to be the first library loaded. */
static Bool has_sanitizer(const ElfFile *file)
{
    static const HChar *const entries[] = {"__asan_init", "__lsan_init", "__msan_init",
                                           "__tsan_init"};
    ElfFunctions functions;
    elf_functions_open(&functions, file);
    Bool found = False;
    for (UWord i = 0; i < functions.symbol_count; i++) {
        const HChar *name = elf_functions_name(&functions, &functions.symbols[i]);
        for (UInt k = 0; name[0] == '_' && k < sizeof entries / sizeof *entries; k++)
            found |= VG_STREQ(name, entries[k]);
    }
    elf_functions_close(&functions);
    return found;
}

/* Valgrind refuses set-id programs, and this tool is built for one architecture. */
UInt program_obstacle(const HChar *path)
{
    Int fd = files_open(path);
    if (fd < 0)
        return RTS_GAP_UNTRACED_PROGRAM;
    struct vg_stat status;
    ElfFile file;
    UInt gap = 0;
    if (elf_file_kind(fd) == ELF_FOREIGN ||
        (VG_(fstat)(fd, &status) == 0 && (status.mode & (VKI_S_ISUID | VKI_S_ISGID)))) {
        gap = RTS_GAP_UNTRACED_PROGRAM;
    } else if (elf_file_open(&file, fd)) {
        gap = has_sanitizer(&file) ? RTS_GAP_SANITIZER : 0;
        elf_file_close(&file);
    }
    VG_(close)(fd);
    return gap;
}

void program_run_natively(const HChar *path)
{
    XArray *words = memory_array(sizeof(HChar *));
    VG_(addToXA)(words, &VG_(args_the_exename));
    for (Word i = 0; i < VG_(sizeXA)(VG_(args_for_client)); i++)
        VG_(addToXA)(words, VG_(indexXA)(VG_(args_for_client), i));
    VG_(addToXA)(words, &(HChar *){NULL});
    VG_(execv)(path, VG_(indexXA)(words, 0));
    VG_(deleteXA)(words);
}
