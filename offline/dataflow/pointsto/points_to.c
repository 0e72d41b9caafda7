#include "offline/dataflow/pointsto/points_to.h"

#include "offline/base/hash.h"

enum {
    MAX_TARGETS = 512,
    MAX_OFFSETS = 6,
    MAX_OFFSET = 1 << 20,
    /* Stands for an offset, in the key of the variable that holds all of an object's contents. */
    ALL_OFFSETS = ANY_OFFSET + 1
};

/* There may be millions. */
typedef struct {
    Target *targets;
    uint32_t first_copy; /* 0 for none */
    uint16_t count;
    bool is_pending;
} Variable;

/* Where a variable's targets go, and what is added on the way. */
typedef struct {
    Term to;
    uint32_t next;
} Copy;

typedef struct {
    const Program *program;
    VEC(Variable) variables; /* the program's, and then the contents of objects */
    VEC(Copy) copies;
    Lists dereferences; /* by pointer variable: constraints */
    Map contents;       /* by object and offset: the variable, plus one */
    Map dereferenced; /* by pointer variable: a Variable with the targets that are done, plus one */
    VEC(Variable) done;
    Bits *escaped;
    Ids pending, escaping;
    Targets moved, merged, current; /* scratch */
} Solver;

static const Target outside = {OBJECT_OUTSIDE, ANY_OFFSET};

Target target_plus(const Program *program, Target target, int32_t offset)
{
    const Object *object = &program->objects.items[target.object];
    int64_t sum = (int64_t)target.offset + offset,
            size = object->kind == OBJECT_HEAP ? MAX_OFFSET : object->end - object->start;
    bool is_known = target.offset != ANY_OFFSET && offset != ANY_OFFSET &&
                    object->kind >= OBJECT_STATIC && sum >= 0 && sum <= size;
    return (Target){target.object, is_known ? (int32_t)sum : ANY_OFFSET};
}

static void make_pending(Solver *solver, uint32_t id)
{
    if (!solver->variables.items[id].is_pending)
        VEC_PUSH(solver->pending, id);
    solver->variables.items[id].is_pending = true;
}

/* Nothing can be stored in constants or the system's state, so those are never lost sight of. */
static bool can_escape(ObjectId object)
{
    return object != OBJECT_CONSTANTS && object != OBJECT_SYSTEM;
}

static void escape(Solver *solver, ObjectId object)
{
    if (!bits_have(solver->escaped, object) && object != OBJECT_SYSTEM) {
        bits_add(solver->escaped, object);
        VEC_PUSH(solver->escaping, object);
    }
}

/* Targets come in order, but for ANY_OFFSET, which replaces the others of its object. */
static void append(Targets *targets, Target target)
{
    size_t first = targets->count;
    while (first > 0 && targets->items[first - 1].object == target.object)
        first--;
    if (first < targets->count && (targets->items[first].offset == ANY_OFFSET ||
                                   targets->items[targets->count - 1].offset == target.offset))
        return;
    if (target.offset == ANY_OFFSET || targets->count - first == MAX_OFFSETS) {
        targets->count = first;
        target.offset = ANY_OFFSET;
    }
    VEC_PUSH(*targets, target);
}

/* Drops the targets that OBJECT_OUTSIDE stands for. */
static void drop_escaped(const Solver *solver, Targets *targets)
{
    bool has_outside = false;
    size_t kept = 0;
    for (size_t i = 0; i < targets->count && targets->items[i].object <= OBJECT_OUTSIDE; i++)
        has_outside |= targets->items[i].object == OBJECT_OUTSIDE;
    if (!has_outside)
        return;
    VEC_EACH (target, *targets)
        if (target->object == OBJECT_OUTSIDE || !can_escape(target->object) ||
            !bits_have(solver->escaped, target->object))
            targets->items[kept++] = *target;
    targets->count = kept;
}

static bool comes_first(Target a, Target b)
{
    return a.object != b.object ? a.object < b.object : a.offset < b.offset;
}

/* Into `merged`. */
static void merge(Solver *solver, const Variable *variable, const Target *more, size_t count)
{
    solver->merged.count = 0;
    for (size_t i = 0, k = 0; i < variable->count || k < count;)
        append(&solver->merged,
               k == count || (i < variable->count && comes_first(variable->targets[i], more[k]))
                   ? variable->targets[i++]
                   : more[k++]);
    drop_escaped(solver, &solver->merged);
}

static void keep_targets(Variable *variable, const Target *targets, size_t count)
{
    variable->targets = checked(realloc(variable->targets, greater(count, 1) * sizeof *targets));
    variable->count = count;
    memcpy(variable->targets, targets, count * sizeof *targets);
}

