/* Gives a call into a library the inputs, accesses and constraints that its summary implies. */
#include <ctype.h>
#include <string.h>

#include "offline/dataflow/ir/arithmetic.h"
#include "offline/dataflow/ir/library_arguments.h"
#include "offline/dataflow/ir/stages.h"

enum {
    MAX_LENGTH = 1 << 30,
    /* libstdc++'s string starts with a pointer to its characters. Its nodes start with their links,
     * but for the colour of a tree's. */
    STRING_BYTES = 32,
    LIST_LINKS_END = 16,
    TREE_LINKS_START = 8,
    TREE_LINKS_END = 32
};

/* 0 if it is not a constant. */
static uint32_t length_argument(const Arguments *arguments)
{
    for (size_t i = 0; i < arguments->count; i++) {
        const Input *input = arguments->items[i].input;
        if (arguments->items[i].letter == '#' && input && input->kind == VALUE_CONSTANT)
            return (uint64_t)input->constant <= MAX_LENGTH ? input->constant : 0;
    }
    return 0;
}

static Term argument_term(const Arguments *arguments, size_t index)
{
    const Input *input = index < arguments->count ? arguments->items[index].input : NULL;
    return input ? term_of(arguments->program, node_function(arguments->program, input->node),
                           input_value(arguments->program, input))
                 : (Term){NO_ID, 0};
}

static Term new_term(const Arguments *arguments)
{
    Program *program = arguments->program;
    return (Term){new_pointer(program, node_function(program, arguments->call->node), NO_ID), 0};
}

static Term load_term(const Arguments *arguments, Term address)
{
    Term loaded = new_term(arguments);
    constrain(arguments->program, CONSTRAINT_LOAD, loaded, address);
    return loaded;
}

static Term new_block(const Arguments *arguments)
{
    Term block = new_term(arguments);
    constrain(arguments->program, CONSTRAINT_ALLOCATE, block, block);
    return block;
}

static uint32_t accessed_bytes(const Arguments *arguments, char letter)
{
    if (isdigit(letter))
        return letter - '0';
    return letter == 'e'             ? WORD_BYTES
           : strchr("NTUMX", letter) ? STRING_BYTES
           : strchr("rwb", letter)   ? 0
                                     : length_argument(arguments);
}

/* What starts at an array in a record stays within that. The first member's address may be meant
 * as that of the whole record, but not by a function that takes text. */
static void keep_to_array(Access *access)
{
    uint64_t start = 0, size = 0;
    if (type_is_record(access->type) && !access->is_indexed &&
        access->type_offset >= !access->is_text)
        type_find_array(access->type, access->type_offset, &start, &size);
    if (size > 0 && size <= MAX_LENGTH && start == (uint64_t)access->type_offset)
        access->size = size;
}

static void access_target(const Arguments *arguments, const Value *address, char letter)
{
    if (!value_is_address(address))
        return;
    Access access = access_at(arguments->program, arguments->call->node, address,
                              accessed_bytes(arguments, letter));
    access.is_text = strchr("rwb", letter);
    access.is_string = strchr("NTUMX", letter);
    access.is_bulk = !access.is_text && !isdigit(letter);
    access.width = access.is_bulk ? 0 : greater(access.size, 1);
    if (access.size == 0 && letter != 'k')
        keep_to_array(&access);
    if (strchr("rbRkvTUMX", letter))
        add_access(arguments->program, access);
    access.is_definition = true;
    access.is_certain &= strchr("WeN", letter) != NULL;
    if (strchr("wbWoekvNUMX1248", letter))
        add_access(arguments->program, access);
}

static void access_loaded(const Arguments *arguments, Term loaded, char letter)
{
    access_target(arguments, &(Value){.kind = VALUE_POINTER, .pointer = loaded.pointer}, letter);
}

/* A string keeps one block of characters for all its life, however it grows. */
static void apply_string(const Arguments *arguments, Term string, char letter)
{
    Program *program = arguments->program;
    Term text = letter == 'N' ? new_block(arguments) : load_term(arguments, string);
    access_loaded(arguments, text, (char)(letter == 'N' ? 'w' : letter == 'T' ? 'r' : 'b'));
    if (letter == 'N' || letter == 'M' || letter == 'X')
        constrain(program, CONSTRAINT_STORE, letter == 'N' ? string : argument_term(arguments, 0),
                  text);
    if (letter == 'X')
        constrain(program, CONSTRAINT_STORE, string,
                  load_term(arguments, argument_term(arguments, 0)));
}

