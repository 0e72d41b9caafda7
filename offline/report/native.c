#include "offline/report/native.h"

#include "vgtool/trace/trace_format.h"

void note_native(size_t count, const char *effect, Texts *notes)
{
    if (count > 0)
        VEC_PUSH(*notes, format_text("%zu test%s only a native recording, with no edges or def-use "
                                     "pairs, so %s; " EXACT_COMMAND " records the rest",
                                     count, count == 1 ? " has" : "s have", effect));
}

bool check_gate_is_settled(double threshold, Tally tally, const char *what, Error *error)
{
    Tally at_most = {tally.covered + tally.unsure, tally.total, 0};
    return tally_percent(tally) >= threshold || tally_percent(at_most) < threshold ||
           FAIL(error,
                "--fail-under cannot be judged from native recordings: %s: between %zu and %zu of "
                "%zu covered",
                what, tally.covered, at_most.covered, tally.total);
}

const char *recording_kind_name(unsigned recorded)
{
    return recorded & RTS_RECORD_NATIVE ? "native" : rts_record_list(recorded);
}
