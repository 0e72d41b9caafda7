#include "vgtool/static_data.h"

#include "pub_tool_libcbase.h"

#include "vgtool/ir.h"
#include "vgtool/memory.h"

enum {
    USED = 1,
    INITIAL = 2,
    POINTED = 4,
    WRITE = 8 /* an argument to mark, never stored */
};

enum {
    PAGE_BITS = 12,
    PAGE_BYTES = 1 << PAGE_BITS,
    PAGE_COUNT = 1 << 25, /* Valgrind places its client in the lowest 128 GiB */
    MAX_INLINE_BYTES = 32
};

/* Generated code finds a page's marks at elsewhere + page_offsets[page]. Pages outside the project
 * have offset 0, and so look fully marked: one comparison serves both questions. */
static UChar elsewhere[PAGE_BYTES + MAX_INLINE_BYTES];
static Word *page_offsets;

void static_data_init(void)
{
    VG_(memset)(elsewhere, USED | POINTED, sizeof elsewhere);
    page_offsets = memory_pages(PAGE_COUNT * sizeof *page_offsets);
}

static SizeT image_bytes(const Module *module)
{
    return module->image.end - module->image.start;
}

static Word *page_offset(Addr address)
{
    return &page_offsets[address >> PAGE_BITS & (PAGE_COUNT - 1)];
}

void static_data_watch(Module *module)
{
    if (!module->data_marks) {
        module->data_marks = memory_pages(image_bytes(module) + MAX_INLINE_BYTES);
    } else {
        /* Loaded again: what the first life wrote is gone. */
        for (SizeT at = 0; at < image_bytes(module); at++)
            if (module->data_marks[at])
                module->data_marks[at] |= INITIAL;
    }
    for (SizeT at = 0; at < image_bytes(module); at += PAGE_BYTES)
        *page_offset(module->bias + module->image.start + at) =
            (Word)((Addr)module->data_marks + at - (Addr)elsewhere);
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
    return (UChar *)((Addr)elsewhere + *page_offset(address) + (address & (PAGE_BYTES - 1)));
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

/* Whether any of `size` marks lacks `bit`. */
static IRExpr *any_unmarked(IRExpr *marks, UInt size, UChar bit)
{
    IRExpr *all = ir_load(Ity_I64, marks);
    for (UInt at = 8; at < size; at += 8)
        all = IRExpr_Binop(Iop_And64, all, ir_load(Ity_I64, ir_add(marks, ir_word(at))));
    UWord wanted = 0x0101010101010101ULL * bit >> (size < 8 ? 64 - 8 * size : 0);
    return ir_differs(IRExpr_Binop(Iop_And64, all, ir_word(wanted)), ir_word(wanted));
}

static IRExpr *find_marks(IRSB *out, IRExpr *address)
{
    IRExpr *shifted = IRExpr_Binop(Iop_Shr64, address, IRExpr_Const(IRConst_U8(PAGE_BITS - 3)));
    IRExpr *entry = IRExpr_Binop(Iop_And64, shifted, ir_word((PAGE_COUNT - 1UL) * sizeof(Word)));
    IRExpr *offset = ir_load(Ity_I64, ir_add(entry, ir_pointer(page_offsets)));
    IRExpr *in_page = IRExpr_Binop(Iop_And64, address, ir_word(PAGE_BYTES - 1));
    return ir_bind(out, ir_add(ir_add(offset, in_page), ir_pointer(elsewhere)));
}

void static_data_instrument(IRSB *out, const Access *access)
{
    Bool fixed = access->base == BASE_CONSTANT;
    if (access->base == BASE_STACK || (fixed && !static_data_covers(access->constant)))
        return;
    IRExpr *needed = NULL;
    if (access->size <= MAX_INLINE_BYTES)
        needed = fixed ? any_unmarked(ir_pointer(marks_of(access->constant)), access->size, USED)
                       : any_unmarked(find_marks(out, access->address), access->size, POINTED);
    UWord how = (fixed ? 0 : POINTED) | (access->is_write ? WRITE : 0);
    IR_CALL(out, ir_both(access->guard, needed), mark,
            mkIRExprVec_3(access->address, ir_word(access->size), ir_word(how)));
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
