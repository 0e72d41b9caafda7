#include "offline/diagnose/runs/inspection.h"

#include <string.h>

#include "offline/binary/instruction.h"
#include "offline/binary/recorded.h"

bool inspection_open(Inspection *inspection, const Store *store, Binaries *binaries,
                     const char *folder, Error *error)
{
    *inspection = (Inspection){0};
    Recording *recording = &inspection->recording;
    if (!recording_load(recording, folder, error))
        return false;
    if (recording->verdict == VERDICT_DAMAGED)
        return FAIL(error, "%s", recording->damage.message);
    VEC_EACH (module, recording->modules) {
        Binary *binary =
            module->flags & RTS_MODULE_PROJECT ? recorded_binary(binaries, store, module) : NULL;
        if (binary && binary->problem)
            return FAIL(error, "the recorded copy of %s is of no use: %s", module->path,
                        binary->problem);
        VEC_PUSH(inspection->origins, (Origin){binary, module->path, recording->root, store->root});
    }
    return coverage_load(recording, &inspection->coverages, error) &&
           pairs_load(recording, &inspection->pairs, error);
}

void inspection_close(Inspection *inspection)
{
    free(inspection->origins.items);
    free(inspection->pairs.items);
    coverage_free(&inspection->coverages);
    recording_free(&inspection->recording);
}

const Origin *inspection_origin(const Inspection *inspection, RtsLocation location)
{
    uint32_t module = rts_location_module(location);
    return module ? &inspection->origins.items[module - 1] : NULL;
}

Place inspection_place(const Inspection *inspection, RtsLocation location)
{
    const Origin *origin = inspection_origin(inspection, location);
    return origin ? place_at(origin, rts_location_offset(location)) : (Place){0};
}

static int compare_lines(const void *left, const void *right)
{
    const Place *a = left, *b = right;
    int order = strcmp(a->file, b->file);
    return order ? order : compare_numbers(a->line, b->line);
}

static void add_lines(const Origin *origin, Range code, Places *lines)
{
    Instruction instruction = {.length = 1};
    for (uint64_t at = code.start; at < code.end && instruction.length > 0;
         at += instruction.length) {
        instruction_decode(&origin->binary->image, at, &instruction);
        Place place = place_at(origin, at);
        if (place.file &&
            (lines->count == 0 || compare_lines(&place, &lines->items[lines->count - 1])))
            VEC_PUSH(*lines, place);
    }
}

Places inspection_lines(const Inspection *inspection)
{
    Places lines = {0};
    for (size_t i = 0; i < inspection->origins.count; i++)
        if (inspection->origins.items[i].binary)
            VEC_EACH (range, inspection->coverages.items[i].code)
                add_lines(&inspection->origins.items[i], *range, &lines);
    VEC_SORT(lines, compare_lines);
    size_t kept = 0;
    VEC_EACH (line, lines)
        if (kept == 0 || compare_lines(line, &lines.items[kept - 1]) != 0)
            lines.items[kept++] = *line;
    lines.count = kept;
    return lines;
}

static bool enters_function(const Inspection *inspection, const Coverage *source,
                            const CoveredEdge *edge)
{
    const Origin *origin = inspection_origin(inspection, edge->to);
    if (!origin || !origin->binary || edge->kind == RTS_EDGE_RETURN ||
        edge->kind == RTS_EDGE_NOT_TAKEN)
        return false;
    uint64_t to = rts_location_offset(edge->to);
    if (!ranges_has(&inspection->coverages.items[rts_location_module(edge->to) - 1].code, to))
        return false;
    if (edge->kind == RTS_EDGE_CALL || edge->kind == RTS_EDGE_INDIRECT_CALL)
        return true;
    const FunctionRange *function = image_function_at(&origin->binary->image, to);
    bool is_loop = function && source->module == rts_location_module(edge->to) &&
                   edge->from >= function->start && edge->from < function->end;
    return function ? function->start == to && !is_loop : edge->kind == RTS_EDGE_ENTRY;
}

static int compare_runs(const void *left, const void *right)
{
    return compare_numbers(((const FunctionRun *)left)->start, ((const FunctionRun *)right)->start);
}

FunctionRuns inspection_functions(const Inspection *inspection)
{
    FunctionRuns runs = {0};
    VEC_EACH (coverage, inspection->coverages)
        VEC_EACH (edge, coverage->edges)
            if (enters_function(inspection, coverage, edge))
                VEC_PUSH(runs, (FunctionRun){edge->to, edge->is_repeated});
    VEC_SORT(runs, compare_runs);
    size_t kept = 0;
    VEC_EACH (run, runs) {
        if (kept > 0 && runs.items[kept - 1].start == run->start)
            runs.items[kept - 1].is_repeated = true;
        else
            runs.items[kept++] = *run;
    }
    runs.count = kept;
    return runs;
}
