#include "vgtool/inputs/lookups.h"
#include "vgtool/libc/ifuncs.h"
#include "vgtool/libc/known_functions.h"

#include "pub_tool_libcbase.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_seqmatch.h"

#include "vgtool/base/memory.h"
#include "vgtool/base/table.h"
#include "vgtool/core/client.h"
#include "vgtool/defuse/heap.h"
#include "vgtool/instrument/block.h"
#include "vgtool/libc/inquiries.h"
#include "vgtool/libc/string_models.h"
#include "vgtool/options.h"
#include "vgtool/order/history.h"
#include "vgtool/process/events.h"
#include "vgtool/process/gaps.h"

typedef enum {
    KNOWN_ALLOCATOR,
    KNOWN_LOAD,    /* detail: the argument that holds the path */
    KNOWN_LOOKUP,  /* detail: how many strings follow the handle */
    KNOWN_GAP,     /* detail: the RTS_GAP_ bit */
    KNOWN_INQUIRY, /* detail: the Inquiry */
    KNOWN_FAILURE,
    KNOWN_STRING
} KnownKind;

typedef struct {
    const HChar *name;
    KnownKind kind;
    UWord detail;
} KnownFunction;

static const KnownFunction by_name[] = {
    {"malloc", KNOWN_ALLOCATOR, HEAP_MALLOC},
    {"valloc", KNOWN_ALLOCATOR, HEAP_MALLOC},
    {"calloc", KNOWN_ALLOCATOR, HEAP_CALLOC},
    {"realloc", KNOWN_ALLOCATOR, HEAP_REALLOC},
    {"memalign", KNOWN_ALLOCATOR, HEAP_MEMALIGN},
    {"aligned_alloc", KNOWN_ALLOCATOR, HEAP_MEMALIGN},
    {"posix_memalign", KNOWN_ALLOCATOR, HEAP_POSIX_MEMALIGN},
    {"free", KNOWN_ALLOCATOR, HEAP_FREE},
    {"_IO_file_doallocate", KNOWN_ALLOCATOR, HEAP_LIBCS_OWN},
    {"fopen", KNOWN_ALLOCATOR, HEAP_LIBCS_OWN},
    {"fopen64", KNOWN_ALLOCATOR, HEAP_LIBCS_OWN},
    {"fdopen", KNOWN_ALLOCATOR, HEAP_LIBCS_OWN},
    {"freopen", KNOWN_ALLOCATOR, HEAP_LIBCS_OWN},
    {"popen", KNOWN_ALLOCATOR, HEAP_LIBCS_OWN},
    {"tmpfile", KNOWN_ALLOCATOR, HEAP_LIBCS_OWN},
    {"fopencookie", KNOWN_ALLOCATOR, HEAP_LIBCS_OWN},
    {"opendir", KNOWN_ALLOCATOR, HEAP_LIBCS_OWN},
    {"fdopendir", KNOWN_ALLOCATOR, HEAP_LIBCS_OWN},
    {"setlocale", KNOWN_ALLOCATOR, HEAP_LIBCS_OWN},
    {"tzset", KNOWN_ALLOCATOR, HEAP_LIBCS_OWN},
    {"localtime", KNOWN_ALLOCATOR, HEAP_LIBCS_OWN},
    {"localtime_r", KNOWN_ALLOCATOR, HEAP_LIBCS_OWN},
    {"gmtime", KNOWN_ALLOCATOR, HEAP_LIBCS_OWN},
    {"gmtime_r", KNOWN_ALLOCATOR, HEAP_LIBCS_OWN},
    {"mktime", KNOWN_ALLOCATOR, HEAP_LIBCS_OWN},
    {"dlopen", KNOWN_LOAD, 0},
    {"dlmopen", KNOWN_LOAD, 1},
    {"dlsym", KNOWN_LOOKUP, 1},
    {"dlvsym", KNOWN_LOOKUP, 2},
    {"getenv", KNOWN_INQUIRY, INQUIRY_GETENV},
    {"secure_getenv", KNOWN_INQUIRY, INQUIRY_GETENV},
    {"setenv", KNOWN_INQUIRY, INQUIRY_SETENV},
    {"getauxval", KNOWN_INQUIRY, INQUIRY_GETAUXVAL},
    {"sysconf", KNOWN_INQUIRY, INQUIRY_SYSCONF},
    {"__x86_get_cpuid_feature_leaf", KNOWN_INQUIRY, INQUIRY_CPU_FEATURE},
    {"fetestexcept", KNOWN_INQUIRY, INQUIRY_FLOAT_EXCEPTIONS},
    {"fegetexceptflag", KNOWN_INQUIRY, INQUIRY_FLOAT_EXCEPTIONS},
    {"pthread_getattr_np", KNOWN_INQUIRY, INQUIRY_THREAD_STACK},
    {"brk", KNOWN_INQUIRY, INQUIRY_BREAK},
    {"sbrk", KNOWN_INQUIRY, INQUIRY_BREAK},
    {"makecontext", KNOWN_GAP, RTS_GAP_STACK_ROOM},
    {"sigaltstack", KNOWN_GAP, RTS_GAP_STACK_ROOM},
};

