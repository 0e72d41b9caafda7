#include "offline/select/registration/startup.h"

#include <string.h>

#include "offline/base/hash.h"
#include "offline/binary/place.h"
#include "offline/binary/stream_start.h"
#include "offline/select/registration/known_names.h"

enum {
    MAX_PART_DEPTH = 4,
    MAX_VALUE_DEPTH = 8
};

static bool any_is(const Targets *targets, const Ids *ids, NameKind kind)
{
    VEC_EACH (id, *ids)
        if (name_is(kind, targets->items[*id].name))
            return true;
    return false;
}

static bool uses_any(const Targets *targets, Uses uses, NameKind kind)
{
    return any_is(targets, &uses.called, kind) || any_is(targets, &uses.taken, kind);
}

static uint32_t function_at(Targets *targets, uint64_t address)
{
    Ids found = {0};
    targets_add_at(targets, address, &found);
    uint32_t id = found.count ? found.items[0] : NO_ID;
    free(found.items);
    return id != NO_ID && targets->items[id].sort == TARGET_IS_FUNCTION ? id : NO_ID;
}

static bool registers(Targets *targets, uint32_t function, unsigned depth)
{
    Uses uses = function == NO_ID ? (Uses){0} : targets_uses(targets, function);
    VEC_EACH (callee, uses.called)
        if (depth < MAX_PART_DEPTH && name_is(NAME_PART, targets->items[*callee].name) &&
            registers(targets, *callee, depth + 1))
            return true;
    return uses_any(targets, uses, NAME_REGISTRAR) || any_is(targets, &uses.taken, NAME_BODY);
}

static void add_value(Targets *targets, const Events *events, ValueId id, unsigned depth, Ids *ids)
{
    const Value *value = events_value(events, id);
    if (value->kind == VALUE_ADDRESS) {
        targets_add_at(targets, value->number, ids);
    } else if (value->kind == VALUE_CONSTANT) {
        targets_add_read(targets, (Range){value->number, value->number + value->a}, ids);
    } else if (value->kind == VALUE_OPERATION && depth < MAX_VALUE_DEPTH) {
        add_value(targets, events, value->a, depth + 1, ids);
        add_value(targets, events, value->b, depth + 1, ids);
    } else if (value->kind == VALUE_MERGE && depth < MAX_VALUE_DEPTH) {
        VEC_EACH (from, events->graph.items[value->number].before)
            add_value(targets, events, events->after_block[*from].at[value->a], depth + 2, ids);
    }
}

static void add_uses(Targets *targets, const Events *events, const Event *event, Uses *uses)
{
    if (event->callee)
        targets_add_at(targets, event->callee, &uses->called);
    for (size_t i = 0; event->flow != FLOW_RETURN && i < MAX_EVENT_INPUTS; i++)
        add_value(targets, events, event->inputs[i], 0,
                  i == REGISTER_PORTS ? &uses->called : &uses->taken);
    add_value(targets, events, event->place, 0, &uses->taken);
}

static bool calls(Targets *targets, const Events *events, const Event *event, NameKind kind)
{
    Uses uses = {0};
    if (event->flow == FLOW_CALL)
        add_uses(targets, events, event, &uses);
    bool does = any_is(targets, &uses.called, kind);
    uses_free(&uses);
    return does;
}

/* A statement of either kind. */
typedef struct {
    SourcePlace place;
    Uses uses;
    bool registers, sets_suite;
    uint32_t group;
} Line;

typedef VEC(Line) Lines;

/* The line in the initialiser itself, whatever has been inlined there, or it into. A framework that
 * is compiled in the same file has its functions among those. */