static void set_targets(Solver *solver, uint32_t id)
{
    Variable *variable = &solver->variables.items[id];
    size_t bytes = solver->merged.count * sizeof(Target);
    if (solver->merged.count == variable->count &&
        memcmp(solver->merged.items, variable->targets, bytes) == 0)
        return;
    keep_targets(variable, solver->merged.items, solver->merged.count);
    make_pending(solver, id);
}

static void add_targets(Solver *solver, uint32_t id, const Target *more, size_t count)
{
    if (count == 0)
        return;
    merge(solver, &solver->variables.items[id], more, count);
    if (id == solver->program->escaped || solver->merged.count > MAX_TARGETS) {
        VEC_EACH (target, solver->merged)
            if (id == solver->program->escaped || can_escape(target->object))
                escape(solver, target->object);
        if (id != solver->program->escaped)
            set_targets(solver, id);
        merge(solver, &solver->variables.items[id], &outside, 1);
    }
    set_targets(solver, id);
}

/* Propagates all the targets of one variable along one copy. */
static void pass_on(Solver *solver, uint32_t from, Term to)
{
    const Variable *source = &solver->variables.items[from];
    if (to.offset == 0) {
        add_targets(solver, to.pointer, source->targets, source->count);
        return;
    }
    solver->moved.count = 0;
    for (size_t i = 0; i < source->count; i++)
        append(&solver->moved, target_plus(solver->program, source->targets[i], to.offset));
    add_targets(solver, to.pointer, solver->moved.items, solver->moved.count);
}

static void link_copy(Solver *solver, uint32_t from, Term to)
{
    VEC_PUSH(solver->copies, (Copy){to, solver->variables.items[from].first_copy});
    solver->variables.items[from].first_copy = solver->copies.count - 1;
}

static void add_copy(Solver *solver, uint32_t from, Term to)
{
    link_copy(solver, from, to);
    pass_on(solver, from, to);
}

static uint32_t known_contents(const Solver *solver, ObjectId object, int32_t offset)
{
    return map_get(&solver->contents, object, (uint32_t)offset) - 1;
}

/* The variable for what is stored at an offset. ANY_OFFSET holds the stores to unknown ones. */
static uint32_t contents_of(Solver *solver, ObjectId object, int32_t offset)
{
    uint32_t id = known_contents(solver, object, offset);
    if (id != NO_ID)
        return id;
    id = solver->variables.count;
    VEC_PUSH(solver->variables, (Variable){0});
    map_put(&solver->contents, object, (uint32_t)offset, id + 1);
    if (offset == ALL_OFFSETS)
        return id;
    link_copy(solver, id, (Term){contents_of(solver, object, ALL_OFFSETS), 0});
    /* A load from a known offset may also get what was stored to an unknown one. */
    if (offset != ANY_OFFSET)
        add_copy(solver, contents_of(solver, object, ANY_OFFSET), (Term){id, 0});
    return id;
}

/* Turns a load or a store into a copy, for one target of its pointer. */
static void dereference(Solver *solver, const Constraint *constraint, Target target)
{
    bool is_load = constraint->kind == CONSTRAINT_LOAD;
    target = target_plus(solver->program, target,
                         is_load ? constraint->from.offset : constraint->to.offset);
    int32_t offset = is_load && target.offset == ANY_OFFSET ? ALL_OFFSETS : target.offset;
    if (is_load && target.object == OBJECT_OUTSIDE) {
        add_targets(solver, constraint->to.pointer, &outside, 1);
    } else if (is_load) {
        add_copy(solver, contents_of(solver, target.object, offset), constraint->to);
    } else if (can_escape(target.object) || constraint->kind == CONSTRAINT_INITIAL) {
        uint32_t place = target.object == OBJECT_OUTSIDE
                             ? solver->program->escaped
                             : contents_of(solver, target.object, offset);
        add_copy(solver, constraint->from.pointer, (Term){place, constraint->from.offset});
    }
}

/* What it holds escapes too, and it may come to hold anything that has. */
static void process_escape(Solver *solver, ObjectId object)
{
    add_copy(solver, contents_of(solver, object, ALL_OFFSETS), (Term){solver->program->escaped, 0});
    if (can_escape(object))
        add_targets(solver, contents_of(solver, object, ANY_OFFSET), &outside, 1);
}

/* Into `current`: the targets that have come since the last time. */
static void take_new_targets(Solver *solver, uint32_t id)
{
    if (!map_get(&solver->dereferenced, id, 0)) {
        VEC_PUSH(solver->done, (Variable){0});
        map_put(&solver->dereferenced, id, 0, solver->done.count);
    }
    const Variable *variable = &solver->variables.items[id];
    Variable *done = &solver->done.items[map_get(&solver->dereferenced, id, 0) - 1];
    solver->current.count = 0;
    for (size_t i = 0, k = 0; i < variable->count; i++) {
        while (k < done->count && comes_first(done->targets[k], variable->targets[i]))
            k++;
        if (k == done->count || comes_first(variable->targets[i], done->targets[k]))
            VEC_PUSH(solver->current, variable->targets[i]);
    }
    keep_targets(done, variable->targets, variable->count);
}

