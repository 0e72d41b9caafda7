#include "vgtool/instrument/block.h"

#include "libvex_guest_amd64.h"
#include "pub_tool_libcassert.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_options.h"

#include "vgtool/amd64/opcode.h"
#include "vgtool/instrument/ir_walk.h"

#define GUEST(field) ((Int)offsetof(VexGuestAMD64State, guest_##field))

enum {
    RAX,
    RCX,
    RDX,
    RBX,
    RSP,
    RBP,
    RSI,
    RDI,
    R8,
    R9,
    R10,
    R11,
    R12,
    R13,
    R14,
    R15,
    FIRST_VECTOR,
    FLAGS = FIRST_VECTOR + 16
};

enum {
    KEPT_BEFORE_BRANCH = 16
};

const Int guest_state_bytes = sizeof(VexGuestAMD64State);
const Int guest_pc_offset = GUEST(RIP), guest_stack_offset = GUEST(RSP);
static const UChar preserved_registers[] = {RBX, RBP, R12, R13, R14, R15};
static const UChar argument_registers[] = {RDI, RSI, RDX, RCX, R8, R9};

static Lanes register_lanes(UInt index)
{
    return index < FIRST_VECTOR ? 3ULL << 2 * index : 1ULL << (FIRST_VECTOR + index);
}

UInt lanes_of_register(Lanes lanes, UInt index)
{
    return (lanes & register_lanes(index)) >> __builtin_ctzll(register_lanes(index));
}

const UChar result_register = RAX, frame_register = RBP;

Bool register_is_argument(UInt index)
{
    return index == RDI || index == RSI || index == RDX || index == RCX || index == R8 ||
           index == R9 || (index >= FIRST_VECTOR && index < FIRST_VECTOR + 8);
}

Bool register_is_preserved(UInt index)
{
    return index == RBX || index == RBP || (index >= R12 && index <= R15);
}

void registers_take_preserved(ULong *all, ULong *preserved)
{
#pragma GCC unroll 8
    for (UInt i = 0; i < PRESERVED_REGISTER_COUNT; i++) {
        preserved[i] = all[preserved_registers[i]];
        all[preserved_registers[i]] = 0;
    }
}

void registers_restore_preserved(ULong *all, const ULong *preserved)
{
#pragma GCC unroll 8
    for (UInt i = 0; i < PRESERVED_REGISTER_COUNT; i++)
        all[preserved_registers[i]] = preserved[i];
}

Int register_at_offset(Int offset)
{
    if (offset >= GUEST(RAX) && offset < GUEST(R15) + 8)
        return (offset - GUEST(RAX)) / 8;
    if (offset >= GUEST(YMM0) && offset < GUEST(YMM16))
        return FIRST_VECTOR + (offset - GUEST(YMM0)) / 32;
    return offset >= GUEST(CC_OP) && offset <= GUEST(CC_NDEP) ? FLAGS : -1;
}

UInt register_dwarf_number(UInt index)
{
    static const UChar first_eight[] = {0, 2, 1, 3, 7, 6, 4, 5};
    if (index < FIRST_VECTOR)
        return index < 8 ? first_eight[index] : index;
    return index < FLAGS ? index + 1 : index == FLAGS ? 49 : 33;
}

IRExpr *guest_general_register(UInt index)
{
    return IRExpr_Get(GUEST(RAX) + 8 * (Int)index, Ity_I64);
}

IRExpr *guest_register_word(UInt index)
{
    if (index < FIRST_VECTOR)
        return guest_general_register(index);
    return index < FLAGS ? IRExpr_Get(GUEST(YMM0) + 32 * (Int)(index - FIRST_VECTOR), Ity_I64)
                         : NULL;
}

IRExpr *guest_stack_pointer(void)
{
    return guest_general_register(RSP);
}

IRExpr *guest_argument(UInt number)
{
    return guest_general_register(argument_registers[number]);
}

IRExpr *guest_result(void)
{
    return guest_general_register(RAX);
}

static Bool is_jcc(UInt code)
{
    return (code & ~0xFU) == 0x70 || (code & ~0xFU) == (TWO_BYTE | 0x80);
}

static ExitKind exit_kind(Opcode opcode)
{
    UInt code = opcode.code;
    if (is_jcc(code) || (code >= 0xE0 && code <= 0xE3))
        return EXIT_BRANCH;
    if (code == 0xE9 || code == 0xEB)
        return EXIT_JUMP;
    if (code == 0xC2 || code == 0xC3)
        return EXIT_RETURN;
    if (code == 0xFF && (opcode.extension == 2 || opcode.extension == 4))
        return opcode.extension == 2 ? EXIT_INDIRECT_CALL : EXIT_INDIRECT_JUMP;
    return code == 0xE8 ? EXIT_CALL : EXIT_NONE;
}

