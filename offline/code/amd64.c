#include "offline/code/instruction.h"

#include <Zydis/Zydis.h>
#include <string.h>

#include "offline/base/memory.h"

typedef struct {
    ZydisDecodedInstruction info;
    ZydisDecodedOperand operands[ZYDIS_MAX_OPERAND_COUNT];
    const uint8_t *bytes;
} Decoded;

static bool decode(const Image *image, uint64_t address, Decoded *decoded)
{
    Bytes bytes = image_bytes_at(image, address);
    ZydisDecoder decoder;
    decoded->bytes = bytes.data;
    return bytes.size > 0 && (image_segment_at(image, address)->flags & PF_X) &&
           ZYAN_SUCCESS(
               ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64)) &&
           ZYAN_SUCCESS(ZydisDecoderDecodeFull(&decoder, bytes.data, bytes.size, &decoded->info,
                                               decoded->operands));
}

static Flow flow_of(const ZydisDecodedInstruction *info)
{
    bool is_direct = info->raw.imm[0].is_relative;
    switch (info->mnemonic) {
    case ZYDIS_MNEMONIC_NOP:
    case ZYDIS_MNEMONIC_ENDBR64:
        return FLOW_PADDING;
    case ZYDIS_MNEMONIC_JMP:
        return is_direct ? FLOW_JUMP : FLOW_INDIRECT_JUMP;
    case ZYDIS_MNEMONIC_CALL:
        return is_direct ? FLOW_CALL : FLOW_INDIRECT_CALL;
    case ZYDIS_MNEMONIC_RET:
        return FLOW_RETURN;
    case ZYDIS_MNEMONIC_SYSCALL:
    case ZYDIS_MNEMONIC_INT:
    case ZYDIS_MNEMONIC_INT3:
    case ZYDIS_MNEMONIC_HLT:
    case ZYDIS_MNEMONIC_UD0:
    case ZYDIS_MNEMONIC_UD1:
    case ZYDIS_MNEMONIC_UD2:
        return FLOW_MAY_STOP;
    case ZYDIS_MNEMONIC_XBEGIN:
        return FLOW_INVALID;
    default:
        return is_direct ? FLOW_BRANCH : FLOW_NEXT;
    }
}

/* jrcxz and the loop instructions have no opposites, so they get even numbers of their own. */
static unsigned condition_of(const ZydisDecodedInstruction *info)
{
    return info->opcode >= 0xE0 ? (info->opcode << 8 | info->address_width) << 1
                                : info->opcode & 0xF;
}

static void add_field(Instruction *instruction, Field field)
{
    if (instruction->field_count < COUNT_OF(instruction->fields))
        instruction->fields[instruction->field_count++] = field;
}

static void describe_memory(const Image *image, const Decoded *decoded,
                            const ZydisDecodedOperand *operand, Instruction *instruction)
{
    const ZydisDecodedInstructionRaw *raw = &decoded->info.raw;
    const ZydisDecodedOperandMem *memory = &operand->mem;
    Field field = {operand->size && memory->type == ZYDIS_MEMOP_TYPE_MEM ? FIELD_ACCESS
                                                                         : FIELD_ADDRESS,
                   raw->disp.offset, raw->disp.size / 8, operand->size / 8, memory->disp.value};
    bool is_fixed = memory->base == ZYDIS_REGISTER_NONE && memory->index == ZYDIS_REGISTER_NONE;
    if (memory->segment == ZYDIS_REGISTER_FS) {
        /* Above the thread pointer lies libc's own block; its first word is that pointer. */
        instruction->roams_thread_block = !is_fixed || memory->disp.value == 0;
        field.kind = FIELD_THREAD_LOCAL;
        if (is_fixed && memory->disp.value < 0)
            add_field(instruction, field);
    } else if (memory->base == ZYDIS_REGISTER_RIP || memory->base == ZYDIS_REGISTER_EIP) {
        field.value += instruction->address + instruction->length;
        add_field(instruction, field);
    } else if (image->is_fixed && field.width >= 4) {
        field.kind = is_fixed && field.kind == FIELD_ACCESS ? FIELD_ACCESS : FIELD_NUMBER;
        add_field(instruction, field);
    }
}

static bool may_hold_address(ZydisMnemonic mnemonic)
{
    return mnemonic == ZYDIS_MNEMONIC_MOV || mnemonic == ZYDIS_MNEMONIC_PUSH ||
           mnemonic == ZYDIS_MNEMONIC_CMP || mnemonic == ZYDIS_MNEMONIC_ADD ||
           mnemonic == ZYDIS_MNEMONIC_SUB;
}

