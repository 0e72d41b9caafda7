#include "offline/store/differences.h"

#include <inttypes.h>
#include <limits.h>
#include <string.h>
#include <sys/resource.h>

#include "offline/base/ranges.h"
#include "vgtool/inputs/syscall_table.h"

bool differences_read(Recording *recording, RecordedProcess *process, Error *error)
{
    Bytes bytes = container_section(&process->trace, RTS_SECTION_DIFFERENCES);
    while (has_more(&bytes)) {
        RecordedDifference difference = {.cause = take_below(&bytes, RTS_DIFFERENCE_LIMIT)};
        difference.detail = take_number(&bytes);
        difference.place = process_location(process, take_number(&bytes));
        VEC_PUSH(recording->differences, difference);
    }
    return container_check(&process->trace, &bytes, error);
}

bool recording_may_differ_natively(const Recording *recording)
{
    /* Format 1 has only the gaps. */
    return recording->differences.count > 0 ||
           (recording->gaps & (RTS_GAP_EMULATION | RTS_GAP_CPU_DISPATCH));
}

static const char *resource_name(uint64_t resource)
{
    switch (resource) {
    case RLIMIT_NOFILE:
        return "open files";
    case RLIMIT_STACK:
        return "the stack";
    case RLIMIT_CPU:
        return "CPU time";
    default:
        return "memory";
    }
}

char *difference_phrase(const RecordedDifference *difference)
{
    static const char *const phrases[RTS_DIFFERENCE_LIMIT] = {
        [RTS_DIFFERENCE_VFORK] =
            "had a child of vfork or posix_spawn end without exec, which Valgrind alters",
        [RTS_DIFFERENCE_FLOAT_MODE] =
            "used floating-point exceptions or modes, which Valgrind alters",
        [RTS_DIFFERENCE_LONG_DOUBLE] = "computed with long double, which Valgrind rounds to double",
        [RTS_DIFFERENCE_CPU_FEATURES] = "may choose code that Valgrind's CPU lacks (AVX-512)",
        [RTS_DIFFERENCE_SAW_VALGRIND] = "could tell that it ran under Valgrind",
        [RTS_DIFFERENCE_ALIGNMENT] = ("tested the alignment of an argument or a local variable, "
                                      "which lies elsewhere natively"),
        [RTS_DIFFERENCE_THREADS] = "ran threads, which Valgrind runs one at a time",
        [RTS_DIFFERENCE_PROGRAM_NAME] =
            "started a program under another name than its path, which Valgrind does not pass on"};
    const char *call = rts_syscall_name(lesser(difference->detail, UINT_MAX));
    switch (difference->cause) {
    case RTS_DIFFERENCE_REFUSED_CALL:
        return call ? format_text("made the system call %s, which Valgrind refuses", call)
                    : format_text("made system call %" PRIu64 ", which Valgrind refuses",
                                  difference->detail);
    case RTS_DIFFERENCE_TRACING:
        return format_text("used %s, which acts on Valgrind and not on the program",
                           call && strcmp(call, "ptrace") == 0 ? call : "seccomp");
    case RTS_DIFFERENCE_RESOURCE_LIMIT:
        return format_text("used the resource limit on %s, which is another under Valgrind",
                           resource_name(difference->detail));
    default:
        return copy_text(phrases[difference->cause]);
    }
}

char *differences_phrase(const Recording *recording)
{
    enum {
        MAX_PHRASES = 3
    };
    char *text = NULL;
    unsigned causes = 0;
    VEC_EACH (difference, recording->differences) {
        if ((causes >> difference->cause & 1) || __builtin_popcount(causes) == MAX_PHRASES)
            continue;
        causes |= 1U << difference->cause;
        char *phrase = difference_phrase(difference);
        char *longer = format_text("%s%s%s", text ? text : "", text ? ", and " : "", phrase);
        free(phrase);
        free(text);
        text = longer;
    }
    return text;
}
