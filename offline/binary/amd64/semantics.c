#include "offline/binary/semantics.h"

#include <string.h>

#include "offline/base/hash.h"
#include "offline/base/memory.h"
#include "offline/binary/amd64/amd64.h"

enum {
    VECTOR_BYTES = 16
};

/* By DWARF numbers: rax, rdx, rcx, rbx, rsi, rdi, rbp, rsp, r8 to r15, rip, and the vectors. */
const Locations preserved_locations = 0xF048;
const Locations scratch_locations = 0x0F37 | 0xFFFFULL << DWARF_XMM0 | 0xFULL << FLAG_CARRY;
const Locations argument_locations = 0x0336 | 0xFFULL << DWARF_XMM0;
const Locations result_locations = 0x3 | 0x3ULL << DWARF_XMM0;

static bool is_vector(int location)
{
    return location >= DWARF_XMM0 && location < REGISTER_FLOAT_STACK;
}

unsigned location_size(int location)
{
    return is_vector(location) ? VECTOR_BYTES : WORD_BYTES;
}

static Locations flags_in(ZydisAccessedFlagsMask mask)
{
    return (mask & ZYDIS_CPUFLAG_CF ? location_bit(FLAG_CARRY) : 0) |
           (mask & ZYDIS_CPUFLAG_OF ? location_bit(FLAG_OVERFLOW) : 0) |
           (mask & ZYDIS_CPUFLAG_ZF ? location_bit(FLAG_ZERO) : 0) |
           (mask & (ZYDIS_CPUFLAG_SF | ZYDIS_CPUFLAG_PF) ? location_bit(FLAG_SIGN) : 0);
}

static bool is_x87(const ZydisDecodedInstruction *info)
{
    return info->opcode_map == ZYDIS_OPCODE_MAP_DEFAULT && (info->opcode & 0xF8) == 0xD8;
}

/* Those whose operands and flags say all that they do. */
static bool is_understood(const ZydisDecodedInstruction *info)
{
    switch (info->mnemonic) {
    case ZYDIS_MNEMONIC_LDMXCSR:
    case ZYDIS_MNEMONIC_STMXCSR:
    case ZYDIS_MNEMONIC_VLDMXCSR:
    case ZYDIS_MNEMONIC_VSTMXCSR:
    case ZYDIS_MNEMONIC_FXSAVE:
    case ZYDIS_MNEMONIC_FXSAVE64:
    case ZYDIS_MNEMONIC_FXRSTOR:
    case ZYDIS_MNEMONIC_FXRSTOR64:
    case ZYDIS_MNEMONIC_VZEROALL:
    case ZYDIS_MNEMONIC_VZEROUPPER:
    case ZYDIS_MNEMONIC_MASKMOVDQU:
    case ZYDIS_MNEMONIC_VMASKMOVDQU:
        return false;
    case ZYDIS_MNEMONIC_LEA:
    case ZYDIS_MNEMONIC_LEAVE:
    case ZYDIS_MNEMONIC_PUSH:
    case ZYDIS_MNEMONIC_POP:
        return info->operand_width == 64 || info->mnemonic == ZYDIS_MNEMONIC_LEA;
    default:
        break;
    }
    switch (info->meta.category) {
    case ZYDIS_CATEGORY_AVX:
    case ZYDIS_CATEGORY_AVX2:
    case ZYDIS_CATEGORY_BINARY:
    case ZYDIS_CATEGORY_BITBYTE:
    case ZYDIS_CATEGORY_BMI1:
    case ZYDIS_CATEGORY_BMI2:
    case ZYDIS_CATEGORY_CMOV:
    case ZYDIS_CATEGORY_CONVERT:
    case ZYDIS_CATEGORY_DATAXFER:
    case ZYDIS_CATEGORY_FCMOV:
    case ZYDIS_CATEGORY_LOGICAL:
    case ZYDIS_CATEGORY_LOGICAL_FP:
    case ZYDIS_CATEGORY_LZCNT:
    case ZYDIS_CATEGORY_ROTATE:
    case ZYDIS_CATEGORY_SEMAPHORE:
    case ZYDIS_CATEGORY_SETCC:
    case ZYDIS_CATEGORY_SHIFT:
    case ZYDIS_CATEGORY_SSE:
    case ZYDIS_CATEGORY_STRINGOP:
    case ZYDIS_CATEGORY_VFMA:
    case ZYDIS_CATEGORY_X87_ALU:
        return info->encoding == ZYDIS_INSTRUCTION_ENCODING_LEGACY ||
               info->encoding == ZYDIS_INSTRUCTION_ENCODING_VEX;
    default:
        return false;
    }
}

