/* Shrinks a function's constraints to those that its callers can tell from outside:
 *
 *     void *grow(struct list *l)        a = port0            *t = a       (t: a temporary)
 *     { ... l->items = malloc(n); ... }   b = *t               h = new block
 *                                       *(b + 8) = h         result = h
 *
 * The address of t is only loaded from and stored to, so t is *promoted* to a variable. A variable
 * with one definition, a copy, is replaced by its source. That leaves
 *
 *     h = new block       *(port0 + 8) = h       result = h
 *
 * A variable is *varying* if it depends on a port, or on a block that the callers get to see. Only
 * those are cloned. A store through any other address stays with the function, for all calls.
 */
#include "offline/dataflow/ir/pointer_summary.h"

#include "offline/dataflow/ir/stages.h"

enum {
    MAX_BODY = 2000,
    MAX_SUMMARY = 48,
    MAX_BLOCKS = 6,
    MAX_ROUNDS = 16,
    /* A block is cloned up through any number of wrappers, but only so many other functions. */
    MAX_TYPED_LEVELS = 2
};

typedef enum {
    KIND_PORT,
    KIND_RESULT,
    KIND_LOCAL,
    KIND_FRAME, /* the address of one of the function's own objects */
    KIND_GLOBAL
} VariableKind;

enum {
    IS_VARYING = 1,
    IS_HANDED_OUT = 2,
    IS_NEEDED = 4,
    IS_EXPOSED = 8,
    /* Of a frame object: */
    IS_PINNED = 16,
    IS_INDEXED = 32
};

typedef struct {
    uint32_t pointer;
    VariableKind kind;
    Term equal; /* what replaces it; NO_ID if nothing does */
    uint32_t definitions, uses;
    uint32_t clone; /* its number in the summary; 0 until it has one */
    unsigned marks;
} Variable;

/* A constraint between Variables. */
typedef struct {
    ConstraintKind kind;
    Term to, from;
    uint32_t origin; /* its index in the body */
    bool is_dead;
} Rule;

typedef struct {
    Program *program;
    FunctionId function;
    Constraints *body;
    VEC(Variable) variables; /* the interface comes first */
    Map numbers;             /* by pointer variable, plus one */
    VEC(Rule) rules;
} Shrinker;

static uint32_t variable_for(Shrinker *shrinker, uint32_t pointer)
{
    uintptr_t known = map_get(&shrinker->numbers, pointer, 0);
    if (known)
        return known - 1;
    const PointerSource *source = &shrinker->program->pointers.items[pointer];
    size_t number = shrinker->variables.count;
    VariableKind kind = number < INTERFACE_RESULT                ? KIND_PORT
                        : number == INTERFACE_RESULT             ? KIND_RESULT
                        : source->function != shrinker->function ? KIND_GLOBAL
                        : source->is_address                     ? KIND_FRAME
                                                                 : KIND_LOCAL;
    VEC_PUSH(shrinker->variables,
             (Variable){.pointer = pointer, .kind = kind, .equal = {NO_ID, 0}});
    map_put(&shrinker->numbers, pointer, 0, number + 1);
    return number;
}

static Variable *variable_of(const Shrinker *shrinker, Term term)
{
    return &shrinker->variables.items[term.pointer];
}

static bool defines(const Rule *rule)
{
    return rule->kind != CONSTRAINT_STORE && rule->kind != CONSTRAINT_EXPOSE;
}

static void add_rule(Shrinker *shrinker, uint32_t origin)
{
    Constraint constraint = shrinker->body->items[origin];
    Rule rule = {constraint.kind,
                 {variable_for(shrinker, constraint.to.pointer), constraint.to.offset},
                 {variable_for(shrinker, constraint.from.pointer), constraint.from.offset},
                 .origin = origin};
    if (defines(&rule) && variable_of(shrinker, rule.to)->kind == KIND_GLOBAL)
        rule.kind = CONSTRAINT_EXPOSE;
    VEC_PUSH(shrinker->rules, rule);
}

