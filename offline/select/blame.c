#include "offline/select/blame.h"

#include <string.h>

/* How well a reason tells what was edited; the best comes first. */
typedef enum {
    RANK_PLAIN, /* it is about no code */
    RANK_EDIT,
    RANK_NEARBY_EDIT,
    RANK_PROJECT,
    RANK_FOREIGN,
    RANK_NO_LINE,
    RANK_LIMIT
} Rank;

/* A changed binary of one test. */
typedef struct {
    Blame *blame;
    const BuildPair *pair;
    const Ranges *code;
    Origin older, newer;
    Fingerprinter old_printer, new_printer;
} Suspect;

typedef VEC(Suspect) Suspects;

typedef struct {
    const EditedLine *edit; /* NULL if there is none */
    uint64_t run;           /* an instruction of it that the test ran, or 0 */
    size_t weight;
} Choice;

/* Far quicker than a look at the lines, and most functions are equal. */
static uint64_t hash_function(Binary *binary, const FunctionRange *function)
{
    Fingerprinter printer = {
        .origin = &(Origin){0}, .layout = binary_layout(binary), .skips_data = true};
    uint64_t hash = 0;
    Instruction instruction;
    for (uint64_t at = function->start; at < function->end; at += greater(instruction.length, 1)) {
        instruction_decode(&binary->image, at, &instruction);
        hash = hash_mix(hash, fingerprint_of(&printer, &instruction).code);
    }
    return hash;
}

static const EditedLines *edits_in(Suspect *suspect, const FunctionRange *older,
                                   const FunctionRange *newer)
{
    Blame *blame = suspect->blame;
    size_t known = map_get(&blame->by_functions, (uintptr_t)older, (uintptr_t)newer);
    if (known)
        return &blame->edits.items[known - 1];
    EditedLines edits = {0};
    if (hash_function(suspect->older.binary, older) != hash_function(suspect->newer.binary, newer))
        edits = edited_lines_find(
            &blame->lines, (FunctionVersion){&suspect->old_printer, {older->start, older->end}},
            (FunctionVersion){&suspect->new_printer, {newer->start, newer->end}});
    VEC_PUSH(blame->edits, edits);
    map_put(&blame->by_functions, (uintptr_t)older, (uintptr_t)newer, blame->edits.count);
    return &blame->edits.items[blame->edits.count - 1];
}

static bool takes_in(const SourceLines *lines, const EditedLine *edit, LineId line)
{
    return line == edit->line ||
           (edit->previous && source_lines_compare(lines, edit->previous, line) < 0 &&
            source_lines_compare(lines, line, edit->line) < 0);
}

/* One that the test ran is better than any other. `site` is where the builds part, or 0. */
static void choose_among(const Suspect *suspect, const EditedLines *edits, uint64_t site,
                         Choice *best)
{
    SourceLines *lines = &suspect->blame->lines;
    LineId line = site ? source_lines_at(lines, &suspect->older, site) : 0;
    VEC_EACH (edit, *edits) {
        Choice choice = {edit, 0, edit->weight};
        if (line && takes_in(lines, edit, line))
            choice = (Choice){edit, site, 2 * edit->weight};
        VEC_EACH (bytes, edit->code)
            if (!choice.run && ranges_has(suspect->code, bytes->start))
                choice.run = bytes->start;
        if (!choice.run == !best->run ? choice.weight > best->weight : choice.run != 0)
            *best = choice;
    }
}

static const FunctionRange *namesake_of(const BuildPair *pair, const FunctionRange *function)
{
    const Symbol *label = layout_label_at(&pair->older, function->start);
    const Symbol *namesake = label ? layout_namesake(&pair->older, label, &pair->newer) : NULL;
    return namesake ? image_function_at(pair->newer.image, namesake->start) : NULL;
}

static bool is_projects(const Suspect *suspect, uint64_t address)
{
    SourceLines *lines = &suspect->blame->lines;
    LineId line = source_lines_at(lines, &suspect->older, address);
    return lines->items[line].is_in_scope;
}

/* The nearest code of the project's that the test ran, and that calls or names the function. */
static uint64_t find_caller(const Suspect *suspect, uint64_t address)
{
    Binary *binary = suspect->older.binary;
    VEC(uint64_t) queue = {0};
    Map known = {0};
    uint64_t caller = 0;
    VEC_PUSH(queue, address);
    for (size_t next = 0; next < queue.count && !caller; next++) {
        const FunctionRange *function = image_function_at(&binary->image, queue.items[next]);
        uint64_t start = function ? function->start : queue.items[next];
        size_t count = 0;
        const Referrer *referrers =
            map_add(&known, start, 0)
                ? referrers_of(binary_referrers(binary), (Range){start, start + 1}, &count)
                : NULL;
        for (size_t i = 0; i < count && !caller; i++) {
            uint64_t source = referrers[i].source;
            bool has_run = ranges_has(suspect->code, source);
            caller = has_run && is_projects(suspect, source) ? source : 0;
            /* A library calls its own exports through slots. */
            if (has_run || section_is_got(image_section_at(&binary->image, source)))
                VEC_PUSH(queue, source);
        }
    }
    free(queue.items);
    map_free(&known);
    return caller;
}

