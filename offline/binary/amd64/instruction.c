#include "offline/binary/amd64/amd64.h"

#include <string.h>

#include "offline/base/hash.h"
#include "offline/base/memory.h"
#include "offline/binary/layout.h"

enum {
    FRAME_POINTER_BELOW_CFA = 16
};

bool amd64_decode(const Image *image, uint64_t address, Decoded *decoded)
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

Flow amd64_flow(const ZydisDecodedInstruction *info)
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
    instruction->may_trap |= field.kind == FIELD_ACCESS && instruction->frame.use != FRAME_SLOT;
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
    } else if (image->is_fixed && field.width >= 4 && !instruction->frame.offset_width &&
               image_may_hold_address(image, instruction->address + field.offset)) {
        field.kind = is_fixed && field.kind == FIELD_ACCESS ? FIELD_ACCESS : FIELD_NUMBER;
        add_field(instruction, field);
    }
}

/* A pointer is stored and compared in 64 bits, though it may be loaded or subtracted in 32. */
static bool may_take_address(const Decoded *decoded)
{
    ZydisMnemonic mnemonic = decoded->info.mnemonic;
    bool is_wide = decoded->info.operand_width == 64;
    if (mnemonic == ZYDIS_MNEMONIC_PUSH || mnemonic == ZYDIS_MNEMONIC_CMP)
        return is_wide;
    return (mnemonic == ZYDIS_MNEMONIC_MOV || mnemonic == ZYDIS_MNEMONIC_ADD ||
            mnemonic == ZYDIS_MNEMONIC_SUB) &&
           (is_wide || decoded->operands[0].type == ZYDIS_OPERAND_TYPE_REGISTER);
}

static bool is_frame_register(ZydisRegister reg)
{
    ZydisRegister whole = ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, reg);
    return whole == ZYDIS_REGISTER_RBP || whole == ZYDIS_REGISTER_RSP;
}

static bool is_register(const ZydisDecodedOperand *operand, ZydisRegister reg)
{
    return operand->type == ZYDIS_OPERAND_TYPE_REGISTER && operand->reg.value == reg;
}

static bool only_links_frames(const Decoded *decoded)
{
    const ZydisDecodedOperand *to = &decoded->operands[0], *from = &decoded->operands[1];
    switch (decoded->info.mnemonic) {
    case ZYDIS_MNEMONIC_PUSH:
    case ZYDIS_MNEMONIC_POP:
        return is_register(to, ZYDIS_REGISTER_RBP);
    case ZYDIS_MNEMONIC_MOV:
        return (is_register(to, ZYDIS_REGISTER_RBP) && is_register(from, ZYDIS_REGISTER_RSP)) ||
               (is_register(to, ZYDIS_REGISTER_RSP) && is_register(from, ZYDIS_REGISTER_RBP));
    case ZYDIS_MNEMONIC_LEA:
        return is_register(to, ZYDIS_REGISTER_RSP) && from->mem.base == ZYDIS_REGISTER_RBP;
    default:
        return false;
    }
}

