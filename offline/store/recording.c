#include "offline/store/recording.h"

#include <string.h>

#include "dwarf/abi.h"
#include "offline/base/map.h"
#include "offline/store/differences.h"
#include "offline/store/hidden_files.h"
#include "offline/store/limits.h"
#include "offline/store/verdicts.h"

enum {
    SKIP_STATUS = 77
};

typedef struct {
    uint64_t id;
    bool is_first; /* the first process, or what it became by exec */
} Expected;

typedef struct {
    Recording *recording;
    const char *folder;
    VEC(Expected) expected;
    Map named;
    bool is_incomplete;
    uint64_t packed_bytes, inflated_bytes;
} Loader;

static bool check_limit(const Container *file, size_t count, size_t limit, const char *things,
                        Error *error)
{
    return count <= limit ||
           FAIL(error, "%s takes its test over the limit of %zu %s", file->path, limit, things);
}

/* Comes before anything is inflated, so that a small store cannot take much memory or time. */
static bool check_inflation(Loader *loader, const Container *file, Error *error)
{
    loader->packed_bytes += file->packed_bytes;
    loader->inflated_bytes += file->inflated_bytes;
    return check_limit(file, loader->inflated_bytes,
                       FREE_INFLATED_BYTES + RTS_MAX_INFLATION * loader->packed_bytes,
                       "inflated bytes", error);
}

static bool read_head(Recording *recording, Error *error)
{
    Bytes bytes = container_section(&recording->head, RTS_SECTION_TEST);
    recording->name = take_text(&bytes);
    recording->run = take_number(&bytes);
    recording->date_ns = take_number(&bytes);
    recording->end_ns = recording->start_ns = take_number(&bytes);
    recording->recorded = take_number(&bytes);
    recording->root = take_text(&bytes);
    recording->folder = take_text(&bytes);
    recording->definition = take_text(&bytes);
    for (uint64_t words = take_number(&bytes); words > 0 && !bytes.overrun; words--)
        VEC_PUSH(recording->command, take_text(&bytes));
    while (has_more(&bytes)) {
        RecordedSetting setting = {.kind = take_below(&bytes, RTS_SETTING_INPUT + 1)};
        setting.text = take_text(&bytes);
        if (setting.kind == RTS_SETTING_ENV)
            setting.value = take_hash(&bytes);
        VEC_PUSH(recording->settings, setting);
    }
    return container_check(&recording->head, &bytes, error);
}

static uint32_t merge_module(Recording *recording, const RecordedModule *module)
{
    for (size_t i = 0; i < recording->modules.count; i++) {
        RecordedModule *known = &recording->modules.items[i];
        if (rts_same_hash(known->hash, module->hash) && strcmp(known->path, module->path) == 0 &&
            strcmp(known->real_path, module->real_path) == 0) {
            known->flags |= module->flags;
            return i + 1;
        }
    }
    VEC_PUSH(recording->modules, *module);
    return recording->modules.count;
}

static bool read_modules(Recording *recording, RecordedProcess *process, Error *error)
{
    Bytes bytes = container_section(&process->trace, RTS_SECTION_MODULES);
    while (has_more(&bytes)) {
        uint64_t number = take_below(&bytes, MAX_MODULE_NUMBER);
        RecordedModule module = {.flags = take_number(&bytes)};
        module.path = take_text(&bytes);
        module.real_path = take_text(&bytes);
        module.hash = take_hash(&bytes);
        while (process->modules.count <= number)
            VEC_PUSH(process->modules, 0);
        process->modules.items[number] = merge_module(recording, &module);
        if (!check_limit(&process->trace, recording->modules.count, MAX_MODULES, "binaries", error))
            return false;
    }
    return container_check(&process->trace, &bytes, error);
}

static bool read_inputs(Recording *recording, RecordedProcess *process, Error *error)
{
    Container *trace = &process->trace;
    uint32_t first = recording->inputs.count;
    Bytes bytes = container_section(trace, RTS_SECTION_INPUTS);
    while (has_more(&bytes)) {
        RecordedInput input = {.kind = take_below(&bytes, RTS_INPUT_LIMIT)};
        input.path = take_text(&bytes);
        input.digest = take_hash(&bytes);
        input.time_ns = take_number(&bytes);
        VEC_PUSH(recording->inputs, input);
    }
    process->inputs = (Span){first, recording->inputs.count - first};
    Bytes lookups = container_section(trace, RTS_SECTION_LOOKUPS);
    while (has_more(&lookups))
        VEC_PUSH(recording->lookups, take_hash(&lookups));
    return container_check(trace, &bytes, error) && container_check(trace, &lookups, error);
}

