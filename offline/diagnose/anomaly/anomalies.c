#include "offline/diagnose/anomaly/anomalies.h"

#include <assert.h>

#include "offline/base/hash.h"
#include "offline/dataflow/solvers/escaping.h"
#include "offline/diagnose/anomaly/witness_paths.h"

#define USES_BEFORE_DEFINITION                                                                     \
    ((Search){.is_forward = true, .finds = OCCURRENCE_USE, .stops = OCCURRENCE_DEFINITION})
#define KILLS_BEFORE_USE                                                                           \
    ((Search){                                                                                     \
        .is_forward = true, .finds = OCCURRENCE_KILL, .stops = OCCURRENCE_USE | OCCURRENCE_KILL})

typedef struct {
    Analysis *analysis;
    const Program *program;
    const Alocs *alocs;
    PathsWanted wanted;
    Demand undefined, unused, uses;
    PathCache cache;
    Map known; /* by anomaly_key: its index in `found`, plus one */
    Anomalies found;
} Finder;

static NodeId node_of(const Finder *finder, OccurrenceId occurrence)
{
    return finder->program->accesses.items[finder->alocs->occurrences.items[occurrence].access]
        .node;
}

static LineId line_of(const Finder *finder, OccurrenceId occurrence)
{
    return finder->program->nodes.items[node_of(finder, occurrence)].line;
}

static void extend_path(Ids *path, const SourceLines *lines, LineId line)
{
    if (lines->items[line].is_in_scope && (!path->count || path->items[path->count - 1] != line))
        VEC_PUSH(*path, line);
}

/* Anomalies that read the same are one. */
static RtsHash anomaly_key(const Anomaly *anomaly)
{
    RtsHash name = hash_text(anomaly->variable);
    uint64_t parts[] = {name.low, name.high, anomaly->kind, anomaly->first, anomaly->second};
    return hash_bytes(parts, sizeof parts);
}

static void report(Finder *finder, Anomaly anomaly, const Ids *nodes)
{
    const SourceLines *lines = finder->program->options.lines;
    bool is_wanted = anomaly.is_on_all_paths || finder->wanted == PATHS_SOME ||
                     (finder->wanted == PATHS_USUAL && anomaly.kind != ANOMALY_DU);
    if (!is_wanted || !lines->items[anomaly_line(&anomaly)].is_in_scope)
        return;
    RtsHash key = anomaly_key(&anomaly);
    uintptr_t known = map_get(&finder->known, key.low, key.high);
    if (known) {
        finder->found.all.items[known - 1].is_on_all_paths &= anomaly.is_on_all_paths;
        return;
    }
    VEC_PUSH(anomaly.path, anomaly.first);
    VEC_EACH (node, *nodes)
        extend_path(&anomaly.path, lines, finder->program->nodes.items[*node].line);
    if (anomaly.path.count == 1 || anomaly.path.items[anomaly.path.count - 1] != anomaly.second)
        VEC_PUSH(anomaly.path, anomaly.second);
    VEC_PUSH(finder->found.all, anomaly);
    map_put(&finder->known, key.low, key.high, finder->found.all.count);
}

typedef struct {
    size_t count;
    bool is_exact, is_element, is_bit_field;
} Scalars;

static void note_scalar(const Scalar *scalar, void *context)
{
    Scalars *scalars = context;
    scalars->count++;
    scalars->is_exact |= scalar->is_exact;
    scalars->is_element |= scalar->is_element;
    scalars->is_bit_field |= scalar->is_bit_field;
}

static Scalars scalars_of(const Finder *finder, const Aloc *aloc)
{
    Scalars scalars = {0};
    type_visit_scalars(finder->program->objects.items[aloc->object].declared.type, aloc->start,
                       aloc->end - aloc->start, note_scalar, &scalars);
    return scalars;
}

static const char *name_of(const Finder *finder, const Aloc *aloc, const Access *access)
{
    const Declaration *declared = &finder->program->objects.items[aloc->object].declared;
    return access->object == aloc->object && access->name
               ? access->name
               : debuginfo_name_part(finder->program->info, declared->name, declared->type,
                                     aloc->start, aloc->end - aloc->start);
}

