#include "offline/diagnose/coverage/blind_spots.h"

#include <string.h>

#include "dwarf/obstacles.h"
#include "offline/diagnose/coverage/prebuilt.h"

enum {
    MAX_OBSTACLES_NAMED = 3
};

/* The functions that one obstacle hides. */
typedef struct {
    DebugGap gap;
    Place first;
    size_t count;
} Hidden;

typedef struct {
    BlindSpots *spots;
    const Origin *origin;
    const Scope *scope;
    DebugInfo *info;
    Map visited; /* by address */
    VEC(Hidden) hidden;
    Place bare_main; /* `main`, if it has no lines; it may be a framework's */
    bool has_bare_framework, has_lines;
} Survey;

static void match_place(BlindSpots *spots, const Scope *scope, const Place *place)
{
    if (!scope_holds(scope, place))
        return;
    spots->has_scope = true;
    VEC_EACH (pattern, scope->included)
        if (!map_get(&spots->matched, (uintptr_t)*pattern, 0) &&
            scope_pattern_matches(scope, *pattern, place))
            map_put(&spots->matched, (uintptr_t)*pattern, 0, true);
}

static bool has_matched_all(const BlindSpots *spots, const Scope *scope)
{
    VEC_EACH (pattern, scope->included)
        if (!map_get(&spots->matched, (uintptr_t)*pattern, 0))
            return false;
    return spots->has_scope;
}

static void hide(Survey *survey, DebugGap gap, const Place *place)
{
    VEC_EACH (each, survey->hidden) {
        if (each->gap.obstacle == gap.obstacle) {
            each->count++;
            return;
        }
    }
    VEC_PUSH(survey->hidden, (Hidden){gap, *place, 1});
}

/* Nothing says which file it comes from, so --include cannot leave it out. */
static void survey_bare_function(Survey *survey, const FunctionSymbol *function, DebugGap gap)
{
    Place place = {.file = function->source_file, .function = function->name};
    Supplier supplier = function_supplier(function);
    survey->has_bare_framework |= supplier == SUPPLIER_FRAMEWORK;
    if (supplier != SUPPLIER_UNKNOWN || scope_excludes(survey->scope, &place))
        return;
    if (strcmp(function->linkage_name, "main") == 0)
        survey->bare_main = place;
    else
        hide(survey, gap, &place);
}

static void survey_function(const FunctionSymbol *function, void *context)
{
    Survey *survey = context;
    const Section *section = image_section_at(&survey->origin->binary->image, function->address);
    map_put(&survey->visited, function->address, 0, true);
    if (!section_is_code(section) || section_is_stubs(section))
        return;
    DebugGap gap = debuginfo_gap_at(survey->info, function->address);
    if (!gap.has_lines) {
        survey_bare_function(survey, function, gap);
        return;
    }
    survey->has_lines = true;
    if (!gap.obstacle && has_matched_all(survey->spots, survey->scope))
        return;
    Place places[MAX_INLINE_DEPTH];
    const Place *place = &places[places_at(survey->origin, function->address, places) - 1];
    match_place(survey->spots, survey->scope, place);
    if (gap.obstacle && scope_holds(survey->scope, place))
        hide(survey, gap, place);
}

/* Without a symbol table, the unwind table still tells where functions are. */
static void survey_binary(Survey *survey)
{
    const Image *image = &survey->origin->binary->image;
    debuginfo_visit_functions(survey->info, survey_function, survey);
    VEC_EACH (function, image->functions) {
        if (map_get(&survey->visited, function->start, 0) || function->start == image->entry)
            continue;
        Place place = place_at(survey->origin, function->start);
        bool is_inside_symbol = place.function && !place.file;
        if (!is_inside_symbol)
            survey_function(&(FunctionSymbol){function->start, .linkage_name = ""}, survey);
    }
    if (survey->bare_main.function && !survey->has_bare_framework)
        hide(survey, (DebugGap){.obstacle = debuginfo_obstacle(survey->info)}, &survey->bare_main);
}

static const char *keep(BlindSpots *spots, const char *text)
{
    if (!text)
        return NULL;
    VEC_PUSH(spots->texts, copy_text(text));
    return spots->texts.items[spots->texts.count - 1];
}

