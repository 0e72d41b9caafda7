/* Names for registers, frame slots and what they point to.
 *
 * Optimised code often keeps several variables in one place. The innermost scope wins, because
 * that is the function whose line the instruction has; within a scope, the last one declared. */
#include "dwarf/abi.h"
#include "dwarf/source/handle.h"
#include "dwarf/source/spelling.h"

typedef struct {
    DebugInfo *info;
    uint64_t pc;
    Position position; /* the register or frame slot asked about */
    Portion access;    /* to that slot, or else through the pointer there */

    const LexicalScope *scope; /* the one that is being searched */
    const Home *frame_base;
    bool has_cfa_rule;
    CfaRule cfa_rule;
    Text text;
    FrameVariable *whole;  /* for match_whole to fill in */
    Declaration *declared; /* for match_declaration */
} Query;

/* Spells the query in terms of one home of a variable, if it can. */
typedef bool Matcher(Query *query, Variable *variable, const Home *home);

static bool covers(const Home *home, uint64_t pc)
{
    return home->low_pc <= pc && pc < home->high_pc;
}

static const CfaRule *cfa_rule(Query *query)
{
    if (!query->has_cfa_rule) {
        /* When clang makes rsp the frame base, it means rsp as the prologue leaves it, and takes no
         * account of arguments being pushed or of registers being popped. */
        bool is_nominal = query->frame_base && query->frame_base->holding == HELD_AS_VALUE &&
                          query->frame_base->position.base == ABI_STACK_POINTER;
        query->cfa_rule =
            (is_nominal ? di_cfa_rule_in_body : di_cfa_rule_at)(&query->info->frames, query->pc);
        query->has_cfa_rule = true;
    }
    return &query->cfa_rule;
}

/* How far past a home's position the query's position lies, if they have a base in common. */
static bool distance_from(Query *query, const Home *home, uint64_t *distance)
{
    Position position = home->position;
    if (position.base == BASE_FRAME && query->frame_base) {
        position.base = query->frame_base->position.base;
        position.offset += query->frame_base->position.offset;
    }
    if (query->position.base == BASE_CFA && position.base >= 0) {
        const CfaRule *rule = cfa_rule(query);
        if (rule->known && rule->reg == (unsigned)position.base)
            position = (Position){BASE_CFA, position.offset - rule->offset};
    }
    *distance = query->position.offset - position.offset;
    return position.base == query->position.base;
}

static bool start_name(Query *query, Variable *variable)
{
    if (!di_variable_describe(&query->info->arena, variable))
        return false;
    di_text_clear(&query->text);
    di_text_add(&query->text, variable->name);
    return true;
}

static uint64_t size_of(const Variable *variable, const Home *home)
{
    return home->piece_size ? home->piece_size : variable->type->size;
}

/* Starts the name if `offset` falls inside the home. Of an unknown size only the start is sure. */
static bool start_name_at(Query *query, Variable *variable, const Home *home, uint64_t offset)
{
    if ((int64_t)offset < 0 || !di_variable_describe(&query->info->arena, variable))
        return false;
    uint64_t size = size_of(variable, home);
    bool is_variable_length =
        !size && variable->type->kind == TYPE_ARRAY && query->position.base != BASE_CFA;
    return (offset == 0 || offset < size || is_variable_length) && start_name(query, variable);
}

static bool spell_part(Query *query, Variable *variable, const Home *home, uint64_t offset)
{
    if (!start_name_at(query, variable, home, offset))
        return false;
    di_spell_part(&query->text, variable->type,
                  (Portion){home->piece_offset + offset, query->access.size});
    return true;
}

/* Narrows the name to the pointer at `offset` in the home, and spells an access through it. */
static bool spell_target(Query *query, const Variable *variable, uint64_t offset)
{
    const Type *pointer = di_spell_pointer(&query->text, variable->type, offset);
    if (pointer)
        di_spell_target(&query->text, pointer->kind, di_type(&query->info->arena, pointer->target),
                        query->access);
    return pointer != NULL;
}

static bool is_in_register(const Query *query, const Home *home)
{
    return home->holding == HELD_AS_VALUE && home->position.base == query->position.base &&
           home->position.offset == 0;
}