static Action action_of(const Decoded *decoded)
{
    const ZydisDecodedInstruction *info = &decoded->info;
    switch (info->mnemonic) {
    case ZYDIS_MNEMONIC_MOV:
    case ZYDIS_MNEMONIC_MOVZX:
    case ZYDIS_MNEMONIC_LEA:
    case ZYDIS_MNEMONIC_MOVD:
    case ZYDIS_MNEMONIC_MOVQ:
    case ZYDIS_MNEMONIC_MOVSS:
    case ZYDIS_MNEMONIC_MOVSD:
    case ZYDIS_MNEMONIC_MOVAPS:
    case ZYDIS_MNEMONIC_MOVAPD:
    case ZYDIS_MNEMONIC_MOVUPS:
    case ZYDIS_MNEMONIC_MOVUPD:
    case ZYDIS_MNEMONIC_MOVDQA:
    case ZYDIS_MNEMONIC_MOVDQU:
        return ACTION_COPY;
    case ZYDIS_MNEMONIC_MOVSX:
    case ZYDIS_MNEMONIC_MOVSXD:
    case ZYDIS_MNEMONIC_CDQE:
    case ZYDIS_MNEMONIC_CWDE:
        return ACTION_EXTEND;
    case ZYDIS_MNEMONIC_ADD:
    case ZYDIS_MNEMONIC_INC:
    case ZYDIS_MNEMONIC_DEC:
        return ACTION_ADD;
    case ZYDIS_MNEMONIC_SUB:
    case ZYDIS_MNEMONIC_CMP:
        return ACTION_SUBTRACT;
    case ZYDIS_MNEMONIC_IMUL:
        return info->operand_count_visible > 1 ? ACTION_MULTIPLY : ACTION_OTHER;
    case ZYDIS_MNEMONIC_SHL:
        return decoded->operands[1].type == ZYDIS_OPERAND_TYPE_IMMEDIATE &&
                       decoded->operands[1].imm.value.u - 1 < info->operand_width - 1U
                   ? ACTION_MULTIPLY
                   : ACTION_OTHER;
    case ZYDIS_MNEMONIC_AND:
    case ZYDIS_MNEMONIC_TEST:
        return ACTION_AND;
    case ZYDIS_MNEMONIC_OR:
        return ACTION_OR;
    case ZYDIS_MNEMONIC_XOR:
        return ACTION_XOR;
    case ZYDIS_MNEMONIC_PUSH:
        return ACTION_PUSH;
    case ZYDIS_MNEMONIC_POP:
        return ACTION_POP;
    case ZYDIS_MNEMONIC_LEAVE:
        return ACTION_LEAVE;
    default:
        return info->meta.category == ZYDIS_CATEGORY_SETCC  ? ACTION_SET
               : info->meta.category == ZYDIS_CATEGORY_CMOV ? ACTION_CHOOSE
                                                            : ACTION_OTHER;
    }
}

/* For other vector instructions an operand's size does not say which bytes are meant. */
static bool is_scalar(const ZydisDecodedInstruction *info)
{
    const char *name = ZydisMnemonicGetString(info->mnemonic), *end = name + strlen(name) - 2;
    return name[0] != 'p' && name[0] != 'v' &&
           (strcmp(end, "ss") == 0 || strcmp(end, "sd") == 0 || strstr(name, "sd2si") ||
            strstr(name, "ss2si"));
}

static bool replaces_vector(const ZydisDecodedInstruction *info)
{
    return info->encoding == ZYDIS_INSTRUCTION_ENCODING_VEX ||
           info->mnemonic == ZYDIS_MNEMONIC_PSHUFD || info->mnemonic == ZYDIS_MNEMONIC_PSHUFLW ||
           info->mnemonic == ZYDIS_MNEMONIC_PSHUFHW || info->mnemonic == ZYDIS_MNEMONIC_MOVDDUP;
}

static void add_terminal(Semantics *semantics, Terminal terminal, bool is_read, bool is_written)
{
    if (semantics->input_count == MAX_TERMINALS || semantics->output_count == MAX_TERMINALS) {
        semantics->action = ACTION_UNKNOWN;
        return;
    }
    if (is_read)
        semantics->inputs[semantics->input_count++] = terminal;
    if (is_written)
        semantics->outputs[semantics->output_count++] = terminal;
}