void blind_spots_add(BlindSpots *spots, BlindSpot spot)
{
    spot.subject = keep(spots, spot.subject);
    spot.obstacle = keep(spots, spot.obstacle);
    spot.function = keep(spots, spot.function);
    spot.file = keep(spots, spot.file);
    VEC_PUSH(spots->all, spot);
}

static const char *binary_name(const Origin *origin)
{
    const char *below = path_below(origin->root, origin->path);
    return below ? below : origin->path;
}

static bool is_left_out(const Origin *origin, const Scope *scope)
{
    return scope_excludes(scope, &(Place){.file = binary_name(origin)}) ||
           library_is_prebuilt(origin->path);
}

typedef enum {
    SURVEY_BUILD,
    SURVEY_OLDER_BUILD,
    SURVEY_PATTERNS_ONLY
} SurveyKind;

static void run_survey(BlindSpots *spots, const Origin *origin, const Scope *scope, SurveyKind kind)
{
    Survey survey = {spots, origin, scope, .info = origin_debug_info(origin)};
    if (survey.info)
        survey_binary(&survey);
    /* Only a binary with no lines at all goes by its own name: `--exclude tests` must not hide an
     * object of the project's that is linked into tests/parser. */
    bool is_wanted =
        survey.has_lines ? !library_is_prebuilt(origin->path) : !is_left_out(origin, scope);
    size_t named[2] = {0};
    VEC_EACH (hidden, survey.hidden) {
        bool has_lines = hidden->gap.has_lines;
        if (kind != SURVEY_PATTERNS_ONLY && (is_wanted || has_lines) &&
            named[has_lines]++ < MAX_OBSTACLES_NAMED)
            blind_spots_add(spots,
                            (BlindSpot){.kind = survey.has_lines ? BLIND_FUNCTIONS : BLIND_BINARY,
                                        .subject = binary_name(origin),
                                        .has_lines = has_lines,
                                        .obstacle = hidden->gap.obstacle,
                                        .is_in_older_build = kind == SURVEY_OLDER_BUILD,
                                        .function_count = hidden->count,
                                        .function = hidden->first.function,
                                        .file = hidden->first.file});
    }
    free(survey.hidden.items);
    map_free(&survey.visited);
}

void blind_spots_add_binary(BlindSpots *spots, const Origin *origin, const Scope *scope)
{
    run_survey(spots, origin, scope, SURVEY_BUILD);
}

void blind_spots_add_older_binary(BlindSpots *spots, const Origin *origin, const Scope *scope)
{
    run_survey(spots, origin, scope, SURVEY_OLDER_BUILD);
}

void blind_spots_match_binary(BlindSpots *spots, const Origin *origin, const Scope *scope)
{
    run_survey(spots, origin, scope, SURVEY_PATTERNS_ONLY);
}

void blind_spots_add_failure(BlindSpots *spots, const Origin *origin, const Scope *scope,
                             const char *problem)
{
    if (!is_left_out(origin, scope))
        blind_spots_add(spots, (BlindSpot){.kind = BLIND_ANALYSIS, .subject = problem});
}

bool blind_spots_match_lines(BlindSpots *spots, const SourceLines *lines)
{
    for (LineId id = 1; id < lines->count && !has_matched_all(spots, lines->scope); id++)
        if (lines->items[id].is_in_scope)
            match_place(spots, lines->scope, &lines->items[id].place);
    return has_matched_all(spots, lines->scope);
}

void blind_spots_add_scope(BlindSpots *spots, const Scope *scope)
{
    bool has_exclusions = scope->excluded.count > 0;
    VEC_EACH (pattern, scope->included)
        if (!map_get(&spots->matched, (uintptr_t)*pattern, 0))
            blind_spots_add(spots, (BlindSpot){.kind = BLIND_PATTERN,
                                               .subject = *pattern,
                                               .has_exclusions = has_exclusions});
    if (!spots->has_scope && scope->included.count == 0)
        blind_spots_add(spots,
                        (BlindSpot){.kind = BLIND_EMPTY_SCOPE, .has_exclusions = has_exclusions});
}

void blind_spots_free(BlindSpots *spots)
{
    free(spots->all.items);
    texts_free(&spots->texts);
    map_free(&spots->matched);
}
