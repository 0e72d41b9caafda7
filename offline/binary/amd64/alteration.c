#include "offline/binary/alteration.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "offline/binary/amd64/amd64.h"
#include "offline/binary/effect.h"
#include "offline/binary/layout.h"

enum {
    CONDITION_MASK = 0xF,
    FIRST_LOOP_OPCODE = 0xE0,
    EXTENSION_SHIFT = 3, /* of the field that tells operators apart, in an opcode or a ModRM byte */
    EXTENSION_MASK = 7 << EXTENSION_SHIFT,
    LAST_PLAIN_ARITHMETIC = 0x3F,
    NOP = 0x90,
    ADD_TO_REGISTER = 0x03,
    FLOAT_ADD = 0x58,
    FLOAT_MULTIPLY = 0x59,
    FLOAT_SUBTRACT = 0x5C,
    FLOAT_DIVIDE = 0x5E
};

static size_t opcode_offset(const ZydisDecodedInstruction *info)
{
    return (info->attributes & ZYDIS_ATTRIB_HAS_MODRM ? info->raw.modrm.offset
                                                      : info->raw.imm[0].offset) -
           1;
}

static bool describe(Alteration *alteration, const char *words)
{
    snprintf(alteration->words, sizeof alteration->words, "%s", words);
    return true;
}

static bool is_branch(const ZydisDecodedInstruction *info)
{
    return amd64_flow(info) == FLOW_BRANCH && info->opcode < FIRST_LOOP_OPCODE;
}

static bool has_condition(const ZydisDecodedInstruction *info)
{
    return is_branch(info) || info->meta.category == ZYDIS_CATEGORY_CMOV ||
           info->meta.category == ZYDIS_CATEGORY_SETCC;
}

static bool move_boundary(const ZydisDecodedInstruction *info, Alteration *alteration)
{
    /* b and be, ae and a, l and le, ge and g. */
    static const uint8_t others[CONDITION_MASK + 1] = {
        [2] = 6, [6] = 2, [3] = 7, [7] = 3, [12] = 14, [14] = 12, [13] = 15, [15] = 13};
    uint8_t other = has_condition(info) ? others[info->opcode & CONDITION_MASK] : 0;
    if (!other)
        return false;
    alteration->bytes[opcode_offset(info)] = (info->opcode & ~CONDITION_MASK) | other;
    return describe(alteration, "with the other of < and <=, or of > and >=");
}

static bool swap_integer_operator(const ZydisDecodedInstruction *info, Alteration *alteration)
{
    static const struct {
        ZydisMnemonic from;
        uint8_t extension;
        const char *words;
    } swaps[] = {
        {ZYDIS_MNEMONIC_ADD, 5, "with + as -"},   {ZYDIS_MNEMONIC_SUB, 0, "with - as +"},
        {ZYDIS_MNEMONIC_AND, 1, "with & as |"},   {ZYDIS_MNEMONIC_OR, 4, "with | as &"},
        {ZYDIS_MNEMONIC_XOR, 1, "with ^ as |"},   {ZYDIS_MNEMONIC_SHL, 5, "with << as >>"},
        {ZYDIS_MNEMONIC_SHR, 4, "with >> as <<"}, {ZYDIS_MNEMONIC_SAR, 4, "with >> as <<"},
        {ZYDIS_MNEMONIC_INC, 1, "with ++ as --"}, {ZYDIS_MNEMONIC_DEC, 0, "with -- as ++"}};
    for (size_t i = 0; i < COUNT_OF(swaps); i++) {
        if (swaps[i].from != info->mnemonic)
            continue;
        uint8_t *byte =
            &alteration->bytes[opcode_offset(info) + (info->opcode > LAST_PLAIN_ARITHMETIC)];
        *byte = (*byte & ~EXTENSION_MASK) | swaps[i].extension << EXTENSION_SHIFT;
        return describe(alteration, swaps[i].words);
    }
    return false;
}

