#include "offline/record/tracer/references.h"

#include <fnmatch.h>
#include <string.h>

#include "offline/binary/effect.h"
#include "offline/record/tracer/imports.h"
#include "offline/record/tracer/pointer_uses.h"
#include "vgtool/inputs/variables.h"

enum {
    MAX_ENTRY_INSTRUCTIONS = 32
};

bool references_names_environ(const char *name)
{
    return strcmp(name + strspn(name, "_"), "environ") == 0;
}

static bool is_environ(const Symbol *symbol)
{
    return symbol && references_names_environ(symbol->name);
}

/* The address of `environ` in a static program; otherwise 0. */
static uint64_t own_environ(const TracedCode *code)
{
    static const TracedCode *known;
    static uint64_t address;
    if (code != known) {
        known = code;
        address = 0;
        for (size_t i = 0; !code->image.interpreter[0] && i < code->image.symbols.count; i++)
            if (is_environ(&code->image.symbols.items[i]))
                address = code->image.symbols.items[i].start;
    }
    return address;
}

/* In a static program: getenv and setenv have hooks, and the others look for no name. */
static bool is_libcs_own(const TracedCode *code, uint64_t address)
{
    static const char *const patterns[] = {
        "__*",    "_dl_*",    "_IO_*",  "exec[lv]", "exec[lv][ep]", "execvpe",      "getenv",
        "setenv", "unsetenv", "putenv", "clearenv", "do_system",    "spawn_process"};
    const ArmedFunction *function = code_function_at(code, address);
    for (size_t i = 0; function && function->name && i < COUNT_OF(patterns); i++)
        if (fnmatch(patterns[i], function->name, 0) == 0)
            return true;
    return false;
}

static uint64_t find_main(const TracedCode *code);

/* The start-up code that the compiler links in has no unwind information, and compares two labels
 * at the end of .data. The copy of `environ` may be the very next thing. */
static bool is_end_of_data(const TracedCode *code, const Effect *effect, uint64_t target)
{
    const Section *section = image_section_at(&code->image, target);
    return section && section->start == target && !effect->reads_memory &&
           !code_function_at(code, effect->address) && code_function_at(code, find_main(code));
}

/* Passing the environment on to another program asks for nothing. */
static void check_environ(const TracedCode *code, uint64_t address, uint64_t target,
                          bool is_through_slot)
{
    Effect effect;
    effect_decode(&code->image, address, &effect);
    if (!is_through_slot && is_end_of_data(code, &effect, target))
        return;
    uint64_t next = address + effect.length;
    bool is_copy = effect.operation == OPERATION_COPY;
    unsigned uses = POINTER_LOST;
    if (is_copy && effect.reads_memory && effect.to.kind == OPERAND_REGISTER && !is_through_slot)
        uses = pointer_uses(&code->image, next, effect.to.reg, NULL);
    else if ((is_copy || effect.operation == OPERATION_ADDRESS) &&
             effect.to.kind == OPERAND_REGISTER)
        uses = pointer_uses_behind(&code->image, next, effect.to.reg);
    else if (is_copy && effect.writes_memory && !is_through_slot &&
             (uint64_t)effect.displacement == target)
        uses = 0;
    if (uses)
        variables_ask_all();
}

static bool leads_to_reading(const TracedCode *code, const Effect *effect)
{
    uint64_t next = effect->address + effect->length;
    if (effect->flow != FLOW_NEXT)
        return false;
    if (effect->to.kind == OPERAND_REGISTER && effect->to.reg != NO_REGISTER)
        return pointer_uses(&code->image, next, effect->to.reg, NULL) & POINTER_READ;
    return effect->writes_memory &&
           (pointer_uses(&code->image, next, NO_REGISTER, effect) & POINTER_READ);
}

static void check_code_address(TracedCode *code, uint64_t address, uint64_t target, bool is_certain)
{
    const ArmedFunction *function = code_function_at(code, target);
    Effect effect;
    effect_decode(&code->image, address, &effect);
    bool is_accessed =
        (effect.reads_memory || effect.writes_memory) && (uint64_t)effect.displacement == target;
    if (function && function->start != target) {
        if (is_certain || is_accessed || leads_to_reading(code, &effect))
            code_assume_function(code, target);
    } else if (function ? is_accessed || leads_to_reading(code, &effect)
                        : is_certain && target == code->span.end && !is_accessed &&
                              !image_section_at(&code->image, target)) {
        /* The second is `etext`, which is good for little but bounding a walk over the code. */
        code_give_up(code);
    }
}