static Line line_at(Binary *binary, uint64_t address)
{
    SourcePlace chain[MAX_INLINE_DEPTH];
    DebugInfo *info = binary_debug_info(binary);
    size_t depth = info ? debuginfo_places(info, address, chain, MAX_INLINE_DEPTH) : 0;
    while (depth > 1 && name_is(NAME_PART, chain[depth - 2].function))
        depth--;
    const char *inlined = depth > 1 ? chain[depth - 2].function : NULL;
    return (Line){.place =
                      depth && chain[depth - 1].file ? chain[depth - 1] : (SourcePlace){.file = ""},
                  .registers = name_is(NAME_REGISTRAR, inlined),
                  .sets_suite = name_is(NAME_SETS_SUITE, inlined)};
}

/* The kinds of value that it is computed from, as bits. */
static unsigned sources_of(const Events *events, ValueId id, unsigned depth)
{
    const Value *value = events_value(events, id);
    if (value->kind != VALUE_OPERATION || depth == MAX_VALUE_DEPTH)
        return 1U << value->kind;
    return sources_of(events, value->a, depth + 1) | sources_of(events, value->b, depth + 1);
}

/* gcc gives the file's last line to its test of a constructor's arguments, and to the stack
 * protector. */
static bool is_compilers_own(Targets *targets, const Events *events, const Event *event)
{
    unsigned sources = 0;
    for (size_t i = 0; (event->flow == FLOW_BRANCH || event->is_push) && i < MAX_EVENT_INPUTS; i++)
        sources |= sources_of(events, event->inputs[i], 0);
    return (sources & ~(1U << VALUE_NUMBER | 1U << VALUE_UNDEFINED)) == 1U << VALUE_GIVEN ||
           event->flow == FLOW_RETURN || calls(targets, events, event, NAME_PART) ||
           calls(targets, events, event, NAME_STACK_CHECK);
}

/* Leaves each event's line in `groups`, or GROUP_IDLE. */
static Lines find_lines(Targets *targets, Initialiser *initialiser)
{
    const Events *events = &initialiser->events;
    size_t registrar_calls = 0, passed = 0;
    VEC_EACH (event, events->events)
        registrar_calls += calls(targets, events, event, NAME_REGISTRAR);
    Lines lines = {0};
    Map known = {0};
    VEC_EACH (event, events->events) {
        uint32_t *group = &initialiser->groups[event - events->events.items];
        *group = GROUP_IDLE;
        if (is_compilers_own(targets, events, event))
            continue;
        Line here = line_at(targets->binary, event->site);
        uint64_t file = hash_text(here.place.file).low,
                 number = here.place.line ? here.place.line : passed;
        if (lines.count == 0 || !map_get(&known, file, number)) {
            VEC_PUSH(lines, here);
            map_put(&known, file, number, lines.count);
        }
        *group = map_get(&known, file, number) - 1;
        Line *line = &lines.items[*group];
        add_uses(targets, events, event, &line->uses);
        line->registers |= here.registers;
        line->sets_suite |= here.sets_suite || calls(targets, events, event, NAME_SETS_SUITE);
        passed += passed + 1 < registrar_calls && calls(targets, events, event, NAME_REGISTRAR);
    }
    map_free(&known);
    return lines;
}

/* A suite's decorators bear on cases that other statements register. */
static bool decorates_suite(const Targets *targets, Uses uses)
{
    return any_is(targets, &uses.called, NAME_DECORATOR) &&
           !any_is(targets, &uses.taken, NAME_BODY);
}

static bool has_registrar(const Targets *targets, const Line *line)
{
    return line->registers || uses_any(targets, line->uses, NAME_REGISTRAR);
}

/* Each new file of cases brings the streams' statement, and those of Boost.Test's headers. */
static bool only_registers(Targets *targets, const Line *line)
{
    return (has_registrar(targets, line) ||
            any_is(targets, &line->uses.called, NAME_STARTS_STREAMS) ||
            strstr(line->place.file, "/boost/test/")) &&
           !decorates_suite(targets, line->uses) && !targets_have_effect(targets, line->uses);
}

static uint32_t add_statement(Startup *startup, const Line *line)
{
    uint32_t id = startup->statements.count, suite = line->sets_suite ? id
                                                     : id ? startup->statements.items[id - 1].suite
                                                          : NO_ID;
    VEC_PUSH(startup->statements,
             (Statement){startup->initialisers.count, line->place, line->uses, .suite = suite});
    return id;
}