static Term resolve(const Shrinker *shrinker, Term term)
{
    while (variable_of(shrinker, term)->equal.pointer != NO_ID)
        term = term_plus(variable_of(shrinker, term)->equal, term.offset);
    return term;
}

static int compare_terms(Term a, Term b)
{
    return compare_numbers(term_key(a), term_key(b));
}

static int compare_rules(const void *left, const void *right)
{
    const Rule *a = left, *b = right;
    int order = compare_numbers(a->kind, b->kind);
    order = order ? order : compare_terms(a->from, b->from);
    return order ? order : compare_terms(a->to, b->to);
}

/* Applies the replacements, drops dead rules and repeats, and counts what is left. */
static void tidy(Shrinker *shrinker)
{
    VEC_EACH (variable, shrinker->variables)
        variable->definitions = variable->uses = 0;
    VEC_EACH (rule, shrinker->rules) {
        rule->from = resolve(shrinker, rule->from);
        rule->to = rule->kind == CONSTRAINT_EXPOSE ? rule->from : resolve(shrinker, rule->to);
        rule->is_dead |= rule->kind == CONSTRAINT_COPY && compare_terms(rule->to, rule->from) == 0;
    }
    VEC_SORT(shrinker->rules, compare_rules);
    size_t kept = 0;
    VEC_EACH (rule, shrinker->rules) {
        if (rule->is_dead || (kept > 0 && rule->kind != CONSTRAINT_STORE &&
                              compare_rules(&shrinker->rules.items[kept - 1], rule) == 0))
            continue;
        variable_of(shrinker, rule->to)->definitions += defines(rule);
        variable_of(shrinker, rule->to)->uses += !defines(rule);
        variable_of(shrinker, rule->from)->uses += rule->kind != CONSTRAINT_ALLOCATE;
        shrinker->rules.items[kept++] = *rule;
    }
    shrinker->rules.count = kept;
}

static bool is_empty(const Variable *variable)
{
    return variable->kind == KIND_LOCAL && variable->definitions == 0;
}

static bool is_only_definition(const Shrinker *shrinker, const Rule *rule)
{
    const Variable *to = variable_of(shrinker, rule->to);
    return defines(rule) && to->kind == KIND_LOCAL && to->definitions == 1;
}

/* Tells whether it has got rid of a rule. Loads from one address are neighbours. */
static bool substitute(Shrinker *shrinker)
{
    bool has_changed = false;
    const Rule *load = NULL;
    VEC_EACH (rule, shrinker->rules) {
        Variable *to = variable_of(shrinker, rule->to);
        bool is_only = is_only_definition(shrinker, rule);
        if (is_empty(to) || is_empty(variable_of(shrinker, rule->from)) ||
            (to->kind == KIND_LOCAL && to->uses == 0)) {
            rule->is_dead = true;
        } else if (is_only && rule->kind == CONSTRAINT_COPY) {
            Term source = resolve(shrinker, rule->from);
            to->equal = source.pointer == rule->to.pointer ? to->equal : source;
            rule->is_dead = true;
        } else if (is_only && rule->kind == CONSTRAINT_LOAD) {
            rule->is_dead = load && compare_terms(load->from, rule->from) == 0;
            to->equal = rule->is_dead ? load->to : to->equal;
            load = rule->is_dead ? load : rule;
        }
        has_changed |= rule->is_dead;
    }
    return has_changed;
}

static Term *address_of(Rule *rule)
{
    return rule->kind == CONSTRAINT_LOAD    ? &rule->from
           : rule->kind == CONSTRAINT_STORE ? &rule->to
                                            : NULL;
}

static Term real_term(const Shrinker *shrinker, Term term)
{
    return (Term){variable_of(shrinker, term)->pointer, term.offset};
}