static FrameOperand frame_operand(const Decoded *decoded)
{
    const ZydisDecodedInstruction *info = &decoded->info;
    const ZydisDecodedInstructionRaw *raw = &info->raw;
    FrameOperand frame = {FRAME_UNTOUCHED};
    if ((info->mnemonic == ZYDIS_MNEMONIC_ADD || info->mnemonic == ZYDIS_MNEMONIC_SUB) &&
        is_register(decoded->operands, ZYDIS_REGISTER_RSP) && raw->imm[0].size)
        return (FrameOperand){.use = FRAME_RESIZE,
                              .offset = info->mnemonic == ZYDIS_MNEMONIC_ADD
                                            ? raw->imm[0].value.s
                                            : -raw->imm[0].value.s};
    /* A nested function gets its parent's variables through r10, as one unnamed block. */
    if (info->mnemonic == ZYDIS_MNEMONIC_MOV && is_register(decoded->operands, ZYDIS_REGISTER_R10))
        return (FrameOperand){.use = FRAME_ROAMS};
    for (size_t i = 0; i < info->operand_count_visible && !only_links_frames(decoded); i++) {
        const ZydisDecodedOperand *operand = &decoded->operands[i];
        const ZydisDecodedOperandMem *memory =
            operand->type == ZYDIS_OPERAND_TYPE_MEMORY ? &operand->mem : NULL;
        if (memory ? is_frame_register(memory->index) ||
                         (is_frame_register(memory->base) && memory->base != ZYDIS_REGISTER_RBP)
                   : operand->type == ZYDIS_OPERAND_TYPE_REGISTER &&
                         is_frame_register(operand->reg.value))
            return (FrameOperand){.use = FRAME_ROAMS};
        if (!memory || memory->base != ZYDIS_REGISTER_RBP)
            continue;
        bool is_slot = memory->type == ZYDIS_MEMOP_TYPE_MEM && memory->index == ZYDIS_REGISTER_NONE;
        /* Above the frame pointer lie the caller's arguments, which never move. */
        if (memory->disp.value < 0)
            frame = (FrameOperand){is_slot ? FRAME_SLOT : FRAME_ADDRESS,
                                   memory->disp.value - FRAME_POINTER_BELOW_CFA,
                                   operand->size / 8,
                                   raw->modrm.offset,
                                   raw->disp.offset,
                                   raw->disp.size / 8,
                                   operand->actions & ZYDIS_OPERAND_ACTION_MASK_READ};
        else if (!is_slot && memory->disp.value < FRAME_POINTER_BELOW_CFA)
            return (FrameOperand){.use = FRAME_ROAMS};
    }
    return frame;
}

static bool replaces_register(const Image *image, uint64_t address, ZydisRegister reg)
{
    Decoded decoded;
    if (!amd64_decode(image, address, &decoded) || decoded.info.mnemonic != ZYDIS_MNEMONIC_MOV)
        return false;
    const ZydisDecodedOperand *to = &decoded.operands[0], *from = &decoded.operands[1];
    return to->type == ZYDIS_OPERAND_TYPE_REGISTER && to->size >= 32 &&
           ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, to->reg.value) == reg &&
           (from->type == ZYDIS_OPERAND_TYPE_MEMORY
                ? from->mem.base != reg && from->mem.index != reg
                : from->type != ZYDIS_OPERAND_TYPE_REGISTER || from->reg.value != to->reg.value);
}

/* Where registers are saved in the frame, gcc applies part of the offset first, by a short lea. */
static bool follows_partial_offset(const Image *image, uint64_t address)
{
    uint8_t before[4];
    return image_read(image, address - sizeof before, before, sizeof before) && before[1] == 0x8D &&
           before[2] >> 6 == 1 && before[3] >= 0x80;
}

/* gcc indexes an array of structures in two steps: it adds the frame pointer to the index, then
 * subtracts the array's offset. Taken as one instruction, they are an address in the frame. */
static void join_frame_indexing(const Image *image, const Decoded *first, Instruction *instruction)
{
    Decoded second;
    uint8_t skipped = instruction->length;
    if (first->info.mnemonic != ZYDIS_MNEMONIC_ADD ||
        !is_register(&first->operands[1], ZYDIS_REGISTER_RBP) ||
        first->operands[0].type != ZYDIS_OPERAND_TYPE_REGISTER ||
        is_frame_register(first->operands[0].reg.value) ||
        follows_partial_offset(image, instruction->address) ||
        !amd64_decode(image, instruction->address + skipped, &second))
        return;
    ZydisRegister sum = first->operands[0].reg.value;
    const ZydisDecodedInstructionRaw *raw = &second.info.raw;
    const ZydisDecodedOperand *to = &second.operands[0], *from = &second.operands[1];
    FrameOperand frame = {0};
    if (second.info.mnemonic == ZYDIS_MNEMONIC_SUB && is_register(to, sum) && raw->imm[0].size)
        frame = (FrameOperand){FRAME_ADDRESS,
                               -raw->imm[0].value.s,
                               0,
                               0,
                               skipped + raw->imm[0].offset,
                               raw->imm[0].size / 8,
                               false};
    else if (second.info.mnemonic == ZYDIS_MNEMONIC_LEA && from->mem.base == sum &&
             from->mem.index == ZYDIS_REGISTER_NONE && !is_frame_register(to->reg.value) &&
             (is_register(to, sum) ||
              replaces_register(image, instruction->address + skipped + second.info.length, sum)))
        frame = (FrameOperand){FRAME_ADDRESS,
                               raw->disp.value,
                               0,
                               skipped + raw->modrm.offset,
                               skipped + raw->disp.offset,
                               raw->disp.size / 8,
                               false};
    if (frame.offset >= 0)
        return;
    frame.offset -= FRAME_POINTER_BELOW_CFA;
    instruction->frame = frame;
    instruction->length += second.info.length;
}