void instruction_decode(const Image *image, uint64_t address, Instruction *instruction)
{
    Decoded decoded;
    *instruction = (Instruction){.address = address, .flow = FLOW_INVALID};
    if (!decode(image, address, &decoded))
        return;
    const ZydisDecodedInstruction *info = &decoded.info;
    instruction->bytes = decoded.bytes;
    instruction->length = info->length;
    instruction->flow = flow_of(info);
    if (info->raw.imm[0].is_relative) {
        instruction->target = address + info->length + info->raw.imm[0].value.s;
        instruction->condition = condition_of(info);
        return;
    }
    for (size_t i = 0; instruction->flow != FLOW_PADDING && i < info->operand_count_visible; i++)
        if (decoded.operands[i].type == ZYDIS_OPERAND_TYPE_MEMORY)
            describe_memory(image, &decoded, &decoded.operands[i], instruction);
    if (image->is_fixed && info->raw.imm[0].size >= 32 && may_hold_address(info->mnemonic))
        add_field(instruction, (Field){FIELD_NUMBER, info->raw.imm[0].offset,
                                       info->raw.imm[0].size / 8, 0, info->raw.imm[0].value.u});
}

bool instruction_same_shape(const Instruction *a, const Instruction *b)
{
    if (a->flow == FLOW_INVALID || a->flow != b->flow || a->length != b->length ||
        a->field_count != b->field_count)
        return false;
    uint8_t masked[ZYDIS_MAX_INSTRUCTION_LENGTH];
    memcpy(masked, b->bytes, b->length);
    for (size_t i = 0; i < a->field_count; i++) {
        const Field *field = &a->fields[i];
        if (field->kind != b->fields[i].kind)
            return false;
        memcpy(masked + field->offset, a->bytes + field->offset, field->width);
    }
    return memcmp(masked, a->bytes, a->length) == 0;
}

uint64_t instruction_stub_slot(const Image *image, uint64_t address)
{
    Instruction instruction;
    instruction_decode(image, address, &instruction);
    if (instruction.flow == FLOW_PADDING)
        instruction_decode(image, address + instruction.length, &instruction);
    bool jumps_through_slot = instruction.flow == FLOW_INDIRECT_JUMP &&
                              instruction.field_count == 1 &&
                              instruction.fields[0].kind == FIELD_ACCESS;
    return jumps_through_slot ? instruction.fields[0].value : 0;
}

static int dwarf_number(ZydisRegister reg)
{
    static const int first_eight[] = {0, 2, 1, 3, 7, 6, 4, 5};
    ZydisRegister whole = ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, reg);
    if (whole < ZYDIS_REGISTER_RAX || whole > ZYDIS_REGISTER_R15)
        return NO_REGISTER;
    int index = (int)(whole - ZYDIS_REGISTER_RAX);
    return index < 8 ? first_eight[index] : index;
}

bool instruction_operands(const Image *image, uint64_t address, Operands *operands)
{
    Decoded decoded;
    if (!decode(image, address, &decoded))
        return false;
    *operands = (Operands){.length = decoded.info.length};
    for (size_t i = 0; i < decoded.info.operand_count_visible; i++) {
        const ZydisDecodedOperand *operand = &decoded.operands[i];
        if (operand->type == ZYDIS_OPERAND_TYPE_MEMORY &&
            operand->mem.type == ZYDIS_MEMOP_TYPE_MEM && operand->mem.segment != ZYDIS_REGISTER_FS)
            *operands = (Operands){decoded.info.length, true, dwarf_number(operand->mem.base),
                                   operand->mem.disp.value, operand->size / 8};
    }
    return true;
}

const char *register_name(unsigned dwarf_number)
{
    static const char *const names[] = {
        "%rax",   "%rdx",   "%rcx",   "%rbx",   "%rsi",   "%rdi",   "%rbp",  "%rsp",  "%r8",
        "%r9",    "%r10",   "%r11",   "%r12",   "%r13",   "%r14",   "%r15",  "%rip",  "%xmm0",
        "%xmm1",  "%xmm2",  "%xmm3",  "%xmm4",  "%xmm5",  "%xmm6",  "%xmm7", "%xmm8", "%xmm9",
        "%xmm10", "%xmm11", "%xmm12", "%xmm13", "%xmm14", "%xmm15", "%st"};
    return dwarf_number < COUNT_OF(names) ? names[dwarf_number] : "%flags";
}
