#include "offline/record/tracer/traces.h"

#include <unistd.h>

#include "offline/record/tracer/carry_over.h"
#include "offline/record/tracer/handover.h"
#include "vgtool/base/hash.h"
#include "vgtool/inputs/inputs.h"
#include "vgtool/inputs/lookups.h"
#include "vgtool/inputs/variables.h"
#include "vgtool/order/comparisons.h"
#include "vgtool/order/forks.h"
#include "vgtool/trace/earlier_run.h"
#include "vgtool/trace/gaps.h"
#include "vgtool/trace/head.h"
#include "vgtool/trace/starts.h"
#include "vgtool/trace/store.h"

typedef VEC(const Module *) Modules;

static const char *key, *folder;
static pid_t first_process;
static VEC(uint64_t) handed_over; /* the ids of those processes' traces */
static uint64_t run, start_ns, end_ns;
static unsigned gaps, obstacles, differences;
/* Until it is known, the test goes on in an image that leaves no trace. */
static RtsEnd end = RTS_END_EXEC;
static uint64_t end_value = UINT64_MAX;

static struct {
    pid_t process;
    int signal;
    const ModuleFile *file;
    uint64_t address;
} latest_signal;

void traces_start(const char *const *command)
{
    start_ns = inputs_clock_ns();
    run = hash_bytes((uint64_t[]){start_ns, getpid()}, 2 * sizeof(uint64_t)).low;
    first_process = getpid();
    key = head_write(run, command);
    folder = format_text("%s/" RTS_TESTS_FOLDER "/%s", store_folder(), key);
    if (!handover_is_on())
        carry_over_start(key);
}

char *traces_hand_over(pid_t process)
{
    uint64_t id =
        head_next_id(RTS_FIRST_PROCESS, process == first_process ? 0 : handed_over.count + 1);
    if (process == first_process) {
        end_ns = inputs_clock_ns();
        end_value = id;
    } else {
        VEC_PUSH(handed_over, id);
    }
    if (process > 0)
        starts_mark(key, run, id, process);
    return format_text("--resume=%llx,%llx,%s", (ULong)run, (ULong)id, key);
}

void traces_note_difference(RtsDifference cause)
{
    gaps |= rts_gap_of_difference(cause);
    differences |= 1U << cause;
}

void gaps_note(UWord gap)
{
    gaps |= gap;
}

bool traces_have_gap(unsigned gap)
{
    return gaps & gap;
}

void traces_note_obstacle(RtsTraceObstacle obstacle)
{
    gaps |= RTS_GAP_UNTRACED_PROGRAM;
    obstacles |= 1U << obstacle;
}

void traces_note_signal(pid_t process, int signal, const ModuleFile *file, uint64_t address)
{
    if (!end_ns)
        latest_signal = (__typeof__(latest_signal)){process, signal, file, address};
}

void traces_note_end(RtsEnd how, int value, pid_t process)
{
    /* Valgrind tells of a first process that was handed over. */
    first_process = 0;
    if (end_ns)
        return;
    end_ns = inputs_clock_ns();
    carry_over_note_end(process, end_ns - start_ns);
    end = how;
    end_value = value;
    if (how != RTS_END_SIGNAL || latest_signal.process != process || latest_signal.signal != value)
        latest_signal.file = NULL;
}

static RtsLocation last_place(const Modules *modules)
{
    for (size_t i = 0; latest_signal.file && i < modules->count; i++)
        if (modules->items[i]->file == latest_signal.file)
            return rts_location(i + 1, latest_signal.address);
    return 0;
}

static void encode_process(Encoder *encoder, size_t process, size_t count, const Modules *modules)
{
    bool is_first = process == RTS_FIRST_PROCESS;
    encode_number(encoder, run);
    encode_number(encoder, process);
    encode_number(encoder, end_ns);
    encode_number(encoder, is_first ? end : RTS_END_EXIT);
    encode_number(encoder, is_first ? end_value : 0);
    encode_number(encoder, gaps);
    encode_number(encoder, is_first ? last_place(modules) : 0);
    for (size_t child = 1; is_first && child < count; child++)
        encode_number(encoder, child);
    for (size_t i = 0; is_first && i < handed_over.count; i++)
        encode_number(encoder, handed_over.items[i]);
    encoder_end_section(encoder, RTS_SECTION_PROCESS);
}

