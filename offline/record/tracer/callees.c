#include "offline/record/tracer/callees.h"

#include <fnmatch.h>
#include <string.h>

#include "offline/base/memory.h"
#include "vgtool/base/table.h"

enum {
    MAX_PROLOGUE_INSTRUCTIONS = 24,
    MAX_INSTRUCTIONS = 400
};

bool callees_name_is_among(const char *name, const char *const *names)
{
    name += strspn(name, "_");
    name += strncmp(name, "new_", strlen("new_")) == 0 ? strlen("new_") : 0;
    name += strncmp(name, "libc_", strlen("libc_")) == 0 ? strlen("libc_") : 0;
    while (*names && strncmp(name, *names, strlen(*names)) != 0)
        names++;
    return *names;
}

const char *callees_import_name(const Image *image, uint64_t slot)
{
    const Relocation *relocation = image_relocation_at(image, slot);
    if (relocation && relocation->kind == RELOCATION_RESOLVED)
        VEC_EACH (symbol, image->symbols)
            if (symbol->type == STT_GNU_IFUNC && symbol->start == relocation->addend)
                return symbol->name;
    return relocation && relocation->symbol ? relocation->symbol->name : "";
}

uint64_t callees_slot(const Image *image, const Effect *effect)
{
    if (effect->flow != FLOW_CALL && effect->flow != FLOW_JUMP)
        return effect->base == NO_REGISTER ? effect->displacement : 0;
    return section_is_stubs(image_section_at(image, effect->constant))
               ? instruction_stub_slot(image, effect->constant)
               : 0;
}

bool callees_is_variadic(const Image *image, uint64_t function)
{
    Effect effect = {.address = function};
    Lanes count = register_lanes(result_registers[0]);
    for (int i = 0; i < MAX_PROLOGUE_INSTRUCTIONS; i++) {
        effect_decode(image, effect.address + effect.length, &effect);
        if (effect.operation == OPERATION_TEST && (effect.reads & count))
            return true;
        if ((effect.writes & count) || (effect.flow != FLOW_NEXT && effect.flow != FLOW_PADDING))
            break;
    }
    return false;
}

static bool has_no_way_out(const Image *image, const FunctionRange *function)
{
    Effect effect = {.address = function->start};
    for (int i = 0; i < MAX_INSTRUCTIONS; i++) {
        if (effect.address + effect.length >= function->end)
            return true;
        effect_decode(image, effect.address + effect.length, &effect);
        bool is_direct = effect.flow == FLOW_JUMP || effect.flow == FLOW_BRANCH;
        if (is_direct ? image_function_at(image, effect.constant) != function
                      : effect.flow == FLOW_RETURN || effect.flow == FLOW_INDIRECT_JUMP ||
                            effect.flow == FLOW_INVALID)
            break;
    }
    return false;
}

bool callees_may_return(const Image *image, const Effect *call)
{
    static const char *const enders[] = {"abort",         "assert_fail",    "stack_chk_fail",
                                         "exit",          "longjmp",        "siglongjmp",
                                         "cxa_throw",     "cxa_rethrow",    "cxa_bad_",
                                         "Unwind_Resume", "ZSt9terminatev", NULL};
    if (image_function_at(image, call->address) !=
        image_function_at(image, call->address + call->length))
        return false;
    uint64_t slot = callees_slot(image, call);
    if (slot) {
        const char *name = callees_import_name(image, slot);
        return !callees_name_is_among(name, enders) && fnmatch("_ZSt*__throw_*", name, 0) != 0;
    }
    const FunctionRange *callee =
        call->flow == FLOW_CALL ? image_function_at(image, call->constant) : NULL;
    if (!callee)
        return true;
    enum {
        UNKNOWN,
        RETURNS,
        NEVER_RETURNS
    };
    static Table known; /* the tracer's images live for the run */
    UWord *answer = table_slot(&known, (UWord)callee, 0);
    if (*answer == UNKNOWN)
        *answer = has_no_way_out(image, callee) ? NEVER_RETURNS : RETURNS;
    return *answer == RETURNS;
}