void instruction_decode(const Image *image, uint64_t address, Instruction *instruction)
{
    Decoded decoded;
    *instruction = (Instruction){.address = address, .flow = FLOW_INVALID};
    if (!amd64_decode(image, address, &decoded))
        return;
    const ZydisDecodedInstruction *info = &decoded.info;
    instruction->bytes = decoded.bytes;
    instruction->length = info->length;
    instruction->flow = amd64_flow(info);
    if (info->raw.imm[0].is_relative) {
        instruction->target = address + info->length + info->raw.imm[0].value.s;
        instruction->condition = condition_of(info);
        return;
    }
    if (instruction->flow == FLOW_PADDING)
        return;
    instruction->may_trap =
        info->mnemonic == ZYDIS_MNEMONIC_DIV || info->mnemonic == ZYDIS_MNEMONIC_IDIV;
    instruction->frame = frame_operand(&decoded);
    if (instruction->frame.use == FRAME_ROAMS && instruction_has_frame_pointer(image, address))
        join_frame_indexing(image, &decoded, instruction);
    if (instruction->frame.use == FRAME_RESIZE)
        return;
    for (size_t i = 0; i < info->operand_count_visible; i++)
        if (decoded.operands[i].type == ZYDIS_OPERAND_TYPE_MEMORY)
            describe_memory(image, &decoded, &decoded.operands[i], instruction);
    instruction->constant = (Field){FIELD_NUMBER, info->raw.imm[0].offset,
                                    info->raw.imm[0].size / 8, 0, info->raw.imm[0].value.u};
    if (image->is_fixed && info->raw.imm[0].size >= 32 && may_take_address(&decoded) &&
        image_may_hold_address(image, address + info->raw.imm[0].offset))
        add_field(instruction, instruction->constant);
}

Skimmed instruction_skim(const Image *image, uint64_t address)
{
    enum {
        RM_RIP = 5
    };
    Bytes bytes = image_bytes_at(image, address);
    ZydisDecoder decoder;
    ZydisDecodedInstruction info;
    ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    ZydisDecoderEnableMode(&decoder, ZYDIS_DECODER_MODE_MINIMAL, ZYAN_TRUE);
    if (!ZYAN_SUCCESS(ZydisDecoderDecodeInstruction(&decoder, NULL, bytes.data, bytes.size, &info)))
        return (Skimmed){0};
    if (info.raw.imm[0].is_relative)
        return (Skimmed){info.length, info.raw.imm[0].offset, false,
                         address + info.length + info.raw.imm[0].value.s};
    bool is_relative =
             info.raw.disp.size == 32 && info.raw.modrm.mod == 0 && info.raw.modrm.rm == RM_RIP,
         is_absolute = image->is_fixed && (info.raw.disp.size >= 32 || info.raw.imm[0].size >= 32);
    return (Skimmed){.length = info.length, .may_name_address = is_relative || is_absolute};
}

