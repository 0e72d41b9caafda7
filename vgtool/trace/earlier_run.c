#include "vgtool/trace/earlier_run.h"

#include "pub_tool_libcbase.h"
#include "pub_tool_mallocfree.h"

#include "vgtool/base/files.h"

typedef struct {
    const HChar *from, *to; /* files are removed if `to` is NULL */
    Bool spares_head;
} Move;

static void move_file(const HChar *name, void *context)
{
    const Move *move = context;
    if ((move->spares_head && VG_STREQ(name, RTS_HEAD_NAME)) || VG_STREQ(name, RTS_EARLIER_FOLDER))
        return;
    HChar *from = files_join(move->from, name), *to = move->to ? files_join(move->to, name) : NULL;
    if (!to || VG_(rename)(from, to) != 0)
        VG_(unlink)(from);
    VG_(free)(from);
    VG_(free)(to);
}

Bool earlier_run_replace(const HChar *folder, Encoder *new_head)
{
    HChar *head = files_join(folder, RTS_HEAD_NAME), *kept = files_join(folder, RTS_EARLIER_FOLDER);
    HChar *kept_head = files_join(kept, RTS_HEAD_NAME);
    struct vg_stat status;
    /* If a run is kept already, none has passed since. */
    Bool keeps = files_stat(head, &status) && !files_is_link(kept) && files_make_folder(kept) &&
                 files_link(head, kept_head);
    Bool is_saved = encoder_save(new_head, head);
    if (is_saved)
        files_list(folder, move_file, &(Move){folder, keeps ? kept : NULL, True});
    VG_(free)(kept_head);
    VG_(free)(kept);
    VG_(free)(head);
    return is_saved;
}

void earlier_run_forget(const HChar *folder)
{
    HChar *kept = files_join(folder, RTS_EARLIER_FOLDER);
    if (!files_is_link(kept) && files_list(kept, move_file, &(Move){kept, NULL, False}))
        files_remove_folder(kept);
    VG_(free)(kept);
}