static bool match_register(Query *query, Variable *variable, const Home *home)
{
    if (!is_in_register(query, home) || !start_name(query, variable))
        return false;
    di_spell_part(&query->text, variable->type,
                  (Portion){home->piece_offset, size_of(variable, home)});
    return true;
}

static bool match_pointer_in_register(Query *query, Variable *variable, const Home *home)
{
    return is_in_register(query, home) && start_name(query, variable) &&
           spell_target(query, variable, home->piece_offset);
}

/* A variable in memory: in the frame, or addressed from the register asked about. */
static bool match_memory(Query *query, Variable *variable, const Home *home)
{
    uint64_t distance;
    return home->holding == HELD_IN_MEMORY && distance_from(query, home, &distance) &&
           spell_part(query, variable, home, distance + query->access.offset);
}

/* clang describes the structured bindings of `auto [a, b] = f();` as the slot and the slot plus 8,
 * and leaves out the object that holds them. Neither tells how far that one's address reaches. */
static bool is_part_of_another(const Query *query, const Variable *variable, const Home *home)
{
    uint64_t whole;
    if (di_location_is_part(variable->location, &whole))
        return true;
    for (const Variable *other = query->scope->variables; other; other = other->next)
        if (home->position.base == BASE_FRAME && di_location_is_part(other->location, &whole) &&
            whole == home->position.offset)
            return true;
    return false;
}

/* Structured bindings and the members of an anonymous union lie inside a variable without a name.
 * So this looks at every variable, and keeps the largest. */
static bool match_whole(Query *query, Variable *variable, const Home *home)
{
    uint64_t distance;
    if (home->holding != HELD_IN_MEMORY || home->piece_size ||
        !distance_from(query, home, &distance))
        return false;
    const char *name = di_variable_describe(&query->info->arena, variable) ? variable->name : "";
    uint64_t size = variable->type ? variable->type->size : 0;
    if (distance < size && size > query->whole->size && !is_part_of_another(query, variable, home))
        *query->whole = (FrameVariable){name, (int64_t)(query->position.offset - distance), size};
    return false;
}

/* A pointer that is only known as the register plus a constant, as after strength reduction. */
static bool match_derived_pointer(Query *query, Variable *variable, const Home *home)
{
    if (home->holding != HELD_AS_VALUE || home->position.base != query->position.base ||
        !start_name(query, variable))
        return false;
    const Type *pointer = di_spell_pointer(&query->text, variable->type, home->piece_offset);
    if (!pointer)
        return false;
    const Type *target = di_type(&query->info->arena, pointer->target);
    Portion access = {query->access.offset - home->position.offset, query->access.size};
    if (access.offset >= target->size)
        return false;
    di_spell_target(&query->text, pointer->kind, target, access);
    return true;
}

static bool match_pointer_in_slot(Query *query, Variable *variable, const Home *home)
{
    uint64_t distance;
    if (home->holding == HELD_AS_VALUE || !distance_from(query, home, &distance))
        return false;
    if (home->holding == HELD_IN_MEMORY)
        return start_name_at(query, variable, home, distance) &&
               spell_target(query, variable, home->piece_offset + distance);
    if (distance != 0 || !start_name(query, variable))
        return false;
    /* A variable-length array, or an object passed or returned by hidden reference. */
    di_spell_target(&query->text, TYPE_REFERENCE, variable->type,
                    (Portion){home->piece_offset + query->access.offset, query->access.size});
    return true;
}

static bool match_declaration(Query *query, Variable *variable, const Home *home)
{
    uint64_t distance = 0;
    bool wants_register = query->access.size == 0;
    if (wants_register ? !is_in_register(query, home)
                       : home->holding == HELD_AS_VALUE || !distance_from(query, home, &distance))
        return false;
    if ((int64_t)distance < 0 || !di_variable_describe(&query->info->arena, variable))
        return false;
    bool is_behind_pointer = home->holding == HELD_BEHIND_POINTER;
    uint64_t size = is_behind_pointer ? sizeof(uint64_t) : size_of(variable, home);
    if (distance > 0 && distance >= size)
        return false;
    *query->declared = di_declaration(variable, home->piece_offset, size, distance);
    query->declared->is_behind_pointer = is_behind_pointer;
    return true;
}

