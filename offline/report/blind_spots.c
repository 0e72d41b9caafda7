#include "offline/report/blind_spots.h"

#include <assert.h>

static char *describe_functions(const BlindSpot *spot, const char *build)
{
    size_t more = spot->function_count - 1;
    char *others = format_text(" with %zu more function%s", more, plural_ending(more));
    char *sentence =
        format_text("in %s%s, %s%s%s%s has %s", build, spot->subject,
                    spot->function ? spot->function : "unnamed code", spot->file ? " of " : "",
                    spot->file ? spot->file : "", more > 0 ? others : "", spot->obstacle);
    free(others);
    return sentence;
}

static char *describe(const BlindSpot *spot)
{
    const char *build = spot->is_in_older_build ? "the old build of " : "";
    switch (spot->kind) {
    case BLIND_BINARY:
        return format_text("%s%s has %s", build, spot->subject, spot->obstacle);
    case BLIND_FUNCTIONS:
        return describe_functions(spot, build);
    case BLIND_PATTERN:
        return format_text("--include %s matches no code that has debug information%s",
                           spot->subject, spot->has_exclusions ? " and is not excluded" : "");
    case BLIND_EMPTY_SCOPE:
        return copy_text(spot->has_exclusions
                             ? "--exclude leaves no code that has debug information"
                             : "no code but that of system headers and test frameworks has debug "
                               "information; build your own with -g, or see --include");
    case BLIND_NOTHING_BUILT:
        return copy_text("no binary that the tests ran is on the disk; build them");
    case BLIND_ANALYSIS:
        break;
    }
    return copy_text(spot->subject);
}

static void list_some(const BlindSpots *spots, size_t count, bool has_lines, Texts *notes)
{
    for (size_t i = 0; i < count; i++) {
        if (spots->all.items[i].has_lines != has_lines)
            continue;
        char *sentence = describe(&spots->all.items[i]),
             *note = format_text("%s: %s", has_lines ? "chains are missing" : "left out", sentence);
        if (texts_include(notes, note))
            free(note);
        else
            VEC_PUSH(*notes, note);
        free(sentence);
    }
}

void blind_spots_list(const BlindSpots *spots, size_t count, Texts *notes)
{
    assert(count <= spots->all.count);
    list_some(spots, count, false, notes);
    list_some(spots, count, true, notes);
}

static const BlindSpot *first_spot(const BlindSpots *spots, bool has_lines)
{
    VEC_EACH (spot, spots->all)
        if (spot->has_lines == has_lines)
            return spot;
    return NULL;
}

bool blind_spots_check(const BlindSpots *spots, bool needs_variables, bool allows_gaps,
                       Error *error)
{
    const BlindSpot *cause = first_spot(spots, false);
    if (!cause && needs_variables)
        cause = first_spot(spots, true);
    if (!cause || (allows_gaps && spots->has_scope))
        return true;
    char *sentence = describe(cause);
    error_set(error, "--fail-under cannot pass on what was not measured: %s%s", sentence,
              spots->has_scope ? ". To go by the rest, see --exclude and --allow-unmeasured" : "");
    free(sentence);
    return false;
}
