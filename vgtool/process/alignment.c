#include "vgtool/process/alignment.h"

#include "pub_tool_machine.h"

#include "vgtool/instrument/probe.h"
#include "vgtool/libc/known_functions.h"
#include "vgtool/process/differences.h"

enum {
    STACK_ALIGNMENT = 16
};

/* As probe_within reads it. */
typedef struct {
    Addr start;
    SizeT size;
} Area;

/* Which inputs of an instruction reach a mask. */
typedef struct {
    UInt registers; /* a bit for each general one */
    Bool memory;
    const Area *area;
    RtsLocation mask_place;
} Watch;

static Area strings, stack;
static Watch watches[MAX_BLOCK_INSTRUCTIONS];

void alignment_start(ThreadId thread)
{
    Addr top = VG_(thread_get_stack_max)(thread);
    /* The stack pointer is at argc, and the first argument is the lowest string. */
    Addr first_string = ((const Addr *)VG_(get_SP)(thread))[1];
    SizeT size = VG_(thread_get_stack_size)(thread);
    strings = (Area){first_string, top - first_string};
    stack = (Area){top - size, size};
}

typedef struct {
    const Block *block;
    const Area *area;
    RtsLocation place;
    Bool is_traced[MAX_BLOCK_INSTRUCTIONS];
} Mask;

static Watch *watch_at(const Mask *mask, UInt index)
{
    Watch *watch = &watches[index];
    watch->area = watch->area == &stack ? &stack : mask->area;
    watch->mask_place = mask->place;
    return watch;
}

/* The last instruction before `index` that writes a register, or -1. */
static Int last_writer(const Block *block, UInt index, UInt general)
{
    Int writer = (Int)index - 1;
    while (writer >= 0 && !lanes_of_register(block->instructions[writer].writes, general))
        writer--;
    return writer;
}

static void trace_operands(Mask *mask, UInt index)
{
    const Instruction *instruction = &mask->block->instructions[index];
    if (mask->is_traced[index])
        return;
    mask->is_traced[index] = True;
    /* A narrow load is more often a character beside the remains of an address on the stack. */
    if (instruction->loads_operand && (instruction->is_wide || mask->area == &strings))
        watch_at(mask, index)->memory = True;
    for (UInt general = 0; general < GENERAL_REGISTER_COUNT; general++) {
        if (!lanes_of_register(instruction->operands, general))
            continue;
        Int writer = last_writer(mask->block, index, general);
        if (writer >= 0 && mask->block->instructions[writer].keeps_low_bits)
            trace_operands(mask, writer);
        else if (writer < 0 || mask->block->instructions[writer].is_wide)
            watch_at(mask, index)->registers |= 1U << general;
    }
}

void alignment_plan(const Block *block, const Module *module)
{
    for (UInt i = 0; i < block->count; i++)
        watches[i] = (Watch){0};
    for (UInt i = 0; i < block->count; i++) {
        const Instruction *instruction = &block->instructions[i];
        UInt bits = instruction->low_mask;
        /* A string function that has a model does the same wherever its string lies. */
        if (!bits || known_functions_ignored_at(module, instruction->address) != IGNORE_NONE)
            continue;
        Bool sees_frames = bits >= STACK_ALIGNMENT && (bits & (bits + 1)) == 0;
        trace_operands(&(Mask){block, sees_frames ? &stack : &strings,
                               .place = module_location(module, instruction->address)},
                       i);
    }
}

static void note_mask(RtsLocation place)
{
    differences_note(RTS_DIFFERENCE_ALIGNMENT, 0, place);
}

static void insert_probe(IRSB *out, const Watch *watch, IRExpr *value)
{
    probe_insert(
        out, value,
        (Probe){&probe_within, watch->mask_place, (UInt)(Addr)watch->area, .helper = note_mask});
}

void alignment_instrument_registers(IRSB *out, UInt instruction)
{
    const Watch *watch = &watches[instruction];
    for (UInt general = 0; watch->registers >> general; general++)
        if (watch->registers >> general & 1)
            insert_probe(out, watch, guest_general_register(general));
}

void alignment_instrument_access(IRSB *out, UInt instruction, const Access *access)
{
    enum {
        HIGHEST_BITS = 61
    };
    if (!watches[instruction].memory || access->is_write)
        return;
    /* The aligned word cannot fault unless the access does. If the access does not start it, it
     * has not the low bits, and the offset's bits put the value out of range. */
    IRExpr *word = ir_load(Ity_I64, IRExpr_Binop(Iop_And64, access->address, ir_word(-8UL)));
    IRExpr *offset =
        IRExpr_Binop(Iop_Shl64, access->address, IRExpr_Const(IRConst_U8(HIGHEST_BITS)));
    insert_probe(out, &watches[instruction], IRExpr_Binop(Iop_Or64, word, offset));
}
