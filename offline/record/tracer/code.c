#include "offline/record/tracer/code.h"

#include <signal.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include "dwarf/support/extent.h"
#include "offline/record/tracer/arch.h"
#include "offline/record/tracer/imports.h"
#include "offline/record/tracer/references.h"
#include "offline/record/tracer/walkers.h"
#include "vgtool/inputs/variables.h"
#include "vgtool/trace/gaps.h"

static bool is_armed(const TracedCode *code, uint64_t address)
{
    return address >= code->span.start && address < code->span.end &&
           bits_have(code->is_armed, address - code->span.start);
}

static Skim skim_at(const TracedCode *code, uint64_t address)
{
    if (address >= code->span.start && address < code->span.end)
        return arch_skim(code->original + (address - code->span.start), code->span.end - address,
                         address);
    Bytes bytes = image_bytes_at(&code->image, address);
    return arch_skim(bytes.data, bytes.size, address);
}

/* Each instruction comes by here before it can run. */
static void inspect(TracedCode *code, uint64_t address, const Skim *skim)
{
    if (skim->is_breakpoint)
        ranges_insert(&code->own_breakpoints, address + skim->length - 1, address + skim->length);
    if (skim->reference)
        references_check(code, address, skim->reference, true);
    if (skim->constant && code->image.is_fixed)
        references_check(code, address, skim->constant, false);
}

static void release(TracedCode *code, Range range)
{
    ranges_add(&code->covered, range.start, range.end);
    range = (Range){greater(range.start, code->span.start), lesser(range.end, code->span.end)};
    if (range.start >= range.end)
        return;
    size_t first = range.start - code->span.start, end = range.end - code->span.start;
    memcpy(code->armed + first, code->original + first, end - first);
    for (size_t i = first; i < end; i++)
        bits_remove(code->is_armed, i);
    VEC_PUSH(code->released, range);
}

static void assume(TracedCode *code, Range range)
{
    release(code, range);
    ranges_add(&code->assumed, range.start, range.end);
    for (uint64_t address = range.start; address < range.end && !code->is_given_up;) {
        Skim skim = skim_at(code, address);
        inspect(code, address, &skim);
        address += greater(skim.length, 1);
    }
}

uint64_t code_assume_instructions(TracedCode *code, uint64_t start, uint64_t end)
{
    uint64_t at = start;
    for (Skim skim; at < end && (skim = skim_at(code, at)).length; at += skim.length)
        inspect(code, at, &skim);
    /* Data among them may have put us out of step, and half an instruction must not be released. */
    if (at != end)
        return 0;
    release(code, (Range){start, at});
    ranges_add(&code->assumed, start, at);
    return at;
}

const ArmedFunction *code_function_at(const TracedCode *code, uint64_t address)
{
    return extents_find(EXTENTS(code->functions), address);
}

void code_assume_function(TracedCode *code, uint64_t address)
{
    const ArmedFunction *function = code_function_at(code, address);
    if (function &&
        bits_next(code->is_armed, function->end - code->span.start,
                  function->start - code->span.start) < function->end - code->span.start)
        assume(code, (Range){function->start, function->end});
}

void code_give_up(TracedCode *code)
{
    if (code->is_given_up)
        return;
    code->is_given_up = true;
    gaps_note(RTS_GAP_GENERATED_CODE);
    variables_ask_all();
    VEC_EACH (function, code->functions)
        assume(code, (Range){function->start, function->end});
    if (code->start_marker)
        release(code, (Range){code->start_marker, code->start_marker + 1});
    code->start_marker = 0;
}

/* Returns the block that must follow, or 0. */
static uint64_t release_block(TracedCode *code, uint64_t start)
{
    uint64_t end = start;
    Skim skim;
    do {
        skim = skim_at(code, end);
        if (skim.length == 0) {
            code_assume_function(code, end);
            break;
        }
        inspect(code, end, &skim);
        end += skim.length;
    } while (!skim.ends_block && is_armed(code, end));
    release(code, (Range){start, end});
    return skim.follower;
}

bool code_has_breakpoint(const TracedCode *code, uint64_t address)
{
    return address >= code->span.start && address < code->span.end &&
           code->original[address - code->span.start] != ARCH_BREAKPOINT &&
           !ranges_has(&code->own_breakpoints, address);
}

void code_note_trap(TracedCode *code, uint64_t address)
{
    code->traps++;
    if (address == code->start_marker) {
        code->start_marker = 0;
        if (!is_armed(code, address))
            release(code, (Range){address, address + 1});
    }
    uint64_t before = address - ARCH_SIGNATURE_BYTES;
    if (is_armed(code, before) &&
        arch_is_signature(code->original + (before - code->span.start), ARCH_SIGNATURE_BYTES))
        release_block(code, before);
    while (is_armed(code, address))
        address = release_block(code, address);
}

static uint64_t first_to_run(const Image *image, bool is_program)
{
    if (is_program)
        return image->entry;
    const Relocation *first = image_relocation_at(image, image_dynamic_value(image, DT_INIT_ARRAY));
    uint64_t init = image_dynamic_value(image, DT_INIT);
    return init ? init : first && first->kind == RELOCATION_RELATIVE ? first->addend : 0;
}

void code_mark_start(TracedCode *code, bool is_program)
{
    code->is_mapped = true;
    if (code->has_image) {
        imports_add_module(code);
        walkers_note_imports(&code->image);
        references_check_entries(code, is_program);
    }
    uint64_t start = code->has_image ? first_to_run(&code->image, is_program) : 0;
    if (code->is_given_up || !code_has_breakpoint(code, start))
        return;
    code->start_marker = start;
    code->armed[start - code->span.start] = ARCH_BREAKPOINT;
}

