#include "offline/select/inputs/outputs.h"

#include <limits.h>
#include <string.h>

static const RecordedInput *find(const Map *map, const char *path)
{
    return (const RecordedInput *)map_get_text(map, path);
}

static void keep_earliest(Map *map, const RecordedInput *input)
{
    const RecordedInput *known = find(map, input->path);
    if (!known || input->time_ns < known->time_ns)
        map_put_text(map, input->path, (uintptr_t)input);
}

void outputs_find(Outputs *outputs, const Recording *recording)
{
    *outputs = (Outputs){.recording = recording};
    VEC_EACH (input, recording->inputs) {
        if (input->kind == RTS_INPUT_CREATED)
            keep_earliest(&outputs->first_creation, input);
        else if (input->kind == RTS_INPUT_UPDATED)
            keep_earliest(&outputs->first_update, input);
        else if (input->kind == RTS_INPUT_REMOVED && (input->digest.high & RTS_REMOVED_BY_RENAME))
            keep_earliest(&outputs->first_move, input);
        /* Format 1 has a removal for each attempt. */
        else if (input->kind == RTS_INPUT_CLEARED || input->kind == RTS_INPUT_REMOVED)
            keep_earliest(&outputs->first_clearing, input);
        if (input->kind != RTS_INPUT_CREATED && input->kind != RTS_INPUT_REMOVED)
            continue;
        const RecordedInput *last = find(&outputs->last_change, input->path);
        if (!last || last->digest.low < input->digest.low)
            map_put_text(&outputs->last_change, input->path, (uintptr_t)input);
    }
    VEC_EACH (input, recording->inputs)
        if (input->kind == RTS_INPUT_CONTENT && outputs->first_creation.used > 0)
            keep_earliest(&outputs->first_read, input);
}

void outputs_free(Outputs *outputs)
{
    map_free(&outputs->first_creation);
    map_free(&outputs->first_read);
    map_free(&outputs->first_update);
    map_free(&outputs->first_clearing);
    map_free(&outputs->first_move);
    map_free(&outputs->last_change);
}

const RecordedInput *outputs_creation(const Outputs *outputs, const char *path)
{
    return find(&outputs->first_creation, path);
}

const RecordedInput *outputs_last_change(const Outputs *outputs, const char *path)
{
    return find(&outputs->last_change, path);
}

static bool precedes_creation(const Outputs *outputs, const Map *firsts, const char *path)
{
    const RecordedInput *creation = outputs_creation(outputs, path);
    const RecordedInput *first = creation ? find(firsts, path) : NULL;
    return first && first->time_ns <= creation->time_ns;
}

bool outputs_cleared_first(const Outputs *outputs, const char *path)
{
    return precedes_creation(outputs, &outputs->first_clearing, path);
}

bool outputs_would_add_to(const Outputs *outputs, const char *path)
{
    return precedes_creation(outputs, &outputs->first_update, path) &&
           !outputs_cleared_first(outputs, path);
}

bool outputs_moved_first(const Outputs *outputs, const char *path)
{
    return precedes_creation(outputs, &outputs->first_move, path);
}

bool outputs_moved_before(const Outputs *outputs, const RecordedInput *input)
{
    const RecordedInput *move = find(&outputs->first_move, input->path);
    return move && move->time_ns < input->time_ns;
}

bool outputs_leave(const Outputs *outputs, const char *path)
{
    const RecordedInput *last = outputs_last_change(outputs, path);
    return last && last->kind == RTS_INPUT_CREATED;
}

bool outputs_include(const Outputs *outputs, const char *path)
{
    if (outputs->first_creation.used == 0)
        return false;
    const RecordedInput *read = find(&outputs->first_read, path);
    /* Each prefix is hashed, which for a path longer than any real one would take for ever. */
    if (strlen(path) > 2UL * PATH_MAX)
        return false;
    char *prefix = copy_text(path);
    bool is_own = false;
    for (char *slash = prefix + strlen(prefix); slash && !is_own; slash = strrchr(prefix, '/')) {
        *slash = '\0';
        const RecordedInput *creation = find(&outputs->first_creation, prefix);
        is_own = creation && (!read || creation->time_ns < read->time_ns);
    }
    free(prefix);
    return is_own;
}