static void add_register(const Decoded *decoded, const ZydisDecodedOperand *operand,
                         Semantics *semantics)
{
    const ZydisDecodedInstruction *info = &decoded->info;
    ZydisRegister reg = operand->reg.value;
    ZydisRegisterClass class = ZydisRegisterGetClass(reg);
    Terminal terminal = {TERMINAL_REGISTER, operand->size / 8, (int8_t)amd64_dwarf_number(reg),
                         reg >= ZYDIS_REGISTER_AH && reg <= ZYDIS_REGISTER_BH, operand->size < 32};
    bool is_read = operand->actions & ZYDIS_OPERAND_ACTION_MASK_READ;
    bool is_written = operand->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE;
    if (class == ZYDIS_REGCLASS_FLAGS || (is_x87(info) && terminal.reg == NO_REGISTER)) {
        semantics->opcode = hash_mix(semantics->opcode, reg);
        return;
    }
    if (terminal.reg == NO_REGISTER || (is_vector(terminal.reg) && class != ZYDIS_REGCLASS_XMM))
        semantics->action = ACTION_UNKNOWN;
    if (class == ZYDIS_REGCLASS_XMM && is_scalar(info)) {
        bool loads =
            semantics->action == ACTION_COPY && operand[1].type == ZYDIS_OPERAND_TYPE_MEMORY;
        terminal.keeps_rest = !loads;
    } else if (class == ZYDIS_REGCLASS_XMM && semantics->action != ACTION_COPY) {
        terminal.size = VECTOR_BYTES;
        terminal.keeps_rest = false;
        is_read |= !replaces_vector(info);
    }
    semantics->may_signal |= class == ZYDIS_REGCLASS_XMM && semantics->action == ACTION_OTHER &&
                             ZydisMnemonicGetString(info->mnemonic)[0] != 'p';
    /* bsf and bsr leave their output as it was if the input is 0. */
    is_read |= (operand->actions & ZYDIS_OPERAND_ACTION_CONDWRITE) ||
               info->mnemonic == ZYDIS_MNEMONIC_BSF || info->mnemonic == ZYDIS_MNEMONIC_BSR;
    add_terminal(semantics, terminal, is_read, is_written);
}

static bool needs_alignment(const ZydisDecodedInstruction *info, unsigned size)
{
    return size == VECTOR_BYTES && info->mnemonic != ZYDIS_MNEMONIC_MOVUPS &&
           info->mnemonic != ZYDIS_MNEMONIC_MOVUPD && info->mnemonic != ZYDIS_MNEMONIC_MOVDQU;
}

/* With a register for the bit's number, these reach past their operand. */
static bool tests_bit(ZydisMnemonic mnemonic)
{
    return mnemonic == ZYDIS_MNEMONIC_BT || mnemonic == ZYDIS_MNEMONIC_BTS ||
           mnemonic == ZYDIS_MNEMONIC_BTR || mnemonic == ZYDIS_MNEMONIC_BTC;
}

static void add_memory(const Decoded *decoded, const ZydisDecodedOperand *operand,
                       Semantics *semantics)
{
    const ZydisDecodedInstruction *info = &decoded->info;
    const ZydisDecodedOperandMem *memory = &operand->mem;
    bool is_access = memory->type == ZYDIS_MEMOP_TYPE_MEM;
    if (info->address_width != 64 || memory->segment == ZYDIS_REGISTER_GS ||
        (is_access ? operand->size > 8 * VECTOR_BYTES || operand->size == 0
                   : memory->type != ZYDIS_MEMOP_TYPE_AGEN) ||
        (tests_bit(info->mnemonic) && operand[1].type == ZYDIS_OPERAND_TYPE_REGISTER))
        semantics->action = ACTION_UNKNOWN;
    if (info->meta.category == ZYDIS_CATEGORY_STRINGOP) {
        Terminal pointer = {TERMINAL_REGISTER, WORD_BYTES, (int8_t)amd64_dwarf_number(memory->base),
                            false, false};
        semantics->opcode = hash_mix(semantics->opcode, memory->segment);
        add_terminal(semantics, pointer, true, true);
        return;
    }
    semantics->base = (int8_t)amd64_dwarf_number(memory->base);
    semantics->index = (int8_t)amd64_dwarf_number(memory->index);
    semantics->scale = memory->scale;
    semantics->displacement = memory->disp.value;
    if (memory->base == ZYDIS_REGISTER_RIP)
        semantics->displacement += (int64_t)(semantics->address + semantics->length);
    semantics->is_thread_relative = is_access && memory->segment == ZYDIS_REGISTER_FS;
    semantics->needs_alignment = is_access && needs_alignment(info, operand->size / 8);
    semantics->is_barrier |= info->mnemonic == ZYDIS_MNEMONIC_XCHG;
    Terminal terminal = {is_access ? TERMINAL_MEMORY : TERMINAL_ADDRESS,
                         (is_access ? operand->size : info->operand_width) / 8, NO_REGISTER, false,
                         false};
    add_terminal(semantics, terminal,
                 !is_access || (operand->actions & ~ZYDIS_OPERAND_ACTION_WRITE),
                 operand->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE);
}