static const Home *find_frame_base(const Query *query, Unit *unit, const LexicalScope *scope)
{
    if (!scope->frame_base)
        return NULL;
    const Homes *homes = di_variable_homes(&query->info->arena, &unit->lists, scope->frame_base);
    for (size_t i = 0; i < homes->count; i++)
        if (covers(&homes->items[i], query->pc) && homes->items[i].holding != HELD_BEHIND_POINTER)
            return &homes->items[i];
    return NULL;
}

static bool search_scopes(Query *query, Unit *unit, const LexicalScope *scope, Matcher *matches)
{
    for (; scope; scope = scope->parent) {
        query->scope = scope;
        for (Variable *variable = scope->variables; variable; variable = variable->next) {
            const Homes *homes = di_variable_homes(&query->info->arena, &unit->lists, variable);
            for (size_t i = 0; i < homes->count; i++)
                if (covers(&homes->items[i], query->pc) &&
                    matches(query, variable, &homes->items[i]))
                    return true;
        }
    }
    return false;
}

/* NULL if there is none. */
static const LexicalScope *scope_at(DebugInfo *info, uint64_t pc, Unit **unit)
{
    di_index(info);
    *unit = di_spans_find(&info->units.by_address, pc);
    return *unit ? di_spans_find(&di_unit_scopes(&info->units, *unit)->innermost, pc) : NULL;
}

/* `matchers` are in order of preference, and end with NULL. */
static const char *answer(Query query, Matcher *const *matchers)
{
    DebugInfo *info = query.info;
    Unit *unit;
    const LexicalScope *scope = scope_at(info, query.pc, &unit);
    if (!scope)
        return NULL;
    query.frame_base = find_frame_base(&query, unit, scope);
    for (; *matchers; matchers++)
        if (search_scopes(&query, unit, scope, *matchers))
            return di_text_keep(&info->arena, &info->spellings, &query.text);
    return NULL;
}

static const char *find_name(DebugInfo *info, uint64_t pc, Position position, Portion access,
                             Matcher *const *matchers)
{
    return answer((Query){.info = info, .pc = pc, .position = position, .access = access},
                  matchers);
}

static Position register_position(unsigned reg)
{
    return (Position){reg <= UINT16_MAX ? (int)reg : INT32_MAX, 0};
}

const char *debuginfo_name_register(DebugInfo *info, uint64_t pc, unsigned reg)
{
    static Matcher *const matchers[] = {match_register, NULL};
    return find_name(info, pc, register_position(reg), (Portion){0}, matchers);
}

const char *debuginfo_name_frame_slot(DebugInfo *info, uint64_t pc, int64_t cfa_offset,
                                      uint64_t size)
{
    static Matcher *const matchers[] = {match_memory, NULL};
    return find_name(info, pc, (Position){BASE_CFA, cfa_offset}, (Portion){0, size}, matchers);
}

bool debuginfo_frame_variable(DebugInfo *info, uint64_t pc, int64_t cfa_offset,
                              FrameVariable *variable)
{
    static Matcher *const matchers[] = {match_whole, NULL};
    *variable = (FrameVariable){0};
    answer((Query){.info = info, .pc = pc, .position = {BASE_CFA, cfa_offset}, .whole = variable},
           matchers);
    return variable->name != NULL;
}

static const LexicalScope *outermost(const LexicalScope *scope)
{
    while (scope && scope->parent)
        scope = scope->parent;
    return scope;
}

static int64_t lowest_of_variable(Query *query, Unit *unit, Variable *variable, int64_t lowest)
{
    const Homes *homes = di_variable_homes(&query->info->arena, &unit->lists, variable);
    for (const Home *home = homes->items; home < homes->items + homes->count; home++) {
        uint64_t distance;
        if (home->holding != HELD_IN_MEMORY || home->piece_size ||
            !distance_from(query, home, &distance) || (int64_t)-distance >= lowest)
            continue;
        di_variable_describe(&query->info->arena, variable);
        if (variable->location.kind == ATTRIBUTE_EXPRESSION || !variable->type ||
            variable->type->kind == TYPE_ARRAY || variable->type->kind == TYPE_RECORD)
            lowest = (int64_t)-distance;
    }
    return lowest;
}

