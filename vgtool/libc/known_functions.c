#include "vgtool/libc/known_functions.h"

#include "pub_tool_libcbase.h"
#include "pub_tool_mallocfree.h"

#include "vgtool/base/elf_functions.h"
#include "vgtool/base/hash.h"
#include "vgtool/base/memory.h"
#include "vgtool/base/table.h"
#include "vgtool/core/client.h"
#include "vgtool/defuse/heap.h"
#include "vgtool/instrument/block.h"
#include "vgtool/libc/inquiries.h"
#include "vgtool/libc/string_models.h"
#include "vgtool/options.h"
#include "vgtool/process/events.h"
#include "vgtool/process/gaps.h"

typedef enum {
    ROUTINE_ALLOCATOR,
    ROUTINE_LOAD,    /* detail: the argument that holds the path */
    ROUTINE_LOOKUP,  /* detail: how many strings follow the handle */
    ROUTINE_GAP,     /* detail: the RTS_GAP_ bit */
    ROUTINE_INQUIRY, /* detail: the Inquiry */
    ROUTINE_STRING
} RoutineKind;

typedef struct {
    const HChar *name;
    RoutineKind kind;
    UWord detail;
} Routine;

static const Routine named_routines[] = {
    {"malloc", ROUTINE_ALLOCATOR, HEAP_MALLOC},
    {"valloc", ROUTINE_ALLOCATOR, HEAP_MALLOC},
    {"calloc", ROUTINE_ALLOCATOR, HEAP_CALLOC},
    {"realloc", ROUTINE_ALLOCATOR, HEAP_REALLOC},
    {"memalign", ROUTINE_ALLOCATOR, HEAP_MEMALIGN},
    {"aligned_alloc", ROUTINE_ALLOCATOR, HEAP_MEMALIGN},
    {"posix_memalign", ROUTINE_ALLOCATOR, HEAP_POSIX_MEMALIGN},
    {"free", ROUTINE_ALLOCATOR, HEAP_FREE},
    {"dlopen", ROUTINE_LOAD, 0},
    {"dlmopen", ROUTINE_LOAD, 1},
    {"dlsym", ROUTINE_LOOKUP, 1},
    {"dlvsym", ROUTINE_LOOKUP, 2},
    {"getenv", ROUTINE_INQUIRY, INQUIRY_GETENV},
    {"secure_getenv", ROUTINE_INQUIRY, INQUIRY_GETENV},
    {"setenv", ROUTINE_INQUIRY, INQUIRY_SETENV},
    {"getauxval", ROUTINE_INQUIRY, INQUIRY_GETAUXVAL},
    {"sysconf", ROUTINE_INQUIRY, INQUIRY_SYSCONF},
    {"__x86_get_cpuid_feature_leaf", ROUTINE_INQUIRY, INQUIRY_CPU_FEATURE},
    {"fetestexcept", ROUTINE_INQUIRY, INQUIRY_FLOAT_EXCEPTIONS},
    {"fegetexceptflag", ROUTINE_INQUIRY, INQUIRY_FLOAT_EXCEPTIONS},
    {"pthread_getattr_np", ROUTINE_INQUIRY, INQUIRY_THREAD_STACK},
    {"brk", ROUTINE_INQUIRY, INQUIRY_BREAK},
    {"sbrk", ROUTINE_INQUIRY, INQUIRY_BREAK},
    {"makecontext", ROUTINE_GAP, RTS_GAP_STACK_ROOM},
    {"sigaltstack", ROUTINE_GAP, RTS_GAP_STACK_ROOM},
};

static Table entries, known_lookups;
static XArray *lookups;
static Bool has_getenv;

static void ignore(Module *module, Span code, IgnoredAccesses accesses)
{
    if (!module->ignored)
        module->ignored = VG_(newRangeMap)(VG_(malloc), "rtscov.routines", VG_(free), IGNORE_NONE);
    if (code.start < code.end)
        VG_(bindRangeMap)(module->ignored, code.start, code.end - 1, accesses);
}

static void add_implementations(Module *module, const Functions *functions,
                                const Elf64_Sym *resolver, const StringModel *model)
{
    enum {
        MAX_IMPLEMENTATIONS = 16
    };
    Span found[MAX_IMPLEMENTATIONS];
    UInt count = functions_chosen_by(functions, resolver, found, MAX_IMPLEMENTATIONS);
    Routine *routine = memory_permanent(sizeof *routine);
    *routine = (Routine){NULL, ROUTINE_STRING, (UWord)model};
    for (UInt i = 0; i < count; i++) {
        *table_slot(&entries, (UWord)module, found[i].start) = (UWord)routine;
        ignore(module, found[i], IGNORE_LOADS);
    }
}

