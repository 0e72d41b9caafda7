/* Gives a call into a library the inputs, accesses and constraints that its summary implies. */
#include <string.h>

#include "offline/dataflow/ir/arithmetic.h"
#include "offline/dataflow/ir/stages.h"

enum {
    MAX_ARGUMENTS = 64,
    MAX_LENGTH = 1 << 30
};

typedef struct {
    Program *program;
    const Call *call;
    size_t count;
    struct {
        char letter;
        Input *input; /* NULL if it is not known */
    } items[MAX_ARGUMENTS];
    unsigned integers, floats, words; /* how many ports of each kind are taken */
} Arguments;

static Input *port_input(const Arguments *arguments, unsigned port)
{
    return (Input *)node_port_input(arguments->program, arguments->call->node, port, ROLE_ARGUMENT);
}

static Input *take_port(Arguments *arguments, char letter, unsigned port)
{
    Input *input = port_input(arguments, port);
    if (arguments->count < MAX_ARGUMENTS) {
        arguments->items[arguments->count].letter = letter;
        arguments->items[arguments->count++].input = input;
    }
    return input;
}

static Input *take_word(Arguments *arguments, char letter)
{
    return take_port(arguments, letter, REGISTER_PORTS + arguments->words++);
}

static Input *take_argument(Arguments *arguments, char letter)
{
    if (letter == 'd' && arguments->floats < REGISTER_PORTS - INTEGER_PORTS)
        return take_port(arguments, letter, INTEGER_PORTS + arguments->floats++);
    return letter != 'd' && arguments->integers < INTEGER_PORTS
               ? take_port(arguments, letter, arguments->integers++)
               : take_word(arguments, letter);
}

/* It takes two aligned words of the stack, whatever registers are free. */
static void take_long_double(Arguments *arguments)
{
    arguments->words += arguments->words % 2;
    take_word(arguments, '-');
    take_word(arguments, '-');
}

/* Whether an instruction has set the port for no purpose but this call. */
static bool is_set_for_call(const Program *program, const Input *input)
{
    SPAN_ITEMS (definition, program->definitions, (input ? input->definitions : (Span){0})) {
        if (*definition == FROM_ENTRY || program->nodes.items[*definition].call != NO_ID)
            continue;
        bool is_consumed = false;
        for (NodeId next = *definition + 1;
             next < input->node && next < *definition + MAX_ARGUMENTS; next++)
            is_consumed |=
                (program->nodes.items[next].effect.reads & register_lanes(input->reg)) != 0;
        if (!is_consumed)
            return true;
    }
    return false;
}

static void guess_arguments(Arguments *arguments, char letter)
{
    const Program *program = arguments->program;
    unsigned integers = INTEGER_PORTS, floats = REGISTER_PORTS - INTEGER_PORTS;
    bool is_optimised =
        program->functions.items[node_function(program, arguments->call->node)].is_optimised;
    /* Optimised code may pass its own first argument on unchanged. */
    unsigned least = is_optimised;
    while (integers > least && !is_set_for_call(program, port_input(arguments, integers - 1)))
        integers--;
    while (floats > 0 &&
           !is_set_for_call(program, port_input(arguments, INTEGER_PORTS + floats - 1)))
        floats--;
    while (arguments->integers < integers)
        take_argument(arguments, letter);
    while (arguments->floats < floats)
        take_argument(arguments, 'd');
    /* Where registers are free, only a record or a long double goes on the stack; and optimised
     * code has spills there. */
    while ((integers == INTEGER_PORTS || !is_optimised) &&
           port_input(arguments, REGISTER_PORTS + arguments->words))
        take_word(arguments, (char)(integers == INTEGER_PORTS || letter == 'k' ? letter : '-'));
}

static const char *constant_text(const Program *program, const Input *input)
{
    if (!input || input->value.kind != VALUE_STATIC || input->value.is_indexed ||
        image_is_writable(program->image, input->value.offset))
        return NULL;
    Bytes bytes = image_bytes_at(program->image, input->value.offset);
    return bytes.size && memchr(bytes.data, 0, bytes.size) ? (const char *)bytes.data : NULL;
}

