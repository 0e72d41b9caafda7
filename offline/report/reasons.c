#include "offline/report/reasons.h"

#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "offline/report/names.h"

/* Each name in braces stands for a field of the Reason; see print_field. */
static const char *const sentences[REASON_LIMIT] = {
    [REASON_FAILED] = "failed when it was recorded, with exit status {number}",
    [REASON_FAILED_BY_RULE] = ("failed when it was recorded: its exit status was 0, but its suite "
                               "expects another status or output"),
    [REASON_FAILED_UNSEEN] =
        "failed when it was recorded, and its recording does not show how it ended",
    [REASON_KILLED] = "failed when it was recorded, with {signal}",
    [REASON_CRASHED] = "failed when it was recorded, with {signal} at {code}",
    [REASON_MARKED_FAILED] = "was marked as failed",
    [REASON_FAILED_NATIVELY] = "failed when it last ran natively",
    [REASON_TIMED_OUT] = "timed out when it was recorded",
    [REASON_INCOMPLETE] =
        "has an incomplete recording: one of its processes was killed or is still running",
    [REASON_DAMAGED] = "has a damaged recording: {subject}; record it again",
    [REASON_COPY_LOST] =
        "has a damaged recording: the copy of {subject} is lost ({other}); record it again",
    [REASON_NOT_RECORDED] = "has not been recorded",
    [REASON_ONLY_NATIVE] = "has only a native recording",
    [REASON_OLD_BUILD] =
        "is unaffected, and runs only so that the store can drop an old build of {subject}",
    [REASON_OTHER_COMMAND] = "was recorded with another command or folder",
    [REASON_OTHER_PARAMETER] = "has another parameter now: {subject}",
    [REASON_OTHER_RULES] = "was recorded with another environment, time limit or rule for passing",
    [REASON_FOLDER_MISSING] = "cannot start, since its folder {subject} is missing",
    [REASON_REQUIRED_FILE_MISSING] = "cannot start, since the required file {subject} is missing",
    [REASON_OBSTACLE] = "{subject}",
    [REASON_GENERATED_CODE] = "ran generated code, which cannot be compared, and {subject} changed",
    [REASON_CPU_DISPATCH] =
        "may choose code that Valgrind's CPU lacks (AVX-512), and {subject} changed",
    [REASON_EMULATION] =
        "used vfork or floating-point modes, which Valgrind alters, and {subject} changed",
    [REASON_NATIVE_RUN_DIFFERS] = ("ran {subject}, which changed, and may natively take code that "
                                   "was not recorded: it {other}"),
    [REASON_NEW_SETTING] = "was recorded before the settings named {subject}",
    [REASON_NEEDS_SELECTED] = "depends on the test \"{subject}\", which is selected",
    [REASON_NEEDS_CHANGED] =
        "depends on another test, which has changed since this one was recorded",
    [REASON_FED_BY_SELECTED] = "read {subject}, which the selected test \"{other}\" writes",
    [REASON_FOLDER_FED_BY_SELECTED] =
        "read the folder {subject}, in which the selected test \"{other}\" writes",
    [REASON_FED_BY_DAMAGED] = ("read a file that the test \"{subject}\" may write, since its "
                               "recording is too damaged to tell"),
    [REASON_FED_BY_FORMER_TEST] =
        "read {subject}, which \"{other}\" wrote before it left the suite",
    [REASON_STALE_OUTPUT] =
        "read {subject}, which is older than the recording of the test that writes it",
    [REASON_VARIABLE_CHANGED] = "depends on the environment variable {subject}, which changed",
    [REASON_ASKED_VARIABLE_CHANGED] =
        ("asked for the environment variable {subject}, which changed; if that "
         "cannot matter, add `ignore-env {subject}` to the settings"),
    [REASON_FILE_GONE] = "used {subject}, which is gone",
    [REASON_FILE_APPEARED] = "looked for {subject}, which now exists",
    [REASON_FILE_CHANGED] = "read {subject}, which changed",
    [REASON_FILE_MATCHES] =
        "depends on {subject}, which is new and matches an `input` pattern of the settings",
    [REASON_STATUS_CHANGED] = "looked at {subject}, whose type, size or permission changed",
    [REASON_DATED_CHANGED] = "asked for the size and date of {subject}, which changed",
    [REASON_ATTRIBUTES_CHANGED] = "read the extended attributes of {subject}, which changed",
    [REASON_LISTING_CHANGED] = "listed the folder {subject}, which changed",
    [REASON_SYSTEM_CHANGED] = "ran the system file {subject}, which changed",
    [REASON_USES_OLD_ROOT] =
        "used {subject}, which still names the folder that the project has moved from",
    [REASON_COMMAND_NAMES_OLD_ROOT] = ("used its command or a variable, which still names the "
                                       "folder that the project has moved from"),
    [REASON_BINARY_GONE] = "ran {subject}, which is missing",
    [REASON_CANNOT_ANALYSE] = "ran a binary that changed, and rtscov {subject}",
    [REASON_OVER_PAIRING_LIMIT] =
        ("ran a binary that changed, and rtscov cannot analyse {subject}: pairing its old and new "
         "code goes over the limit; record the test again"),
    [REASON_OLD_ROOT] =
        "ran {subject}, which still names the folder that the project has moved from",
    [REASON_LOADING_CHANGED] = "depends on {property} of {subject}, which changed",
    [REASON_CONSTRUCTOR_ADDED] =
        "loaded {subject}, in which {other symbol} now runs code at start-up",
    [REASON_CONSTRUCTOR_GONE] =
        "loaded {subject}, in which {other symbol} no longer runs code at start-up",
    [REASON_STREAMS_MOVED] = ("loaded {subject}, whose start-up code changed, since {other} has "
                              "gained or lost `#include <iostream>`"),
    [REASON_NEVER_STARTED] = "tried and failed to load {subject}, which changed and may load now",
    [REASON_MAY_LOAD_NOW] = ("opened {subject}, whose libraries lacked the symbol {other symbol}, "
                             "and which may load now"),
    [REASON_UNLOADING_CHANGED] =
        "loaded {subject}, where a change to {other symbol} may decide what dlclose unloads",
    [REASON_SYMBOL_VALUE_CHANGED] = "used the linker symbol {symbol}, whose value changed",
    [REASON_SYMBOL_SOURCE_CHANGED] =
        "used {symbol}, which another binary defines now, or with another type or visibility",
    [REASON_OTHER_SYMBOL] = "used {symbol} where the new build uses {other symbol}",
    [REASON_SYSTEM_USES_SYMBOL] =
        "loaded {other}, which may use the project's {symbol}, and that is new, gone or changed",
    [REASON_LOOKED_UP_SYMBOL] = "looked up {symbol} with dlsym, and that is new, gone or changed",
    [REASON_UNRESOLVED] = "needs the symbol {symbol}, which none of its libraries provides now",
    [REASON_CODE_CHANGED] = "ran {code}, which changed",
    [REASON_REGISTRATION_CHANGED] =
        ("ran the start-up code that registers the cases of {subject}, which "
         "changed; see `trust test-registration`"),
    [REASON_OWN_REGISTRATION_CHANGED] =
        "is registered in another way in {subject}: see its tags, decorators, fixture and hooks",
    [REASON_LINE_MOVED] = "ran {code}, where only a line number changed; see `trust line-numbers`",
    [REASON_STORED_LINE_MOVED] =
        "read {data}, where only a line number changed; see `trust line-numbers`",
    [REASON_CODE_MAY_DIFFER] = "took a branch that can lead to a change at {code}",
    [REASON_CODE_UNPAIRED] =
        "ran {code}, which is gone, or is not reached in the same way in the new build",
    [REASON_FRAME_CHANGED] = "ran {code}, whose local variables have changed in size or place",
    [REASON_HANDLER_CHANGED] =
        "passed an exception through {code}, whose catch clauses, clean-ups or noexcept changed",
    [REASON_REFERENCE_CHANGED] = ("ran {code}, where a pointer leads to other data now, or the "
                                  "size of what it bounds, such as an array, changed"),
    [REASON_READS_UNBOUNDED] = ("ran {code}, which may read any data of a binary that changed, as "
                                "far as a native recording shows"),
    [REASON_DATA_CHANGED] = "read {data}, which changed",
    [REASON_DATA_UNMATCHED] = "read {data}, which has changed, grown or gone",
    [REASON_THREAD_DATA_CHANGED] = "used thread-local variables whose values or order changed",
    [REASON_SHARING_CHANGED] = ("used {data}, which has changed its size, or has been split from "
                                "or merged with something else"),
    [REASON_AFFECTED_CHAIN] = "used a value of {subject} that the change affects, at {code}",
    [REASON_AFFECTED_POINT] = "ran {code}, which the change affects",
};