/* xor, sub and sbb of a register with itself, and their vector forms, ignore what it held. */
static Bool ignores_operands(Opcode opcode)
{
    UInt code = opcode.code, row = code & ~3U;
    Bool vector = code == (TWO_BYTE | 0x57) || code == (TWO_BYTE | 0xEF) ||
                  (code >= (TWO_BYTE | 0x74) && code <= (TWO_BYTE | 0x76));
    return opcode.same_sources && (row == 0x18 || row == 0x28 || row == 0x30 || vector);
}

static Bool uses_carry(Opcode opcode)
{
    if (opcode.code >= 0x80 && opcode.code <= 0x83)
        return opcode.extension == 2 || opcode.extension == 3;
    return opcode.code >= 0x10 && opcode.code <= 0x1D;
}

static Lanes lanes_at(Int offset, Int size)
{
    Int index = register_at_offset(offset);
    if (index < 0)
        return 0;
    if (index >= FIRST_VECTOR || size > 1)
        return register_lanes(index);
    return (offset % 8 == 0 ? 1ULL : 2ULL) << 2 * index;
}

typedef struct {
    Instruction *instruction;
    Lanes before_last; /* what it read before its latest Get */
} ReadFinder;

static void note_register_read(const IRExpr *expression, void *context)
{
    ReadFinder *finder = context;
    Instruction *instruction = finder->instruction;
    /* VEX reads a low byte as the whole register, narrowed at once. */
    Bool narrows = expression->tag == Iex_Unop && expression->Iex.Unop.op == Iop_64to8;
    const IRExpr *get = narrows ? expression->Iex.Unop.arg : expression;
    if (get->tag != Iex_Get)
        return;
    if (!narrows)
        finder->before_last = instruction->reads;
    Lanes lanes = lanes_at(get->Iex.Get.offset, narrows ? 1 : sizeofIRType(get->Iex.Get.ty));
    instruction->reads = finder->before_last | (lanes & ~instruction->writes);
}

static void note_registers(Instruction *instruction, const IRSB *ir, const IRStmt *statement)
{
    ir_each_expression(statement, note_register_read, &(ReadFinder){instruction, 0});
    if (statement->tag == Ist_Put) {
        Int size = sizeofIRType(typeOfIRExpr(ir->tyenv, statement->Ist.Put.data));
        instruction->writes |= lanes_at(statement->Ist.Put.offset, size);
    } else if (statement->tag == Ist_Dirty) {
        const IRDirty *call = statement->Ist.Dirty.details;
        for (Int i = 0; i < call->nFxState; i++) {
            Lanes lanes = lanes_at(call->fxState[i].offset, call->fxState[i].size);
            if (call->fxState[i].fx != Ifx_Write)
                instruction->reads |= lanes & ~instruction->writes;
            if (call->fxState[i].fx != Ifx_Read)
                instruction->writes |= lanes;
        }
    }
}

static Bool writes_preserved(const Instruction *instruction)
{
    for (UInt i = 0; i < PRESERVED_REGISTER_COUNT; i++)
        if (instruction->writes & register_lanes(preserved_registers[i]))
            return True;
    return False;
}

static void describe_low_bits(Instruction *instruction, Opcode opcode)
{
    instruction->low_mask = opcode_low_mask(opcode, instruction);
    instruction->keeps_low_bits = opcode_keeps_low_bits(opcode);
    instruction->is_wide = opcode.is_wide;
    instruction->loads_operand = opcode_names_memory(opcode);
    /* With a memory operand, the other registers only make its address. */
    instruction->operands =
        instruction->reads & (instruction->loads_operand ? instruction->writes : ~(Lanes)0);
}

