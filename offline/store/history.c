#include "offline/store/history.h"

typedef struct {
    Bytes bytes;
    const RecordedProcess *process;
    History *history;
    Visit visit;
    RtsLocation end; /* of the latest block, in the trace's numbering */
} Reader;

static void read_use(Reader *reader, RtsHistoryTag tag)
{
    Bytes *bytes = &reader->bytes;
    History *history = reader->history;
    RtsLocation use = reader->end - reader->visit.block.length + take_signed(bytes);
    uint32_t time = history->visits.count - 1;
    bytes->overrun |= history->visits.count == 0;
    if (tag == RTS_HISTORY_READ) {
        RtsLocation definition = process_location(reader->process, use + take_signed(bytes));
        uint64_t age = take_number(bytes) - 1;
        VEC_PUSH(history->reads, (MemoryRead){process_location(reader->process, use), definition,
                                              time, age <= time ? time - age : NO_ID});
    } else {
        uint64_t place = take_below(bytes, 2ULL * (UINT8_MAX + 1));
        bool is_in_memory = place % 2;
        bytes->overrun |= is_in_memory && place / 2 - 1 >= sizeof(uint64_t);
        VEC_PUSH(history->values,
                 (UsedValue){process_location(reader->process, use), take_signed(bytes), time,
                             is_in_memory ? 0 : place / 2, is_in_memory ? place / 2 : 0});
    }
}

bool history_load(RecordedProcess *process, History *history, Error *error)
{
    *history = (History){0};
    Reader reader = {container_section(&process->trace, RTS_SECTION_HISTORY), .process = process,
                     .history = history};
    Bytes *bytes = &reader.bytes;
    uint64_t lacks = has_more(bytes) ? take_number(bytes) : 0;
    history->lacks_start = lacks & RTS_HISTORY_LACKS_START;
    history->lacks_end = lacks & RTS_HISTORY_LACKS_END;
    for (size_t events = 0; has_more(bytes);) {
        RtsHistoryTag tag = take_below(bytes, RTS_HISTORY_LIMIT);
        if (tag == RTS_HISTORY_THREAD) {
            reader.visit.thread = take_number(bytes);
            continue;
        }
        bytes->overrun |= ++events > RTS_MAX_HISTORY_EVENTS;
        if (tag == RTS_HISTORY_BLOCK) {
            reader.visit.block = take_ran_block(bytes, process, &reader.end);
            reader.visit.depth = take_depth(bytes, reader.visit.depth);
            VEC_PUSH(history->visits, reader.visit);
        } else {
            read_use(&reader, tag);
        }
    }
    return container_check(&process->trace, bytes, error);
}

void history_free(History *history)
{
    free(history->visits.items);
    free(history->reads.items);
    free(history->values.items);
    *history = (History){0};
}
