#include "offline/dataflow/pointsto/points_to.h"

enum {
    MAX_TARGETS = 32,
    MAX_OFFSET = 1 << 20,
    /* Stands for an offset, in the key of the variable that holds all of an object's contents. */
    ALL_OFFSETS = ANY_OFFSET + 1
};

typedef struct {
    Targets targets;
    VEC(Term) copies; /* where its targets go, and what is added on the way */
    bool is_pending;
} Variable;

typedef struct {
    const Program *program;
    VEC(Variable) variables; /* the program's, and then the contents of objects */
    Lists dereferences;      /* by pointer variable: constraints */
    Map contents;            /* by object and offset: the variable, plus one */
    Map known_copies;        /* a set of {variable, term_key of where it is copied to} */
    ObjectId *leaders;
    bool *is_group;
    Ids pending;
    Targets merged;
} Solver;

Target target_plus(const Program *program, Target target, int32_t offset)
{
    const Object *object = &program->objects.items[target.object];
    int64_t sum = (int64_t)target.offset + offset,
            size = object->kind == OBJECT_HEAP ? MAX_OFFSET : object->end - object->start;
    bool is_known = target.offset != ANY_OFFSET && offset != ANY_OFFSET &&
                    object->kind >= OBJECT_STATIC && sum >= 0 && sum <= size;
    return (Target){target.object, is_known ? (int32_t)sum : ANY_OFFSET};
}

/* Union-find, with path halving. */
static ObjectId leader_of(Solver *solver, ObjectId object)
{
    while (solver->leaders[object] != object)
        object = solver->leaders[object] = solver->leaders[solver->leaders[object]];
    return object;
}

static Target in_group(Solver *solver, Target target)
{
    ObjectId leader = leader_of(solver, target.object);
    return solver->is_group[leader] ? (Target){leader, ANY_OFFSET} : target;
}

static void make_pending(Solver *solver, uint32_t id)
{
    if (!solver->variables.items[id].is_pending)
        VEC_PUSH(solver->pending, id);
    solver->variables.items[id].is_pending = true;
}

/* Tells whether the set has changed. Targets mostly come in order, so the search goes on from
 * `position`, which is 0 or just past the last one. */
static bool insert(Targets *targets, Target target, size_t *position)
{
    size_t at = *position;
    if (at > 0 && targets->items[at - 1].object >= target.object)
        at = 0;
    while (at < targets->count && targets->items[at].object < target.object)
        at++;
    *position = at + 1;
    if (at < targets->count && targets->items[at].object == target.object) {
        int32_t before = targets->items[at].offset;
        targets->items[at].offset = before == target.offset ? before : ANY_OFFSET;
        return targets->items[at].offset != before;
    }
    VEC_PUSH(*targets, target);
    memmove(targets->items + at + 1, targets->items + at,
            (targets->count - 1 - at) * sizeof target);
    targets->items[at] = target;
    return true;
}

/* Propagates all the targets of one variable along one copy. */
static void pass_on(Solver *solver, uint32_t from, Term to)
{
    for (size_t i = 0, at = 0; i < solver->variables.items[from].targets.count; i++) {
        Target target =
            target_plus(solver->program, solver->variables.items[from].targets.items[i], to.offset);
        if (insert(&solver->variables.items[to.pointer].targets, in_group(solver, target), &at))
            make_pending(solver, to.pointer);
    }
}

static uint64_t term_key(Term term)
{
    return (uint64_t)term.pointer << 32 | (uint32_t)term.offset;
}

static void add_copy(Solver *solver, uint32_t from, Term to)
{
    if (!map_add(&solver->known_copies, from, term_key(to)))
        return;
    VEC_PUSH(solver->variables.items[from].copies, to);
    pass_on(solver, from, to);
}

/* The variable for what is stored at an offset. ANY_OFFSET holds the stores to unknown ones. */
static uint32_t contents_of(Solver *solver, ObjectId object, int32_t offset)
{
    uintptr_t known = map_get(&solver->contents, object, (uint32_t)offset);
    if (known)
        return known - 1;
    uint32_t id = solver->variables.count;
    VEC_PUSH(solver->variables, (Variable){0});
    map_put(&solver->contents, object, (uint32_t)offset, id + 1);
    if (offset != ALL_OFFSETS)
        add_copy(solver, id, (Term){contents_of(solver, object, ALL_OFFSETS), 0});
    return id;
}

/* Turns a load or a store into copies, for one target of its pointer. A load from a known offset
 * may also get what was stored to an unknown one. */
static void dereference(Solver *solver, const Constraint *constraint, Target target)
{
    bool is_load = constraint->kind == CONSTRAINT_LOAD;
    target = target_plus(solver->program, target,
                         is_load ? constraint->from.offset : constraint->to.offset);
    if (is_load) {
        bool is_exact = target.offset != ANY_OFFSET;
        add_copy(solver, contents_of(solver, target.object, is_exact ? target.offset : ALL_OFFSETS),
                 (Term){constraint->to.pointer, 0});
        if (is_exact)
            add_copy(solver, contents_of(solver, target.object, ANY_OFFSET),
                     (Term){constraint->to.pointer, 0});
    } else if (target.object != OBJECT_CONSTANTS || constraint->kind == CONSTRAINT_INITIAL) {
        add_copy(
            solver, constraint->from.pointer,
            (Term){contents_of(solver, target.object, target.offset), constraint->from.offset});
    }
}