/* Corrects what VEX's translation of an instruction suggests, where the instruction differs. */
static void apply_semantics(Instruction *instruction, Opcode opcode)
{
    UInt code = opcode.code;
    ExitKind exit = exit_kind(opcode);
    Lanes stack = register_lanes(RSP), flags = register_lanes(FLAGS);
    Bool is_call = exit == EXIT_CALL || exit == EXIT_INDIRECT_CALL;
    Bool is_push = (code & ~7U) == 0x50 || code == 0x68 || code == 0x6A;
    Bool restores = code == 0xC9 || ((code & ~7U) == 0x58 && writes_preserved(instruction));
    Bool sets_frame = (code == 0x89 || code == 0x8B) && opcode.is_register &&
                      instruction->reads == stack && instruction->writes == register_lanes(RBP);
    /* VEX runs bit tests on registers through the stack. */
    Bool tests_bit = opcode.is_register && (code & ~0x18U) == (TWO_BYTE | 0xA3);

    instruction->may_release_stack =
        (instruction->writes & stack) && !is_push && !is_call && !tests_bit;
    instruction->is_linkage = restores || sets_frame || exit == EXIT_RETURN;
    instruction->is_system_call = code == (TWO_BYTE | 0x05);
    instruction->is_thread_relative = opcode.is_thread_relative;
    instruction->sets_float_mode =
        code == (TWO_BYTE | 0xAE) && opcode.extension == 2 && !opcode.is_register;
    instruction->asks_cpu = code == (TWO_BYTE | 0xA2);
    instruction->uses_long_double = (code & ~7U) == 0xD8;
    instruction->loads_long_constant = code == 0xD9 && opcode.is_register &&
                                       opcode.extension == 5 && opcode.operand % 8 >= 1 &&
                                       opcode.operand % 8 <= 5;
    describe_low_bits(instruction, opcode);
    instruction->is_spill = !opcode.is_register && (instruction->reads & stack) &&
                            (code == 0x89 || code == (TWO_BYTE | 0x29));
    instruction->reads_no_data = instruction->is_linkage || tests_bit;
    instruction->writes_no_data = is_call || tests_bit;
    if (instruction->is_system_call)
        instruction->writes |= register_lanes(RAX);
    if (ignores_operands(opcode))
        instruction->reads &= flags;
    if ((instruction->writes & flags) && !uses_carry(opcode))
        instruction->reads &= ~flags;
    if (code == (TWO_BYTE | 0x16)) /* movhps keeps the low half */
        instruction->reads |= instruction->writes;
    if (code == (TWO_BYTE | 0x77)) /* vzeroupper leaves every scalar alone */
        instruction->writes = 0;
    instruction->reads &= instruction->is_linkage ? 0 : ~stack;
    instruction->writes &= ~stack;
}

/* stmxcsr. Saving a context does that too, but takes no exception flags out of it. */
static Bool stores_float_status(Opcode opcode)
{
    return opcode.code == (TWO_BYTE | 0xAE) && opcode.extension == 3 && !opcode.is_register;
}

static Bool masks_float_exceptions(const Instruction *instruction)
{
    enum {
        EXCEPTION_FLAGS = 0x3F
    };
    return !instruction->is_wide && instruction->low_mask &&
           instruction->low_mask <= EXCEPTION_FLAGS;
}

static Addr constant_target(const IRStmt *put)
{
    return put->Ist.Put.data->tag == Iex_Const ? put->Ist.Put.data->Iex.Const.con->Ico.U64 : 0;
}

static void describe_exit(Block *block)
{
    const Instruction *last = &block->instructions[block->count - 1];
    IRStmt **statements = block->ir->stmts;
    Opcode opcode = opcode_of(last);
    block->exit = exit_kind(opcode);
    block->exit_statement = last->end_statement - 1;
    block->target = constant_target(statements[block->exit_statement]);
    block->is_undecodable = last->length == 0;
    if (block->exit != EXIT_BRANCH)
        return;
    while (statements[block->exit_statement]->tag != Ist_Exit)
        block->exit_statement--;
    Addr side = statements[block->exit_statement]->Ist.Exit.dst->Ico.U64;
    /* VEX tests only the even conditions, and swaps the targets of the odd ones. */
    block->exit_when_taken =
        is_jcc(opcode.code) ? !(opcode.code & 1) : block->target == last->address + last->length;
    if (block->exit_when_taken)
        block->target = side;
}

static void mark_branch_inputs(Block *block)
{
    Instruction *instruction = &block->instructions[block->count - 1];
    Lanes needed = instruction->reads;
    instruction->feeds_branch = True;
    while (instruction-- > block->instructions) {
        instruction->feeds_branch = (instruction->writes & needed) != 0;
        if (instruction->feeds_branch)
            needed = (needed & ~instruction->writes) | instruction->reads;
    }
}

