/* trace/ writes the store; start here. encoder.h builds a file, store.h puts it in place, and
 * head.h and earlier_run.h begin a test's recording.
 *
 * The store's layout and the trace format, as the recorder writes and rts-offline reads them.
 * docs/trace-format.md gives the grammar. Released values never change meaning.
 * This header needs no libc.
 */
#ifndef VGTOOL_TRACE_TRACE_FORMAT_H
#define VGTOOL_TRACE_TRACE_FORMAT_H

#include <stdint.h>

#define RTS_FORMAT_VERSION 2
#define RTS_MAGIC "RTSCOV\r\n"
#define RTS_MAGIC_BYTES 8
#define RTS_VERSION_BYTES 4
#define RTS_CHECKSUM_BYTES 8

#define RTS_STORE_NAME ".rts"
#define RTS_STORE_VARIABLE "RTS_STORE"
#define RTS_TRACER_HIDDEN_PREFIX                                                                   \
    "RTSCOV_HIDDEN_" /* keeps LD_PRELOAD and its like from the tracer */
#define RTS_SETTINGS_NAME ".rtscov.conf"
#define RTS_TESTS_FOLDER "tests"
#define RTS_OBJECTS_FOLDER "objects"
#define RTS_CACHE_FOLDER "cache"
#define RTS_BLOCKS_PREFIX "blocks-" /* in the cache, before a test's key */
#define RTS_HEAD_NAME "test"
#define RTS_RUN_PREFIX_FORMAT "%016llx-"
#define RTS_TRACE_NAME_FORMAT RTS_RUN_PREFIX_FORMAT "%016llx.trace" /* run, process */
#define RTS_START_ENDING ".start" /* in place of ".trace"; see starts.h */
#define RTS_EARLIER_FOLDER "earlier"
#define RTS_TIMEOUT_SUFFIX "timeout"
#define RTS_VERDICT_SUFFIX "verdict"
#define RTS_MARK_SUFFIX "mark"
#define RTS_HASH_FORMAT "%016llx%016llx" /* high, low */
#define RTS_FIRST_PROCESS 0
/* A younger file could change again without its timestamps changing, so its hash is not kept. */
#define RTS_MIN_CACHED_AGE_SECONDS 3

/* What lies in these belongs to the operating system's packages, and not to the project. */
#define RTS_SYSTEM_FOLDERS                                                                         \
    "/lib", "/lib32", "/lib64", "/bin", "/sbin", "/etc", "/usr/lib", "/usr/lib32", "/usr/lib64",   \
        "/usr/bin", "/usr/sbin", "/usr/libexec"

/* XXH3, 128 bits. */
typedef struct {
    uint64_t high, low;
} RtsHash;

static inline int rts_same_hash(RtsHash a, RtsHash b)
{
    return a.high == b.high && a.low == b.low;
}

/* A module's number, from 1, and a link-time virtual address in it. 0 is "nowhere known". */
typedef uint64_t RtsLocation;
#define RTS_OFFSET_BITS 40

static inline RtsLocation rts_location(uint32_t module, uint64_t offset)
{
    return (uint64_t)module << RTS_OFFSET_BITS | offset;
}

static inline uint32_t rts_location_module(RtsLocation location)
{
    return (uint32_t)(location >> RTS_OFFSET_BITS);
}

static inline uint64_t rts_location_offset(RtsLocation location)
{
    return location & ((1ULL << RTS_OFFSET_BITS) - 1);
}

typedef enum {
    RTS_SECTION_TEST = 1,
    RTS_SECTION_PROCESS,
    RTS_SECTION_MODULES,
    RTS_SECTION_INPUTS,
    RTS_SECTION_LOOKUPS,
    RTS_SECTION_CODE,
    RTS_SECTION_EDGES,
    RTS_SECTION_INITIAL_DATA,
    RTS_SECTION_POINTED_DATA,
    RTS_SECTION_PAIRS,
    RTS_SECTION_PATHS,
    RTS_SECTION_DIFFERENCES,
    RTS_SECTION_VARIABLES,
    RTS_SECTION_HIDDEN_FILES,
    RTS_SECTION_ASSUMED_CODE,
    RTS_SECTION_OUTLINE,
    RTS_SECTION_HISTORY,
    RTS_SECTION_FORKS,
    RTS_SECTION_COMPARISONS,
    RTS_SECTION_LIMIT
} RtsSection;

