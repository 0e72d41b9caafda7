/* Tells an instruction's length, flow and addresses, mostly without decoding it.
 *
 * A short test runs tens of thousands of instructions, but they have only some hundred *heads*: the
 * bytes before the displacement and the immediates. The head decides all the rest.
 *
 *     48 8b 45 | f8             mov -0x8(%rbp),%rax      decoded, and its form is kept
 *     48 8b 45 | e0             mov -0x20(%rbp),%rax     the same form, with another number
 *
 * No head is the start of another, so at most one length finds a form.
 */
#include <string.h>

#include "offline/record/tracer/amd64/decoding.h"
#include "offline/record/tracer/arch.h"

enum {
    MAX_HEAD_BYTES = 7,
    FORM_BITS = 11
};

typedef struct {
    uint64_t key; /* the head, and its length in the top byte */
    uint8_t length, flow, head_bytes, displacement_bytes, immediate_bytes;
    bool is_pc_relative : 1, is_relative : 1, is_signed : 1, is_nop : 1, is_interrupt : 1;
    bool is_breakpoint : 1;
} Form;

/* Each has one place, from which a later one may evict it. */
static Form forms[1 << FORM_BITS];

static uint64_t key_of(uint64_t first_bytes, unsigned head_bytes)
{
    return (first_bytes & ((1ULL << 8 * head_bytes) - 1)) | (uint64_t)head_bytes << 56;
}

static Form *place_of(uint64_t key)
{
    return &forms[key * 0x9E3779B97F4A7C15U >> (64 - FORM_BITS)];
}

static Form form_of(const ZydisDecodedInstruction *info)
{
    return (Form){.length = info->length,
                  .flow = amd64_flow(info),
                  .head_bytes = info->raw.disp.size     ? info->raw.disp.offset
                                : info->raw.imm[0].size ? info->raw.imm[0].offset
                                                        : info->length,
                  .displacement_bytes = info->raw.disp.size / 8,
                  .immediate_bytes = info->raw.imm[0].size / 8,
                  .is_pc_relative = amd64_is_pc_relative(info),
                  .is_relative = info->raw.imm[0].is_relative,
                  .is_signed = info->raw.imm[0].is_signed,
                  .is_nop = info->mnemonic == ZYDIS_MNEMONIC_NOP,
                  .is_interrupt = info->mnemonic == ZYDIS_MNEMONIC_INT,
                  .is_breakpoint = info->mnemonic == ZYDIS_MNEMONIC_INT3};
}

/* Its length is 0 if nothing decodes. */
static Form find_form(const uint8_t *bytes, size_t size)
{
    uint64_t first_bytes = 0;
    bool has_room = size >= ZYDIS_MAX_INSTRUCTION_LENGTH;
    if (has_room)
        memcpy(&first_bytes, bytes, sizeof first_bytes);
    for (unsigned head_bytes = 1; has_room && head_bytes <= MAX_HEAD_BYTES; head_bytes++) {
        uint64_t key = key_of(first_bytes, head_bytes);
        if (place_of(key)->key == key)
            return *place_of(key);
    }
    ZydisDecodedInstruction info;
    if (!amd64_decode_minimally(bytes, size, &info))
        return (Form){0};
    Form form = form_of(&info);
    /* 3DNow! has its opcode last. */
    if (has_room && form.head_bytes <= MAX_HEAD_BYTES &&
        info.encoding != ZYDIS_INSTRUCTION_ENCODING_3DNOW) {
        form.key = key_of(first_bytes, form.head_bytes);
        *place_of(form.key) = form;
    }
    return form;
}

static uint64_t number_at(const uint8_t *bytes, unsigned size, bool is_signed)
{
    int32_t word;
    uint64_t value = 0;
    if (size == sizeof word) {
        memcpy(&word, bytes, sizeof word);
        return is_signed ? (uint64_t)word : (uint32_t)word;
    }
    for (unsigned i = size; i-- > 0;)
        value = value << 8 | bytes[i];
    return is_signed && size < sizeof value && bytes[size - 1] & 0x80 ? value | ~0ULL << 8 * size
                                                                      : value;
}

/* Clang up to 16 writes "v2", or at first "FT", and the offset of the type's description. */
bool arch_is_signature(const uint8_t *bytes, size_t size)
{
    return size >= ARCH_SIGNATURE_BYTES &&
           (memcmp(bytes, "\xEB\x06v2", 4) == 0 || memcmp(bytes, "\xEB\006FT", 4) == 0);
}

Skim arch_skim(const uint8_t *bytes, size_t size, uint64_t address)
{
    if (arch_is_signature(bytes, size))
        return (Skim){.length = ARCH_SIGNATURE_BYTES,
                      .ends_block = true,
                      .follower = address + ARCH_SIGNATURE_BYTES,
                      .is_signature = true};
    Form form = find_form(bytes, size);
    if (form.length == 0)
        return (Skim){0};
    const uint8_t *displacement = bytes + form.head_bytes;
    const uint8_t *immediate = displacement + form.displacement_bytes;
    uint64_t end = address + form.length;
    Skim skim = {.length = form.length,
                 .ends_block = form.flow != FLOW_NEXT && form.flow != FLOW_PADDING,
                 .is_breakpoint = form.is_breakpoint || (form.is_interrupt && *immediate == 3),
                 .is_padding = form.is_nop || bytes[0] == ARCH_BREAKPOINT};
    if (form.flow == FLOW_JUMP || form.flow == FLOW_CALL)
        skim.follower = end + number_at(immediate, form.immediate_bytes, true);
    else if (form.immediate_bytes >= sizeof(uint32_t) && !form.is_relative)
        skim.constant = number_at(immediate, form.immediate_bytes, form.is_signed);
    if (form.is_pc_relative)
        skim.reference = end + number_at(displacement, form.displacement_bytes, true);
    else if (form.displacement_bytes >= sizeof(uint32_t) && !skim.constant)
        skim.constant = number_at(displacement, form.displacement_bytes, true);
    return skim;
}