static bool read_variables(Recording *recording, Container *trace, Error *error)
{
    Bytes bytes = container_section(trace, RTS_SECTION_VARIABLES);
    while (has_more(&bytes)) {
        const char *name = take_text(&bytes);
        VEC_PUSH(recording->variables, (RecordedVariable){name, take_hash(&bytes)});
    }
    return container_check(trace, &bytes, error);
}

static void expect(Loader *loader, uint64_t id, bool is_first)
{
    if (map_add(&loader->named, id, 0))
        VEC_PUSH(loader->expected, (Expected){id, is_first});
    else
        loader->is_incomplete = true;
}

static bool read_process(Loader *loader, RecordedProcess *process, Expected expected, Error *error)
{
    Recording *recording = loader->recording;
    Bytes bytes = container_section(&process->trace, RTS_SECTION_PROCESS);
    uint64_t run = take_number(&bytes), id = take_number(&bytes), end_ns = take_number(&bytes);
    RtsEnd end = take_below(&bytes, RTS_END_EXEC + 1);
    uint64_t value = take_number(&bytes);
    recording->gaps |= take_number(&bytes);
    process->last_place = process_location(process, take_number(&bytes));
    process->is_killed = end == RTS_END_SIGNAL;
    process->status = end == RTS_END_EXEC ? 0 : (int)value;
    process->end_ns = end_ns;
    while (has_more(&bytes) && loader->expected.count <= MAX_PROCESSES)
        expect(loader, take_number(&bytes), false);
    if (end == RTS_END_EXEC) {
        expect(loader, value, expected.is_first);
    } else if (expected.is_first) {
        recording->end_ns = end_ns;
        recording->last_place = process->is_killed ? process->last_place : 0;
        *(end == RTS_END_EXIT ? &recording->status : &recording->signal) = (int)value;
    }
    /* The tracer knows of no module if it could not trace, or has left all to Valgrind. */
    bytes.overrun |= process->modules.count == 0 && end != RTS_END_EXEC &&
                     !(recording->recorded & RTS_RECORD_NATIVE);
    bytes.overrun |= run != recording->run || id != expected.id;
    return container_check(&process->trace, &bytes, error) &&
           check_limit(&process->trace, loader->expected.count, MAX_PROCESSES, "processes", error);
}

static ContainerStatus load_process(Loader *loader, Expected expected, Error *error)
{
    Recording *recording = loader->recording;
    char *path = format_text("%s/" RTS_TRACE_NAME_FORMAT, loader->folder,
                             (unsigned long long)recording->run, (unsigned long long)expected.id);
    RecordedProcess process = {0};
    ContainerStatus status = container_open(&process.trace, path, error);
    free(path);
    if (status != CONTAINER_OPEN) {
        container_close(&process.trace);
        return status;
    }
    bool read = check_inflation(loader, &process.trace, error) &&
                read_modules(recording, &process, error) &&
                read_inputs(recording, &process, error) &&
                read_variables(recording, &process.trace, error) &&
                differences_read(recording, &process, error) &&
                read_process(loader, &process, expected, error);
    VEC_PUSH(recording->processes, process);
    return read ? CONTAINER_OPEN : CONTAINER_DAMAGED;
}

static Verdict verdict_of_status(int exit_status)
{
    return exit_status == 0             ? VERDICT_PASSED
           : exit_status == SKIP_STATUS ? VERDICT_SKIPPED
                                        : VERDICT_FAILED;
}

static Verdict verdict_of(const Loader *loader)
{
    const Recording *recording = loader->recording;
    Verdict verdict = recording->signal ? VERDICT_FAILED : verdict_of_status(recording->status);
    return verdict != VERDICT_FAILED && loader->is_incomplete ? VERDICT_INCOMPLETE : verdict;
}

bool recording_load(Recording *recording, const char *folder, Error *error)
{
    *recording = (Recording){0};
    char *path = path_join(folder, RTS_HEAD_NAME);
    ContainerStatus status = container_open(&recording->head, path, error);
    free(path);
    recording->is_too_new = status == CONTAINER_TOO_NEW;
    if (recording->is_too_new)
        return false;
    Loader loader = {.recording = recording, .folder = folder};
    if (status != CONTAINER_OPEN || !check_inflation(&loader, &recording->head, error) ||
        !read_head(recording, error))
        return FAIL(error,
                    "%s, so a test's name is lost; record all tests again, or delete %s to "
                    "forget that one",
                    error->message, folder);

    expect(&loader, RTS_FIRST_PROCESS, true);
    for (size_t i = 0; i < loader.expected.count && status <= CONTAINER_MISSING; i++) {
        status = load_process(&loader, loader.expected.items[i], &recording->damage);
        loader.is_incomplete |= status == CONTAINER_MISSING;
    }
    if (status <= CONTAINER_MISSING && !hidden_files_read(recording, &recording->damage))
        status = CONTAINER_DAMAGED;
    recording->verdict = status > CONTAINER_MISSING ? VERDICT_DAMAGED : verdict_of(&loader);
    recording->is_whole = status <= CONTAINER_MISSING && !loader.is_incomplete;
    verdicts_apply(recording, folder);
    char *differences =
        recording->verdict == VERDICT_NATIVE_ONLY ? differences_phrase(recording) : NULL;
    if (differences)
        recording->why_native_only =
            format_text("failed under Valgrind, but passed natively; it %s", differences);
    free(differences);
    free(loader.expected.items);
    map_free(&loader.named);
    return true;
}