static bool swap_float_operator(const ZydisDecodedInstruction *info, bool is_second,
                                Alteration *alteration)
{
    static const uint8_t opcodes[] = {FLOAT_ADD, FLOAT_SUBTRACT, FLOAT_MULTIPLY, FLOAT_DIVIDE};
    static const char signs[] = "+-*/";
    const uint8_t *found = memchr(opcodes, info->opcode, sizeof opcodes);
    if (!found || info->opcode_map != ZYDIS_OPCODE_MAP_0F)
        return false;
    size_t from = found - opcodes, to = from ^ (is_second ? 2 : 1);
    alteration->bytes[opcode_offset(info)] = opcodes[to];
    snprintf(alteration->words, sizeof alteration->words, "with %c as %c", signs[from], signs[to]);
    return true;
}

/* The opcode of `imul` is a byte longer than that of `add`, so a nop goes first. */
static bool add_for_multiply(const ZydisDecodedInstruction *info, Alteration *alteration)
{
    if (info->mnemonic != ZYDIS_MNEMONIC_IMUL || info->opcode_map != ZYDIS_OPCODE_MAP_0F)
        return false;
    size_t at = opcode_offset(info);
    memmove(alteration->bytes + 1, alteration->bytes, at - 1);
    alteration->bytes[0] = NOP;
    alteration->bytes[at] = ADD_TO_REGISTER;
    return describe(alteration, "with * as +");
}

static bool names_register(const ZydisDecodedOperand *operand, ZydisRegister name)
{
    return operand->type == ZYDIS_OPERAND_TYPE_REGISTER && operand->reg.value == name;
}

static bool clears_register(const Decoded *decoded)
{
    return decoded->info.mnemonic == ZYDIS_MNEMONIC_XOR &&
           decoded->operands[0].type == ZYDIS_OPERAND_TYPE_REGISTER &&
           names_register(&decoded->operands[1], decoded->operands[0].reg.value);
}

typedef struct {
    int64_t value;
    uint8_t offset, bits; /* no bits if there is none */
} Constant;

/* An immediate, or what a `lea` adds, unless that makes the address of a variable. */
static Constant constant_of(const Image *image, const Decoded *decoded)
{
    const ZydisDecodedInstruction *info = &decoded->info;
    Constant constant = {info->raw.imm[0].value.s, info->raw.imm[0].offset, info->raw.imm[0].size};
    if (info->mnemonic == ZYDIS_MNEMONIC_LEA) {
        ZydisRegister base = decoded->operands[1].mem.base;
        bool is_address = base == ZYDIS_REGISTER_RIP || base == ZYDIS_REGISTER_RSP ||
                          (base == ZYDIS_REGISTER_RBP && info->operand_width == 64);
        constant = (Constant){info->raw.disp.value, info->raw.disp.offset,
                              is_address ? 0 : info->raw.disp.size};
    }
    if (amd64_flow(info) != FLOW_NEXT ||
        (image->is_fixed && could_be_address(image, constant.value)))
        constant.bits = 0;
    return constant;
}

static bool change_constant(Constant constant, int64_t value, Alteration *alteration)
{
    if (constant.bits == 0 || value == constant.value)
        return false;
    /* One more than 127 in a byte is not 128. */
    uint64_t sign = 1ULL << (constant.bits - 1);
    if (value != 0 && (value < 0) == (constant.value < 0) && (value ^ constant.value) & sign)
        return false;
    memcpy(alteration->bytes + constant.offset, &value, constant.bits / 8);
    snprintf(alteration->words, sizeof alteration->words, "with %" PRId64 " as %" PRId64,
             constant.value, value);
    return true;
}

static int64_t wrapping_sum(int64_t a, int64_t b)
{
    return (int64_t)((uint64_t)a + (uint64_t)b);
}

