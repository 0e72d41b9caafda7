#include "offline/report/report.h"

#include <stdio.h>

#include "dwarf/obstacles.h"

char *optimised_note(size_t count)
{
    return format_text(
        "%zu function%s optimised: variables that the compiler removed or merged are "
        "missing, and lines may be off; -O0 gives those of the source",
        count, count == 1 ? " is" : "s are");
}

void note_missing_variables(const SourceLines *lines, Texts *notes)
{
    VEC_EACH (line, *lines) {
        DebugInfo *info =
            line->is_in_scope && line->binary ? binary_debug_info(line->binary) : NULL;
        const char *obstacle = info ? debuginfo_gap_at(info, line->place.offset).obstacle : NULL;
        if (obstacle) {
            VEC_PUSH(*notes, format_text("chains are missing: the code of %s has %s",
                                         line->place.file, obstacle));
            return;
        }
    }
}

void notes_print(const Texts *notes)
{
    fflush(stdout);
    VEC_EACH (note, *notes)
        fprintf(stderr, "note: %s\n", *note);
}