static void take_formatted(Arguments *arguments, const char *format, bool is_scan)
{
    for (const char *at = strchr(format, '%'); at; at = at[0] ? strchr(at + 1, '%') : NULL) {
        size_t flags = strspn(++at, "0123456789.*+- #'hlqLjzt");
        bool has_star = memchr(at, '*', flags);
        for (size_t i = 0; !is_scan && i < flags; i++)
            if (at[i] == '*')
                take_argument(arguments, '-');
        at += flags;
        if (!*at || *at == '%' || (is_scan && has_star))
            continue;
        char letter = (char)(*at == 's' || *at == '['  ? (is_scan ? 'w' : 'r')
                             : is_scan || *at == 'n'   ? 'o'
                             : strchr("aAeEfFgG", *at) ? 'd'
                                                       : '-');
        if (letter == 'd' && at[-1] == 'L')
            take_long_double(arguments);
        else
            take_argument(arguments, letter);
    }
}

static void list_arguments(Arguments *arguments)
{
    for (const char *at = arguments->call->library->arguments; *at; at++) {
        if (*at == '?') {
            guess_arguments(arguments, *++at);
        } else if (*at == 'f' || *at == 's') {
            const char *format = constant_text(arguments->program, take_argument(arguments, 'r'));
            if (format && !strchr(format, '$'))
                take_formatted(arguments, format, *at == 's');
            else
                guess_arguments(arguments, *at == 's' ? 'o' : 'r');
        } else {
            take_argument(arguments, *at);
        }
    }
}

void mark_library_arguments(Program *program, const Call *call)
{
    Arguments arguments = {.program = program, .call = call};
    list_arguments(&arguments);
    for (size_t i = 0; i < arguments.count; i++)
        if (arguments.items[i].input)
            arguments.items[i].input->is_live = true;
}

/* 0 if it is not a constant. */
static uint32_t length_argument(const Arguments *arguments)
{
    for (size_t i = 0; i < arguments->count; i++) {
        const Input *input = arguments->items[i].input;
        if (arguments->items[i].letter == '#' && input && input->value.kind == VALUE_CONSTANT)
            return (uint64_t)input->value.offset <= MAX_LENGTH ? input->value.offset : 0;
    }
    return 0;
}

static Term argument_term(const Arguments *arguments, size_t index)
{
    const Input *input = index < arguments->count ? arguments->items[index].input : NULL;
    return input ? term_of(arguments->program, node_function(arguments->program, input->node),
                           &input->value)
                 : (Term){NO_ID, 0};
}

static void access_target(const Arguments *arguments, const Value *address, char letter)
{
    if (!value_is_address(address))
        return;
    bool is_text = strchr("rwb", letter);
    uint32_t size = letter == 'e' ? WORD_BYTES : is_text ? 0 : length_argument(arguments);
    Access access = access_at(arguments->program, arguments->call->node, address, size);
    access.is_bulk = !is_text;
    access.width = is_text;
    access.is_certain &= letter == 'W' || letter == 'e';
    if (strchr("rbRkv", letter))
        add_access(arguments->program, access);
    access.is_definition = true;
    if (strchr("wbWoekv", letter))
        add_access(arguments->program, access);
}

static void access_system(Program *program, NodeId node, bool reads, bool writes)
{
    Access access = {.node = node,
                     .address = object_term(program, OBJECT_SYSTEM),
                     .object = OBJECT_SYSTEM,
                     .is_bulk = true};
    if (reads)
        add_access(program, access);
    access.is_definition = true;
    if (writes)
        add_access(program, access);
}

