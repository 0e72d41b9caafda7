#include "offline/dataflow/ir/library_arguments.h"

#include <string.h>

#include "offline/dataflow/ir/stages.h"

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

unsigned guess_integer_ports(const Program *program, const Call *call)
{
    /* Optimised code may pass its own first argument on unchanged. */
    unsigned least = program->functions.items[node_function(program, call->node)].is_optimised;
    unsigned count = INTEGER_PORTS;
    while (count > least && !is_set_for_call(program, node_port_input(program, call->node,
                                                                      count - 1, ROLE_ARGUMENT)))
        count--;
    return count;
}

static void guess_arguments(Arguments *arguments, char letter)
{
    const Program *program = arguments->program;
    unsigned integers = guess_integer_ports(program, arguments->call),
             floats = REGISTER_PORTS - INTEGER_PORTS;
    bool is_optimised =
        program->functions.items[node_function(program, arguments->call->node)].is_optimised;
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
    if (!input || input_value(program, input)->kind != VALUE_STATIC ||
        input_value(program, input)->is_indexed ||
        image_is_writable(program->image, input_value(program, input)->offset))
        return NULL;
    Bytes bytes = image_bytes_at(program->image, input_value(program, input)->offset);
    return bytes.size && memchr(bytes.data, 0, bytes.size) ? (const char *)bytes.data : NULL;
}

/* `conversion` points at its letter, in a format. */
static char scanned_letter(const char *conversion)
{
    if (conversion[-1] == 'h')
        return conversion[-2] == 'h' ? '1' : '2';
    if (*conversion == 'c' || conversion[-1] == 'L')
        return conversion[-1] == '%' ? '1' : 'o';
    return *conversion == 'p' || strchr("lqjzt", conversion[-1]) ? '8' : '4';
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
                             : is_scan || *at == 'n'   ? scanned_letter(at)
                             : strchr("aAeEfFgG", *at) ? 'd'
                                                       : '-');
        if (letter == 'd' && at[-1] == 'L')
            take_long_double(arguments);
        else
            take_argument(arguments, letter);
    }
}

void list_arguments(Arguments *arguments, Program *program, const Call *call)
{
    *arguments = (Arguments){.program = program, .call = call};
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
