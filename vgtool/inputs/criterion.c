#include "vgtool/inputs/caller.h"
#include "vgtool/inputs/criterion.h"

#include "pub_tool_libcbase.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_vki.h"

#include "vgtool/base/files.h"
#include "vgtool/base/memory.h"

#define LIBRARY "libcriterion.so"
#define VDSO "linux-vdso.so.1"

enum {
    MAX_MAPS_BYTES = 1 << 17 /* what lies beyond is not recognised */
};

/* Of the survey that is under way, or NULL: its thread's folder in /proc, and that one's `maps`
 * with the files struck out that it has opened. */
static HChar *surveyor, *unopened;

/* The caller frees it. */
static HChar *read_maps(void)
{
    HChar *path = memory_format("%s/maps", caller_proc_folder());
    HChar *text = VG_(malloc)("rtscov.maps", MAX_MAPS_BYTES + 1);
    Int fd = files_open(path), size = 0;
    for (Int step; fd >= 0 && (step = VG_(read)(fd, text + size, MAX_MAPS_BYTES - size)) > 0;)
        size += step;
    text[size] = '\0';
    if (fd >= 0)
        VG_(close)(fd);
    VG_(free)(path);
    return text;
}

Bool criterion_is_caller(void)
{
    Addr address = caller_return_address();
    HChar *maps = read_maps(), *rest, *after;
    Bool is_found = False;
    for (HChar *line = VG_(strtok_r)(maps, "\n", &rest); line;
         line = VG_(strtok_r)(NULL, "\n", &rest))
        if (VG_(strtoull16)(line, &after) <= address && *after &&
            address < VG_(strtoull16)(after + 1, NULL))
            is_found = VG_(strchr)(line, '/') &&
                       VG_STREQN(sizeof LIBRARY - 1, VG_(strrchr)(line, '/') + 1, LIBRARY);
    VG_(free)(maps);
    return is_found;
}

static Bool strike_out(const HChar *path)
{
    HChar *real = files_real_path(path), *ending = real ? memory_format(" %s\n", real) : NULL;
    Bool was_there = False;
    for (HChar *at = unopened; ending && (at = VG_(strstr)(at, ending)); was_there = True)
        *at = '-';
    VG_(free)(ending);
    VG_(free)(real);
    return was_there;
}

static void end_survey(void)
{
    VG_(free)(surveyor);
    VG_(free)(unopened);
    surveyor = unopened = NULL;
}

Bool criterion_surveys(const RtsSyscall *call, const UWord *arguments, const HChar *path)
{
    if (!call->file.path || (!surveyor && call->effect != RTS_CALL_READS_LINK))
        return False;
    const HChar *given = caller_string(arguments[call->file.path - 1]);
    if (given && call->effect == RTS_CALL_READS_LINK && VG_STREQ(given, "/proc/self/exe") &&
        criterion_is_caller()) {
        end_survey();
        surveyor = memory_format("%s", caller_proc_folder());
        unopened = read_maps();
        return False;
    }
    if (!surveyor || !VG_STREQ(surveyor, caller_proc_folder()))
        return False;
    /* The loader lists the vDSO among the modules, by a name that is no file's. */
    if (given && path && call->effect == RTS_CALL_OPENS &&
        (UInt)arguments[call->detail - 1] == VKI_O_RDONLY) {
        if (VG_STREQ(given, VDSO))
            return False;
        if (strike_out(path))
            return True;
    }
    end_survey();
    return False;
}