/* The body keeps its loads and stores, since callees may be shown the object. */
static bool promote(Shrinker *shrinker)
{
    VEC_EACH (variable, shrinker->variables)
        variable->marks = 0;
    VEC_EACH (rule, shrinker->rules) {
        const Term *address = address_of(rule);
        if (rule->kind != CONSTRAINT_LOAD)
            variable_of(shrinker, rule->from)->marks |= IS_PINNED;
        if (address && address->offset == ANY_OFFSET)
            variable_of(shrinker, *address)->marks |= IS_INDEXED;
    }
    Map cells = {0};
    VEC_EACH (rule, shrinker->rules) {
        Term *address = address_of(rule);
        const Variable *object = address ? variable_of(shrinker, *address) : NULL;
        if (!object || object->kind != KIND_FRAME || (object->marks & IS_PINNED))
            continue;
        uint64_t place = term_key(object->marks & IS_INDEXED ? anywhere_in(*address) : *address);
        if (!map_get(&cells, place, 0))
            map_put(
                &cells, place, 0,
                variable_for(shrinker, new_pointer(shrinker->program, shrinker->function, NO_ID)));
        *address = (Term){map_get(&cells, place, 0), 0};
        rule->kind = CONSTRAINT_COPY;
        VEC_PUSH(*shrinker->body, (Constraint){CONSTRAINT_COPY, real_term(shrinker, rule->to),
                                               real_term(shrinker, rule->from)});
    }
    bool has_changed = cells.used > 0;
    map_free(&cells);
    return has_changed;
}

static bool has_mark(const Shrinker *shrinker, Term term, unsigned mark)
{
    return variable_of(shrinker, term)->marks & mark;
}

/* Tells whether the mark is new. */
static bool set_mark(Shrinker *shrinker, Term term, unsigned mark, bool is_wanted)
{
    bool is_new = is_wanted && !has_mark(shrinker, term, mark);
    variable_of(shrinker, term)->marks |= is_new ? mark : 0;
    return is_new;
}

static bool mark_by_rule(Shrinker *shrinker, const Rule *rule)
{
    Term to = rule->to, from = rule->from;
    bool is_varying = has_mark(shrinker, to, IS_VARYING), is_new = false;
    if (rule->kind == CONSTRAINT_ALLOCATE)
        return set_mark(shrinker, to, IS_VARYING,
                        has_mark(shrinker, to, IS_HANDED_OUT) && from.offset < MAX_TYPED_LEVELS);
    if (rule->kind == CONSTRAINT_STORE && is_varying) {
        is_new |= set_mark(shrinker, to, IS_NEEDED, true);
        is_new |= set_mark(shrinker, from, IS_NEEDED, true);
        is_new |= set_mark(shrinker, from, IS_HANDED_OUT, true);
    } else if (defines(rule)) {
        is_new |= set_mark(shrinker, to, IS_VARYING, has_mark(shrinker, from, IS_VARYING));
        is_new |= set_mark(shrinker, from, IS_NEEDED, has_mark(shrinker, to, IS_NEEDED));
        is_new |= set_mark(shrinker, from, IS_HANDED_OUT,
                           rule->kind == CONSTRAINT_COPY && has_mark(shrinker, to, IS_HANDED_OUT));
    }
    return is_new;
}

static void mark_variables(Shrinker *shrinker)
{
    VEC_EACH (variable, shrinker->variables)
        variable->marks = variable->kind == KIND_PORT     ? IS_VARYING
                          : variable->kind == KIND_RESULT ? IS_NEEDED | IS_HANDED_OUT
                                                          : 0;
    for (bool has_grown = true; has_grown;) {
        has_grown = false;
        VEC_EACH (rule, shrinker->rules)
            has_grown |= mark_by_rule(shrinker, rule);
    }
    for (bool has_grown = true; has_grown;) {
        has_grown = false;
        VEC_EACH (rule, shrinker->rules)
            has_grown |= set_mark(shrinker, rule->from, IS_EXPOSED,
                                  rule->kind == CONSTRAINT_STORE
                                      ? !has_mark(shrinker, rule->to, IS_VARYING)
                                      : !defines(rule) || has_mark(shrinker, rule->to, IS_EXPOSED));
    }
}

static bool is_cloned(const Shrinker *shrinker, const Rule *rule)
{
    return rule->kind != CONSTRAINT_EXPOSE && has_mark(shrinker, rule->to, IS_VARYING) &&
           has_mark(shrinker, rule->to, IS_NEEDED);
}

