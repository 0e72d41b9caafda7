#include "vgtool/base/files.h"
#include "vgtool/inputs/caller.h"
#include "vgtool/inputs/hidden_files.h"

#include "pub_tool_mallocfree.h"

#include "vgtool/base/hash.h"
#include "vgtool/base/memory.h"
#include "vgtool/base/table.h"

typedef struct Note {
    RtsHidden how;
    UInt number;
    ULong file;
    struct Note *next;
} Note;

static Note *notes;
static Table noted;

static void add(RtsHidden how, UInt number, ULong file)
{
    if ((*table_slot(&noted, (UWord)number * RTS_HIDDEN_LIMIT + how + 1, file))++ > 0)
        return;
    Note *note = memory_permanent(sizeof *note);
    *note = (Note){how, number, file, notes};
    notes = note;
}

void hidden_files_note_call(UInt number)
{
    add(RTS_HIDDEN_BY_CALL, number, 0);
}

void hidden_files_note_descriptor(RtsHidden how, UInt number, Int fd)
{
    struct vg_stat status;
    HChar *link = memory_format("%s/fd/%d", caller_proc_folder(), fd);
    if (files_stat(link, &status))
        add(how, number, hash_bytes((ULong[]){status.dev, status.ino}, 2 * sizeof(ULong)).low);
    else if (how == RTS_HIDDEN_RECEIVED)
        hidden_files_note_call(number);
    VG_(free)(link);
}

void hidden_files_encode(Encoder *encoder)
{
    for (const Note *note = notes; note; note = note->next) {
        encode_number(encoder, note->how);
        encode_number(encoder, note->number);
        encode_number(encoder, note->file);
    }
    encoder_end_section(encoder, RTS_SECTION_HIDDEN_FILES);
}
