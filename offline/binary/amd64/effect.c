#include "offline/binary/amd64/amd64.h"
#include "offline/binary/effect.h"

enum {
    RAX,
    RDX,
    RCX,
    RBX,
    RSI,
    RDI,
    R8 = 8,
    R9,
    R12 = 12,
    GENERAL_REGISTERS = 16
};

const int8_t argument_registers[] = {RDI, RSI, RDX, RCX, R8, R9, 17, 18, 19, 20, 21, 22, 23, 24};
const int8_t result_registers[] = {RAX, RDX, DWARF_XMM0, DWARF_XMM0 + 1, REGISTER_FLOAT_STACK};

static int position_in(const int8_t *registers, int count, int reg)
{
    while (count-- > 0 && registers[count] != reg)
        continue;
    return count;
}

int argument_port(int reg)
{
    return position_in(argument_registers, REGISTER_PORTS, reg);
}

int result_port(int reg)
{
    return position_in(result_registers, RESULT_PORTS, reg);
}

Lanes register_lanes(int reg)
{
    return reg < 0 ? 0 : reg < GENERAL_REGISTERS ? 3ULL << 2 * reg : 1ULL << (reg + 15);
}

int register_of_lane(int lane)
{
    return lane < 2 * GENERAL_REGISTERS ? lane / 2 : lane - 15;
}

Lanes scratch_lanes(void)
{
    Lanes preserved = register_lanes(RBX) | register_lanes(REGISTER_FRAME) |
                      register_lanes(REGISTER_STACK) | 0xFFULL << 2 * R12;
    return ((1ULL << LANE_LIMIT) - 1) & ~preserved;
}

static Lanes lanes_of(ZydisRegister reg)
{
    Lanes lanes = register_lanes(amd64_dwarf_number(reg));
    Lanes low = lanes & -lanes;
    if (reg >= ZYDIS_REGISTER_AH && reg <= ZYDIS_REGISTER_BH)
        return lanes & ~low;
    return reg >= ZYDIS_REGISTER_AL && reg <= ZYDIS_REGISTER_R15B ? low : lanes;
}

/* These replace only half of a vector register, which Zydis calls a write. */
static bool merges_into_vector(ZydisMnemonic mnemonic)
{
    return mnemonic == ZYDIS_MNEMONIC_MOVHPS || mnemonic == ZYDIS_MNEMONIC_MOVHPD ||
           mnemonic == ZYDIS_MNEMONIC_MOVLPS || mnemonic == ZYDIS_MNEMONIC_MOVLPD ||
           mnemonic == ZYDIS_MNEMONIC_MOVLHPS || mnemonic == ZYDIS_MNEMONIC_PINSRQ;
}

static void note_register(const Decoded *decoded, const ZydisDecodedOperand *operand,
                          Effect *effect)
{
    Lanes lanes = lanes_of(operand->reg.value);
    bool writes = operand->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE;
    bool keeps_some = (operand->actions & ZYDIS_OPERAND_ACTION_CONDWRITE) ||
                      merges_into_vector(decoded->info.mnemonic);
    effect->writes |= writes ? lanes : 0;
    if ((operand->actions & ZYDIS_OPERAND_ACTION_MASK_READ) || keeps_some)
        effect->reads |= lanes;
}

static void note_memory(const ZydisDecodedOperand *operand, Effect *effect)
{
    const ZydisDecodedOperandMem *memory = &operand->mem;
    bool is_access = memory->type != ZYDIS_MEMOP_TYPE_AGEN;
    effect->base = (int8_t)amd64_dwarf_number(memory->base);
    effect->index = (int8_t)amd64_dwarf_number(memory->index);
    effect->is_scaled = memory->scale > 1;
    effect->displacement = memory->disp.value;
    if (memory->base == ZYDIS_REGISTER_RIP)
        effect->displacement += (int64_t)(effect->address + effect->length);
    effect->is_thread_relative = memory->segment == ZYDIS_REGISTER_FS;
    effect->size = operand->size / 8;
    effect->reads |= register_lanes(effect->base) | register_lanes(effect->index);
    effect->reads_memory = is_access && (operand->actions & ZYDIS_OPERAND_ACTION_MASK_READ);
    effect->writes_memory = is_access && (operand->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE);
}

static Operand operand_of(const ZydisDecodedOperand *operand, Effect *effect)
{
    uint8_t size = operand->size / 8;
    if (operand->type == ZYDIS_OPERAND_TYPE_MEMORY)
        return (Operand){OPERAND_MEMORY, size, NO_REGISTER};
    if (operand->type == ZYDIS_OPERAND_TYPE_REGISTER)
        return (Operand){OPERAND_REGISTER, size, (int8_t)amd64_dwarf_number(operand->reg.value)};
    effect->constant = operand->imm.value.s;
    return (Operand){OPERAND_CONSTANT, size, NO_REGISTER};
}

