/* Why a test is selected, as data. report/reasons.c has the sentence for each kind. */
#ifndef OFFLINE_SELECT_REASON_H
#define OFFLINE_SELECT_REASON_H

#include "offline/binary/binary.h"

typedef enum {
    /* Its last run did not pass. */
    REASON_FAILED,
    REASON_FAILED_BY_RULE,
    REASON_FAILED_UNSEEN,
    REASON_KILLED,
    REASON_CRASHED,
    REASON_MARKED_FAILED,
    REASON_FAILED_NATIVELY,
    REASON_TIMED_OUT,

    /* About the recording. */
    REASON_INCOMPLETE,
    REASON_DAMAGED,
    REASON_COPY_LOST,
    REASON_NOT_RECORDED,
    REASON_ONLY_NATIVE, /* this and the next come from renewal.h */
    REASON_OLD_BUILD,
    REASON_OTHER_COMMAND,
    REASON_OTHER_RULES,
    REASON_OTHER_PARAMETER,
    REASON_FOLDER_MISSING,
    REASON_REQUIRED_FILE_MISSING,
    REASON_OBSTACLE,
    REASON_GENERATED_CODE,
    REASON_CPU_DISPATCH,
    REASON_EMULATION,
    REASON_NATIVE_RUN_DIFFERS,
    REASON_NEW_SETTING,
    /* About other tests. */
    REASON_NEEDS_SELECTED,
    REASON_NEEDS_CHANGED,
    REASON_FED_BY_SELECTED,
    REASON_FOLDER_FED_BY_SELECTED,
    REASON_FED_BY_DAMAGED,
    REASON_FED_BY_FORMER_TEST,
    REASON_STALE_OUTPUT,
    /* About the world outside the project's binaries. */
    REASON_VARIABLE_CHANGED,
    REASON_ASKED_VARIABLE_CHANGED,
    REASON_FILE_GONE,
    REASON_FILE_APPEARED,
    REASON_FILE_CHANGED,
    REASON_FILE_MATCHES,
    REASON_STATUS_CHANGED,
    REASON_DATED_CHANGED,
    REASON_ATTRIBUTES_CHANGED,
    REASON_LISTING_CHANGED,
    REASON_SYSTEM_CHANGED,
    REASON_USES_OLD_ROOT,
    REASON_COMMAND_NAMES_OLD_ROOT,
    /* About a binary. */
    REASON_BINARY_GONE,
    REASON_CANNOT_ANALYSE,
    REASON_OVER_PAIRING_LIMIT,
    REASON_OLD_ROOT,
    REASON_LOADING_CHANGED,
    REASON_CONSTRUCTOR_ADDED,
    REASON_CONSTRUCTOR_GONE,
    REASON_STREAMS_MOVED,
    REASON_NEVER_STARTED,
    REASON_MAY_LOAD_NOW,
    REASON_UNLOADING_CHANGED,
    REASON_SYMBOL_VALUE_CHANGED,
    REASON_SYMBOL_SOURCE_CHANGED,
    REASON_OTHER_SYMBOL,
    REASON_SYSTEM_USES_SYMBOL,
    REASON_LOOKED_UP_SYMBOL,
    REASON_UNRESOLVED,

    /* From a lockstep walk. */
    REASON_CODE_CHANGED,
    REASON_REGISTRATION_CHANGED, /* a `trust` setting would drop this and the next two */
    REASON_LINE_MOVED,
    REASON_STORED_LINE_MOVED,
    REASON_OWN_REGISTRATION_CHANGED,
    REASON_CODE_MAY_DIFFER,
    REASON_CODE_UNPAIRED,
    REASON_FRAME_CHANGED,
    REASON_HANDLER_CHANGED,
    REASON_REFERENCE_CHANGED,
    REASON_READS_UNBOUNDED,
    REASON_DATA_CHANGED,
    REASON_DATA_UNMATCHED,
    REASON_THREAD_DATA_CHANGED,
    REASON_SHARING_CHANGED,
    /* From the algorithms that are not safe. */
    REASON_AFFECTED_CHAIN,
    REASON_AFFECTED_POINT,
    REASON_LIMIT
} ReasonKind;

/* What the loader acts on. */
typedef enum {
    LOAD_NOTHING,
    LOAD_LINKING,
    LOAD_STACK,
    LOAD_UNWIND_INDEX,
    LOAD_BINDING_MODE,
    LOAD_FLAGS,
    LOAD_PROTECTION,
    LOAD_ALIGNMENT,
    LOAD_SIZE,
    LOAD_REQUIREMENTS,
    LOAD_LIBRARIES,
    LOAD_VERSIONS,
    LOAD_THREAD_BLOCK,
    LOAD_CONSTRUCTORS,
    LOAD_DESTRUCTORS,
    LOAD_RESOLVERS,
    LOAD_CRITERION_SECTIONS,
    LOAD_LIMIT
} LoadProperty;

typedef struct {
    ReasonKind kind;
    const char *subject; /* a path, name or message; may be NULL */
    const char *other;   /* a second one */
    int number;          /* an exit status or a signal */
    LoadProperty property;
    bool is_assumed; /* the recording does not show that the test did this, only that it could */
    Binary *binary;  /* the recorded binary that `code` and `data` are addresses in, or NULL */
    const char *binary_path; /* where that binary was, as recorded */
    uint64_t code, data;     /* 0 if the reason names none */
    Binary *new_binary;      /* where `new_code` stands in for `code`, or NULL */
    uint64_t new_code;
    /* From blame.h. */
    bool is_nearby;  /* the test ran other code of the function, which changed along with `code` */
    uint64_t caller; /* the project's code that leads to `code`, if that is not the project's */
} Reason;

/* Owns its texts, but not the binaries. */
typedef VEC(Reason) Reasons;

/* Copies the texts. Repeats are dropped, and so is all after the first few. */
void reasons_add(Reasons *reasons, Reason reason);
void reasons_add_subject(Reasons *reasons, ReasonKind kind, const char *subject);

void reasons_add_subjects(Reasons *reasons, ReasonKind kind, const char *subject,
                          const char *other);
void reasons_add_loading(Reasons *reasons, LoadProperty property, const char *path);

/* Adds all of `more`, and leaves that empty. */
void reasons_take(Reasons *reasons, Reasons *more);
void reasons_free(Reasons *reasons);

/* Whether `trust test-registration` and `trust line-numbers` would leave none of them. */
bool reasons_are_trustable(const Reasons *reasons);

/* Whether following the test through two builds gave it. The first other reason is never dropped.
 */
bool reason_is_from_lockstep(const Reason *reason);

/* Whether it says that the test used data, or took an edge, and not only that it ran some code. */
bool reason_is_about_use(const Reason *reason);

/* Whether it says that the test's last run did not pass. */
bool reason_is_failure(const Reason *reason);

/* Whether the reason is a fault that the user should mend, and not a change. */
bool reason_is_warning(const Reason *reason);

#endif
