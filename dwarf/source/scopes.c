#include "dwarf/source/scopes.h"

#include "dwarf/source/names.h"

typedef struct {
    Arena *arena;
    ListContext *lists;
    const Spans *code;
    Scopes *scopes;
    LexicalScope *scope; /* NULL outside live code */
    bool in_function;
} Walk;

static void visit_entry(const Visit *node, void *context);

static Variable *new_variable(Arena *arena, EntryRef ref, AttributeValue location)
{
    Variable *variable = di_alloc(arena, 1, sizeof *variable);
    if (variable)
        *variable = (Variable){.ref = ref, .location = location};
    return variable;
}

static void visit_variable(const Visit *node, const Walk *walk)
{
    Entry entry;
    di_visit_read(node, &entry);
    bool is_static = di_location_is_static(entry.location);
    if (entry.location.kind == ATTRIBUTE_ABSENT || !(is_static || walk->scope))
        return;
    Variable *variable = new_variable(walk->arena, node->ref, entry.location);
    if (!variable)
        return;
    variable->is_static = is_static;
    variable->is_parameter = node->tag == DW_TAG_formal_parameter;
    if (is_static) {
        (void)ARRAY_PUSH(walk->arena, &walk->scopes->statics, variable);
    } else {
        variable->next = walk->scope->variables;
        walk->scope->variables = variable;
    }
}

static void add_range(uint64_t low, uint64_t high, Bytes expression, void *context)
{
    (void)expression;
    const Walk *walk = context;
    if (di_spans_find(walk->code, low))
        di_spans_add(walk->arena, &walk->scopes->innermost, low, high, walk->scope);
}

/* Returns the scope of the entry's children. */
static LexicalScope *enter_scope(const Visit *node, Walk walk)
{
    LexicalScope *parent = node->tag == DW_TAG_subprogram ? NULL : walk.scope;
    if (!parent && node->tag != DW_TAG_subprogram)
        return NULL;
    Entry entry;
    di_visit_read(node, &entry);
    if (entry.ranges.kind == ATTRIBUTE_ABSENT && entry.high_pc.kind == ATTRIBUTE_ABSENT)
        return node->tag == DW_TAG_lexical_block ? parent : NULL;

    LexicalScope *scope = di_alloc(walk.arena, 1, sizeof *scope);
    if (!scope)
        return NULL;
    *scope = (LexicalScope){
        .parent = parent,
        .function = parent && node->tag == DW_TAG_lexical_block ? parent->function : scope,
        .frame_base =
            parent ? parent->frame_base : new_variable(walk.arena, node->ref, entry.frame_base),
        .ref = node->ref,
        .call_site = {(unsigned)entry.call_file.number, (unsigned)entry.call_line.number}};
    size_t spans_before = walk.scopes->innermost.count;
    walk.scope = scope;
    di_visit_ranges(walk.lists, &entry, add_range, &walk);
    return parent || walk.scopes->innermost.count > spans_before ? scope : NULL;
}

static void visit_entry(const Visit *node, void *context)
{
    Walk inner = *(const Walk *)context;
    switch (node->tag) {
    case DW_TAG_variable:
    case DW_TAG_formal_parameter:
        if (inner.scope || node->tag == DW_TAG_variable)
            visit_variable(node, &inner);
        return;
    case DW_TAG_subprogram:
    case DW_TAG_inlined_subroutine:
    case DW_TAG_lexical_block:
        /* Functions without code are entered too, for their static locals. */
        inner.scope = enter_scope(node, inner);
        inner.in_function = true;
        break;
    case DW_TAG_class_type:
    case DW_TAG_structure_type:
    case DW_TAG_union_type:
        /* gcc defines lambdas and the methods of local classes inside the class. */
        if (!inner.in_function)
            return;
        inner.scope = NULL;
        break;
    case DW_TAG_namespace:
    case DW_TAG_GNU_formal_parameter_pack:
        break;
    default:
        return;
    }
    di_walk_on(node, visit_entry, &inner);
}

Scopes di_scopes_read(Arena *arena, EntryRef root, ListContext *lists, const Spans *code)
{
    Scopes scopes = {0};
    di_walk(root, visit_entry,
            &(Walk){.arena = arena, .lists = lists, .code = code, .scopes = &scopes});
    di_spans_seal(arena, &scopes.innermost);
    return scopes;
}

const char *di_function_name(Arena *arena, LexicalScope *function)
{
    Entry entry;
    if (!function->has_name && di_entry_read_with_origins(function->ref, &entry))
        function->name = di_qualified_name(arena, &entry);
    function->has_name = true;
    return function->name;
}

const Homes *di_variable_homes(Arena *arena, ListContext *lists, Variable *variable)
{
    if (!variable->has_homes)
        variable->homes = di_decode_location(arena, lists, variable->location);
    variable->has_homes = true;
    return &variable->homes;
}

static Entry read_type_and_line(Arena *arena, Variable *variable)
{
    Entry entry = {0};
    if (!di_entry_read_with_origins(variable->ref, &entry))
        entry.name = entry.linkage_name = NULL;
    variable->type = di_type(arena, entry.type);
    variable->line = entry.decl_line.number;
    return entry;
}

bool di_variable_read_type(Arena *arena, Variable *variable)
{
    Entry entry = read_type_and_line(arena, variable);
    return entry.name || entry.linkage_name;
}

bool di_variable_describe(Arena *arena, Variable *variable)
{
    if (!variable->is_described) {
        Entry entry = read_type_and_line(arena, variable);
        variable->name = variable->is_static ? di_qualified_name(arena, &entry) : entry.name;
        variable->is_described = true;
    }
    return variable->name != NULL;
}

Declaration di_declaration(const Variable *variable, uint64_t home_offset, uint64_t home_size,
                           uint64_t distance)
{
    return (Declaration){.name = variable->name,
                         .type = variable->type,
                         .line = variable->line,
                         .is_parameter = variable->is_parameter,
                         .home_offset = home_offset,
                         .home_size = home_size,
                         .distance = distance};
}
