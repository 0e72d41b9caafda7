#include "vgtool/order/outputs.h"

#include "pub_tool_libcbase.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_vki.h"
#include "pub_tool_vkiscnums.h"

#include "vgtool/arch.h"
#include "vgtool/base/files.h"
#include "vgtool/coverage/edges.h"
#include "vgtool/order/outline.h"

enum {
    WATCHED_DESCRIPTORS = 16,
    MAX_FILES = 32,
    NO_FILE = MAX_FILES + 1
};

static HChar *paths[MAX_FILES];
static UInt path_count;
static UChar file_of[WATCHED_DESCRIPTORS]; /* plus one; 0 until it is looked at */

static UInt find_file(Int fd)
{
    struct vg_stat status;
    HChar *path =
        VG_(fstat)(fd, &status) == 0 && VKI_S_ISREG(status.mode) ? files_path_of(fd) : NULL;
    UInt index = 0;
    while (path && index < path_count && !VG_STREQ(paths[index], path))
        index++;
    if (path && index == path_count && index < MAX_FILES) {
        paths[path_count++] = path;
        return index + 1;
    }
    UInt file = path ? index + 1 : NO_FILE;
    VG_(free)(path);
    return file;
}

static void note_write(UWord fd)
{
    if (!file_of[fd])
        file_of[fd] = find_file((Int)fd);
    Off64T offset = file_of[fd] == NO_FILE ? 0 : VG_(lseek)((Int)fd, 0, VKI_SEEK_CUR);
    if (offset > 0)
        outline_note_output(file_of[fd] - 1, offset);
}

void outputs_note_call(UInt number, const UWord *arguments)
{
    if (!edges_first_block())
        return;
    GenericCall call = arch_generic_call(number, arguments);
    UWord fd = call.arguments[call.number == __NR_dup3 ? 1 : 0];
    if (fd >= WATCHED_DESCRIPTORS)
        return;
    if (call.number == __NR_write || call.number == __NR_writev)
        note_write(fd);
    else if (call.number == __NR_close || call.number == __NR_dup3)
        file_of[fd] = 0;
}

void outputs_encode(Encoder *encoder)
{
    encode_number(encoder, path_count);
    for (UInt i = 0; i < path_count; i++)
        encode_path(encoder, paths[i]);
}
