#include "offline/select/values/callees.h"

#include <string.h>

typedef struct {
    uint8_t integers, floats;
    const char *names; /* with spaces around each */
} Arity;

/* The standards and the C++ ABI fix these. dataflow/ir/library.c leaves out the arguments that do
 * not matter to it, so it cannot serve. */
static const Arity arities[] = {
    {0, 0,
     " abort __errno_location __ctype_b_loc __ctype_tolower_loc __ctype_toupper_loc getpid "
     "__stack_chk_fail __cxa_end_catch __cxa_rethrow _ZSt9terminatev _ZSt17__throw_bad_allocv "
     "_ZNSt6chrono3_V212steady_clock3nowEv _ZNSt6chrono3_V212system_clock3nowEv "},
    {1, 0,
     " malloc free strlen strdup atoi atol atof puts putchar exit _exit getenv fflush fclose fgetc "
     "getc ferror feof close time strerror tolower toupper isalpha isalnum isdigit isspace "
     "_setjmp pthread_mutex_lock pthread_mutex_unlock __tls_get_addr _Znwm _Znam _ZdlPv _ZdaPv "
     "_Unwind_Resume __cxa_begin_catch __cxa_allocate_exception __cxa_free_exception "
     "__cxa_guard_acquire __cxa_guard_release __cxa_guard_abort "},
    {2, 0,
     " calloc realloc strcmp strcasecmp strcoll strcpy stpcpy strcat strchr strrchr strstr strspn "
     "strcspn strpbrk strnlen strndup strtod fputs fputc putc fopen longjmp _longjmp __longjmp_chk "
     "_ZdlPvm _ZdaPvm "},
    {3, 0,
     " memcpy memmove memset memcmp bcmp memchr strncmp strncasecmp strncpy strncat strtol strtoul "
     "strtoll strtoull fgets read write vfprintf __cxa_throw __cxa_atexit "},
    {4, 0,
     " fwrite fread qsort vsnprintf __assert_fail __memcpy_chk __memmove_chk __memset_chk "
     "__dynamic_cast "},
    {0, 1, " sqrt floor ceil round trunc exp log log2 log10 sin cos tan asin acos atan "},
    {0, 2, " pow fmod atan2 "}};

static bool lists(const char *names, const char *name)
{
    size_t length = strlen(name);
    for (const char *at = names; length > 0 && (at = strstr(at + 1, name));)
        if (at[-1] == ' ' && at[length] == ' ')
            return true;
    return false;
}

static bool returns_twice(const char *name)
{
    return strstr(name, "setjmp") || lists(" vfork __vfork getcontext __getcontext ", name);
}

/* With -pg, each function calls one of these while its arguments are still in their registers. */
static bool keeps_all_registers(const char *name)
{
    return lists(" mcount _mcount __fentry__ ", name);
}

static Callee unknown_callee(void)
{
    return (Callee){
        .arguments = argument_locations, .may_read_stack = true, .written = scratch_locations};
}

static Callee imported_callee(const Image *image, uint64_t slot)
{
    const Relocation *relocation = image_relocation_at(image, slot);
    Callee callee = unknown_callee();
    const Section *section = image_section_at(image, slot);
    if (!relocation || !relocation->symbol || !section ||
        strncmp(section->name, ".got", strlen(".got")) != 0)
        return callee;
    callee.import = relocation->symbol->name;
    callee.may_return_twice = returns_twice(callee.import);
    callee.written = keeps_all_registers(callee.import) ? 0 : callee.written;
    /* Without a version it may be the project's own function of that name. */
    for (size_t i = 0; relocation->symbol->version[0] && i < COUNT_OF(arities); i++) {
        if (!lists(arities[i].names, callee.import))
            continue;
        callee.arguments = callee.may_read_stack = 0;
        for (size_t k = 0; k < arities[i].integers; k++)
            callee.arguments |= location_bit(argument_registers[k]);
        for (size_t k = 0; k < arities[i].floats; k++)
            callee.arguments |= location_bit(argument_registers[INTEGER_PORTS + k]);
    }
    return callee;
}