static Table entries;
static Bool has_getenv;

static void ignore(Module *module, Span code, IgnoredAccesses accesses)
{
    if (!module->ignored)
        module->ignored = VG_(newRangeMap)(VG_(malloc), "rtscov.ignored", VG_(free), IGNORE_NONE);
    if (code.start < code.end)
        VG_(bindRangeMap)(module->ignored, code.start, code.end - 1, accesses);
}

static void add_implementations(Module *module, const Ifuncs *ifuncs, const Elf64_Sym *resolver,
                                const StringModel *model)
{
    enum {
        MAX_IMPLEMENTATIONS = 16
    };
    Span found[MAX_IMPLEMENTATIONS];
    UInt count = ifuncs_chosen_by(ifuncs, resolver, found, MAX_IMPLEMENTATIONS);
    KnownFunction *known = memory_permanent(sizeof *known);
    *known = (KnownFunction){NULL, KNOWN_STRING, (UWord)model};
    for (UInt i = 0; i < count; i++) {
        *table_slot(&entries, (UWord)module, found[i].start) = (UWord)known;
        ignore(module, found[i], IGNORE_LOADS);
    }
}

/* A test framework is often part of the program, which then does not export these. */
static void find_debugger_searches(const Module *module, const ElfFile *file)
{
    static const KnownFunction search = {NULL, KNOWN_INQUIRY, INQUIRY_DEBUGGER};
    static const HChar *const names[] = {
        "_ZN5boost5debug14under_debuggerEv", "_ZN5boost5debug12_GLOBAL__N_112process_infoC2Ei",
        "_ZN7doctest6detail16isDebuggerActiveEv", "_ZN5Catch16isDebuggerActiveEv"};
    ElfSymbols symbols;
    elf_symbols_read_all(&symbols, file);
    for (const Elf64_Sym *symbol = symbols.items; symbol < symbols.items + symbols.count;
         symbol++) {
        const HChar *name = elf_symbols_name(&symbols, symbol);
        for (UInt i = 0; symbol->st_shndx != SHN_UNDEF && i < sizeof names / sizeof *names; i++)
            if (name[0] == names[i][0] && VG_STREQ(name, names[i]))
                *table_slot(&entries, (UWord)module, symbol->st_value) = (UWord)&search;
    }
    elf_symbols_free(&symbols);
}

static void find_failure_reporters(const Module *module, const ElfFile *file)
{
    static const HChar *const patterns[] = {RTS_FAILURE_REPORTERS};
    static const KnownFunction reporter = {.kind = KNOWN_FAILURE};
    ElfSymbols symbols;
    elf_symbols_read_all(&symbols, file);
    for (const Elf64_Sym *symbol = symbols.items; symbol < symbols.items + symbols.count; symbol++)
        for (UInt i = 0; symbol->st_shndx != SHN_UNDEF && i < sizeof patterns / sizeof *patterns;
             i++)
            if (VG_(string_match)(patterns[i], elf_symbols_name(&symbols, symbol)))
                *table_slot(&entries, (UWord)module, symbol->st_value) = (UWord)&reporter;
    elf_symbols_free(&symbols);
}

