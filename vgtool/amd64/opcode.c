#include "vgtool/amd64/opcode.h"

/* The eight operations that share one row of opcodes each, and the opcodes 80 to 83. */
typedef enum {
    ADD,
    OR,
    ADD_WITH_CARRY,
    SUBTRACT_WITH_BORROW,
    AND,
    SUBTRACT,
    XOR,
    COMPARE,
    NO_ARITHMETIC
} Arithmetic;

enum {
    LOAD_ADDRESS = 0x8D,
    PAGE_BYTES = 4096,
    UNKNOWN_MASK = 1
};

static Bool is_prefix(UChar byte)
{
    return byte == 0x66 || byte == 0x67 || byte == 0xF0 || byte == 0xF2 || byte == 0xF3 ||
           (byte & 0xE7) == 0x26 || (byte & 0xFE) == 0x64;
}

Opcode opcode_of(const Instruction *instruction)
{
    UChar bytes[24] = {0};
    for (UInt i = 0; i < instruction->length && i < 15; i++)
        bytes[i] = instruction->code[i];
    const UChar *at = bytes;
    Bool is_thread_relative = False;
    while (is_prefix(*at))
        is_thread_relative |= *at++ == 0x64;
    UInt rex = (*at & 0xF0) == 0x40 ? *at++ : 0, code = *at++;
    Int vex_source = -1;
    if (code == 0xC4 || code == 0xC5) {
        Bool first_map = code == 0xC5 || (*at & 0x1F) == 1;
        rex = code == 0xC4 ? ~*at++ >> 5 & 1 : 0;
        vex_source = ~*at++ >> 3 & 15;
        code = first_map ? TWO_BYTE | *at : 0;
        at++;
    } else if (code == 0x0F) {
        code = TWO_BYTE | *at++;
    }
    UInt extension = *at >> 3 & 7, operand = (*at & 7) | (rex & 1) << 3;
    UInt other = vex_source >= 0 ? (UInt)vex_source : extension | (rex & 4) << 1;
    return (Opcode){.code = code,
                    .extension = extension,
                    .operand = operand,
                    .is_register = *at >= 0xC0,
                    .same_sources = *at >= 0xC0 && operand == other,
                    .is_thread_relative = is_thread_relative,
                    .is_wide = (rex & 8) != 0};
}

static Arithmetic arithmetic_of(Opcode opcode)
{
    if (opcode.code >= 0x80 && opcode.code <= 0x83)
        return opcode.extension;
    return opcode.code > 0 && opcode.code < 0x40 ? opcode.code >> 3 : NO_ARITHMETIC;
}

/* The short forms, whose operands are %rax and a constant. */
static Bool has_no_modrm(UInt code)
{
    return (code < 0x40 && code % 8 >= 4) || code == 0xA8 || code == 0xA9;
}

Bool opcode_names_memory(Opcode opcode)
{
    return !opcode.is_register && !has_no_modrm(opcode.code) && opcode.code != LOAD_ADDRESS;
}

/* How many bytes of constant end an `and` or a `test`. */
static UInt constant_bytes(UInt code)
{
    if (code == 0x24 || code == 0x80 || code == 0x83 || code == 0xA8 || code == 0xF6)
        return 1;
    return code == 0x25 || code == 0x81 || code == 0xA9 || code == 0xF7 ? 4 : 0;
}

UInt opcode_low_mask(Opcode opcode, const Instruction *instruction)
{
    UInt code = opcode.code, bytes = constant_bytes(code);
    Bool is_test = code == 0x84 || code == 0x85 || code == 0xA8 || code == 0xA9 ||
                   ((code == 0xF6 || code == 0xF7) && opcode.extension == 0);
    /* A remainder, or a mask in a register: `address % alignment`. */
    if (code == 0xF7 && opcode.extension >= 6)
        return opcode.is_wide ? UNKNOWN_MASK : 0;
    if ((!is_test && arithmetic_of(opcode) != AND) || instruction->length <= bytes)
        return 0;
    if (bytes == 0)
        return opcode.is_wide && !opcode.same_sources ? UNKNOWN_MASK : 0;
    Int mask = 0;
    __builtin_memcpy(&mask, instruction->code + instruction->length - bytes, bytes);
    if (code == 0x83 && mask >= 0x80)
        mask -= 0x100;
    /* Compilers round addresses in the frame down, but never those of strings. */
    if (mask < 0)
        return opcode.is_wide && mask >= -PAGE_BYTES ? UNKNOWN_MASK : 0;
    return mask < PAGE_BYTES ? mask : 0;
}

Bool opcode_keeps_low_bits(Opcode opcode)
{
    UInt code = opcode.code;
    Arithmetic arithmetic = arithmetic_of(opcode);
    if (arithmetic == SUBTRACT || arithmetic == XOR)
        return code >= 0x80 || has_no_modrm(code) || !opcode.same_sources;
    Bool is_move = code == 0x89 || code == 0x8B || code == LOAD_ADDRESS;
    /* Of a register's low part; a narrow load is no address. */
    Bool extends = opcode.is_register &&
                   (code == 0x63 || code == (TWO_BYTE | 0xB6) || code == (TWO_BYTE | 0xB7));
    Bool negates_or_steps =
        (code == 0xF7 && opcode.extension / 2 == 1) || (code == 0xFF && opcode.extension <= 1);
    return arithmetic == ADD || arithmetic == OR || is_move || extends || negates_or_steps;
}