enum {
    RTS_RECORD_DEF_USE = 1,
    RTS_RECORD_PATHS = 2,
    RTS_RECORD_NATIVE = 4, /* by the tracer: code, but no edges and no data */
    RTS_RECORD_HISTORY = 8,
    RTS_RECORD_VALUES = 16
};

enum {
    RTS_MAX_INFLATION = 32, /* a reader may refuse sections that are packed more tightly */
    RTS_MAX_DEPTH = 0xFFFF, /* deeper calls count as this deep */
    RTS_MAX_OUTLINE_ENTRIES = 1 << 20,
    RTS_MAX_HISTORY_EVENTS = 1 << 21
};

/* An entry of the outline is a block, unless it has one of the last two. */
typedef enum {
    RTS_OUTLINE_TAKEN = 1, /* the ways that its branch went in this stretch */
    RTS_OUTLINE_NOT_TAKEN = 2,
    RTS_OUTLINE_CUT = 4, /* a stretch starts here */
    RTS_OUTLINE_THREAD = 8,
    RTS_OUTLINE_OUTPUT = 16,
    RTS_OUTLINE_LIMIT = 32
} RtsOutlineTag;

typedef enum {
    RTS_HISTORY_BLOCK,
    RTS_HISTORY_THREAD,
    RTS_HISTORY_READ,
    RTS_HISTORY_VALUE,
    RTS_HISTORY_LIMIT
} RtsHistoryTag;

enum {
    RTS_HISTORY_LACKS_START = 1,
    RTS_HISTORY_LACKS_END = 2
};

/* Patterns for the symbols that test frameworks call only once an assertion has failed. */
#define RTS_FAILURE_REPORTERS                                                                      \
    "__assert*fail", "_ZN*7testing8internal12AssertHelper*", "UnityFail",                          \
        "UnityTestResultsFailBegin*", "_fail", "_ck_assert_failed", "g_assertion_message*",        \
        "_ZN4core9panicking13assert_failed*"

typedef enum {
    RTS_SETTING_ENV,
    RTS_SETTING_INPUT
} RtsSetting;

typedef enum {
    RTS_END_EXIT,
    RTS_END_SIGNAL,
    RTS_END_EXEC
} RtsEnd;

/* A stack of the first size, with the second to grow into, is in no danger. */
enum {
    RTS_SHALLOW_STACK_BYTES = 256 << 10,
    RTS_AMPLE_STACK_BYTES = 4 << 20
};

/* What a process did that its trace cannot account for. */
enum {
    RTS_GAP_GENERATED_CODE = 1,
    RTS_GAP_UNDECODED_INSTRUCTION = 2,
    RTS_GAP_UNTRACED_PROGRAM = 4,
    RTS_GAP_UNREADABLE_FILE = 8,
    RTS_GAP_CPU_DISPATCH = 16, /* project code asked what CPU it runs on */
    RTS_GAP_STACK_ROOM = 32,   /* it may have come near the end of a stack */
    RTS_GAP_EMULATION = 64,    /* it used something that Valgrind does differently */
    RTS_GAP_SANITIZER = 128    /* a program ran natively, since it has a sanitizer */
};

/* Something that a process met, and that Valgrind does otherwise than a native run. */
typedef enum {
    RTS_DIFFERENCE_VFORK,          /* a child that should share its parent's memory did not exec */
    RTS_DIFFERENCE_FLOAT_MODE,     /* floating-point exceptions or modes */
    RTS_DIFFERENCE_LONG_DOUBLE,    /* an x87 value that a double cannot hold */
    RTS_DIFFERENCE_REFUSED_CALL,   /* detail: the system call's number */
    RTS_DIFFERENCE_RESOURCE_LIMIT, /* detail: the resource's number */
    RTS_DIFFERENCE_CPU_FEATURES,   /* it asked the CPU, or the C library about the CPU */
    RTS_DIFFERENCE_SAW_VALGRIND,   /* a client request, Valgrind's variables, its memory map */
    RTS_DIFFERENCE_ALIGNMENT,      /* it took the low bits of an address on the first stack */
    RTS_DIFFERENCE_TRACING,        /* ptrace or seccomp, which would act on Valgrind itself */
    RTS_DIFFERENCE_PROGRAM_NAME,   /* exec asked for an argv[0] that Valgrind does not pass on */
    RTS_DIFFERENCE_THREADS,        /* it started one, and they take turns */
    RTS_DIFFERENCE_LIMIT
} RtsDifference;