static void add_constant(Semantics *semantics, int64_t constant, unsigned size)
{
    semantics->constant = constant;
    add_terminal(semantics, (Terminal){TERMINAL_CONSTANT, size, NO_REGISTER, false, false}, true,
                 false);
}

static void add_operands(const Decoded *decoded, Semantics *semantics)
{
    const ZydisDecodedInstruction *info = &decoded->info;
    /* The stack pointer is implied, and so is the counter of a transfer. */
    bool hides_nothing = semantics->action == ACTION_OTHER || semantics->action == ACTION_EXTEND;
    size_t count = hides_nothing ? info->operand_count : info->operand_count_visible;
    if (info->mnemonic == ZYDIS_MNEMONIC_SHL && semantics->action == ACTION_MULTIPLY)
        count = 2;
    for (const ZydisDecodedOperand *operand = decoded->operands; count-- > 0; operand++) {
        if (operand->type == ZYDIS_OPERAND_TYPE_REGISTER)
            add_register(decoded, operand, semantics);
        else if (operand->type == ZYDIS_OPERAND_TYPE_MEMORY)
            add_memory(decoded, operand, semantics);
        else if (operand->type != ZYDIS_OPERAND_TYPE_IMMEDIATE || info->raw.imm[1].size)
            semantics->action = ACTION_UNKNOWN;
        else if (!operand->imm.is_relative)
            add_constant(semantics, operand->imm.value.s, info->operand_width / 8);
        if (semantics->action == ACTION_OTHER)
            semantics->opcode = hash_mix(semantics->opcode, operand->size);
    }
}

static bool clears_register(const Decoded *decoded)
{
    ZydisMnemonic mnemonic = decoded->info.mnemonic;
    const ZydisDecodedOperand *to = &decoded->operands[0], *from = &decoded->operands[1];
    return (mnemonic == ZYDIS_MNEMONIC_XOR || mnemonic == ZYDIS_MNEMONIC_PXOR ||
            mnemonic == ZYDIS_MNEMONIC_XORPS || mnemonic == ZYDIS_MNEMONIC_XORPD ||
            mnemonic == ZYDIS_MNEMONIC_SBB || mnemonic == ZYDIS_MNEMONIC_PCMPEQD) &&
           to->type == ZYDIS_OPERAND_TYPE_REGISTER && from->type == to->type &&
           to->reg.value == from->reg.value;
}

static void apply_idioms(const Decoded *decoded, Semantics *semantics)
{
    ZydisMnemonic mnemonic = decoded->info.mnemonic;
    unsigned size = semantics->outputs->size;
    if (clears_register(decoded)) {
        /* The outcome is the same for any value, so it is that for 0. */
        semantics->input_count = 0;
        semantics->may_signal = false;
        add_constant(semantics, 0, size);
        add_constant(semantics, 0, size);
        if (size == VECTOR_BYTES && mnemonic != ZYDIS_MNEMONIC_PCMPEQD)
            semantics->action = ACTION_COPY;
    } else if (mnemonic == ZYDIS_MNEMONIC_INC || mnemonic == ZYDIS_MNEMONIC_DEC) {
        add_constant(semantics, mnemonic == ZYDIS_MNEMONIC_INC ? 1 : -1, size);
    } else if (mnemonic == ZYDIS_MNEMONIC_SHL && semantics->action == ACTION_MULTIPLY) {
        semantics->constant = (int64_t)(1ULL << semantics->constant);
    } else if (mnemonic == ZYDIS_MNEMONIC_OR && semantics->inputs[1].kind == TERMINAL_CONSTANT &&
               semantics->constant == -1) {
        semantics->inputs[0] = semantics->inputs[1];
    } else if (is_x87(&decoded->info)) {
        add_terminal(semantics,
                     (Terminal){TERMINAL_REGISTER, WORD_BYTES, REGISTER_FLOAT_STACK, false, false},
                     true, true);
    }
}

