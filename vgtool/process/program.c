#include "vgtool/inputs/executables.h"
#include "vgtool/process/program.h"

#include "pub_tool_aspacehl.h"
#include "pub_tool_aspacemgr.h"
#include "pub_tool_clientstate.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcproc.h"
#include "pub_tool_mallocfree.h"

#include "vgtool/base/elf_symbols.h"
#include "vgtool/base/files.h"
#include "vgtool/base/memory.h"
#include "vgtool/inputs/criterion.h"
#include "vgtool/inputs/inputs.h"
#include "vgtool/process/gaps.h"
#include "vgtool/process/modules.h"

Interpreter program_interpreter;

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

/* Opens the program under the name it was asked for, which may be a link that later moves. */
static void open_program(void)
{
    HChar *path = program_path();
    inputs_note_look(path);
    for (Int depth = 0; path && depth < MAX_SCRIPT_DEPTH && !modules_open(path); depth++) {
        inputs_note_read(path);
        HChar *interpreter = executable_interpreter(path);
        VG_(free)(path);
        path = interpreter ? from_start_folder(interpreter) : NULL;
        VG_(free)(interpreter);
    }
    VG_(free)(path);
}

/* A worker is known as Criterion itself knows it. */
void program_restore_worker_name(void)
{
    static HChar name[] = CRITERION_WORKER_NAME;
    const HChar *map = VG_(getenv)("BXFI_MAP");
    HChar *own = memory_format("/bxfi_%d", VG_(getpid)());
    if (map && VG_STREQ(map, own) && VG_(sizeXA)(VG_(args_for_client)) == 0)
        VG_(client_envp)[-2] = name;
    VG_(free)(own);
}

void program_note_start(void)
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
}

static Bool has_sanitizer(const ElfFile *file)
{
    ElfSymbols symbols;
    elf_symbols_read(&symbols, file);
    Bool found = elf_symbols_have_sanitizer(&symbols);
    elf_symbols_free(&symbols);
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

const HChar *const *program_command(void)
{
    XArray *words = memory_array(sizeof(HChar *));
    VG_(addToXA)(words, &VG_(args_the_exename));
    for (Word i = 0; i < VG_(sizeXA)(VG_(args_for_client)); i++)
        VG_(addToXA)(words, VG_(indexXA)(VG_(args_for_client), i));
    VG_(addToXA)(words, &(HChar *){NULL});
    return VG_(indexXA)(words, 0);
}

void program_run_natively(const HChar *path)
{
    VG_(execv)(path, (const HChar **)program_command());
}