static void add_function(TracedCode *code, uint64_t start, uint64_t end)
{
    const Section *section = image_section_at(&code->image, start);
    if (start < end && start >= code->span.start && end <= code->span.end && section &&
        (section->flags & SHF_EXECINSTR) && end <= section->end && !section_is_stubs(section))
        VEC_PUSH(code->functions, (ArmedFunction){start, end, NULL});
}

/* Unwind information and the sizes of function symbols say where instructions are. */
static void find_functions(TracedCode *code)
{
    const Image *image = &code->image;
    const Symbols *symbols = image->symbols.count ? &image->symbols : &image->dynamic_symbols;
    VEC_EACH (function, image->functions)
        add_function(code, function->start, function->end);
    VEC_EACH (symbol, *symbols)
        if (symbol->type == STT_FUNC && symbol->is_defined &&
            !image_function_at(image, symbol->start))
            add_function(code, symbol->start, symbol->end);
    extents_sort(EXTENTS(code->functions));
    size_t kept = 0;
    VEC_EACH (function, code->functions)
        if (kept == 0 || function->start >= code->functions.items[kept - 1].end)
            code->functions.items[kept++] = *function;
    code->functions.count = kept;
    VEC_EACH (symbol, *symbols) {
        ArmedFunction *function = (ArmedFunction *)code_function_at(code, symbol->start);
        if (function && symbol->type == STT_FUNC && function->start == symbol->start)
            function->name = symbol->name;
    }
}

static void arm_functions(TracedCode *code)
{
    VEC_EACH (function, code->functions) {
        size_t first = function->start - code->span.start, end = function->end - code->span.start;
        /* A signature gets no breakpoint, and is released with the block that it jumps to. */
        size_t kept =
            arch_is_signature(code->original + first, end - first) ? ARCH_SIGNATURE_BYTES : 0;
        memset(code->armed + first + kept, ARCH_BREAKPOINT, end - first - kept);
        for (; first < end && first % WORD_BITS; first++)
            bits_add(code->is_armed, first);
        for (; first + WORD_BITS <= end; first += WORD_BITS)
            code->is_armed[first / WORD_BITS] = ~(Bits)0;
        for (; first < end; first++)
            bits_add(code->is_armed, first);
    }
}

static void assume_unless_padding(TracedCode *code, Range gap)
{
    while (gap.start < gap.end) {
        Bytes bytes = image_bytes_at(&code->image, gap.start);
        Skim skim = arch_skim(bytes.data, bytes.size, gap.start);
        if (bytes.size > 0 && bytes.data[0] != 0 && !skim.is_padding) {
            assume(code, gap);
            return;
        }
        gap.start += skim.is_padding ? skim.length : 1;
    }
}

static void assume_the_rest(TracedCode *code)
{
    VEC_EACH (section, code->image.sections) {
        if (!(section->flags & SHF_EXECINSTR) || section_is_stubs(section))
            continue;
        uint64_t at = section->start;
        for (size_t i = extents_position(EXTENTS(code->functions), at);
             i < code->functions.count && code->functions.items[i].start < section->end; i++) {
            assume_unless_padding(code, (Range){at, code->functions.items[i].start});
            at = code->functions.items[i].end;
        }
        assume_unless_padding(code, (Range){at, section->end});
    }
    VEC_EACH (symbol, code->image.symbols)
        if (symbol->type == STT_OBJECT && symbol->is_defined)
            code_assume_function(code, symbol->start);
}

/* The test may cut a file short that we have mapped. If it was in use, modules.c notes a gap. */
static void replace_lost_page(int signal, siginfo_t *info, void *context)
{
    (void)signal, (void)context;
    char *page = (char *)info->si_addr - (uintptr_t)info->si_addr % ARCH_PAGE_BYTES;
    if (mmap(page, ARCH_PAGE_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED,
             -1, 0) == MAP_FAILED)
        abort();
}

static bool open_image(TracedCode *code, int fd, Range segment)
{
    sigset_t fault;
    sigemptyset(&fault);
    sigaddset(&fault, SIGBUS);
    sigprocmask(SIG_UNBLOCK, &fault, NULL);
    sigaction(SIGBUS,
              &(struct sigaction){.sa_sigaction = replace_lost_page, .sa_flags = SA_SIGINFO}, NULL);
    struct stat status;
    void *bytes = fstat(fd, &status) == 0
                      ? mmap(NULL, status.st_size, PROT_READ | PROT_WRITE, MAP_PRIVATE, fd, 0)
                      : MAP_FAILED;
    if (bytes == MAP_FAILED || image_open(&code->image, bytes, status.st_size) ||
        code->image.sections.count == 0)
        return false;
    Bytes stored = image_bytes_at(&code->image, segment.start);
    code->original = stored.data;
    if (!image_is_writable(&code->image, segment.start))
        code->span = (Range){segment.start, lesser(segment.end, segment.start + stored.size)};
    return true;
}

TracedCode *code_new(int fd, Range segment, Range all)
{
    TracedCode *code = allocate(1, sizeof *code);
    code->has_image = open_image(code, fd, segment);
    size_t size = code->span.end - code->span.start;
    code->armed = allocate(size, 1);
    code->is_armed = bits_new(size);
    if (!code->has_image) {
        code_give_up(code);
        assume(code, all);
        return code;
    }
    if (size > 0)
        memcpy(code->armed, code->original, size);
    find_functions(code);
    arm_functions(code);
    assume_the_rest(code);
    return code;
}