/* In a native recording, the detail of an RTS_DIFFERENCE_TRACING: why tracing cannot vouch for the
 * test. Each may also have changed how the test ran. */
typedef enum {
    RTS_OBSTACLE_FORBIDDEN, /* the system refused ptrace or seccomp */
    RTS_OBSTACLE_PTRACE,    /* the test used it, as a debugger does */
    RTS_OBSTACLE_SECCOMP,   /* the test installed a filter of its own */
    RTS_OBSTACLE_SET_ID,
    RTS_OBSTACLE_FOREIGN,         /* a program or a system call of another processor */
    RTS_OBSTACLE_OUT_OF_REACH,    /* the tracer could not read or write a process */
    RTS_OBSTACLE_OWN_CODE,        /* the test patched its code while that had breakpoints */
    RTS_OBSTACLE_INTERRUPTED,     /* a signal that it ignores cut a transfer short */
    RTS_OBSTACLE_TRAP_SIGNAL,     /* SIGTRAP ended a process that handles or ignores it */
    RTS_OBSTACLE_NOT_HANDED_OVER, /* a script ran project code that Valgrind could not take */
    RTS_OBSTACLE_LIMIT
} RtsTraceObstacle;

/* The gap that a difference makes. One of alignment concerns only its own function, and
 * thread schedules are outside the promise. */
static inline unsigned rts_gap_of_difference(RtsDifference cause)
{
    if (cause == RTS_DIFFERENCE_CPU_FEATURES || cause == RTS_DIFFERENCE_SAW_VALGRIND)
        return RTS_GAP_CPU_DISPATCH;
    return cause == RTS_DIFFERENCE_ALIGNMENT || cause == RTS_DIFFERENCE_THREADS ? 0
                                                                                : RTS_GAP_EMULATION;
}

enum {
    RTS_MODULE_PROJECT = 1, /* has edges, and a copy in the store */
    RTS_MODULE_PROGRAM = 2  /* the process's executable */
};

/* docs/trace-format.md says what each one's digest holds. */
typedef enum {
    RTS_INPUT_ABSENT,
    RTS_INPUT_PRESENT,
    RTS_INPUT_CONTENT,
    RTS_INPUT_LISTING,
    RTS_INPUT_LINK,
    RTS_INPUT_CREATED,
    RTS_INPUT_REMOVED,
    /* Since format 2. */
    RTS_INPUT_UPDATED,    /* changed in place, or opened so that it could be */
    RTS_INPUT_DATED,      /* its date was asked for, which stands for its content */
    RTS_INPUT_ACCESS,     /* whether it could be read, or written */
    RTS_INPUT_ATTRIBUTES, /* its extended attributes */
    RTS_INPUT_ROOM,       /* the test would have made it, or taken the one that was there */
    RTS_INPUT_CLEARED,    /* a look that comes with trying to remove it */
    RTS_INPUT_LIMIT
} RtsInputKind;

/* Whether it is something that the test did to the path, and not something that it learnt. */
static inline int rts_input_is_change(RtsInputKind kind)
{
    return kind == RTS_INPUT_CREATED || kind == RTS_INPUT_REMOVED || kind == RTS_INPUT_UPDATED;
}

/* Bits of a change's digest. */
enum {
    RTS_REMOVED_BY_RENAME = 1,
    RTS_UPDATED_STATUS = 1 /* a mere look may tell */
};

/* How a process came by files without naming them. */
typedef enum {
    RTS_HIDDEN_BY_CALL,
    RTS_HIDDEN_RECEIVED, /* a descriptor; harmless if a process of the test sent it */
    RTS_HIDDEN_SENT,
    RTS_HIDDEN_LIMIT
} RtsHidden;