static Rank amend(Suspect *suspect, Reason *reason)
{
    if (!source_lines_at(&suspect->blame->lines, &suspect->older, reason->code))
        return RANK_NO_LINE;
    const FunctionRange *older = image_function_at(suspect->pair->older.image, reason->code),
                        *newer = image_function_at(suspect->pair->newer.image, reason->new_code);
    Choice choice = {0};
    if (reason->kind == REASON_CODE_CHANGED && older && newer)
        choose_among(suspect, edits_in(suspect, older, newer), reason->code, &choice);
    if (choice.edit) {
        reason->new_code = choice.run == reason->code ? reason->new_code : choice.edit->new_code;
        reason->code = choice.run ? choice.run : choice.edit->code.items->start;
        reason->is_nearby = !choice.run;
        return choice.run ? RANK_EDIT : RANK_NEARBY_EDIT;
    }
    if (is_projects(suspect, reason->code))
        return RANK_PROJECT;
    reason->caller = find_caller(suspect, reason->code);
    return RANK_FOREIGN;
}

/* Each test runs these, and each new case changes one. */
static bool initialises_file(const Layout *layout, const FunctionRange *function)
{
    const Symbol *label = layout_label_at(layout, function->start);
    return label && (strstr(label->name, "_GLOBAL__sub_I") ||
                     strstr(label->name, "__static_initialization_and_destruction") ||
                     strstr(label->name, "__cxx_global_var_init"));
}

/* Looks past the differences at which the comparison has stopped. */
static void add_hidden_edit(Suspect *suspect, Reasons *reasons)
{
    const Image *image = suspect->pair->older.image;
    Choice choice = {0};
    VEC_EACH (range, *suspect->code) {
        for (size_t i = extents_from(EXTENTS(image->functions), range->start);
             i < image->functions.count && image->functions.items[i].start < range->end; i++) {
            const FunctionRange *older = &image->functions.items[i],
                                *newer = namesake_of(suspect->pair, older);
            if (newer && !initialises_file(&suspect->pair->older, older))
                choose_among(suspect, edits_in(suspect, older, newer), 0, &choice);
        }
    }
    if (choice.run)
        reasons_add(reasons, (Reason){.kind = REASON_CODE_CHANGED,
                                      .binary = suspect->older.binary,
                                      .binary_path = suspect->older.path,
                                      .code = choice.run,
                                      .new_binary = suspect->newer.binary,
                                      .new_code = choice.edit->new_code});
}

static Suspects list_suspects(Blame *blame, const Recording *recording, const ModuleState *modules,
                              const Coverages *coverages)
{
    Suspects suspects = {0};
    for (size_t i = 0; i < recording->modules.count; i++) {
        const BuildPair *pair = modules[i].pair;
        if (!pair || !modules[i].needs_lockstep)
            continue;
        Origin older = {pair->old_binary, modules[i].recorded->path, recording->root,
                        blame->scope.root},
               newer = older;
        newer.binary = pair->new_binary;
        VEC_PUSH(suspects, (Suspect){.blame = blame,
                                     .pair = pair,
                                     .code = &coverages->items[i].code,
                                     .older = older,
                                     .newer = newer});
    }
    VEC_EACH (suspect, suspects) {
        suspect->old_printer = (Fingerprinter){
            .origin = &suspect->older, .layout = &suspect->pair->older, .skips_data = true};
        suspect->new_printer = (Fingerprinter){
            .origin = &suspect->newer, .layout = &suspect->pair->newer, .skips_data = true};
    }
    return suspects;
}

static Rank rank_of(Suspects *suspects, Reason *reason)
{
    VEC_EACH (suspect, *suspects)
        if (reason->code && reason_is_from_lockstep(reason) &&
            reason->binary == suspect->older.binary)
            return amend(suspect, reason);
    return RANK_PLAIN;
}

/* One changed type changes many templates. */
static bool repeats_caller(const Reasons *reasons, const Reason *reason)
{
    VEC_EACH (known, *reasons)
        if (reason->caller && known->caller == reason->caller && known->binary == reason->binary)
            return true;
    return false;
}

void blame_edits(Blame *blame, FileCache *file_cache, const Recording *recording,
                 const ModuleState *modules, const Coverages *coverages, Reasons *reasons)
{
    if (reasons->count == 0)
        return;
    if (!blame->scope.root) {
        blame->scope.root = file_cache->store->root;
        source_lines_init(&blame->lines, &blame->scope);
    }
    Suspects suspects = list_suspects(blame, recording, modules, coverages);
    Reasons by_rank[RANK_LIMIT] = {0};
    bool may_hide_edit = false;
    VEC_EACH (reason, *reasons) {
        Rank rank = rank_of(&suspects, reason);
        may_hide_edit |=
            rank != RANK_PLAIN && rank != RANK_NO_LINE && reason->kind == REASON_CODE_CHANGED;
        if (!repeats_caller(&by_rank[rank], reason))
            reasons_add(&by_rank[rank], *reason);
    }
    VEC_EACH (suspect, suspects)
        if (may_hide_edit && by_rank[RANK_EDIT].count == 0)
            add_hidden_edit(suspect, &by_rank[RANK_EDIT]);
    reasons_free(reasons);
    for (Rank rank = 0; rank < RANK_LIMIT; rank++)
        reasons_take(reasons, &by_rank[rank]);
    free(suspects.items);
}

void blame_free(Blame *blame)
{
    VEC_EACH (edits, blame->edits)
        edited_lines_free(edits);
    free(blame->edits.items);
    map_free(&blame->by_functions);
    source_lines_free(&blame->lines);
}