static bool swap_operator(const Image *image, const Decoded *decoded, Alteration *alteration)
{
    const ZydisDecodedInstruction *info = &decoded->info;
    if (info->mnemonic == ZYDIS_MNEMONIC_LEA) {
        Constant added = constant_of(image, decoded);
        return change_constant(added, -added.value, alteration);
    }
    if (info->mnemonic == ZYDIS_MNEMONIC_NEG || info->mnemonic == ZYDIS_MNEMONIC_NOT) {
        code_skip(alteration->bytes, alteration->length);
        return describe(alteration, "without a negation");
    }
    return !clears_register(decoded) &&
           (swap_integer_operator(info, alteration) || add_for_multiply(info, alteration) ||
            swap_float_operator(info, false, alteration));
}

/* A store, or what updates a variable that optimised code keeps in a register. */
static bool is_assignment(const Decoded *decoded)
{
    const ZydisDecodedOperand *target = &decoded->operands[0];
    ZydisMnemonic mnemonic = decoded->info.mnemonic;
    if (amd64_flow(&decoded->info) != FLOW_NEXT || decoded->info.operand_count_visible == 0 ||
        !(target->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE))
        return false;
    return target->type == ZYDIS_OPERAND_TYPE_MEMORY ||
           decoded->info.meta.category == ZYDIS_CATEGORY_CMOV || mnemonic == ZYDIS_MNEMONIC_INC ||
           mnemonic == ZYDIS_MNEMONIC_DEC;
}

static bool skip_if(bool applies, const char *words, Alteration *alteration)
{
    if (applies)
        code_skip(alteration->bytes, alteration->length);
    return applies && describe(alteration, words);
}

static bool alter(const Image *image, const Decoded *decoded, AlterationKind kind,
                  Alteration *alteration)
{
    const ZydisDecodedInstruction *info = &decoded->info;
    Flow flow = amd64_flow(info);
    Constant constant = constant_of(image, decoded);
    switch (kind) {
    case ALTER_NEVER_BRANCH:
        return skip_if(is_branch(info), "with a condition held to one outcome", alteration);
    case ALTER_ALWAYS_BRANCH:
        if (!is_branch(info))
            return false;
        code_always_branch(alteration->bytes, alteration->length);
        return describe(alteration, "with a condition held to one outcome");
    case ALTER_SKIP_CALL:
        if (flow != FLOW_CALL && flow != FLOW_INDIRECT_CALL)
            return false;
        code_clear_result(alteration->bytes, alteration->length);
        return describe(alteration, "without a call");
    case ALTER_SKIP_ASSIGNMENT:
        return skip_if(is_assignment(decoded), "without an assignment", alteration);
    case ALTER_SKIP_JUMP:
        return skip_if(flow == FLOW_JUMP, "without a jump", alteration);
    case ALTER_BOUNDARY:
        return move_boundary(info, alteration);
    case ALTER_NEGATE:
        if (!has_condition(info))
            return false;
        alteration->bytes[opcode_offset(info)] ^= 1;
        return describe(alteration, "with a condition negated");
    case ALTER_OPERATOR:
        return swap_operator(image, decoded, alteration);
    case ALTER_SECOND_OPERATOR:
        return swap_float_operator(info, true, alteration);
    case ALTER_INCREASE:
        return change_constant(constant, wrapping_sum(constant.value, 1), alteration);
    case ALTER_DECREASE:
        return change_constant(constant, wrapping_sum(constant.value, -1), alteration);
    default:
        return (constant.value > 1 || constant.value < -1) &&
               change_constant(constant, 0, alteration);
    }
}

bool alteration_make(const Image *image, uint64_t address, AlterationKind kind,
                     Alteration *alteration)
{
    Decoded decoded;
    if (!amd64_decode(image, address, &decoded) ||
        (decoded.info.operand_count_visible > 0 &&
         names_register(decoded.operands, ZYDIS_REGISTER_RSP)))
        return false;
    alteration->length = decoded.info.length;
    memcpy(alteration->bytes, decoded.bytes, alteration->length);
    return alter(image, &decoded, kind, alteration);
}
