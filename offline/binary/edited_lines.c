#include "offline/binary/edited_lines.h"

#include "offline/base/alignment.h"
#include "offline/binary/effect.h"

enum {
    /* Compilers differ on which line of a macro's call __LINE__ is. */
    MACRO_LINES = 8
};

typedef struct {
    Range bytes;
    LineId line;
    uint64_t exact, relative; /* hashes, with a possible __LINE__ as it is and by its distance */
} Step;

typedef struct {
    VEC(Step) steps; /* by line */
    VEC(Span) lines; /* of steps */
    Hashes hashes;   /* by line */
    Map counts;      /* of steps, by each of their hashes */
} Outline;

static bool is_in_frame(const Effect *effect, bool has_frame_pointer)
{
    return effect->base == REGISTER_STACK || (effect->base == REGISTER_FRAME && has_frame_pointer);
}

static bool is_housekeeping(const Effect *effect, bool has_frame_pointer)
{
    bool is_local = (effect->from.kind != OPERAND_MEMORY && effect->to.kind != OPERAND_MEMORY) ||
                    is_in_frame(effect, has_frame_pointer);
    bool moves = effect->operation == OPERATION_COPY || effect->operation == OPERATION_ADDRESS;
    return effect->flow == FLOW_PADDING || effect->flow == FLOW_RETURN ||
           effect->operation == OPERATION_PUSH || effect->operation == OPERATION_POP ||
           effect->operation == OPERATION_LEAVE || effect->is_thread_relative ||
           (effect->to.kind == OPERAND_REGISTER && effect->to.reg == REGISTER_STACK) ||
           (moves && is_local && effect->from.kind != OPERAND_CONSTANT);
}

static uint64_t unless_address(const Image *image, int64_t number)
{
    return image->is_fixed && could_be_address(image, number) ? 0 : number;
}

static void hash_step(Step *step, Fingerprinter *printer, const Effect *effect, unsigned line,
                      bool has_frame_pointer)
{
    const Image *image = printer->layout->image;
    Instruction instruction;
    instruction_decode(image, effect->address, &instruction);
    /* A tail call is a call. */
    instruction.flow = instruction.flow == FLOW_JUMP ? FLOW_CALL : instruction.flow;
    bool has_offset = effect->base != NO_REGISTER && !is_in_frame(effect, has_frame_pointer);
    uint64_t parts[] = {instruction.flow, effect->operation, effect->relation / 2,
                        has_offset ? unless_address(image, effect->displacement) : 0,
                        fingerprint_of(printer, &instruction).targets};
    uint64_t hash = hash_bytes(parts, sizeof parts).low;
    uint64_t constant = effect->flow == FLOW_NEXT ? unless_address(image, effect->constant) : 0;
    step->exact = hash_mix(hash, constant);
    step->relative = constant - line < MACRO_LINES ? hash_mix(~hash, constant - line) : step->exact;
}

static int compare_steps(const void *left, const void *right, void *lines)
{
    const Step *a = left, *b = right;
    int order = source_lines_compare(lines, a->line, b->line);
    return order ? order : compare_numbers(a->bytes.start, b->bytes.start);
}

static void list_steps(Outline *outline, SourceLines *lines, FunctionVersion function)
{
    const Image *image = function.printer->layout->image;
    bool has_frame_pointer = instruction_has_frame_pointer(image, function.code.start);
    Effect effect;
    for (uint64_t at = function.code.start; at < function.code.end; at += effect.length) {
        effect_decode(image, at, &effect);
        if (effect.flow == FLOW_INVALID)
            break;
        bool is_inner_jump = effect.flow == FLOW_JUMP &&
                             (uint64_t)effect.constant >= function.code.start &&
                             (uint64_t)effect.constant < function.code.end;
        if (is_inner_jump || is_housekeeping(&effect, has_frame_pointer))
            continue;
        Step step = {.bytes = {at, at + effect.length},
                     .line = source_lines_at(lines, function.printer->origin, at)};
        if (!lines->items[step.line].is_in_scope)
            continue;
        hash_step(&step, function.printer, &effect, source_lines_place(lines, step.line)->line,
                  has_frame_pointer);
        VEC_PUSH(outline->steps, step);
    }
    if (outline->steps.count > 0)
        qsort_r(outline->steps.items, outline->steps.count, sizeof(Step), compare_steps, lines);
}

