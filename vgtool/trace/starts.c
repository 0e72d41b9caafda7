#include "vgtool/trace/starts.h"

#include "pub_tool_libcbase.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_vki.h"

#include "vgtool/base/files.h"
#include "vgtool/base/memory.h"
#include "vgtool/trace/store.h"

static HChar *mark_path(const HChar *key, ULong run, ULong image)
{
    return memory_format("%s/" RTS_TESTS_FOLDER "/%s/" RTS_RUN_PREFIX_FORMAT
                         "%016llx" RTS_START_ENDING,
                         store_folder(), key, run, image);
}

void starts_mark(const HChar *key, ULong run, ULong image, Int process_id)
{
    HChar *path = mark_path(key, run, image), *text = memory_format("%d", process_id);
    Int file = VG_(fd_open)(path, VKI_O_WRONLY | VKI_O_CREAT | VKI_O_EXCL, 0666);
    if (file >= 0) {
        files_write_all(file, text, VG_(strlen)(text));
        VG_(close)(file);
    }
    VG_(free)(text);
    VG_(free)(path);
}

void starts_unmark(const HChar *key, ULong run, ULong image)
{
    HChar *path = mark_path(key, run, image);
    VG_(unlink)(path);
    VG_(free)(path);
}