void routines_find(Module *module, const ElfFile *file)
{
    Functions functions;
    functions_open(&functions, file);
    for (UWord i = 0; i < functions.symbol_count; i++) {
        const Elf64_Sym *symbol = &functions.symbols[i];
        const HChar *name = functions_name(&functions, symbol);
        UInt type = symbol->st_shndx == SHN_UNDEF ? STT_NOTYPE : ELF64_ST_TYPE(symbol->st_info);
        const StringModel *model = type == STT_GNU_IFUNC ? string_model_named(name) : NULL;
        if (model)
            add_implementations(module, &functions, symbol, model);
        if (type == STT_FUNC && VG_STREQ(name, "_dl_relocate_static_pie"))
            ignore(module, (Span){symbol->st_value, symbol->st_value + symbol->st_size},
                   IGNORE_ALL);
        has_getenv |= type == STT_FUNC && VG_STREQ(name, "getenv");
        for (UInt k = 0; type == STT_FUNC && k < sizeof named_routines / sizeof(Routine); k++)
            if (name[0] == named_routines[k].name[0] && VG_STREQ(name, named_routines[k].name))
                *table_slot(&entries, (UWord)module, symbol->st_value) = (UWord)&named_routines[k];
    }
    functions_close(&functions);
}

Bool routines_see_getenv(void)
{
    return has_getenv;
}

/* The loader's own accesses are not instrumented, so its arguments are read on its behalf. */
static void read_string(Addr text)
{
    events_system_read(text, client_string_bytes(text));
}

static void look_up(Addr name, Addr version)
{
    read_string(name);
    read_string(version);
    if (!client_string(name))
        return;
    RtsHash hash = hash_string(client_string(name));
    if (!lookups)
        lookups = memory_array(sizeof hash);
    if ((*table_slot(&known_lookups, hash.high | 1, hash.low))++ == 0)
        VG_(addToXA)(lookups, &hash);
}

static void compare_strings(const StringModel *model, Addr stack_pointer, Addr first, Addr second,
                            UWord third)
{
    inquiries_note_comparison(stack_pointer, first, second,
                              string_model_limit(model, second, third));
    string_model_apply(model, first, second, third);
}

void routines_instrument_entry(IRSB *out, const Module *module, Addr address)
{
    const Routine *routine =
        (const Routine *)table_get(&entries, (UWord)module, address - module->bias);
    if (!routine)
        return;
    IRExpr *detail = ir_word(routine->detail);
    IRExpr *first = guest_argument(0), *second = guest_argument(1), *third = guest_argument(2);
    if (routine->kind == ROUTINE_STRING &&
        string_model_compares((const StringModel *)routine->detail))
        IR_CALL(out, NULL, compare_strings,
                mkIRExprVec_5(detail, guest_stack_pointer(), first, second, third));
    else if (routine->kind == ROUTINE_STRING)
        IR_CALL(out, NULL, string_model_apply, mkIRExprVec_4(detail, first, second, third));
    else if (routine->kind == ROUTINE_INQUIRY)
        IR_CALL(out, NULL, inquiries_note,
                mkIRExprVec_4(detail, guest_stack_pointer(), first, third));
    else if (routine->kind == ROUTINE_LOAD)
        IR_CALL(out, NULL, read_string, mkIRExprVec_1(guest_argument(routine->detail)));
    else if (routine->kind == ROUTINE_LOOKUP)
        IR_CALL(out, NULL, look_up,
                mkIRExprVec_2(second, routine->detail > 1 ? third : ir_word(0)));
    else if (routine->kind == ROUTINE_GAP)
        gaps_instrument(out, routine->detail);
    else if (options.record & RTS_RECORD_DEF_USE)
        IR_CALL(out, NULL, heap_enter,
                mkIRExprVec_5(detail, guest_stack_pointer(), first, second, third));
}

IgnoredAccesses routines_ignored_at(const Module *module, Addr address)
{
    UWord first, last, accesses = IGNORE_NONE;
    if (module->ignored)
        VG_(lookupRangeMap)(&first, &last, &accesses, module->ignored, address - module->bias);
    return accesses;
}

void routines_encode_lookups(Encoder *encoder)
{
    for (Word i = 0; lookups && i < VG_(sizeXA)(lookups); i++)
        encode_hash(encoder, *(const RtsHash *)VG_(indexXA)(lookups, i));
    encoder_end_section(encoder, RTS_SECTION_LOOKUPS);
}