/* What a look at a path depends on: the type of what it leads to (`mode` is 0 if nothing), whether
 * that can be run, and whether the path is a link. */
static inline uint64_t rts_file_class(uint32_t mode, int is_link)
{
    return (mode & 0170100) | (is_link != 0);
}

/* A look that tells a file's permissions has them above the class, after a bit that says so. The
 * group's right to write is left out, because it differs between checkouts with the usual umasks.
 */
static inline uint64_t rts_file_permissions(uint32_t mode)
{
    return (uint64_t)(010000 | (mode & 07757)) << 32;
}

typedef enum {
    RTS_ENTRY_FILE,
    RTS_ENTRY_FOLDER,
    RTS_ENTRY_LINK
} RtsEntryType;

/* Adds a folder's entry to its listing, or with `times` -1 takes it out. Order does not matter. */
static inline void rts_add_entry(RtsHash *listing, RtsHash name, RtsEntryType type, int times)
{
    listing->high += name.high * (uint64_t)times;
    listing->low += name.low * (2 * type + 1) * (uint64_t)times;
}

/* Adds an extended attribute to a file's digest of them. Order does not matter. */
static inline void rts_add_attribute(RtsHash *attributes, RtsHash name, RtsHash value)
{
    attributes->high += name.high ^ value.high;
    attributes->low += (name.low | 1) * value.low;
}

typedef enum {
    RTS_EDGE_TAKEN,
    RTS_EDGE_NOT_TAKEN,
    RTS_EDGE_JUMP,
    RTS_EDGE_CALL,
    RTS_EDGE_INDIRECT_JUMP,
    RTS_EDGE_INDIRECT_CALL,
    RTS_EDGE_RETURN, /* a return arrived at `to`; `from` is 0 */
    RTS_EDGE_ENTRY,  /* system code jumped to or called `to`; `from` is 0 */
    RTS_EDGE_LIMIT
} RtsEdgeKind;

typedef enum {
    RTS_STORAGE_REGISTER, /* `where` is a DWARF register number */
    RTS_STORAGE_STATIC,   /* `where` is a location */
    RTS_STORAGE_STACK,    /* `where` is an instruction of the owning frame */
    RTS_STORAGE_OTHER,    /* the heap, thread-local data or a mapping */
    RTS_STORAGE_LIMIT
} RtsStorage;

/* Paths end at an edge that does not go forwards; every cycle has one. */
static inline int rts_ends_path(uint64_t from_offset, uint64_t to_offset)
{
    return to_offset <= from_offset;
}

/* Reads a --record list of edges, def-use, paths, history and values. Returns RTS_RECORD_ bits, or
 * -1. */
static inline int rts_parse_record_list(const char *list)
{
    static const char *const words[] = {"edges", "def-use", "paths", "history", "values"};
    static const int bits[] = {0, RTS_RECORD_DEF_USE, RTS_RECORD_PATHS,
                               RTS_RECORD_DEF_USE | RTS_RECORD_HISTORY,
                               RTS_RECORD_DEF_USE | RTS_RECORD_HISTORY | RTS_RECORD_VALUES};
    int recorded = 0;
    do {
        int length = 0;
        for (unsigned word = 0; word < sizeof bits / sizeof *bits && length == 0; word++) {
            int same = 0;
            while (words[word][same] && words[word][same] == list[same])
                same++;
            if (!words[word][same] && (list[same] == ',' || !list[same])) {
                length = same;
                recorded |= bits[word];
            }
        }
        if (length == 0)
            return -1;
        list += length;
    } while (*list++ == ',');
    return recorded;
}

/* A --record list that gives those RTS_RECORD_ bits of a run under Valgrind. */
static inline const char *rts_record_list(unsigned recorded)
{
    static const char *const lists[][2] = {{"edges", "paths"},
                                           {"def-use", "def-use,paths"},
                                           {"def-use,history", "def-use,paths,history"},
                                           {"def-use,values", "def-use,paths,values"}};
    int level = recorded & RTS_RECORD_VALUES    ? 3
                : recorded & RTS_RECORD_HISTORY ? 2
                                                : (recorded & RTS_RECORD_DEF_USE) != 0;
    return lists[level][(recorded & RTS_RECORD_PATHS) != 0];
}

#endif