/* The encoding with its fields zeroed and its frame offset left out. Returns its length. */
static size_t shape_of(const Instruction *instruction, uint8_t *shape)
{
    const FrameOperand *frame = &instruction->frame;
    memcpy(shape, instruction->bytes, instruction->length);
    for (size_t i = 0; i < instruction->field_count; i++)
        memset(shape + instruction->fields[i].offset, 0, instruction->fields[i].width);
    if (frame->offset_width == 0)
        return instruction->length;
    if (frame->mode_at)
        shape[frame->mode_at] &= 0x3F; /* the rest gives the offset's width */
    size_t after = frame->offset_at + frame->offset_width;
    memmove(shape + frame->offset_at, shape + after, instruction->length - after);
    return instruction->length - frame->offset_width;
}

bool instruction_same_shape(const Instruction *a, const Instruction *b)
{
    if (a->flow == FLOW_INVALID || a->flow != b->flow || a->field_count != b->field_count ||
        a->frame.use != b->frame.use)
        return false;
    for (size_t i = 0; i < a->field_count; i++)
        if (a->fields[i].kind != b->fields[i].kind)
            return false;
    /* gcc writes a move by 128 bytes with the opposite instruction. No code reads the flags. */
    if (a->frame.use == FRAME_RESIZE)
        return (a->frame.offset < 0) == (b->frame.offset < 0);
    uint8_t a_shape[MAX_INSTRUCTION_BYTES], b_shape[MAX_INSTRUCTION_BYTES];
    size_t length = shape_of(a, a_shape);
    return length == shape_of(b, b_shape) && memcmp(a_shape, b_shape, length) == 0;
}

uint64_t instruction_shape_hash(const Instruction *instruction)
{
    uint8_t shape[MAX_INSTRUCTION_BYTES];
    if (instruction->target)
        return instruction->flow == FLOW_BRANCH ? FLOW_INVALID + 1 + instruction->condition
                                                : instruction->flow;
    if (instruction->flow == FLOW_INVALID || instruction->frame.use == FRAME_RESIZE)
        return instruction->flow;
    return hash_bytes(shape, shape_of(instruction, shape)).low;
}

bool instruction_has_frame_pointer(const Image *image, uint64_t address)
{
    static const uint8_t landing[] = {0xF3, 0x0F, 0x1E, 0xFA},
                         prologue[] = {0x55, 0x48, 0x89, 0xE5};
    const FunctionRange *function = image_function_at(image, address);
    uint8_t start[sizeof landing + sizeof prologue];
    if (!function || !image_read(image, function->start, start, sizeof start))
        return false;
    size_t skipped = memcmp(start, landing, sizeof landing) == 0 ? sizeof landing : 0;
    return memcmp(start + skipped, prologue, sizeof prologue) == 0;
}

bool instruction_is_filler(uint8_t byte)
{
    enum {
        INT3 = 0xCC
    };
    return byte == 0 || byte == INT3;
}

/* mold's stubs pass their number to the lazy binder in r11, which no call preserves. */
static bool numbers_stub(const Image *image, const Instruction *instruction)
{
    static const uint8_t move_to_r11d[] = {0x41, 0xBB};
    return instruction->length > sizeof move_to_r11d &&
           memcmp(instruction->bytes, move_to_r11d, sizeof move_to_r11d) == 0 &&
           section_is_stubs(image_section_at(image, instruction->address));
}

uint64_t instruction_stub_slot(const Image *image, uint64_t address)
{
    Instruction instruction;
    instruction_decode(image, address, &instruction);
    if (instruction.flow == FLOW_PADDING)
        instruction_decode(image, address + instruction.length, &instruction);
    if (numbers_stub(image, &instruction))
        instruction_decode(image, instruction.address + instruction.length, &instruction);
    bool jumps_through_slot = instruction.flow == FLOW_INDIRECT_JUMP &&
                              instruction.field_count == 1 &&
                              instruction.fields[0].kind == FIELD_ACCESS;
    return jumps_through_slot ? instruction.fields[0].value : 0;
}