/* Each takes the place of a sentence's first word, where the reason is assumed. */
static const struct {
    const char *seen, *assumed;
} verbs[] = {{"ran ", "may have run "},
             {"read ", "may have read "},
             {"used ", "may have used "},
             {"passed ", "may have passed "},
             {"took ", "may have taken "}};

static const char *const load_properties[LOAD_LIMIT] = {
    [LOAD_LINKING] = "the kind of linking (static, PIE, or the loader's path)",
    [LOAD_STACK] = "the stack setting (its size, or -z execstack)",
    [LOAD_UNWIND_INDEX] = "the index of the exception tables (--eh-frame-hdr)",
    [LOAD_BINDING_MODE] = "the binding mode (-z now or -z lazy)",
    [LOAD_FLAGS] = "a search path or loader flag",
    [LOAD_PROTECTION] = "the memory protection (-z relro, or a section's flags)",
    [LOAD_ALIGNMENT] = "the alignment",
    [LOAD_SIZE] = "the size in memory",
    [LOAD_REQUIREMENTS] = "the required processor or kernel",
    [LOAD_LIBRARIES] = "the list of libraries (-l)",
    [LOAD_VERSIONS] = "the list of symbol versions",
    [LOAD_THREAD_BLOCK] = "the total size of the thread-local variables",
    [LOAD_CONSTRUCTORS] = "the list of start-up functions (constructors)",
    [LOAD_DESTRUCTORS] = "the list of exit functions (destructors)",
    [LOAD_RESOLVERS] = "the set of IFUNC resolvers",
    [LOAD_CRITERION_SECTIONS] = "the list of Criterion's cases, suites and hooks",
};

