#include "vgtool/instrument/probe.h"

#include "pub_tool_libcassert.h"

#include "vgtool/instrument/block.h"

enum {
    /* VEX allows offsets of 16 bits, and its own end far below these. */
    FIRST_OFFSET = 0x8000,
    MAX_PROBES = 0x8000 / sizeof(UWord),
    HOLE_BYTES = 4,
    /* VEX assembles an instruction into 128 bytes, and loading the value takes up to 7. */
    MAX_HOT_BYTES = 121
};

struct ProbeTemplate {
    UChar hot_bytes, cold_bytes;
    UChar code[];
};

/* A probe at one place in the code. An unrolled loop has it at several. */
typedef struct {
    const Probe *probe;
    Int start;
} Placement;

static struct {
    Probe probe;
    Bool takes_value;
} probes[MAX_PROBES];
static Placement placements[MAX_PROBES];
static UInt probe_total, placement_total;
static Int assembled_bytes;

void probes_begin(void)
{
    probe_total = placement_total = 0;
    assembled_bytes = 0;
}

void probe_insert(IRSB *out, IRExpr *value, Probe probe)
{
    tl_assert(probe_total < MAX_PROBES && probe.template->hot_bytes <= MAX_HOT_BYTES);
    probes[probe_total].probe = probe;
    probes[probe_total].takes_value = value != NULL;
    Int offset = (Int)(FIRST_OFFSET + probe_total++ * sizeof(UWord));
    addStmtToIRSB(out, IRStmt_Put(offset, value ? value : ir_word(0)));
}

Bool probe_is_at(Int offset)
{
    return offset >= FIRST_OFFSET;
}

static void put_half_word(UChar *at, UWord value)
{
    __builtin_memcpy(at, &value, HOLE_BYTES);
}

/* Copies one part of a template to `out`. Jumps to the other part lead to `other`. */
static void fill_in(UChar *out, const UChar *part, Int length, const Probe *probe,
                    const UChar *other)
{
    for (Int at = 0; at < length;) {
        UInt hole = 0;
        if (at + HOLE_BYTES <= length)
            __builtin_memcpy(&hole, part + at, HOLE_BYTES);
        if (hole >> 8 != HOLE_MARK) {
            out[at] = part[at];
            at++;
            continue;
        }
        UInt addend = hole & HOLE_ADDEND_MASK, kind = (UChar)hole - addend;
        if (kind == HOLE_DATA) {
            put_half_word(out + at, probe->data);
            at += HOLE_BYTES;
        }
        put_half_word(out + at, kind == HOLE_DATA     ? probe->data >> 32
                                : kind == HOLE_NUMBER ? probe->number + addend
                                : kind == HOLE_OFFSET ? probe->offset
                                : kind == HOLE_HELPER ? (UWord)probe->helper
                                                      : (UWord)(other - (out + at + HOLE_BYTES)));
        at += HOLE_BYTES;
    }
}

Int probe_expand(UChar *code, Int length, Int capacity)
{
    Int offset = host_put_offset(code, length);
    if (probe_is_at(offset)) {
        UInt index = (offset - FIRST_OFFSET) / sizeof(UWord);
        tl_assert(index < probe_total && placement_total < MAX_PROBES);
        const Probe *probe = &probes[index].probe;
        length = probes[index].takes_value ? host_put_to_probe_value(code) : 0;
        /* It is filled in once the cold part has its place. */
        placements[placement_total++] = (Placement){probe, assembled_bytes + length};
        length += probe->template->hot_bytes;
        tl_assert(length <= capacity);
    }
    assembled_bytes += length;
    return length;
}

Int probes_finish(UChar *code, Int length, Int capacity)
{
    tl_assert(length == assembled_bytes && (probe_total == 0 || placement_total > 0));
    for (const Placement *each = placements; each < placements + placement_total; each++) {
        const ProbeTemplate *template = each->probe->template;
        UChar *hot = code + each->start, *cold = code + length;
        length += template->cold_bytes;
        tl_assert(length <= capacity);
        fill_in(hot, template->code, template->hot_bytes, each->probe, cold);
        fill_in(cold, template->code + template->hot_bytes, template->cold_bytes, each->probe,
                hot + template->hot_bytes);
    }
    return length;
}