/* Copying a record, or handing it to a library, does not need all of it to be defined. */
static bool surely_reads(const Finder *finder, const Aloc *aloc, const Access *access)
{
    Targets targets = {0};
    Scalars seen = {0};
    access_targets(finder->alocs, access, &targets);
    type_visit_scalars(access->type, access->type_offset, access->width, note_scalar, &seen);
    bool is_only_target = targets.count == 1 && targets.items[0].object == aloc->object;
    bool is_exact = is_only_target && targets.items[0].offset != ANY_OFFSET;
    free(targets.items);
    if (access->is_bulk || seen.is_bit_field || (access->type && !seen.is_exact))
        return false;
    if (is_only_target)
        return is_exact || scalars_of(finder, aloc).is_element;
    return aloc->is_escaping && access->address.offset == (int64_t)aloc->start &&
           is_reference_to(finder->alocs, access->address.pointer,
                           node_function(finder->program, access->node), aloc->object);
}

static LineId declaring_line(const Finder *finder, const Object *object)
{
    const Program *program = finder->program;
    NodeId entry = program->functions.items[object->owner].first_node;
    SourceLine line = program->options.lines->items[program->nodes.items[entry].line];
    line.place.line = object->declared.line ? object->declared.line : line.place.line;
    return line.place.file ? source_lines_add(program->options.lines, &line.place, line.binary) : 0;
}

/* In any of the a-locs that it may read. */
static bool is_ever_defined(Finder *finder, AccessId read)
{
    LIST_EACH (occurrence, finder->alocs->of_access, read) {
        demand_from_occurrence(&finder->analysis->backward, *occurrence, true);
        if (finder->analysis->backward.found.count > 0)
            return true;
    }
    return false;
}

/* ur: the uses that a path from the owner's entry comes to before any definition. */
static void find_undefined_uses(Finder *finder, AlocId id)
{
    const Aloc *aloc = &finder->alocs->all.items[id];
    const Object *object = &finder->program->objects.items[aloc->object];
    if (aloc->owner == NO_ID || object->declared.is_parameter || object->start >= 0)
        return;
    demand_from_block(&finder->undefined, id,
                      function_block(finder->program, aloc->owner, BLOCK_ENTRY), false);
    if (finder->undefined.found.count == 0)
        return;
    WitnessPaths paths = witness_paths_find(&finder->undefined, &finder->cache, id, NO_ID);
    VEC_EACH (path, paths) {
        AccessId read = path->occurrence == NO_ID
                            ? NO_ID
                            : finder->alocs->occurrences.items[path->occurrence].access;
        const Access *access = read == NO_ID ? NULL : &finder->program->accesses.items[read];
        if (!access || !surely_reads(finder, aloc, access))
            continue;
        demand_from_occurrence(&finder->analysis->backward, path->occurrence, true);
        bool is_on_all_paths = finder->analysis->backward.found.count == 0;
        /* Which elements a loop fills, and which an index reads, is not known. */
        if (scalars_of(finder, aloc).is_element && !access->is_certain)
            is_on_all_paths = !is_ever_defined(finder, read);
        if (is_on_all_paths || !scalars_of(finder, aloc).is_element)
            report(finder,
                   (Anomaly){.kind = ANOMALY_UR,
                             .variable = name_of(finder, aloc, access),
                             .first = declaring_line(finder, object),
                             .second = line_of(finder, path->occurrence),
                             .is_on_all_paths = is_on_all_paths},
                   &path->nodes);
    }
    witness_paths_free(&paths);
}

/* Through any of the variables that it may write. */
static bool is_ever_used(Finder *finder, AccessId write)
{
    LIST_EACH (occurrence, finder->alocs->of_access, write) {
        demand_from_occurrence(&finder->uses, *occurrence, true);
        if (finder->uses.found.count > 0)
            return true;
    }
    return false;
}

/* Whether any part of the same variable, written on the same line, is used. */
static bool is_statement_used(Finder *finder, OccurrenceId write)
{
    const Alocs *alocs = finder->alocs;
    const Aloc *written = &alocs->all.items[alocs->occurrences.items[write].aloc];
    SPAN_ITEMS (aloc, alocs->all, alocs->of_object[written->object])
        SPAN_EACH (other, aloc_occurrences_in(alocs, aloc - alocs->all.items,
                                              alocs->occurrences.items[write].block))
            if ((other == write ||
                 (aloc != written && alocs->occurrences.items[other].kind != OCCURRENCE_USE &&
                  line_of(finder, other) == line_of(finder, write))) &&
                is_ever_used(finder, alocs->occurrences.items[other].access))
                return true;
    return false;
}

static LineId last_line(const Finder *finder, const Ids *nodes, LineId otherwise)
{
    for (size_t i = nodes->count; i-- > 0;)
        if (node_is_in_scope(finder->program, nodes->items[i]))
            return finder->program->nodes.items[nodes->items[i]].line;
    return otherwise;
}

