#include "offline/store/differences.h"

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