void recording_free(Recording *recording)
{
    VEC_EACH (process, recording->processes) {
        container_close(&process->trace);
        free(process->modules.items);
    }
    free(recording->processes.items);
    free(recording->command.items);
    free(recording->settings.items);
    free(recording->modules.items);
    free(recording->inputs.items);
    free(recording->lookups.items);
    free(recording->hidden_files);
    free(recording->differences.items);
    free(recording->variables.items);
    free(recording->why_native_only);
    container_close(&recording->head);
}

static const char *tracing_obstacle(const Recording *recording)
{
    static const char *const phrases[RTS_OBSTACLE_LIMIT] = {
        [RTS_OBSTACLE_FORBIDDEN] =
            ("could not be traced: that takes Linux 5.3, leave to use ptrace "
             "and seccomp, and no other tracer"),
        [RTS_OBSTACLE_PTRACE] = "uses ptrace, as a debugger does, so it cannot be traced itself",
        [RTS_OBSTACLE_SECCOMP] = "installs a seccomp filter, which can hide its calls from tracing",
        [RTS_OBSTACLE_SET_ID] = "runs a set-id program, which has no privileges while it is traced",
        [RTS_OBSTACLE_FOREIGN] = ("runs code that is not " ABI_NAME ", which cannot be traced"),
        [RTS_OBSTACLE_OUT_OF_REACH] = "has a process whose memory the tracer may not use",
        [RTS_OBSTACLE_TRAP_SIGNAL] = "has a handler for SIGTRAP, which breakpoints can disturb",
        [RTS_OBSTACLE_OWN_CODE] = "patches its own code, where tracing has put breakpoints",
        [RTS_OBSTACLE_NOT_HANDED_OVER] = "ran project code that Valgrind could not take over",
        [RTS_OBSTACLE_INTERRUPTED] = ("had a transfer cut short by a signal that it ignores, "
                                      "which happens only while it is traced")};
    VEC_EACH (difference, recording->differences)
        if (difference->cause == RTS_DIFFERENCE_TRACING && difference->detail < RTS_OBSTACLE_LIMIT)
            return phrases[difference->detail];
    return NULL;
}

const char *recording_obstacle(const Recording *recording)
{
    if ((recording->recorded & RTS_RECORD_NATIVE) && tracing_obstacle(recording))
        return tracing_obstacle(recording);
    unsigned conditional =
        RTS_GAP_GENERATED_CODE | RTS_GAP_CPU_DISPATCH | RTS_GAP_STACK_ROOM | RTS_GAP_EMULATION;
    if (recording->gaps & RTS_GAP_SANITIZER)
        return "ran a program built with a sanitizer, which cannot be recorded";
    if (recording->gaps & RTS_GAP_UNTRACED_PROGRAM)
        return "ran a program that cannot be recorded (set-id, unreadable or not " ABI_NAME ")";
    if (recording->gaps & RTS_GAP_UNDECODED_INSTRUCTION)
        return "reached an instruction that Valgrind cannot decode";
    if (recording->hidden_files)
        return recording->hidden_files;
    if (recording->verdict == VERDICT_NATIVE_ONLY && recording->has_timed_out)
        return "is too slow under Valgrind for its time limit; record it with a longer --timeout";
    if (recording->why_native_only)
        return recording->why_native_only;
    if (recording->verdict == VERDICT_NATIVE_ONLY)
        return recording->gaps & RTS_GAP_EMULATION ? "failed under Valgrind, which alters vfork "
                                                     "and floating-point modes, but passed natively"
                                                   : "failed under Valgrind, but passed natively";
    return recording->gaps & ~conditional ? "used a file that the recorder could not read or copy"
                                          : NULL;
}

double recording_seconds(const Recording *recording)
{
    return recording->end_ns > recording->start_ns
               ? (double)(recording->end_ns - recording->start_ns) / 1e9
               : 0;
}

RtsLocation process_location(const RecordedProcess *process, RtsLocation location)
{
    uint32_t number = rts_location_module(location);
    uint32_t merged = number < process->modules.count ? process->modules.items[number] : 0;
    return merged ? rts_location(merged, rts_location_offset(location)) : 0;
}