/* An inlined call passes an argument by a plain assignment, which comes first. */
static bool receives_argument(const Finder *finder, OccurrenceId id)
{
    const Aloc *aloc = &finder->alocs->all.items[finder->alocs->occurrences.items[id].aloc];
    const Object *object = &finder->program->objects.items[aloc->object];
    return finder->program->nodes.items[node_of(finder, id)].receives_parameter ||
           (object->declared.is_parameter && object->start < 0 && id == aloc->occurrences.first);
}

/* dd and du: the paths from a definition to a kill, or to the variable's end, without a use. */
static void find_unused(Finder *finder, OccurrenceId id)
{
    const Occurrence *occurrence = &finder->alocs->occurrences.items[id];
    const Aloc *aloc = &finder->alocs->all.items[occurrence->aloc];
    const Access *access = &finder->program->accesses.items[occurrence->access];
    const Object *object = &finder->program->objects.items[aloc->object];
    bool is_parameter = receives_argument(finder, id);
    bool is_dead = !is_statement_used(finder, id);
    Scalars scalars = scalars_of(finder, aloc);
    /* Clearing a record or an array as a whole is not meant for each part. */
    if (!is_dead && (is_parameter || access->is_bulk || !scalars.is_exact || scalars.is_element ||
                     finder->wanted == PATHS_ALL ||
                     lists_count(&finder->alocs->of_access, occurrence->access) > 1))
        return;
    demand_from_occurrence(&finder->unused, id, true);
    if (!is_dead && finder->unused.found.count == 0 && finder->wanted != PATHS_SOME)
        return;
    WitnessPaths paths = witness_paths_find(&finder->unused, &finder->cache, occurrence->aloc, id);
    Anomaly anomaly = {.variable = name_of(finder, aloc, access),
                       .first = line_of(finder, id),
                       .is_on_all_paths = is_dead};
    VEC_EACH (path, paths) {
        /* A loop that comes to a declaration or a call again makes a new variable. */
        bool is_declared_again = path->occurrence != NO_ID &&
                                 line_of(finder, path->occurrence) == anomaly.first &&
                                 object->kind == OBJECT_FRAME &&
                                 (is_parameter ? path->occurrence == id
                                               : declaring_line(finder, object) == anomaly.first);
        anomaly.kind = path->occurrence == NO_ID || is_declared_again ? ANOMALY_DU : ANOMALY_DD;
        anomaly.second = anomaly.kind == ANOMALY_DU ? last_line(finder, &path->nodes, anomaly.first)
                                                    : line_of(finder, path->occurrence);
        /* An initialiser may clear a record before it fills it. */
        bool is_initialiser = anomaly.second == anomaly.first && path->nodes.count == 0 &&
                              path->occurrence != NO_ID && type_is_record(object->declared.type);
        if (!is_initialiser && (anomaly.kind == ANOMALY_DD || !is_parameter))
            report(finder, anomaly, &path->nodes);
    }
    /* The program ends first, with a call of exit or the like. */
    if (is_dead && paths.count == 0 && !is_parameter)
        report(finder,
               (Anomaly){.kind = ANOMALY_DU,
                         .variable = anomaly.variable,
                         .first = anomaly.first,
                         .second = anomaly.first,
                         .is_on_all_paths = true},
               &(Ids){0});
    witness_paths_free(&paths);
}

static void note_argument_list(const Scalar *scalar, void *is_list)
{
    *(bool *)is_list |= scalar->member && strcmp(scalar->member, "gp_offset") == 0;
}

/* The inside of a va_list is the compiler's business. */
static bool is_argument_list(const Type *type)
{
    bool is_list = false;
    type_visit_scalars(type, 0, 1, note_argument_list, &is_list);
    return is_list;
}

/* The summaries of the C++ library do not say which of a string's bytes a call uses. */
static bool has_string(const Finder *finder, const Object *object)
{
    const Alocs *alocs = finder->alocs;
    SPAN_ITEMS (aloc, alocs->all, alocs->of_object[object - finder->program->objects.items])
        SPAN_ITEMS (occurrence, alocs->occurrences, aloc->occurrences)
            if (finder->program->accesses.items[occurrence->access].is_string)
                return true;
    return false;
}

static bool is_plain_variable(const Finder *finder, const Object *object)
{
    const Declaration *declared = &object->declared;
    return declared->name && strncmp(declared->name, "__", 2) != 0 &&
           !declared->is_behind_pointer && !type_is_volatile(declared->type) &&
           !is_argument_list(declared->type) &&
           (object->kind == OBJECT_STATIC ||
            (node_is_in_scope(finder->program,
                              finder->program->functions.items[object->owner].first_node)));
}

