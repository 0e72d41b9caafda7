#include "offline/store/hidden_files.h"

#include "offline/base/map.h"
#include "vgtool/inputs/syscall_table.h"

typedef struct {
    RtsHidden how;
    unsigned call;
    uint64_t file;
} Note;

static char *phrase_for(const Note *note)
{
    const char *name = rts_syscall_name(note->call);
    if (!name)
        return format_text("made system call %u, which rtscov does not know", note->call);
    return note->how == RTS_HIDDEN_RECEIVED
               ? format_text("received a descriptor from outside the test, by %s", name)
               : format_text("called %s, which hides the files that a test uses", name);
}

bool hidden_files_read(Recording *recording, Error *error)
{
    VEC(Note) notes = {0};
    Map sent = {0};
    bool is_read = true;
    VEC_EACH (process, recording->processes) {
        Bytes bytes = container_section(&process->trace, RTS_SECTION_HIDDEN_FILES);
        while (has_more(&bytes)) {
            Note note = {.how = take_below(&bytes, RTS_HIDDEN_LIMIT)};
            note.call = take_number(&bytes);
            note.file = take_number(&bytes);
            if (note.how == RTS_HIDDEN_SENT)
                map_add(&sent, note.file, 0);
            else
                VEC_PUSH(notes, note);
        }
        is_read = is_read && container_check(&process->trace, &bytes, error);
    }
    /* A trace has its latest note first, and the earliest is the cause of the others. */
    for (size_t i = notes.count; is_read && !recording->hidden_files && i-- > 0;)
        if (notes.items[i].how == RTS_HIDDEN_BY_CALL || !map_get(&sent, notes.items[i].file, 0))
            recording->hidden_files = phrase_for(&notes.items[i]);
    free(notes.items);
    map_free(&sent);
    return is_read;
}