void known_functions_find(Module *module, const ElfFile *file)
{
    if (history_is_wanted())
        find_failure_reporters(module, file);
    if ((module->flags & RTS_MODULE_PROJECT) || VG_(strstr)(module->real_path, "/libboost_"))
        find_debugger_searches(module, file);
    ElfSymbols symbols;
    elf_symbols_read(&symbols, file);
    Ifuncs ifuncs;
    ifuncs_open(&ifuncs, file, &symbols);
    for (UWord i = 0; i < symbols.count; i++) {
        const Elf64_Sym *symbol = &symbols.items[i];
        const HChar *name = elf_symbols_name(&symbols, symbol);
        UInt type = symbol->st_shndx == SHN_UNDEF ? STT_NOTYPE : ELF64_ST_TYPE(symbol->st_info);
        const StringModel *model = type == STT_GNU_IFUNC ? string_model_named(name) : NULL;
        if (model)
            add_implementations(module, &ifuncs, symbol, model);
        if (type == STT_FUNC && VG_STREQ(name, "_dl_relocate_static_pie"))
            ignore(module, (Span){symbol->st_value, symbol->st_value + symbol->st_size},
                   IGNORE_ALL);
        if (type == STT_FUNC && VG_STREQ(name, "main"))
            module->main = (Span){symbol->st_value, symbol->st_value + symbol->st_size};
        has_getenv |= type == STT_FUNC && VG_STREQ(name, "getenv");
        for (UInt k = 0; type == STT_FUNC && k < sizeof by_name / sizeof(KnownFunction); k++)
            if (name[0] == by_name[k].name[0] && VG_STREQ(name, by_name[k].name))
                *table_slot(&entries, (UWord)module, symbol->st_value) = (UWord)&by_name[k];
    }
    ifuncs_close(&ifuncs);
    elf_symbols_free(&symbols);
}

Bool known_functions_see_getenv(void)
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
    if (client_string(name))
        lookups_note(client_string(name));
}

static void compare_strings(const StringModel *model, Addr stack_pointer, Addr first, Addr second,
                            UWord third)
{
    inquiries_note_comparison(stack_pointer, first, second,
                              string_model_limit(model, second, third));
    string_model_apply(model, first, second, third);
}

void known_functions_instrument_entry(IRSB *out, const Module *module, Addr address)
{
    const KnownFunction *known =
        (const KnownFunction *)table_get(&entries, (UWord)module, address - module->bias);
    if (!known)
        return;
    IRExpr *detail = ir_word(known->detail);
    IRExpr *first = guest_argument(0), *second = guest_argument(1), *third = guest_argument(2);
    if (known->kind == KNOWN_STRING && string_model_compares((const StringModel *)known->detail))
        IR_CALL(out, NULL, compare_strings,
                mkIRExprVec_5(detail, guest_stack_pointer(), first, second, third));
    else if (known->kind == KNOWN_STRING)
        IR_CALL(out, NULL, string_model_apply, mkIRExprVec_4(detail, first, second, third));
    else if (known->kind == KNOWN_INQUIRY)
        IR_CALL(out, NULL, inquiries_note,
                mkIRExprVec_4(detail, guest_stack_pointer(), first, third));
    else if (known->kind == KNOWN_LOAD)
        IR_CALL(out, NULL, read_string, mkIRExprVec_1(guest_argument(known->detail)));
    else if (known->kind == KNOWN_LOOKUP)
        IR_CALL(out, NULL, look_up, mkIRExprVec_2(second, known->detail > 1 ? third : ir_word(0)));
    else if (known->kind == KNOWN_GAP)
        gaps_instrument(out, known->detail);
    else if (known->kind == KNOWN_FAILURE)
        IR_CALL(out, NULL, history_note_failure, mkIRExprVec_0());
    else if (options.record & RTS_RECORD_DEF_USE)
        IR_CALL(out, NULL, heap_enter,
                mkIRExprVec_5(detail, guest_stack_pointer(), first, second, third));
}

IgnoredAccesses known_functions_ignored_at(const Module *module, Addr address)
{
    UWord first, last, accesses = IGNORE_NONE;
    if (module->ignored)
        VG_(lookupRangeMap)(&first, &last, &accesses, module->ignored, address - module->bias);
    return accesses;
}