/* C++ initialises a static variable by code, often only for the side effects. */
static bool is_static_initialiser(const Finder *finder, OccurrenceId occurrence)
{
    static const char *const prefixes[] = {"__static_initialization", "__cxx_global_var_init",
                                           "_GLOBAL__sub_I"};
    const Program *program = finder->program;
    const char *name =
        program->functions.items[node_function(program, node_of(finder, occurrence))].name;
    for (size_t i = 0; i < COUNT_OF(prefixes); i++)
        if (name && strncmp(name, prefixes[i], strlen(prefixes[i])) == 0)
            return true;
    return false;
}

/* Even without optimisation, a compiler may put a constant's value where the source uses its name.
 * It may have to fetch that value from read-only data, but it computes nothing. */
static bool is_folded_constant(const Finder *finder, OccurrenceId occurrence, const Object *object)
{
    const Program *program = finder->program;
    NodeId node = node_of(finder, occurrence);
    if (!type_is_constant(object->declared.type) || object->declared.is_parameter)
        return false;
    for (const Input *source; (source = node_copied_input(program, node));) {
        NodeId earlier = source->definitions.count == 1
                             ? program->definitions.items[source->definitions.first]
                             : NO_ID;
        if (source->name || earlier >= node)
            return false;
        node = earlier;
    }
    const Node *first = &program->nodes.items[node];
    if (first->call != NO_ID)
        return node == node_of(finder, occurrence);
    SPAN_ITEMS (input, program->inputs, first->inputs)
        if (input->kind != VALUE_CONSTANT && input->kind != VALUE_STATIC)
            return false;
    SPAN_ITEMS (access, program->accesses, first->accesses)
        if (!access->is_definition)
            return false;
    return true;
}

static void check_object(Finder *finder, ObjectId id)
{
    const Alocs *alocs = finder->alocs;
    const Object *object = &finder->program->objects.items[id];
    const Aloc *first = &alocs->all.items[alocs->of_object[id].first];
    if (!is_plain_variable(finder, object))
        return;
    if (first->is_collapsed || first->owner != object->owner || object->is_exported ||
        bits_have(alocs->pooled, id) || has_string(finder, object)) {
        finder->found.untracked++;
        return;
    }
    /* Optimised code may write a variable's home only for a debugger, or read a copy of it. */
    if (object->is_private && finder->program->functions.items[object->owner].is_optimised)
        return;
    SPAN_EACH (aloc, alocs->of_object[id]) {
        if (scalars_of(finder, &alocs->all.items[aloc]).is_bit_field)
            continue;
        find_undefined_uses(finder, aloc);
        SPAN_EACH (occurrence, alocs->all.items[aloc].occurrences)
            if (alocs->occurrences.items[occurrence].kind == OCCURRENCE_KILL &&
                node_is_in_scope(finder->program, node_of(finder, occurrence)) &&
                !is_static_initialiser(finder, occurrence) &&
                !is_folded_constant(finder, occurrence, object))
                find_unused(finder, occurrence);
    }
}

static int compare_anomalies(const void *left, const void *right, void *lines)
{
    const Anomaly *a = left, *b = right;
    int order = source_lines_compare(lines, anomaly_line(a), anomaly_line(b));
    order = order ? order : strcmp(a->variable, b->variable);
    order = order ? order : compare_numbers(a->kind, b->kind);
    return order ? order : source_lines_compare(lines, a->second, b->second);
}

Anomalies anomalies_find(Analysis *analysis, PathsWanted wanted)
{
    const Program *program = &analysis->program;
    const Alocs *alocs = &analysis->alocs;
    assert(program->options.accesses_all_variables);
    Finder finder = {.analysis = analysis, .program = program, .alocs = alocs, .wanted = wanted};
    demand_init(&finder.undefined, alocs, USES_BEFORE_DEFINITION, NULL);
    demand_init(&finder.unused, alocs, KILLS_BEFORE_USE, NULL);
    demand_init(&finder.uses, alocs, REACHABLE_USES, NULL);
    for (ObjectId id = OBJECT_STATIC; id < program->objects.count; id++)
        check_object(&finder, id);
    if (finder.found.all.count > 0)
        qsort_r(finder.found.all.items, finder.found.all.count, sizeof(Anomaly), compare_anomalies,
                program->options.lines);
    demand_free(&finder.undefined);
    demand_free(&finder.unused);
    demand_free(&finder.uses);
    path_cache_free(&finder.cache);
    map_free(&finder.known);
    return finder.found;
}

void anomalies_free(Anomalies *anomalies)
{
    VEC_EACH (anomaly, anomalies->all)
        free(anomaly->path.items);
    free(anomalies->all.items);
}