static Term summary_term(Shrinker *shrinker, PointerSummary *summary, Term term)
{
    Variable *variable = variable_of(shrinker, term);
    if (!(variable->marks & IS_VARYING))
        return real_term(shrinker, term);
    if (!variable->clone)
        variable->clone = term.pointer < INTERFACE_SIZE ? term.pointer : summary->variable_count++;
    return (Term){FIRST_CLONED + variable->clone, term.offset};
}

/* A wrapper hands on a block that has no type yet, and library code is all taken for such. */
static bool is_wrapper(const Program *program, const Function *function)
{
    const Type *target = function->signature.result.target;
    return (target && type_size(target) <= 1) || !node_is_in_scope(program, function->first_node);
}

static PointerSummary write_summary(Shrinker *shrinker)
{
    const Function *function = &shrinker->program->functions.items[shrinker->function];
    PointerSummary summary = {.variable_count = INTERFACE_SIZE};
    size_t blocks = 0;
    VEC_EACH (rule, shrinker->rules) {
        if (!is_cloned(shrinker, rule) ||
            (rule > shrinker->rules.items && compare_rules(rule - 1, rule) == 0))
            continue;
        bool allocates = rule->kind == CONSTRAINT_ALLOCATE;
        Term to = summary_term(shrinker, &summary, rule->to),
             from = allocates ? term_plus(real_term(shrinker, rule->from),
                                          !is_wrapper(shrinker->program, function))
                              : summary_term(shrinker, &summary, rule->from);
        VEC_PUSH(summary.constraints, (Constraint){rule->kind, to, from});
        blocks += allocates;
    }
    const Variable *result = &shrinker->variables.items[INTERFACE_RESULT];
    if (!(result->marks & IS_VARYING) && result->definitions > 0)
        VEC_PUSH(summary.constraints, (Constraint){CONSTRAINT_COPY,
                                                   {FIRST_CLONED + INTERFACE_RESULT, 0},
                                                   {result->pointer, 0}});
    for (uint32_t port = 0; port < INTERFACE_RESULT; port++)
        summary.exposed_ports |= has_mark(shrinker, (Term){port, 0}, IS_EXPOSED) << port;
    if (summary.constraints.count <= MAX_SUMMARY && blocks <= MAX_BLOCKS)
        return summary;
    free(summary.constraints.items);
    return (PointerSummary){0};
}

/* The function's own variables then only see what the clones do. */
static void remove_cloned_effects(const Shrinker *shrinker)
{
    Constraints *body = shrinker->body;
    VEC_EACH (rule, shrinker->rules)
        if (is_cloned(shrinker, rule) &&
            (rule->kind == CONSTRAINT_STORE || rule->kind == CONSTRAINT_ALLOCATE))
            body->items[rule->origin].to.pointer = NO_ID;
    size_t kept = 0;
    VEC_EACH (constraint, *body)
        if (constraint->to.pointer != NO_ID)
            body->items[kept++] = *constraint;
    body->count = kept;
}

PointerSummary summarise_pointers(Program *program, FunctionId function, Constraints *body)
{
    if (body->count > MAX_BODY)
        return (PointerSummary){0};
    Shrinker shrinker = {.program = program, .function = function, .body = body};
    for (unsigned index = 0; index < INTERFACE_SIZE; index++)
        variable_for(&shrinker, interface_pointer(&program->functions.items[function], index));
    for (uint32_t origin = 0; origin < body->count; origin++)
        add_rule(&shrinker, origin);
    tidy(&shrinker);
    for (int round = 0; round < MAX_ROUNDS && (substitute(&shrinker) || promote(&shrinker));
         round++)
        tidy(&shrinker);
    mark_variables(&shrinker);
    PointerSummary summary = write_summary(&shrinker);
    if (summary.variable_count > 0)
        remove_cloned_effects(&shrinker);
    free(shrinker.variables.items);
    free(shrinker.rules.items);
    map_free(&shrinker.numbers);
    return summary;
}