/* Adds a node and its neighbours to `nodes`. */
static void gather_nodes(const Arguments *arguments, Term nodes, Term node, bool is_tree)
{
    constrain(arguments->program, CONSTRAINT_COPY, nodes, node);
    for (int32_t link = is_tree ? TREE_LINKS_START : 0;
         link < (is_tree ? TREE_LINKS_END : LIST_LINKS_END); link += WORD_BYTES)
        constrain(arguments->program, CONSTRAINT_LOAD, nodes, term_plus(node, link));
}

static void link_nodes(const Arguments *arguments, bool is_tree)
{
    Term nodes = new_term(arguments);
    for (size_t i = 0; i < arguments->count; i++)
        if (arguments->items[i].letter != '-')
            gather_nodes(arguments, nodes, argument_term(arguments, i), is_tree);
    for (int32_t link = is_tree ? TREE_LINKS_START : 0;
         link < (is_tree ? TREE_LINKS_END : LIST_LINKS_END); link += WORD_BYTES)
        constrain(arguments->program, CONSTRAINT_STORE, term_plus(nodes, link), nodes);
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
    Term saved = load_term(arguments, anywhere_in(list));
    access_target(arguments,
                  &(Value){.kind = VALUE_POINTER, .pointer = saved.pointer, .is_indexed = true},
                  'R');
    access_loaded(arguments, load_term(arguments, anywhere_in(saved)), 'r');
}

static bool is_standard_output(const Program *program, const Input *input)
{
    const char *name = input_value(program, input)->typed.name;
    return input->kind == VALUE_STATIC ||
           (name && (strcmp(name, "stdout") == 0 || strcmp(name, "stderr") == 0));
}

static void apply_argument(const Arguments *arguments, size_t index)
{
    Program *program = arguments->program;
    const Input *input = arguments->items[index].input;
    char letter = arguments->items[index].letter;
    Term term = argument_term(arguments, index);
    if (letter == 'S')
        constrain(program, CONSTRAINT_STORE, term, object_term(program, OBJECT_CONSTANTS));
    if (strchr("NTUMX", letter))
        apply_string(arguments, term, letter);
    if (strchr("FS", letter) && !is_standard_output(program, input))
        access_system(program, input->node, false, true);
    if (!strchr("-d#FKSLB", letter))
        access_target(arguments, input_value(program, input), letter);
    if (letter == 'e')
        constrain(program, CONSTRAINT_STORE, term, anywhere_in(argument_term(arguments, 0)));
    if (letter == 'k' || letter == 'K')
        constrain(program, CONSTRAINT_COPY, (Term){program->escaped, 0}, anywhere_in(term));
    if (letter == 'v')
        read_variadic(arguments, term);
}

static void allocate_block(const Arguments *arguments)
{
    Program *program = arguments->program;
    const Call *call = arguments->call;
    Term block = new_block(arguments);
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
    if (kind == RETURNS_FIRST || kind == RETURNS_FIRST_OR_NEW || kind == RETURNS_FIRST_OR_TEXT)
        constrain(program, CONSTRAINT_COPY, result, first);
    if (kind == RETURNS_INSIDE_FIRST || kind == RETURNS_ANYTHING)
        constrain(program, CONSTRAINT_COPY, result, anywhere_in(first));
    if (kind == RETURNS_NEW || kind == RETURNS_NEW_FILLED || kind == RETURNS_FIRST_OR_NEW)
        allocate_block(arguments);
    if (kind == RETURNS_TEXT || kind == RETURNS_FIRST_OR_TEXT)
        constrain(program, CONSTRAINT_COPY, result, anywhere_in(load_term(arguments, first)));
    if (kind == RETURNS_LINK)
        gather_nodes(arguments, result, first, true);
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
    Arguments arguments;
    unsigned traits = call->library->traits;
    list_arguments(&arguments, program, call);
    for (size_t i = 0; i < arguments.count; i++)
        if (arguments.items[i].input)
            apply_argument(&arguments, i);
    access_system(program, call->node, traits & LIBRARY_READS_SYSTEM,
                  traits & LIBRARY_WRITES_SYSTEM);
    if (traits & LIBRARY_COPIES)
        constrain_copy(program, node_function(program, call->node), argument_term(&arguments, 0),
                       argument_term(&arguments, 1), length_argument(&arguments));
    if (traits & LIBRARY_SETS_TEXT)
        constrain(program, CONSTRAINT_STORE, argument_term(&arguments, 0),
                  argument_term(&arguments, 1));
    if (strpbrk(call->library->arguments, "LB"))
        link_nodes(&arguments, strchr(call->library->arguments, 'B'));
    apply_result(&arguments);
}
