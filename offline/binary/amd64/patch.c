#include <string.h>

#include "offline/binary/effect.h"

enum {
    NOP = 0x90,
    SHORT_JUMP = 0xEB,
    NEAR_JUMP = 0xE9,
    PUSH_RAX = 0x50,
    NEAR_JUMP_BYTES = 5
};

void code_skip(uint8_t *code, size_t length)
{
    memset(code, NOP, length);
    if (length >= 2 && length - 2 <= INT8_MAX) {
        code[0] = SHORT_JUMP;
        code[1] = length - 2;
    } else if (length >= 2) {
        int32_t distance = (int32_t)length - NEAR_JUMP_BYTES;
        code[0] = NEAR_JUMP;
        memcpy(code + 1, &distance, sizeof distance);
    }
}

void code_push_anything(uint8_t *code, size_t length)
{
    code[0] = PUSH_RAX;
    code_skip(code + 1, length - 1);
}

void code_clear_result(uint8_t *code, size_t length)
{
    static const uint8_t xor_eax[] = {0x31, 0xC0};
    if (length < sizeof xor_eax)
        return;
    memcpy(code, xor_eax, sizeof xor_eax);
    code_skip(code + sizeof xor_eax, length - sizeof xor_eax);
}

/* The distance is the last one or four bytes, and stays where it is. */
void code_always_branch(uint8_t *code, size_t length)
{
    bool is_near = length > NEAR_JUMP_BYTES;
    size_t opcode_at = length - (is_near ? NEAR_JUMP_BYTES : 2);
    memset(code, NOP, opcode_at);
    code[opcode_at] = is_near ? NEAR_JUMP : SHORT_JUMP;
}