static Operation operation_by_category(const Decoded *decoded)
{
    const ZydisDecodedInstruction *info = &decoded->info;
    const ZydisDecodedOperand *to = decoded->operands;
    switch (info->meta.category) {
    case ZYDIS_CATEGORY_DATAXFER:
        return info->operand_count_visible == 2 && info->mnemonic != ZYDIS_MNEMONIC_XCHG &&
                       !(merges_into_vector(info->mnemonic) &&
                         to->type != ZYDIS_OPERAND_TYPE_MEMORY)
                   ? OPERATION_COPY
                   : OPERATION_CHOOSE;
    case ZYDIS_CATEGORY_CMOV:
    case ZYDIS_CATEGORY_SEMAPHORE:
        return OPERATION_CHOOSE;
    case ZYDIS_CATEGORY_SHIFT:
        return OPERATION_SHIFT;
    case ZYDIS_CATEGORY_STRINGOP:
        return OPERATION_STRING;
    case ZYDIS_CATEGORY_SYSCALL:
    case ZYDIS_CATEGORY_SYSTEM:
    case ZYDIS_CATEGORY_INTERRUPT:
    case ZYDIS_CATEGORY_RDRAND:
        return OPERATION_SYSTEM;
    default:
        /* Vectors carry pointers too, when structures are copied. */
        return info->operand_count_visible > 0 && to->size >= 128 ? OPERATION_CHOOSE
                                                                  : OPERATION_OTHER;
    }
}

static Operation operation_of(const Decoded *decoded)
{
    switch (decoded->info.mnemonic) {
    case ZYDIS_MNEMONIC_LEA:
        return OPERATION_ADDRESS;
    case ZYDIS_MNEMONIC_ADD:
    case ZYDIS_MNEMONIC_INC:
        return OPERATION_ADD;
    case ZYDIS_MNEMONIC_SUB:
    case ZYDIS_MNEMONIC_DEC:
        return OPERATION_SUBTRACT;
    case ZYDIS_MNEMONIC_AND:
    case ZYDIS_MNEMONIC_OR:
    case ZYDIS_MNEMONIC_XOR:
        return OPERATION_MASK;
    case ZYDIS_MNEMONIC_CMP:
        return OPERATION_COMPARE;
    case ZYDIS_MNEMONIC_TEST:
        return OPERATION_TEST;
    case ZYDIS_MNEMONIC_PUSH:
        return OPERATION_PUSH;
    case ZYDIS_MNEMONIC_POP:
        return OPERATION_POP;
    case ZYDIS_MNEMONIC_LEAVE:
        return OPERATION_LEAVE;
    case ZYDIS_MNEMONIC_CDQE:
    case ZYDIS_MNEMONIC_CWDE:
        return OPERATION_COPY;
    case ZYDIS_MNEMONIC_LDMXCSR:
    case ZYDIS_MNEMONIC_CPUID:
        return OPERATION_SYSTEM;
    default:
        return operation_by_category(decoded);
    }
}

static void note_relation(const ZydisDecodedInstruction *info, Effect *effect)
{
    static const uint8_t by_condition[8] = {
        [1] = RELATION_LESS,    [2] = RELATION_EQUAL,
        [3] = RELATION_AT_MOST, [4] = RELATION_LESS, /* the sign, after a test */
        [6] = RELATION_LESS,    [7] = RELATION_AT_MOST};
    unsigned condition = info->opcode & 0xF, relation = by_condition[condition / 2];
    effect->relation = relation && info->opcode < 0xE0 ? relation | (condition & 1) : 0;
    effect->is_unsigned_relation = condition / 2 == 1 || condition / 2 == 3;
}

static bool ignores_its_operands(const Decoded *decoded)
{
    const ZydisDecodedOperand *last = &decoded->operands[decoded->info.operand_count_visible - 1];
    ZydisMnemonic mnemonic = decoded->info.mnemonic;
    return (mnemonic == ZYDIS_MNEMONIC_XOR || mnemonic == ZYDIS_MNEMONIC_SUB ||
            mnemonic == ZYDIS_MNEMONIC_SBB || mnemonic == ZYDIS_MNEMONIC_PXOR ||
            mnemonic == ZYDIS_MNEMONIC_XORPS || mnemonic == ZYDIS_MNEMONIC_XORPD ||
            mnemonic == ZYDIS_MNEMONIC_VPXOR || mnemonic == ZYDIS_MNEMONIC_VXORPS ||
            mnemonic == ZYDIS_MNEMONIC_VXORPD || mnemonic == ZYDIS_MNEMONIC_PCMPEQD) &&
           last->type == ZYDIS_OPERAND_TYPE_REGISTER && last[-1].type == last->type &&
           last[-1].reg.value == last->reg.value;
}

