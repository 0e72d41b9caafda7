/* One recorded test, with its processes taken together.
 *
 * Loading reads what is needed to tell whether anything changed. Coverage and pairs are decoded on
 * request. All texts belong to the Recording. Paths are absolute, or relative to the project root.
 */
#ifndef OFFLINE_STORE_RECORDING_H
#define OFFLINE_STORE_RECORDING_H

#include "offline/base/lists.h"
#include "offline/store/container.h"

typedef enum {
    VERDICT_PASSED,
    VERDICT_SKIPPED,
    VERDICT_FAILED,
    VERDICT_TIMED_OUT,
    VERDICT_NATIVE_ONLY, /* it failed under Valgrind, and passed without */
    VERDICT_INCOMPLETE,
    VERDICT_DAMAGED,
    VERDICT_OBSOLETE,
    VERDICT_LIMIT
} Verdict;

typedef struct {
    RtsSetting kind;
    const char *text;
    RtsHash value; /* of a variable; zero if it was unset */
} RecordedSetting;

typedef struct {
    const char *path, *real_path;
    RtsHash hash;
    unsigned flags; /* RTS_MODULE_ bits */
} RecordedModule;

typedef struct {
    RtsInputKind kind;
    const char *path;
    RtsHash digest;
    uint64_t time_ns;
} RecordedInput;

typedef struct {
    RtsDifference cause;
    uint64_t detail;
    RtsLocation place; /* the project's instruction; 0 if unknown */
} RecordedDifference;

/* A variable that the test inherited and asked for. The empty name stands for all others. */
typedef struct {
    const char *name;
    RtsHash value; /* see vgtool/inputs/variable_value.h; zero if it was unset */
} RecordedVariable;

typedef struct {
    Container trace;
    VEC(uint32_t) modules; /* by the trace's number: 1 + the index in the Recording's, or 0 */
    Span inputs;           /* among the Recording's */
    uint64_t end_ns;
    int status;             /* its exit status or its signal; 0 if it went on by exec */
    bool is_killed;         /* by a signal */
    RtsLocation last_place; /* where it was then, or what set its exit status if that is not 0 */
} RecordedProcess;

typedef struct {
    const char *name, *folder, *root;
    const char *definition; /* see suite/definition.h; "" for a bare command */
    VEC(const char *) command;
    VEC(RecordedSetting) settings;
    uint64_t run, date_ns; /* since 1970 */
    uint64_t start_ns, end_ns;
    unsigned recorded; /* RTS_RECORD_ bits */

    Verdict verdict;
    bool is_whole;  /* every process ran to its end and left its trace */
    bool is_marked; /* the user has set it */
    bool has_timed_out;
    bool is_too_new;        /* which is why it did not load */
    Error damage;           /* for VERDICT_DAMAGED */
    int status, signal;     /* how the first process ended; signal is 0 if it exited */
    RtsLocation last_place; /* where that signal found it; see also RecordedProcess */
    unsigned gaps;          /* RTS_GAP_ bits */
    char *why_native_only;  /* for that verdict, if it met a difference; otherwise NULL */

    /* In every RtsLocation that comes out of a Recording, module N is item N - 1. */
    VEC(RecordedModule) modules;
    VEC(RecordedInput) inputs;
    VEC(RtsHash) lookups;
    VEC(RecordedDifference) differences; /* may have repeats, and so may the variables */
    VEC(RecordedVariable) variables;
    VEC(RecordedProcess) processes;
    char
        *hidden_files; /* how it used files that it did not name, as a phrase after "it"; or NULL */
    Container head;
} Recording;

/* Fails only if the test's name cannot be known or its format is too new; other damage is a
 * verdict. Free it either way. */
bool recording_load(Recording *recording, const char *folder, Error *error);
void recording_free(Recording *recording);

/* What keeps the recording from ever sparing its test, as a phrase after "it"; or NULL. */
const char *recording_obstacle(const Recording *recording);

/* Whether it is of a run without Valgrind, and so has no edges, data or pairs. */
static inline bool recording_is_native(const Recording *recording)
{
    return recording->recorded & RTS_RECORD_NATIVE;
}

double recording_seconds(const Recording *recording);

/* A location of `process`'s trace in the Recording's numbering; 0 if its module is not listed. */
RtsLocation process_location(const RecordedProcess *process, RtsLocation location);

#endif