int amd64_dwarf_number(ZydisRegister reg)
{
    static const int first_eight[] = {0, 2, 1, 3, 7, 6, 4, 5};
    ZydisRegister whole = ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, reg);
    if (whole >= ZYDIS_REGISTER_ZMM0 && whole <= ZYDIS_REGISTER_ZMM15)
        return DWARF_XMM0 + (int)(whole - ZYDIS_REGISTER_ZMM0);
    if (whole < ZYDIS_REGISTER_RAX || whole > ZYDIS_REGISTER_R15)
        return NO_REGISTER;
    int index = (int)(whole - ZYDIS_REGISTER_RAX);
    return index < 8 ? first_eight[index] : index;
}

static void describe_copy(const Decoded *decoded, Operands *operands)
{
    const ZydisDecodedInstruction *info = &decoded->info;
    bool moves = info->meta.category == ZYDIS_CATEGORY_DATAXFER &&
                 info->operand_count_visible == 2 && info->mnemonic != ZYDIS_MNEMONIC_XCHG;
    const ZydisDecodedOperand *from = &decoded->operands[1];
    operands->copies_memory = moves && from->type == ZYDIS_OPERAND_TYPE_MEMORY;
    operands->copied_register = moves && from->type == ZYDIS_OPERAND_TYPE_REGISTER
                                    ? amd64_dwarf_number(from->reg.value)
                                : info->mnemonic == ZYDIS_MNEMONIC_CDQE ? DWARF_RAX
                                                                        : NO_REGISTER;
}

bool instruction_operands(const Image *image, uint64_t address, Operands *operands)
{
    Decoded decoded;
    if (!amd64_decode(image, address, &decoded))
        return false;
    *operands = (Operands){.length = decoded.info.length};
    for (size_t i = 0; i < decoded.info.operand_count_visible; i++) {
        const ZydisDecodedOperand *operand = &decoded.operands[i];
        if (operand->type == ZYDIS_OPERAND_TYPE_MEMORY &&
            operand->mem.type == ZYDIS_MEMOP_TYPE_MEM && operand->mem.segment != ZYDIS_REGISTER_FS)
            *operands =
                (Operands){.length = decoded.info.length,
                           .has_memory = true,
                           .base = amd64_dwarf_number(operand->mem.base),
                           .displacement = operand->mem.disp.value,
                           .size = operand->size / 8,
                           .is_floating = operand->element_type == ZYDIS_ELEMENT_TYPE_FLOAT32 ||
                                          operand->element_type == ZYDIS_ELEMENT_TYPE_FLOAT64};
    }
    describe_copy(&decoded, operands);
    ZydisMnemonic mnemonic = decoded.info.mnemonic;
    operands->is_linkage = mnemonic == ZYDIS_MNEMONIC_PUSH || mnemonic == ZYDIS_MNEMONIC_POP ||
                           mnemonic == ZYDIS_MNEMONIC_LEAVE || only_links_frames(&decoded) ||
                           frame_operand(&decoded).use == FRAME_RESIZE;
    return true;
}

char *instruction_text(const Image *image, uint64_t address)
{
    Decoded decoded;
    ZydisFormatter formatter;
    char text[256];
    bool is_spelt =
        amd64_decode(image, address, &decoded) &&
        ZYAN_SUCCESS(ZydisFormatterInit(&formatter, ZYDIS_FORMATTER_STYLE_ATT)) &&
        ZYAN_SUCCESS(ZydisFormatterSetProperty(
            &formatter, ZYDIS_FORMATTER_PROP_ADDR_PADDING_ABSOLUTE, ZYDIS_PADDING_DISABLED)) &&
        ZYAN_SUCCESS(ZydisFormatterFormatInstruction(&formatter, &decoded.info, decoded.operands,
                                                     decoded.info.operand_count_visible, text,
                                                     sizeof text, address, NULL));
    return copy_text(is_spelt ? text : "(invalid)");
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

bool register_is_vector(unsigned dwarf_number)
{
    return dwarf_number - DWARF_XMM0 < 16;
}

bool register_holds_result(unsigned dwarf_number)
{
    return dwarf_number == DWARF_RAX || dwarf_number == DWARF_XMM0;
}