static void process(Solver *solver, uint32_t id)
{
    solver->variables.items[id].is_pending = false;
    if (id < solver->program->pointers.count && lists_count(&solver->dereferences, id) > 0) {
        take_new_targets(solver, id);
        LIST_EACH (constraint, solver->dereferences, id)
            VEC_EACH (target, solver->current)
                dereference(solver, &solver->program->constraints.items[*constraint], *target);
    }
    for (uint32_t at = solver->variables.items[id].first_copy; at;
         at = solver->copies.items[at].next)
        pass_on(solver, id, solver->copies.items[at].to);
    while (solver->escaping.count > 0)
        process_escape(solver, solver->escaping.items[--solver->escaping.count]);
}

/* The seeds are the variables that hold the objects' own addresses. */
static void start(Solver *solver)
{
    const Program *program = solver->program;
    Listings dereferences = {0};
    solver->variables.items = allocate(program->pointers.count, sizeof(Variable));
    solver->variables.count = solver->variables.capacity = program->pointers.count;
    VEC_PUSH(solver->copies, (Copy){0});
    for (uint32_t i = 0; i < program->constraints.count; i++) {
        const Constraint *constraint = &program->constraints.items[i];
        if (constraint->kind == CONSTRAINT_COPY)
            link_copy(solver, constraint->from.pointer,
                      (Term){constraint->to.pointer, constraint->from.offset});
        else
            VEC_PUSH(dereferences,
                     (Listing){constraint->kind == CONSTRAINT_LOAD ? constraint->from.pointer
                                                                   : constraint->to.pointer,
                               i});
    }
    solver->dereferences = lists_make(&dereferences, program->pointers.count);
    add_targets(solver, program->escaped, &outside, 1);
    for (ObjectId id = 0; id < program->objects.count; id++) {
        Target whole = target_plus(program, (Target){id, 0}, 0);
        if (!program->objects.items[id].is_private)
            add_targets(solver, program->objects.items[id].address, &whole, 1);
    }
}

static Span keep_set(PointsTo *points_to, Map *known, const Targets *set)
{
    if (set->count == 0)
        return (Span){0};
    RtsHash hash = hash_bytes(set->items, set->count * sizeof(Target));
    if (!map_get(known, hash.low, hash.high)) {
        map_put(known, hash.low, hash.high, points_to->targets.count + 1);
        VEC_EACH (target, *set)
            VEC_PUSH(points_to->targets, *target);
    }
    return (Span){map_get(known, hash.low, hash.high) - 1, set->count};
}

static void finish(Solver *solver, PointsTo *points_to)
{
    const Program *program = solver->program;
    Map known = {0};
    *points_to = (PointsTo){.of_pointer = allocate(program->pointers.count, sizeof(Span)),
                            .stored = bits_new(program->objects.count),
                            .escaped = solver->escaped};
    bits_add_all(points_to->stored, solver->escaped, program->objects.count);
    for (uint32_t id = 0; id < solver->variables.count; id++) {
        merge(solver, &solver->variables.items[id], NULL, 0);
        free(solver->variables.items[id].targets);
        if (id < program->pointers.count)
            points_to->of_pointer[id] = keep_set(points_to, &known, &solver->merged);
        else
            VEC_EACH (target, solver->merged)
                bits_add(points_to->stored, target->object);
    }
    map_free(&known);
}

void points_to_solve(PointsTo *points_to, const Program *program)
{
    Solver solver = {.program = program, .escaped = bits_new(program->objects.count)};
    start(&solver);
    while (solver.pending.count > 0) {
        Ids round = solver.pending;
        solver.pending = (Ids){0};
        VEC_EACH (id, round)
            process(&solver, *id);
        free(round.items);
    }
    map_free(&solver.contents);
    map_free(&solver.dereferenced);
    VEC_EACH (variable, solver.done)
        free(variable->targets);
    lists_free(&solver.dereferences);
    finish(&solver, points_to);
    void *arrays[] = {solver.done.items,     solver.variables.items, solver.copies.items,
                      solver.escaping.items, solver.moved.items,     solver.merged.items,
                      solver.current.items};
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        free(arrays[i]);
}

void points_to_free(PointsTo *points_to)
{
    free(points_to->of_pointer);
    free(points_to->targets.items);
    free(points_to->stored);
    free(points_to->escaped);
}

bool may_point_to(const PointsTo *points_to, uint32_t pointer, ObjectId object)
{
    if (pointer != NO_ID)
        POINTER_TARGETS (target, points_to, pointer)
            if (target->object == object ||
                (target->object == OBJECT_OUTSIDE && bits_have(points_to->escaped, object)))
                return true;
    return false;
}