static void encode_modules(Encoder *encoder, const Modules *modules)
{
    for (size_t i = 0; i < modules->count; i++) {
        const Module *module = modules->items[i];
        encode_number(encoder, i + 1);
        encode_number(encoder, (module->file->is_project ? RTS_MODULE_PROJECT : 0) |
                                   (module->is_program ? RTS_MODULE_PROGRAM : 0));
        encode_path(encoder, module->path);
        encode_path(encoder, module->real_path);
        encode_hash(encoder, module->file->hash);
    }
    encoder_end_section(encoder, RTS_SECTION_MODULES);
}

static bool includes(const Modules *modules, const Module *module)
{
    VEC_EACH (each, *modules)
        if (*each == module)
            return true;
    return false;
}

/* A module's code stands in the first trace that has it. One that never started has none. */
static void encode_code(Encoder *encoder, const Modules *modules, const Modules *done,
                        RtsSection section)
{
    for (size_t i = 0; i < modules->count; i++) {
        TracedCode *code = modules->items[i]->file->code;
        if (!code || handover_is_on() || !code_has_started(code) ||
            includes(done, modules->items[i]))
            continue;
        Ranges *ranges = section == RTS_SECTION_CODE ? &code->covered : &code->assumed;
        ranges_normalise(ranges);
        VEC_EACH (range, *ranges)
            encode_range(encoder, rts_location(i + 1, range->start), range->end - range->start);
    }
    encoder_end_section(encoder, section);
}

static void encode_difference(Encoder *encoder, RtsDifference cause, unsigned detail)
{
    encode_number(encoder, cause);
    encode_number(encoder, detail);
    encode_number(encoder, 0);
}

static void encode_differences(Encoder *encoder)
{
    for (unsigned obstacle = 0; obstacle < RTS_OBSTACLE_LIMIT; obstacle++)
        if (obstacles >> obstacle & 1)
            encode_difference(encoder, RTS_DIFFERENCE_TRACING, obstacle);
    for (unsigned cause = 0; cause < RTS_DIFFERENCE_LIMIT; cause++)
        if (differences >> cause & 1)
            encode_difference(encoder, cause, 0);
    encoder_end_section(encoder, RTS_SECTION_DIFFERENCES);
}

static void write_trace(size_t process, size_t count, const Modules *modules, const Modules *done)
{
    Encoder encoder;
    encoder_begin(&encoder);
    encode_process(&encoder, process, count, modules);
    encode_modules(&encoder, modules);
    if (process == RTS_FIRST_PROCESS) {
        inputs_encode(&encoder);
        lookups_encode(&encoder);
        encode_differences(&encoder);
        variables_encode(&encoder);
        forks_encode(&encoder);
        comparisons_encode(&encoder);
    }
    encode_code(&encoder, modules, done, RTS_SECTION_CODE);
    encode_code(&encoder, modules, done, RTS_SECTION_ASSUMED_CODE);
    char *path = format_text("%s/" RTS_TRACE_NAME_FORMAT, folder, (ULong)run, (ULong)process);
    encoder_save(&encoder, path);
    free(path);
}

/* In the order of loading; none unless one is the project's. */
static Modules project_modules(const LinkMap *map)
{
    Modules modules = {0};
    bool has_project = false;
    for (const LinkMap *each = map; each; each = each->earlier) {
        has_project |= each->module->file->is_project;
        VEC_PUSH(modules, NULL);
    }
    for (size_t i = modules.count; map; map = map->earlier)
        modules.items[--i] = map->module;
    modules.count = has_project ? modules.count : 0;
    return modules;
}

void traces_write(void)
{
    VEC(Modules) lists = {0};
    Modules listed = {0}, rest = {0}, done = {0};
    for (const LinkMap *map = modules_first_link_map(); map; map = map->next) {
        Modules modules = map->is_final ? project_modules(map) : (Modules){0};
        VEC_EACH (module, modules)
            if (!includes(&listed, *module))
                VEC_PUSH(listed, *module);
        if (modules.count > 0)
            VEC_PUSH(lists, modules);
        else
            free(modules.items);
    }
    for (const Module *module = modules_first(); module; module = module->next)
        if (!includes(&listed, module))
            VEC_PUSH(rest, module);
    if (rest.count > 0 || lists.count == 0)
        VEC_PUSH(lists, rest);
    for (size_t i = 0; i < lists.count && modules_are_stored(); i++) {
        write_trace(i, lists.count, &lists.items[i], &done);
        VEC_EACH (module, lists.items[i])
            if (!includes(&done, *module))
                VEC_PUSH(done, *module);
    }
    if (end == RTS_END_EXIT && end_value == 0) {
        earlier_run_forget(folder);
        carry_over_save();
    }
    VEC_EACH (list, lists)
        free(list->items);
    free(lists.items);
    free(listed.items);
    free(done.items);
}