/* A va_list points to the saved arguments, and those to strings. */
static void read_variadic(const Arguments *arguments, Term list)
{
    Program *program = arguments->program;
    for (int depth = 0; depth < 2; depth++) {
        Value next = {
            .kind = VALUE_POINTER, .pointer = new_pointer(program, NO_ID), .is_indexed = true};
        constrain(program, CONSTRAINT_LOAD, (Term){next.pointer, 0}, anywhere_in(list));
        access_target(arguments, &next, depth ? 'r' : 'R');
        list.pointer = next.pointer;
    }
}

static bool is_standard_output(const Input *input)
{
    const char *name = input->value.typed.name;
    return input->value.kind == VALUE_STATIC ||
           (name && (strcmp(name, "stdout") == 0 || strcmp(name, "stderr") == 0));
}

static void apply_argument(const Arguments *arguments, size_t index)
{
    Program *program = arguments->program;
    const Input *input = arguments->items[index].input;
    char letter = arguments->items[index].letter;
    Term term = argument_term(arguments, index);
    if (letter == 'F' && !is_standard_output(input))
        access_system(program, input->node, false, true);
    if (!strchr("-d#FK", letter))
        access_target(arguments, &input->value, letter);
    if (letter == 'e')
        constrain(program, CONSTRAINT_STORE, term, anywhere_in(argument_term(arguments, 0)));
    if (letter == 'k' || letter == 'K')
        constrain(program, CONSTRAINT_COPY, (Term){program->escaped, 0}, anywhere_in(term));
    if (letter == 'v')
        read_variadic(arguments, term);
}

static void allocate_block(Program *program, const Call *call)
{
    ObjectId object = new_object(program, (Object){.kind = OBJECT_HEAP, .owner = NO_ID});
    Term block = object_term(program, object);
    constrain(program, CONSTRAINT_COPY, (Term){call->result, 0}, block);
    if (call->library->result == RETURNS_NEW_FILLED)
        add_access(program, (Access){.node = call->node,
                                     .address = block,
                                     .object = NO_ID,
                                     .is_definition = true,
                                     .is_bulk = true});
}

static void apply_result(const Arguments *arguments)
{
    Program *program = arguments->program;
    const Call *call = arguments->call;
    LibraryResult kind = call->library->result;
    Term result = {call->result, 0}, first = argument_term(arguments, 0);
    if (kind == RETURNS_FIRST || kind == RETURNS_FIRST_OR_NEW)
        constrain(program, CONSTRAINT_COPY, result, first);
    if (kind == RETURNS_INSIDE_FIRST || kind == RETURNS_ANYTHING)
        constrain(program, CONSTRAINT_COPY, result, anywhere_in(first));
    if (kind == RETURNS_NEW || kind == RETURNS_NEW_FILLED || kind == RETURNS_FIRST_OR_NEW)
        allocate_block(program, call);
    if (kind == RETURNS_ANYTHING)
        constrain(program, CONSTRAINT_COPY, result, (Term){program->escaped, ANY_OFFSET});
    if (kind == RETURNS_CONSTANTS || kind == RETURNS_ARGUMENTS || kind == RETURNS_SYSTEM)
        constrain(program, CONSTRAINT_COPY, result,
                  anywhere_in(object_term(program, kind == RETURNS_CONSTANTS   ? OBJECT_CONSTANTS
                                                   : kind == RETURNS_ARGUMENTS ? OBJECT_ARGUMENTS
                                                                               : OBJECT_SYSTEM)));
}

void apply_library_call(Program *program, const Call *call)
{
    Arguments arguments = {.program = program, .call = call};
    unsigned traits = call->library->traits;
    list_arguments(&arguments);
    for (size_t i = 0; i < arguments.count; i++)
        if (arguments.items[i].input)
            apply_argument(&arguments, i);
    access_system(program, call->node, traits & LIBRARY_READS_SYSTEM,
                  traits & LIBRARY_WRITES_SYSTEM);
    if (traits & LIBRARY_COPIES)
        constrain_copy(program, argument_term(&arguments, 0), argument_term(&arguments, 1));
    apply_result(&arguments);
}
