#include "offline/report/rerecording.h"

#define ONLY_NATIVE "looking for the fault in the native recordings alone, since "

void rerecording_print_plan(const RerecordingChoice *choice, double seconds)
{
    fprintf(stderr,
            "looking for the fault: recording %zu failing and %zu passing tests under Valgrind, "
            "for at most %g s; --no-localize skips this\n",
            choice->failing, choice->all.count - choice->failing, seconds);
}

void rerecording_print_results(const RerecordingChoice *choice)
{
    static const char *const phrases[] = {
        [RERECORDING_OUT_OF_TIME] = "did not end in time under Valgrind; see --budget",
        [RERECORDING_ENDED_OTHERWISE] = "did not fail in that way under Valgrind",
        [RERECORDING_UNFIT] = "cannot be followed by Valgrind"};
    for (size_t i = 0; i < choice->failing; i++) {
        const Rerecording *each = &choice->all.items[i];
        if (each->result != RERECORDING_KEPT)
            fprintf(stderr, "note: \"%s\" %s; its native recording is used\n", each->test->name,
                    phrases[each->result]);
    }
}

void rerecording_print_none_chosen(const RerecordingChoice *choice, double seconds)
{
    if (choice->sharer)
        fprintf(stderr,
                ONLY_NATIVE "\"%s\" shares a file with \"%s\", and cannot run out of turn\n",
                choice->sharer->name, choice->partner->name);
    else if (choice->too_slow == 0)
        fputs(ONLY_NATIVE "a test that timed out would do so under Valgrind too\n", stderr);
    else
        fprintf(stderr, ONLY_NATIVE "Valgrind would need over %g s; see --budget\n", seconds);
}

void rerecording_print_impossible(const Error *why)
{
    fprintf(stderr, ONLY_NATIVE "%s\n", why->message);
}