/* Where the instruction means more, or less, than its operands show. */
static void apply_idioms(const Decoded *decoded, Effect *effect)
{
    const ZydisDecodedInstruction *info = &decoded->info;
    ZydisMnemonic mnemonic = info->mnemonic;
    if (info->operand_count_visible >= 2 && ignores_its_operands(decoded)) {
        bool is_zero = mnemonic != ZYDIS_MNEMONIC_SBB && mnemonic != ZYDIS_MNEMONIC_PCMPEQD;
        effect->reads &= register_lanes(REGISTER_FLAGS);
        effect->operation = is_zero ? OPERATION_COPY : OPERATION_OTHER;
        effect->from = (Operand){OPERAND_CONSTANT, effect->to.size, NO_REGISTER};
    } else if (mnemonic == ZYDIS_MNEMONIC_INC || mnemonic == ZYDIS_MNEMONIC_DEC) {
        effect->from = (Operand){OPERAND_CONSTANT, effect->to.size, NO_REGISTER};
        effect->constant = 1;
    } else if (mnemonic == ZYDIS_MNEMONIC_CDQE || mnemonic == ZYDIS_MNEMONIC_CWDE) {
        effect->to = effect->from = (Operand){OPERAND_REGISTER, 4, RAX};
    } else if (effect->operation == OPERATION_PUSH || effect->flow == FLOW_INDIRECT_CALL ||
               effect->flow == FLOW_INDIRECT_JUMP) {
        effect->from = effect->to;
        effect->to = (Operand){OPERAND_NONE, WORD_BYTES, NO_REGISTER};
    } else if (effect->operation == OPERATION_STRING) {
        bool stores = (info->opcode & 0xFE) == 0xA4 || (info->opcode & 0xFE) == 0xAA;
        effect->is_word_fill = (info->opcode & 0xFE) == 0xAA;
        effect->to = (Operand){stores ? OPERAND_REGISTER : OPERAND_NONE, WORD_BYTES, RDI};
        effect->from = (Operand){OPERAND_REGISTER, WORD_BYTES,
                                 (int8_t)(effect->is_word_fill            ? RAX
                                          : (info->opcode & 0xFE) == 0xAE ? RDI
                                                                          : RSI)};
        effect->reads |= register_lanes(effect->from.reg) | register_lanes(RDI);
    } else if (mnemonic == ZYDIS_MNEMONIC_SYSCALL) {
        effect->writes |= register_lanes(RAX);
        effect->reads |= ~(~0ULL << 2 * R12) & scratch_lanes();
    }
    if (info->meta.category == ZYDIS_CATEGORY_X87_ALU ||
        info->meta.category == ZYDIS_CATEGORY_FCMOV) {
        effect->reads |= register_lanes(REGISTER_FLOAT_STACK);
        effect->writes |= register_lanes(REGISTER_FLOAT_STACK);
    }
}

void effect_decode(const Image *image, uint64_t address, Effect *effect)
{
    const Operand none = {OPERAND_NONE, 0, NO_REGISTER};
    const uint32_t status_flags = 0x8D5;
    Decoded decoded;
    *effect = (Effect){.address = address,
                       .flow = FLOW_INVALID,
                       .to = none,
                       .from = none,
                       .base = NO_REGISTER,
                       .index = NO_REGISTER};
    if (!amd64_decode(image, address, &decoded))
        return;
    const ZydisDecodedInstruction *info = &decoded.info;
    effect->length = info->length;
    effect->flow = amd64_flow(info);
    if (effect->flow == FLOW_PADDING)
        return;
    effect->operation = operation_of(&decoded);
    for (size_t i = 0; i < info->operand_count; i++) {
        const ZydisDecodedOperand *operand = &decoded.operands[i];
        if (operand->type == ZYDIS_OPERAND_TYPE_REGISTER)
            note_register(&decoded, operand, effect);
        else if (operand->type == ZYDIS_OPERAND_TYPE_MEMORY && i < info->operand_count_visible)
            note_memory(operand, effect);
        if (i < info->operand_count_visible && i < 2)
            *(i ? &effect->from : &effect->to) = operand_of(operand, effect);
    }
    const ZydisAccessedFlags *flags = info->cpu_flags;
    if (flags && (flags->tested & status_flags))
        effect->reads |= register_lanes(REGISTER_FLAGS);
    if (flags && ((flags->modified | flags->set_0 | flags->undefined) & status_flags))
        effect->writes |= register_lanes(REGISTER_FLAGS);
    if (info->raw.imm[0].is_relative)
        effect->constant = (int64_t)address + info->length + info->raw.imm[0].value.s;
    if (effect->flow == FLOW_BRANCH || info->meta.category == ZYDIS_CATEGORY_SETCC)
        note_relation(info, effect);
    apply_idioms(&decoded, effect);
}

bool effect_apply(const Image *image, const Effect *effect, int64_t *value)
{
    Decoded decoded;
    if (effect->from.kind != OPERAND_CONSTANT || !effect->to.size || effect->to.size > WORD_BYTES ||
        !amd64_decode(image, effect->address, &decoded))
        return false;
    uint64_t bits = (uint64_t)*value & (UINT64_MAX >> (64 - 8 * effect->to.size));
    switch (decoded.info.mnemonic) {
    case ZYDIS_MNEMONIC_AND:
    case ZYDIS_MNEMONIC_TEST:
        *value &= effect->constant;
        return true;
    case ZYDIS_MNEMONIC_XOR:
        *value ^= effect->constant;
        return true;
    case ZYDIS_MNEMONIC_SHR:
        *value = (int64_t)(bits >> (effect->constant & 63));
        return true;
    default:
        return false;
    }
}