static void print_code(FILE *stream, const Origin *origin, const Reason *reason)
{
    Place place = own_place(origin, reason->code);
    /* A rebuild overwrites a separate debug file, and leaves only the new one. */
    if (!place.file && reason->new_binary) {
        Origin rebuilt = *origin;
        rebuilt.binary = reason->new_binary;
        Place now = own_place(&rebuilt, reason->new_code);
        place = now.file ? now : place;
    }
    if (reason->is_nearby)
        fputs("code that is compiled together with ", stream);
    if (reason->caller) {
        print_place(stream, own_place(origin, reason->caller));
        fputs(", and from there ", stream);
    }
    /* A line outside the project is of no use to the reader. */
    if (reason->caller && place.function && place.file && place.file[0] == '/')
        print_name(stream, place.function);
    else
        print_place(stream, place);
}

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

/* `field` starts with a name in braces. */
static void print_field(FILE *stream, const char *field, const Reason *reason, const Origin *origin)
{
    if (starts_with(field, "{subject}"))
        fputs(reason->subject, stream);
    else if (starts_with(field, "{other}"))
        fputs(reason->other, stream);
    else if (starts_with(field, "{symbol}"))
        print_symbol(stream, reason->subject);
    else if (starts_with(field, "{other symbol}"))
        print_symbol(stream, reason->other);
    else if (starts_with(field, "{code}"))
        print_code(stream, origin, reason);
    else if (starts_with(field, "{data}"))
        print_data_at(stream, origin, reason->data);
    else if (starts_with(field, "{property}"))
        fputs(load_properties[reason->property], stream);
    else if (starts_with(field, "{signal}"))
        fprintf(stream, "signal %d (%s)", reason->number, strsignal(reason->number));
    else {
        assert(starts_with(field, "{number}"));
        fprintf(stream, "%d", reason->number);
    }
}

static char *sentence_for(const Reason *reason, const Origin *origin)
{
    const char *sentence = sentences[reason->kind];
    assert(sentence);
    char *text;
    size_t size;
    FILE *stream = checked(open_memstream(&text, &size));
    for (size_t i = 0; reason->is_assumed && i < COUNT_OF(verbs); i++) {
        if (starts_with(sentence, verbs[i].seen)) {
            fputs(verbs[i].assumed, stream);
            sentence += strlen(verbs[i].seen);
            break;
        }
    }
    for (const char *at = sentence; *at; at++) {
        if (*at == '{') {
            print_field(stream, at, reason, origin);
            at += strcspn(at, "}");
        } else {
            fputc(*at, stream);
        }
    }
    if (reason->code && !strstr(sentence, "{code}")) {
        fputs(", at ", stream);
        print_code(stream, origin, reason);
    }
    fclose(stream);
    return checked(text);
}

Texts decision_sentences(const Decision *decision, const Store *store, bool warnings_only)
{
    Texts texts = {0};
    VEC_EACH (reason, decision->reasons) {
        if (warnings_only && !reason_is_warning(reason))
            continue;
        char *text = sentence_for(
            reason, &(Origin){reason->binary, reason->binary_path, decision->root, store->root});
        bool is_repeat = false;
        VEC_EACH (earlier, texts)
            is_repeat |= strcmp(*earlier, text) == 0;
        if (is_repeat)
            free(text);
        else
            VEC_PUSH(texts, text);
    }
    return texts;
}

Place decision_place(const Decision *decision, const Store *store)
{
    VEC_EACH (reason, decision->reasons) {
        Binary *binary = reason->new_binary ? reason->new_binary : reason->binary;
        if (!binary || !reason->code)
            continue;
        Place place = own_place(&(Origin){binary, reason->binary_path, decision->root, store->root},
                                reason->new_binary ? reason->new_code : reason->code);
        if (place.file)
            return place;
    }
    return (Place){0};
}