static void group_by_line(Startup *startup, Initialiser *initialiser)
{
    Targets *targets = &startup->targets;
    Lines lines = find_lines(targets, initialiser);
    VEC_EACH (line, lines) {
        bool is_decorated = startup->has_loose_decorator;
        startup->has_loose_decorator =
            !has_registrar(targets, line) && (is_decorated || decorates_suite(targets, line->uses));
        if (!is_decorated && only_registers(targets, line)) {
            line->group = add_statement(startup, line);
            continue;
        }
        line->group = GROUP_USERS;
        initialiser->has_users_code = true;
        VEC_EACH (taken, line->uses.taken)
            VEC_PUSH(startup->users_taken, *taken);
        uses_free(&line->uses);
    }
    for (size_t i = 0; i < initialiser->events.events.count; i++)
        if (initialiser->groups[i] != GROUP_IDLE)
            initialiser->groups[i] = lines.items[initialiser->groups[i]].group;
    free(lines.items);
}

static bool open_initialiser(Initialiser *initialiser, Binary *binary, uint64_t start)
{
    *initialiser = (Initialiser){.start = start, .registers = true};
    bool is_found = events_find(&initialiser->events, binary, start);
    initialiser->groups = allocate(initialiser->events.events.count, sizeof *initialiser->groups);
    return is_found;
}

/* A part that does not register keeps its place among its caller's other statements, if there are
 * any. */
static bool add_with_parts(Startup *startup, uint64_t start, unsigned depth)
{
    Targets *targets = &startup->targets;
    Initialiser added;
    bool is_understood = open_initialiser(&added, targets->binary, start) && depth < MAX_PART_DEPTH;
    if (is_understood)
        group_by_line(startup, &added);
    VEC_PUSH(startup->initialisers, added);
    for (size_t i = 0; is_understood && i < added.events.events.count; i++) {
        const Event *event = &added.events.events.items[i];
        if (!calls(targets, &added.events, event, NAME_PART))
            continue;
        if (added.has_users_code && !registers(targets, function_at(targets, event->callee), depth))
            added.groups[i] = GROUP_USERS;
        else
            is_understood = add_with_parts(startup, event->callee, depth + 1);
    }
    return is_understood;
}

static bool add_constructors(Startup *startup)
{
    Targets *targets = &startup->targets;
    const Layout *layout = binary_layout(targets->binary);
    Range list = section_of_type(layout->image, SHT_INIT_ARRAY);
    list.end = lesser(list.end, list.start + image_bytes_at(layout->image, list.start).size);
    bool is_understood = true, have_streams_started = false;
    for (uint64_t slot = list.start; is_understood && slot < list.end; slot += sizeof slot) {
        uint64_t start = stored_address(layout->image, slot);
        Ranges code = {0}, data = {0};
        StreamStart streams = stream_start_of(layout, start, &code, &data);
        if (registers(targets, function_at(targets, start), 0)) {
            is_understood = add_with_parts(startup, start, 0);
        } else if (streams == STREAMS_ONLY && have_streams_started) {
            VEC_EACH (range, code)
                VEC_PUSH(startup->idle_code, *range);
            VEC_EACH (range, data)
                VEC_PUSH(startup->idle_data, *range);
        } else {
            VEC_PUSH(startup->initialisers, (Initialiser){.start = start});
        }
        have_streams_started |= streams != STREAMS_UNKNOWN;
        free(code.items);
        free(data.items);
    }
    return is_understood;
}

/* The event that an argument comes from, or NO_ID. */
static uint32_t source_of(const Events *events, ValueId argument)
{
    const Value *value = events_value(events, argument);
    return value->kind == VALUE_RESULT && value->a == 0 ? events_source(events, value) : NO_ID;
}

