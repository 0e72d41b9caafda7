#include "vgtool/core/pages.h"
#include "vgtool/coverage/static_data.h"

#include "pub_tool_libcbase.h"

#include "vgtool/base/memory.h"
#include "vgtool/instrument/probe.h"

enum {
    USED = 1,
    INITIAL = 2,
    WRITE = 4,     /* an argument to mark, never stored */
    POINTED = 0x80 /* where the probe tests it */
};

enum {
    PAGE_BYTES = 1 << STATIC_PAGE_BITS,
    PAGE_COUNT = 1 << (CLIENT_ADDRESS_BITS - STATIC_PAGE_BITS),
    MAX_PROBED_BYTES = 32,
    HOW_SHIFT = 8
};

/* For the probe. No project module lies above the end. A page's marks are at its offset from
 * `elsewhere`. Pages outside the project have offset 0, and so look fully marked. */
Addr static_data_end;
UChar static_data_elsewhere[PAGE_BYTES + MAX_PROBED_BYTES];
Word *static_data_page_offsets;

typedef struct {
    Bool has_run; /* first, for the probe */
    UChar how;
    UInt size;
    Addr start;
} FixedAccess;
PROBES_NEED_FIRST(FixedAccess, has_run);

void static_data_init(void)
{
    VG_(memset)(static_data_elsewhere, USED | POINTED, sizeof static_data_elsewhere);
    static_data_page_offsets = pages_private(PAGE_COUNT * sizeof(Word));
}

static SizeT image_bytes(const Module *module)
{
    return module->image.end - module->image.start;
}

static Word *page_offset(Addr address)
{
    return &static_data_page_offsets[address >> STATIC_PAGE_BITS & (PAGE_COUNT - 1)];
}

void static_data_watch(Module *module)
{
    if (!module->data_marks) {
        module->data_marks = pages_private(image_bytes(module) + MAX_PROBED_BYTES);
    } else {
        /* Loaded again: what the first life wrote is gone. */
        for (SizeT at = 0; at < image_bytes(module); at++)
            if (module->data_marks[at])
                module->data_marks[at] |= INITIAL;
    }
    for (SizeT at = 0; at < image_bytes(module); at += PAGE_BYTES)
        *page_offset(module->bias + module->image.start + at) =
            (Word)((Addr)module->data_marks + at - (Addr)static_data_elsewhere);
    static_data_end = VG_MAX(static_data_end, module->bias + module->image.end);
}

void static_data_unwatch(const Module *module)
{
    for (SizeT at = 0; at < image_bytes(module); at += PAGE_BYTES)
        *page_offset(module->bias + module->image.start + at) = 0;
}

Bool static_data_covers(Addr address)
{
    return *page_offset(address) != 0;
}

static UChar *marks_of(Addr address)
{
    return (UChar *)((Addr)static_data_elsewhere + *page_offset(address) +
                     (address & (PAGE_BYTES - 1)));
}

static void mark(Addr start, SizeT length, UWord how)
{
    for (Addr address = start; address < start + length; address++) {
        if (!static_data_covers(address)) {
            address |= PAGE_BYTES - 1;
            continue;
        }
        UChar *marks = marks_of(address);
        if (!(*marks & USED) && !(how & WRITE))
            *marks |= INITIAL;
        *marks |= USED | (how & POINTED);
    }
}

void static_data_note_read(Addr start, SizeT length)
{
    mark(start, length, POINTED);
}

void static_data_mark_pointed(UWord unused, Addr start, UWord size_and_how)
{
    (void)unused;
    mark(start, (UChar)size_and_how, size_and_how >> HOW_SHIFT);
}

static void mark_fixed(FixedAccess *access)
{
    mark(access->start, access->size, access->how);
    access->has_run = True;
}

void static_data_instrument(IRSB *out, const Access *access)
{
    Bool fixed = access->base == BASE_CONSTANT;
    const Module *holder = fixed ? modules_at(access->constant) : NULL;
    if (access->base == BASE_STACK || (fixed && !(holder && holder->flags & RTS_MODULE_PROJECT)))
        return;
    UInt how = (fixed ? 0 : POINTED) | (access->is_write ? WRITE : 0);
    if (access->guard || access->size > MAX_PROBED_BYTES) {
        IR_CALL(out, access->guard, mark,
                mkIRExprVec_3(access->address, ir_word(access->size), ir_word(how)));
    } else if (fixed) {
        FixedAccess *once = memory_permanent(sizeof *once);
        *once = (FixedAccess){False, how, access->size, access->constant};
        probe_insert(out, NULL, (Probe){&probe_until_set, (UWord)once, .helper = mark_fixed});
    } else {
        probe_insert(out, access->address,
                     (Probe){&probe_static_data, .number = how << HOW_SHIFT | access->size});
    }
}

static void encode_marked(Encoder *encoder, UChar bit, RtsSection section)
{
    for (const Module *module = modules_first(); module; module = module->next) {
        for (SizeT word = 0; module->data_marks && word < image_bytes(module); word += 8) {
            if (*(const ULong *)(module->data_marks + word) == 0)
                continue;
            for (SizeT at = word; at < word + 8; at++)
                if (module->data_marks[at] & bit)
                    encode_range(encoder, rts_location(module->number, module->image.start + at),
                                 1);
        }
    }
    encoder_end_section(encoder, section);
}

void static_data_encode(Encoder *encoder)
{
    encode_marked(encoder, INITIAL, RTS_SECTION_INITIAL_DATA);
    encode_marked(encoder, POINTED, RTS_SECTION_POINTED_DATA);
}