int64_t debuginfo_lowest_in_frame(DebugInfo *info, uint64_t pc)
{
    Unit *unit;
    const LexicalScope *function = outermost(scope_at(info, pc, &unit));
    if (!function)
        return 0;
    Query query = {.info = info, .pc = pc, .position = {BASE_CFA, 0}};
    query.frame_base = find_frame_base(&query, unit, function);
    const Spans *spans = &unit->scopes.innermost;
    int64_t lowest = 0;
    for (size_t i = 0; i < spans->count; i++) {
        const LexicalScope *scope = spans->items[i].value;
        for (scope = outermost(scope) == function ? scope : NULL; scope; scope = scope->parent)
            for (Variable *variable = scope->variables; variable; variable = variable->next)
                lowest = lowest_of_variable(&query, unit, variable, lowest);
    }
    return lowest;
}

static void find_call_site(const Visit *node, void *is_found)
{
    if (node->tag == DW_TAG_call_site || node->tag == DW_TAG_GNU_call_site)
        *(bool *)is_found = true;
    else if (node->tag == DW_TAG_lexical_block || node->tag == DW_TAG_inlined_subroutine)
        di_walk_on(node, find_call_site, is_found);
}

/* Without optimisation only a `register` variable is outside the frame, and all along in one of the
 * registers that calls preserve. */
static bool has_left_frame(DebugInfo *info, Unit *unit, Variable *variable)
{
    const Homes *homes = di_variable_homes(&info->arena, &unit->lists, variable);
    for (size_t i = 0; i < homes->count; i++) {
        int base = homes->items[i].position.base;
        bool is_preserved = abi_is_callee_saved(base);
        if (homes->items[i].holding == HELD_AS_VALUE && base >= 0 &&
            (!is_preserved || variable->location.kind != ATTRIBUTE_EXPRESSION))
            return true;
    }
    return false;
}

bool debuginfo_is_optimised(DebugInfo *info, uint64_t pc)
{
    Unit *unit;
    bool is_shown = false;
    for (const LexicalScope *scope = scope_at(info, pc, &unit); scope; scope = scope->parent) {
        for (Variable *variable = scope->variables; variable; variable = variable->next)
            is_shown = is_shown || has_left_frame(info, unit, variable);
        if (!is_shown && !scope->parent)
            di_walk(scope->ref, find_call_site, &is_shown);
    }
    return is_shown;
}

bool debuginfo_is_unoptimised(DebugInfo *info, uint64_t pc)
{
    Unit *unit;
    bool has_variables = false;
    for (const LexicalScope *scope = scope_at(info, pc, &unit); scope; scope = scope->parent)
        has_variables |= scope->variables != NULL;
    return has_variables && !debuginfo_is_optimised(info, pc);
}

const char *debuginfo_name_through_register(DebugInfo *info, uint64_t pc, unsigned reg,
                                            int64_t offset, uint64_t size)
{
    static Matcher *const matchers[] = {match_pointer_in_register, match_memory,
                                        match_derived_pointer, NULL};
    return find_name(info, pc, register_position(reg), (Portion){offset, size}, matchers);
}

const char *debuginfo_name_through_frame_slot(DebugInfo *info, uint64_t pc, int64_t cfa_offset,
                                              int64_t offset, uint64_t size)
{
    static Matcher *const matchers[] = {match_pointer_in_slot, NULL};
    return find_name(info, pc, (Position){BASE_CFA, cfa_offset}, (Portion){offset, size}, matchers);
}

static Declaration find_declaration(DebugInfo *info, uint64_t pc, Position position, Portion access)
{
    static Matcher *const matchers[] = {match_declaration, NULL};
    Declaration declared = {0};
    answer(
        (Query){
            .info = info, .pc = pc, .position = position, .access = access, .declared = &declared},
        matchers);
    return declared;
}

Declaration debuginfo_declared_in_register(DebugInfo *info, uint64_t pc, unsigned reg)
{
    return find_declaration(info, pc, register_position(reg), (Portion){0});
}

Declaration debuginfo_declared_in_frame(DebugInfo *info, uint64_t pc, int base, int64_t offset)
{
    return find_declaration(info, pc, (Position){base == FROM_CFA ? BASE_CFA : base, offset},
                            (Portion){0, 1});
}
