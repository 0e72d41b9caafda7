#include "dwarf/source/cfa.h"

/* libdwarf replays a function's instructions for each row, so the work is quadratic. */
enum {
    MAX_ROWS = 4096
};

typedef struct {
    Spans rows; /* of CfaRule */
    CfaRule body;
} FunctionFrame;

Frames di_frames_open(Arena *arena, Elf *binary, Elf *debug_file)
{
    return (Frames){.arena = arena, .binary = binary, .debug_file = debug_file};
}

static void read_section(Arena *arena, Elf *elf, SessionKind kind, FrameSection *section)
{
    Session *session = &section->session;
    if (!di_session_open(arena, elf, kind, session))
        return;
    int status = (kind == SESSION_EH_FRAME ? dwarf_get_fde_list_eh : dwarf_get_fde_list)(
        session->debug, &section->cies, &section->cie_count, &section->fdes, &section->fde_count,
        &session->error);
    if (!di_succeeded(session, status))
        di_session_close(session);
}

static void close_section(FrameSection *section)
{
    if (section->session.debug)
        di_session_free_frames(&section->session, section->cies, section->cie_count, section->fdes,
                               section->fde_count);
    di_session_close(&section->session);
}

void di_frames_close(Frames *frames)
{
    close_section(&frames->eh_frame);
    close_section(&frames->debug_frame);
}

static bool is_same_rule(const CfaRule *a, const CfaRule *b)
{
    return a->known == b->known && a->reg == b->reg && a->offset == b->offset;
}

/* The rule on entry does not compete: it also covers early exits taken before the prologue. */
static CfaRule find_body_rule(const Spans *rows)
{
    if (!rows->count)
        return (CfaRule){0};
    const CfaRule *on_entry = rows->items[0].value, *best = on_entry;
    uint64_t best_bytes = 0;
    for (size_t i = 1; i < rows->count; i++) {
        const CfaRule *rule = rows->items[i].value;
        uint64_t bytes = 0;
        for (size_t k = i; k < rows->count; k++)
            if (is_same_rule(rule, rows->items[k].value))
                bytes += rows->items[k].high - rows->items[k].low;
        if (bytes > best_bytes && !is_same_rule(rule, on_entry)) {
            best = rule;
            best_bytes = bytes;
        }
    }
    return *best;
}

static void read_rows(Arena *arena, Session *session, Dwarf_Fde fde, uint64_t pc, uint64_t end,
                      Spans *rows)
{
    while (pc < end && rows->count < MAX_ROWS) {
        CfaRule *rule = di_alloc(arena, 1, sizeof *rule);
        if (!rule)
            return;
        *rule = di_session_cfa_rule(session, fde, pc);
        uint64_t next_pc = rule->next_pc > pc && rule->next_pc < end ? rule->next_pc : end;
        if (!di_spans_add(arena, rows, pc, next_pc, rule))
            return;
        pc = next_pc;
    }
}

static const FunctionFrame *find_in_section(Frames *frames, FrameSection *section, uint64_t pc)
{
    Session *session = &section->session;
    Dwarf_Fde fde;
    Dwarf_Addr first, last;
    if (!session->debug || !section->fde_count ||
        !di_succeeded(session,
                      dwarf_get_fde_at_pc(section->fdes, pc, &fde, &first, &last, &session->error)))
        return NULL;
    FunctionFrame *function = di_memo_get(&frames->functions, first);
    if (function)
        return function;
    function = di_alloc(frames->arena, 1, sizeof *function);
    if (!function || !di_memo_put(frames->arena, &frames->functions, first, function))
        return NULL;
    read_rows(frames->arena, session, fde, first, last + 1, &function->rows);
    function->body = find_body_rule(&function->rows);
    return function;
}

static const FunctionFrame *find_function(Frames *frames, uint64_t pc)
{
    if (!frames->is_read) {
        read_section(frames->arena, frames->binary, SESSION_EH_FRAME, &frames->eh_frame);
        read_section(frames->arena, frames->debug_file, SESSION_DEBUG_FRAME, &frames->debug_frame);
        frames->is_read = true;
    }
    const FunctionFrame *function = find_in_section(frames, &frames->eh_frame, pc);
    return function ? function : find_in_section(frames, &frames->debug_frame, pc);
}

CfaRule di_cfa_rule_at(Frames *frames, uint64_t pc)
{
    const FunctionFrame *function = find_function(frames, pc);
    const CfaRule *rule = function ? di_spans_find(&function->rows, pc) : NULL;
    return rule ? *rule : (CfaRule){0};
}

CfaRule di_cfa_rule_in_body(Frames *frames, uint64_t pc)
{
    const FunctionFrame *function = find_function(frames, pc);
    return function ? function->body : (CfaRule){0};
}
