#include "offline/diagnose/runs/inspection.h"

#include <string.h>

#include "offline/binary/instruction.h"
#include "offline/binary/recorded.h"

/* The tracer counts a whole block as it starts, with any that must follow. So the code after the
 * instruction at `last`, where a fatal signal came, may not have run:
 *
 *     10 mov  (%rax), %eax    <- SIGSEGV
 *     12 add  $1, %eax           assumed
 *     15 call report             assumed, and so is the first block of `report`
 */
static void assume_after(const Image *image, uint64_t last, Coverage *coverage)
{
    Ranges followed = {0};
    Instruction instruction;
    for (uint64_t at = last; ranges_has(&coverage->code, at) && !ranges_has(&followed, at);) {
        instruction_decode(image, at, &instruction);
        uint64_t next = at + greater(instruction.length, 1);
        ranges_insert(&followed, at, next);
        if (at != last)
            ranges_insert(&coverage->assumed, at, next);
        if (instruction.flow == FLOW_JUMP || instruction.flow == FLOW_CALL)
            at = instruction.target;
        else if (instruction.flow == FLOW_NEXT || instruction.flow == FLOW_PADDING)
            at = next;
    }
    free(followed.items);
}

static void assume_cut_off_code(Inspection *inspection)
{
    VEC_EACH (process, inspection->recording.processes) {
        const Origin *origin = inspection_origin(inspection, process->last_place);
        if (!inspection->is_native || !process->is_killed || !origin || !origin->binary)
            continue;
        assume_after(&origin->binary->image, rts_location_offset(process->last_place),
                     &inspection->coverages.items[rts_location_module(process->last_place) - 1]);
    }
}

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
    inspection->is_native = recording_is_native(recording);
    if (!coverage_load(recording, &inspection->coverages, error))
        return false;
    assume_cut_off_code(inspection);
    return pairs_load(recording, &inspection->pairs, error);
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
    const Place *a = &((const LineRun *)left)->place, *b = &((const LineRun *)right)->place;
    int order = strcmp(a->file, b->file);
    return order ? order : compare_numbers(a->line, b->line);
}

/* Joins it with the last, if that is the same line. */
static void add_line(LineRuns *lines, LineRun line)
{
    if (lines->count > 0 && compare_lines(&line, &lines->items[lines->count - 1]) == 0)
        lines->items[lines->count - 1].is_assumed &= line.is_assumed;
    else
        VEC_PUSH(*lines, line);
}

static void add_lines(const Inspection *inspection, uint32_t module, Range code, LineRuns *lines)
{
    const Origin *origin = &inspection->origins.items[module - 1];
    Instruction instruction = {.length = 1};
    for (uint64_t at = code.start; at < code.end && instruction.length > 0;
         at += instruction.length) {
        instruction_decode(&origin->binary->image, at, &instruction);
        Place place = place_at(origin, at);
        if (place.file)
            add_line(lines, (LineRun){place, !inspection_has_seen(inspection, module, at)});
    }
}

LineRuns inspection_lines(const Inspection *inspection)
{
    LineRuns lines = {0}, joined = {0};
    for (size_t i = 0; i < inspection->origins.count; i++)
        if (inspection->origins.items[i].binary)
            VEC_EACH (range, inspection->coverages.items[i].code)
                add_lines(inspection, i + 1, *range, &lines);
    VEC_SORT(lines, compare_lines);
    VEC_EACH (line, lines)
        add_line(&joined, *line);
    free(lines.items);
    return joined;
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

static void add_started_functions(const Inspection *inspection, const Coverage *coverage,
                                  FunctionRuns *runs)
{
    const Binary *binary = inspection->origins.items[coverage->module - 1].binary;
    if (!binary)
        return;
    VEC_EACH (function, binary->image.functions)
        if (ranges_has(&coverage->code, function->start))
            VEC_PUSH(*runs, (FunctionRun){rts_location(coverage->module, function->start),
                                          .is_assumed = !inspection_has_seen(
                                              inspection, coverage->module, function->start)});
}

FunctionRuns inspection_functions(const Inspection *inspection)
{
    FunctionRuns runs = {0};
    VEC_EACH (coverage, inspection->coverages)
        if (inspection->is_native)
            add_started_functions(inspection, coverage, &runs);
    VEC_EACH (coverage, inspection->coverages)
        VEC_EACH (edge, coverage->edges)
            if (enters_function(inspection, coverage, edge))
                VEC_PUSH(runs, (FunctionRun){edge->to, .is_repeated = edge->is_repeated});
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