static void note_condition(const ZydisDecodedInstruction *info, Semantics *semantics)
{
    static const uint8_t conditions[8] = {
        [1] = CONDITION_BELOW,    [2] = CONDITION_EQUAL, [3] = CONDITION_NOT_ABOVE,
        [4] = CONDITION_NEGATIVE, [6] = CONDITION_LESS,  [7] = CONDITION_NOT_GREATER};
    semantics->opcode = (info->opcode & 0xF) / 2;
    semantics->condition = conditions[semantics->opcode];
    semantics->is_negated = info->opcode & 1;
}

static Action action_of_transfer(const ZydisDecodedInstruction *info, Flow flow)
{
    bool is_plain = flow == FLOW_BRANCH     ? info->opcode < 0xE0
                    : flow == FLOW_RETURN   ? info->opcode == 0xC3
                    : flow == FLOW_MAY_STOP ? info->mnemonic == ZYDIS_MNEMONIC_UD2
                                            : flow != FLOW_INVALID;
    return is_plain && info->meta.branch_type != ZYDIS_BRANCH_TYPE_FAR ? ACTION_NONE
                                                                       : ACTION_UNKNOWN;
}

static void copy_fields(const Image *image, const ZydisDecodedInstruction *info,
                        Semantics *semantics)
{
    Instruction instruction;
    instruction_decode(image, semantics->address, &instruction);
    semantics->target = instruction.target;
    semantics->roams_thread_block = instruction.roams_thread_block;
    for (const Field *field = instruction.fields; instruction.field_count-- > 0; field++)
        *(info->raw.disp.size && field->offset == info->raw.disp.offset
              ? &semantics->displacement_field
              : &semantics->constant_field) = *field;
}

void semantics_decode(const Image *image, uint64_t address, Semantics *semantics)
{
    Decoded decoded;
    *semantics = (Semantics){
        .address = address, .flow = FLOW_INVALID, .base = NO_REGISTER, .index = NO_REGISTER};
    if (!amd64_decode(image, address, &decoded))
        return;
    const ZydisDecodedInstruction *info = &decoded.info;
    const ZydisAccessedFlags *flags = info->cpu_flags;
    bool is_string = info->meta.category == ZYDIS_CATEGORY_STRINGOP;
    semantics->length = info->length;
    semantics->flow = amd64_flow(info);
    semantics->is_barrier = is_string || (info->attributes & ZYDIS_ATTRIB_HAS_LOCK);
    semantics->action = semantics->flow != FLOW_NEXT ? action_of_transfer(info, semantics->flow)
                        : !is_understood(info)       ? ACTION_UNKNOWN
                        : semantics->is_barrier      ? ACTION_OTHER
                                                     : action_of(&decoded);
    if (semantics->action == ACTION_UNKNOWN || semantics->flow == FLOW_PADDING)
        return;
    semantics->opcode =
        hash_mix(info->mnemonic, info->attributes & (ZYDIS_ATTRIB_HAS_REP | ZYDIS_ATTRIB_HAS_REPE |
                                                     ZYDIS_ATTRIB_HAS_REPNE));
    semantics->may_signal =
        info->mnemonic == ZYDIS_MNEMONIC_DIV || info->mnemonic == ZYDIS_MNEMONIC_IDIV;
    if (flags) {
        semantics->flags_read = flags_in(flags->tested);
        semantics->flags_written =
            flags_in(flags->modified | flags->set_0 | flags->set_1 | flags->undefined);
    }
    add_operands(&decoded, semantics);
    copy_fields(image, info, semantics);
    if (semantics->action != ACTION_UNKNOWN)
        apply_idioms(&decoded, semantics);
    if (semantics->flow == FLOW_BRANCH || semantics->action == ACTION_SET ||
        semantics->action == ACTION_CHOOSE)
        note_condition(info, semantics);
    /* This is how a thread-local descriptor is called. */
    semantics->may_keep_registers = semantics->flow == FLOW_INDIRECT_CALL &&
                                    semantics->base == DWARF_RAX && !info->raw.disp.size;
}

bool semantics_stack_growth(const Semantics *semantics, int64_t *growth)
{
    Action action = semantics->action;
    *growth = action == ACTION_PUSH ? WORD_BYTES : action == ACTION_POP ? -WORD_BYTES : 0;
    if (semantics->output_count == 0 || semantics->outputs->reg != REGISTER_STACK)
        return action != ACTION_UNKNOWN && action != ACTION_LEAVE;
    *growth = action == ACTION_SUBTRACT ? semantics->constant : -semantics->constant;
    return (action == ACTION_ADD || action == ACTION_SUBTRACT) &&
           semantics->inputs[1].kind == TERMINAL_CONSTANT;
}