/* The function that the word at `slot` points to at first; or 0. */
static uint64_t function_behind(const TracedCode *code, uint64_t slot)
{
    const Relocation *relocation = image_relocation_at(&code->image, slot);
    uint64_t target = 0;
    if (relocation && relocation->kind == RELOCATION_RELATIVE)
        target = relocation->addend;
    else if (relocation && relocation->kind == RELOCATION_SYMBOL && relocation->symbol->is_defined)
        target = relocation->symbol->start;
    else if (!relocation && code->image.is_fixed)
        image_read(&code->image, slot, &target, sizeof target);
    const ArmedFunction *function = code_function_at(code, target);
    return function && function->start == target ? target : 0;
}

static bool is_imported_function(const Relocation *relocation)
{
    return relocation && relocation->kind == RELOCATION_SYMBOL && !relocation->symbol->is_defined &&
           (relocation->symbol->type == STT_FUNC || relocation->symbol->type == STT_NOTYPE);
}

static void give_up(TracedCode *code, uint64_t function)
{
    (void)function;
    code_give_up(code);
}

void references_check(TracedCode *code, uint64_t address, uint64_t target, bool is_certain)
{
    if (code->is_given_up)
        return;
    if (target >= code->span.start && target <= code->span.end) {
        check_code_address(code, address, target, is_certain);
        return;
    }
    const Relocation *relocation = image_relocation_at(&code->image, target);
    if (relocation && is_environ(relocation->symbol)) {
        check_environ(code, address, target, relocation->kind != RELOCATION_COPY);
    } else if (target == own_environ(code) && !is_libcs_own(code, address)) {
        check_environ(code, address, target, false);
    } else if (function_behind(code, target) || is_imported_function(relocation)) {
        Effect effect;
        effect_decode(&code->image, address, &effect);
        if (!effect.reads_memory || !leads_to_reading(code, &effect))
            return;
        if (is_imported_function(relocation))
            imports_note_use(relocation->symbol->name, give_up);
        else
            code_give_up(code);
    }
}

/* A stripped program has no name for main, but its first block hands main to the C library. */
static uint64_t find_main(const TracedCode *code)
{
    VEC_EACH (function, code->functions)
        if (function->name && strcmp(function->name, "main") == 0)
            return function->start;
    Effect effect = {.address = code->image.entry};
    uint64_t found = 0;
    for (int i = 0; i < MAX_ENTRY_INSTRUCTIONS; i++) {
        effect_decode(&code->image, effect.address + effect.length, &effect);
        if (effect.flow != FLOW_NEXT && effect.flow != FLOW_PADDING)
            break;
        if (effect.to.kind == OPERAND_REGISTER && effect.to.reg == argument_registers[0])
            found = effect.from.kind == OPERAND_CONSTANT ? effect.constant : effect.displacement;
    }
    return code_function_at(code, found) ? found : function_behind(code, found);
}

static void note_import_with_variables(const char *name);

static void check_main(TracedCode *code, uint64_t function)
{
    if (pointer_uses_of_argument(&code->image, function, true, note_import_with_variables))
        variables_ask_all();
}

/* Nearly every module has one that jumps through a pointer, with nothing to pass on. */
static void check_constructor(TracedCode *code, uint64_t function)
{
    if (pointer_uses_of_argument(&code->image, function, false, note_import_with_variables))
        variables_ask_all();
}

static void note_import_with_variables(const char *name)
{
    imports_note_use(name, check_constructor);
}

void references_check_entries(TracedCode *code, bool is_program)
{
    uint64_t start = is_program ? find_main(code) : 0;
    if (code_function_at(code, start))
        check_main(code, start);
    else if (is_program)
        imports_note_use("main", check_main);
    VEC_EACH (section, code->image.sections) {
        if (section->type != SHT_INIT_ARRAY && section->type != SHT_PREINIT_ARRAY)
            continue;
        size_t size = image_bytes_at(&code->image, section->start).size;
        for (uint64_t slot = section->start; slot < lesser(section->end, section->start + size);
             slot += sizeof slot)
            if (function_behind(code, slot))
                check_constructor(code, function_behind(code, slot));
    }
}