static Outline outline_of(SourceLines *lines, FunctionVersion function)
{
    Outline outline = {0};
    list_steps(&outline, lines, function);
    for (size_t i = 0; i < outline.steps.count; i++) {
        const Step *step = &outline.steps.items[i];
        if (i == 0 || step->line != step[-1].line) {
            VEC_PUSH(outline.lines, (Span){i, 0});
            VEC_PUSH(outline.hashes, 0);
        }
        outline.lines.items[outline.lines.count - 1].count++;
        outline.hashes.items[outline.lines.count - 1] += step->relative;
        map_put(&outline.counts, step->exact, 0, map_get(&outline.counts, step->exact, 0) + 1);
        map_put(&outline.counts, step->relative, 1,
                map_get(&outline.counts, step->relative, 1) + 1);
    }
    return outline;
}

static void outline_free(Outline *outline)
{
    free(outline->steps.items);
    free(outline->lines.items);
    free(outline->hashes.items);
    map_free(&outline->counts);
}

static bool is_surplus(const Outline *here, const Step *step, const Outline *there)
{
    return map_get(&here->counts, step->exact, 0) > map_get(&there->counts, step->exact, 0) &&
           map_get(&here->counts, step->relative, 1) > map_get(&there->counts, step->relative, 1);
}

/* The line of a hunk that has the most steps in surplus, or else the first. Adds their number. */
static uint32_t heaviest_line(const Outline *here, Span hunk, const Outline *there, size_t *weight)
{
    uint32_t heaviest = lesser(hunk.first, here->lines.count - 1);
    size_t most = 0;
    SPAN_EACH (line, hunk) {
        size_t count = 0;
        SPAN_EACH (step, here->lines.items[line])
            count += is_surplus(here, &here->steps.items[step], there);
        heaviest = count > most ? line : heaviest;
        most = greater(most, count);
        *weight += count;
    }
    return heaviest;
}

static const Step *first_step(const Outline *outline, uint32_t line)
{
    return &outline->steps.items[outline->lines.items[line].first];
}

static void add_hunk(EditedLines *edits, const Outline *older, const Outline *newer, Hunk hunk)
{
    EditedLine edit = {0};
    uint32_t line = heaviest_line(older, hunk.older, newer, &edit.weight);
    edit.new_code =
        first_step(newer, heaviest_line(newer, hunk.newer, older, &edit.weight))->bytes.start;
    if (edit.weight == 0)
        return;
    edit.line = first_step(older, line)->line;
    edit.previous = hunk.older.first ? first_step(older, hunk.older.first - 1)->line : 0;
    SPAN_EACH (step, older->lines.items[line])
        VEC_PUSH(edit.code, older->steps.items[step].bytes);
    VEC_PUSH(*edits, edit);
}

EditedLines edited_lines_find(SourceLines *lines, FunctionVersion older, FunctionVersion newer)
{
    EditedLines edits = {0};
    Outline before = outline_of(lines, older), after = outline_of(lines, newer);
    Hunks hunks = align_hunks(&before.hashes, &after.hashes);
    VEC_EACH (hunk, hunks)
        if (before.lines.count > 0 && after.lines.count > 0)
            add_hunk(&edits, &before, &after, *hunk);
    free(hunks.items);
    outline_free(&before);
    outline_free(&after);
    return edits;
}

void edited_lines_free(EditedLines *edits)
{
    VEC_EACH (edit, *edits)
        free(edit->code.items);
    free(edits->items);
}