/* From now on, what either object holds may be found anywhere in the other. */
static void join_groups(Solver *solver, ObjectId leader, ObjectId other)
{
    solver->leaders[other] = leader;
    solver->is_group[leader] = true;
    add_copy(solver, contents_of(solver, other, ALL_OFFSETS),
             (Term){contents_of(solver, leader, ANY_OFFSET), 0});
    add_copy(solver, contents_of(solver, leader, ALL_OFFSETS),
             (Term){contents_of(solver, other, ANY_OFFSET), 0});
}

/* Brings a set up to date with the groups. The result is also in `merged`. */
static void regroup(Solver *solver, uint32_t id)
{
    Targets *targets = &solver->variables.items[id].targets;
    size_t at = 0;
    solver->merged.count = 0;
    VEC_EACH (target, *targets)
        insert(&solver->merged, in_group(solver, *target), &at);
    targets->count = 0;
    VEC_EACH (target, solver->merged)
        VEC_PUSH(*targets, *target);
}

/* Makes one group of a set that has grown too large. Constants and the system's state stay
 * apart. */
static void limit_targets(Solver *solver, uint32_t id)
{
    regroup(solver, id);
    if (solver->merged.count <= MAX_TARGETS)
        return;
    ObjectId leader = NO_ID;
    VEC_EACH (target, solver->merged) {
        if (target->object == OBJECT_CONSTANTS || target->object == OBJECT_SYSTEM)
            continue;
        if (leader == NO_ID)
            leader = target->object;
        else
            join_groups(solver, leader, target->object);
    }
    regroup(solver, id);
}

static void process(Solver *solver, uint32_t id)
{
    solver->variables.items[id].is_pending = false;
    limit_targets(solver, id);
    if (id < solver->program->pointers.count)
        LIST_EACH (constraint, solver->dereferences, id)
            VEC_EACH (target, solver->merged)
                dereference(solver, &solver->program->constraints.items[*constraint], *target);
    for (size_t i = 0; i < solver->variables.items[id].copies.count; i++)
        pass_on(solver, id, solver->variables.items[id].copies.items[i]);
}

/* The seeds are the variables that hold the objects' own addresses. */
static void start(Solver *solver)
{
    const Program *program = solver->program;
    Listings dereferences = {0};
    solver->variables.items = allocate(program->pointers.count, sizeof(Variable));
    solver->variables.count = solver->variables.capacity = program->pointers.count;
    for (ObjectId id = 0; id < program->objects.count; id++)
        solver->leaders[id] = id;
    for (uint32_t i = 0; i < program->constraints.count; i++) {
        const Constraint *constraint = &program->constraints.items[i];
        if (constraint->kind == CONSTRAINT_COPY)
            VEC_PUSH(solver->variables.items[constraint->from.pointer].copies,
                     (Term){constraint->to.pointer, constraint->from.offset});
        else
            VEC_PUSH(dereferences,
                     (Listing){constraint->kind == CONSTRAINT_LOAD ? constraint->from.pointer
                                                                   : constraint->to.pointer,
                               i});
    }
    solver->dereferences = lists_make(&dereferences, program->pointers.count);
    for (ObjectId id = 0; id < program->objects.count; id++) {
        uint32_t address = program->objects.items[id].address;
        insert(&solver->variables.items[address].targets, target_plus(program, (Target){id, 0}, 0),
               &(size_t){0});
        make_pending(solver, address);
    }
}

static void finish(Solver *solver, PointsTo *points_to)
{
    const Program *program = solver->program;
    Listings members = {0};
    for (ObjectId id = 0; id < program->objects.count; id++)
        VEC_PUSH(members, (Listing){solver->leaders[id] = leader_of(solver, id), id});
    *points_to = (PointsTo){.targets = allocate(program->pointers.count, sizeof(Targets)),
                            .count = program->pointers.count,
                            .leaders = solver->leaders,
                            .members = lists_make(&members, program->objects.count),
                            .stored = bits_new(program->objects.count)};
    for (uint32_t id = 0; id < solver->variables.count; id++) {
        regroup(solver, id);
        Variable *variable = &solver->variables.items[id];
        if (id >= points_to->count || id == program->escaped)
            VEC_EACH (target, variable->targets)
                bits_add(points_to->stored, target->object);
        if (id < points_to->count)
            points_to->targets[id] = variable->targets;
        else
            free(variable->targets.items);
        free(variable->copies.items);
    }
}

void points_to_solve(PointsTo *points_to, const Program *program)
{
    Solver solver = {.program = program,
                     .leaders = allocate(program->objects.count, sizeof(ObjectId)),
                     .is_group = allocate(program->objects.count, sizeof(bool))};
    start(&solver);
    while (solver.pending.count > 0) {
        Ids round = solver.pending;
        solver.pending = (Ids){0};
        VEC_EACH (id, round)
            process(&solver, *id);
        free(round.items);
    }
    finish(&solver, points_to);
    free(solver.variables.items);
    free(solver.is_group);
    free(solver.merged.items);
    lists_free(&solver.dereferences);
    map_free(&solver.contents);
    map_free(&solver.known_copies);
}

void points_to_free(PointsTo *points_to)
{
    for (size_t i = 0; i < points_to->count; i++)
        free(points_to->targets[i].items);
    free(points_to->targets);
    free(points_to->leaders);
    free(points_to->stored);
    lists_free(&points_to->members);
}

bool may_point_to(const PointsTo *points_to, uint32_t pointer, ObjectId object)
{
    if (pointer != NO_ID)
        VEC_EACH (target, points_to->targets[pointer])
            if (target->object == points_to->leaders[object])
                return true;
    return false;
}