/* Unoptimised code loads each test from a variable of its own. */
static void group_by_tcase(Startup *startup, Initialiser *builder)
{
    Targets *targets = &startup->targets;
    const Events *events = &builder->events;
    uint32_t *groups = builder->groups;
    for (size_t i = 0; i < events->events.count; i++)
        groups[i] = GROUP_USERS;
    for (size_t i = 0; i < events->events.count; i++) {
        const Event *event = &events->events.items[i];
        bool fills = calls(targets, events, event, NAME_FILLS_TCASE);
        uint32_t tcase = source_of(events, event->inputs[!fills]),
                 load = fills ? source_of(events, event->inputs[1]) : NO_ID;
        if (calls(targets, events, event, NAME_MAKES_TCASE))
            groups[i] = add_statement(startup, &(Line){0});
        else if (tcase != NO_ID && (fills || calls(targets, events, event, NAME_ADDS_TCASE)))
            groups[i] = groups[tcase];
        if (load != NO_ID && events->events.items[load].flow == FLOW_NEXT &&
            events->events.items[load].has_fixed_place)
            groups[load] = groups[i];
    }
    for (size_t i = 0; i < events->events.count; i++)
        if (groups[i] != GROUP_USERS)
            add_uses(targets, events, &events->events.items[i],
                     &startup->statements.items[groups[i]].uses);
}

static bool add_check_builders(Startup *startup)
{
    Targets *targets = &startup->targets;
    const Layout *layout = binary_layout(targets->binary);
    bool uses_check = binary_mentions(targets->binary, "tcase_create") ||
                      layout_only_label_named(layout, "tcase_create");
    for (size_t i = 0; uses_check && i < layout->image->functions.count; i++) {
        uint64_t start = layout->image->functions.items[i].start;
        uint32_t function = function_at(targets, start);
        if (function == NO_ID ||
            !uses_any(targets, targets_uses(targets, function), NAME_MAKES_TCASE))
            continue;
        Initialiser builder;
        bool is_understood = open_initialiser(&builder, targets->binary, start);
        builder.is_called = builder.has_users_code = true;
        if (is_understood)
            group_by_tcase(startup, &builder);
        VEC_PUSH(startup->initialisers, builder);
        if (!is_understood)
            return false;
    }
    return true;
}

/* The linker may have made one the tail of another, so the block does not tell. */
static void add_text(const Image *image, const Value *value, Statement *statement)
{
    const Section *section =
        value->kind == VALUE_ADDRESS ? image_section_at(image, value->number) : NULL;
    const char *text = section && !(section->flags & (SHF_WRITE | SHF_EXECINSTR))
                           ? stored_text(image, value->number)
                           : "";
    VEC_EACH (known, statement->texts)
        if (*known == text)
            return;
    if (is_text_byte(text[0]))
        VEC_PUSH(statement->texts, text);
}

static void list_texts(Startup *startup)
{
    VEC_EACH (initialiser, startup->initialisers) {
        const Events *events = &initialiser->events;
        for (size_t i = 0; i < events->events.count; i++)
            for (size_t k = 0; initialiser->groups[i] < GROUP_IDLE && k < MAX_EVENT_INPUTS; k++)
                add_text(&startup->targets.binary->image,
                         events_value(events, events->events.items[i].inputs[k]),
                         &startup->statements.items[initialiser->groups[i]]);
    }
}

bool startup_analyse(Startup *startup, Binary *binary)
{
    *startup = (Startup){.targets = {.binary = binary}};
    if (!add_constructors(startup) || !add_check_builders(startup))
        return false;
    list_texts(startup);
    return true;
}

void startup_free(Startup *startup)
{
    VEC_EACH (initialiser, startup->initialisers) {
        events_free(&initialiser->events);
        free(initialiser->groups);
    }
    VEC_EACH (statement, startup->statements) {
        uses_free(&statement->uses);
        free(statement->texts.items);
    }
    targets_free(&startup->targets);
    free(startup->initialisers.items);
    free(startup->statements.items);
    free(startup->users_taken.items);
    free(startup->idle_code.items);
    free(startup->idle_data.items);
}