typedef struct {
    CodeCache *code;
    VEC(uint64_t) pending;
    Map seen;
    Locations written, pushed, popped;
    bool is_complete, calls_out;
} Survey;

static void survey_instruction(Survey *survey, const Semantics *next)
{
    survey->written |= next->flags_written;
    for (size_t i = 0; i < next->output_count; i++)
        survey->written |= location_bit(next->outputs[i].reg);
    survey->pushed |= next->action == ACTION_PUSH ? location_bit(next->inputs->reg) : 0;
    survey->popped |= next->action == ACTION_POP ? location_bit(next->outputs->reg) : 0;
    survey->is_complete &= next->action != ACTION_UNKNOWN && next->flow != FLOW_INDIRECT_JUMP &&
                           !next->may_keep_registers;
    survey->calls_out |= next->flow == FLOW_INDIRECT_CALL && !next->may_keep_registers;
    if (next->target &&
        section_is_stubs(image_section_at(survey->code->layout->image, next->target)))
        survey->calls_out = true;
    else if (next->target)
        VEC_PUSH(survey->pending, next->target);
}

static void survey_run(Survey *survey, uint64_t address)
{
    while (map_add(&survey->seen, address, 0)) {
        const Semantics *next = code_at(survey->code, address);
        survey_instruction(survey, next);
        address += next->length;
        if (next->flow == FLOW_JUMP || next->flow == FLOW_INDIRECT_JUMP ||
            next->flow == FLOW_RETURN ||
            image_starts_function(survey->code->layout->image, address))
            break;
    }
}

static Callee own_callee(CodeCache *code, uint64_t entry)
{
    Survey survey = {.code = code, .is_complete = true};
    VEC_PUSH(survey.pending, entry);
    for (size_t i = 0; i < survey.pending.count && !survey.calls_out; i++)
        survey_run(&survey, survey.pending.items[i]);
    free(survey.pending.items);
    map_free(&survey.seen);

    Callee callee = unknown_callee();
    const Symbol *label = layout_label_at(code->layout, entry);
    callee.entry = entry;
    callee.may_return_twice =
        label ? returns_twice(label->name)
              : !code->layout->image->interpreter[0] && code->layout->image->entry;
    if (!survey.calls_out) {
        callee.written &= survey.written;
        callee.kept = survey.is_complete ? scratch_locations & ~survey.written : 0;
    }
    /* As clang's preserve_most does, it may restore what it writes. */
    if (survey.pushed & survey.popped & argument_locations ||
        (label && keeps_all_registers(label->name)))
        callee.written = callee.kept = 0;
    return callee;
}

static Callee remembered(CodeCache *code, uint64_t address, bool is_slot)
{
    const Image *image = code->layout->image;
    Callee *callee = (Callee *)map_get(&code->callees, address, is_slot);
    if (!callee) {
        callee = checked(di_alloc(&code->arena, 1, sizeof *callee));
        *callee = is_slot ? imported_callee(image, address)
                  : section_is_stubs(image_section_at(image, address))
                      ? imported_callee(image, instruction_stub_slot(image, address))
                      : own_callee(code, address);
        map_put(&code->callees, address, is_slot, (uintptr_t)callee);
    }
    return *callee;
}

Callee callee_starting_at(CodeCache *code, uint64_t target)
{
    return remembered(code, target, false);
}

Callee callee_called_by(CodeCache *code, const Semantics *call)
{
    if (call->target)
        return callee_starting_at(code, call->target);
    const Field *slot = &call->displacement_field;
    Callee callee = slot->width && slot->kind == FIELD_ACCESS ? remembered(code, slot->value, true)
                                                              : unknown_callee();
    callee.site = callee.import ? 0 : call->address;
    callee.written = call->may_keep_registers ? 0 : callee.written;
    return callee;
}