void block_describe(Block *block, const IRSB *ir, const UChar *code)
{
    VG_(free)(block->temporaries);
    block->temporaries = VG_(calloc)("rtscov.ir", ir->tyenv->types_used + 1, sizeof(IRExpr *));
    block->ir = ir;
    block->count = 0;
    Instruction *current = NULL;
    for (Int i = 0; i < ir->stmts_used; i++) {
        const IRStmt *statement = ir->stmts[i];
        if (statement->tag == Ist_IMark) {
            tl_assert(block->count < MAX_BLOCK_INSTRUCTIONS);
            current = &block->instructions[block->count++];
            *current = (Instruction){.address = statement->Ist.IMark.addr,
                                     .length = statement->Ist.IMark.len,
                                     .first_statement = i};
            current->code = code + (current->address - block->instructions[0].address);
        } else if (statement->tag == Ist_WrTmp) {
            block->temporaries[statement->Ist.WrTmp.tmp] = statement->Ist.WrTmp.data;
        }
        if (current) {
            current->end_statement = i + 1;
            note_registers(current, ir, statement);
        }
    }
    tl_assert(block->count > 0);
    UInt decoded = block->count;
    Bool has_float_status = False;
    for (UInt i = 0; i < block->count; i++) {
        Opcode opcode = opcode_of(&block->instructions[i]);
        apply_semantics(&block->instructions[i], opcode);
        block->instructions[i].tests_float_exceptions =
            has_float_status && masks_float_exceptions(&block->instructions[i]);
        has_float_status |= stores_float_status(opcode);
        /* VEX does not end a block at jrcxz or loop. */
        if (exit_kind(opcode) == EXIT_BRANCH)
            block->count = i + 1;
    }
    describe_exit(block);
    if (block->exit == EXIT_NONE && ir->jumpkind == Ijk_Boring &&
        block->count == (UInt)VG_(clo_vex_control).guest_max_insns &&
        block->count >= 2 * KEPT_BEFORE_BRANCH) {
        block->count -= KEPT_BEFORE_BRANCH;
        describe_exit(block);
    }
    block->jump_kind = block->count < decoded ? Ijk_Boring : ir->jumpkind;
    if (block->exit == EXIT_BRANCH || block->exit == EXIT_INDIRECT_JUMP)
        mark_branch_inputs(block);
}

AddressBase block_address_base(const Block *block, const IRExpr *address, Addr *constant)
{
    if (address->tag == Iex_RdTmp && block->temporaries[address->Iex.RdTmp.tmp])
        return block_address_base(block, block->temporaries[address->Iex.RdTmp.tmp], constant);
    if (address->tag == Iex_Const) {
        *constant = address->Iex.Const.con->Ico.U64;
        return BASE_CONSTANT;
    }
    if (address->tag == Iex_Get && address->Iex.Get.offset == GUEST(RSP))
        return BASE_STACK;
    if (address->tag != Iex_Binop ||
        (address->Iex.Binop.op != Iop_Add64 && address->Iex.Binop.op != Iop_Sub64))
        return BASE_COMPUTED;
    Addr left = 0, right = 0;
    if (block_address_base(block, address->Iex.Binop.arg2, &right) != BASE_CONSTANT)
        return BASE_COMPUTED;
    AddressBase base = block_address_base(block, address->Iex.Binop.arg1, &left);
    *constant = address->Iex.Binop.op == Iop_Add64 ? left + right : left - right;
    return base;
}

Bool block_is_float_stack(const IRRegArray *array)
{
    return array->base == GUEST(FPREG);
}

Addr address_taken_by(const UChar *code, SizeT length, Addr address)
{
    enum {
        LEA_BYTES = 7
    };
    if (length < LEA_BYTES || (code[0] & 0xFB) != 0x48 || code[1] != 0x8D || (code[2] & 0xC7) != 5)
        return 0;
    Int distance;
    __builtin_memcpy(&distance, code + 3, sizeof distance);
    return address + LEA_BYTES + distance;
}

enum {
    MOVE_REGISTER = 0x89,
    MOVE_CONSTANT = 0xC7,
    PUT_BYTES = 7 /* REX, the opcode, ModRM and the offset */
};

Int host_put_offset(const UChar *code, Int length)
{
    if (length < PUT_BYTES || (code[0] & 0xFB) != 0x48 || (code[2] & 0xC7) != (0x80 | RBP) ||
        (code[1] != MOVE_REGISTER && code[1] != MOVE_CONSTANT))
        return -1;
    Int offset;
    __builtin_memcpy(&offset, code + 3, sizeof offset);
    return offset;
}

Int host_put_to_probe_value(UChar *code)
{
    code[2] = 0xC0 | (code[2] & 0x38) | RDX;
    if (code[1] == MOVE_REGISTER)
        return 3;
    __builtin_memcpy(code + 3, code + PUT_BYTES, sizeof(Int));
    return PUT_BYTES;
}
