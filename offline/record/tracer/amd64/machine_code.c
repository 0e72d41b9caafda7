/* Skimming instructions, and writing the stubs of hooks. */
#include <string.h>

#include "offline/binary/amd64/amd64.h"
#include "offline/record/tracer/arch.h"

#define NAME_MULTIPLIER 0x2C1B3C6DU

static bool decode(const uint8_t *bytes, size_t size, ZydisDecodedInstruction *info)
{
    static ZydisDecoder decoder;
    static bool is_ready;
    if (!is_ready) {
        ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
        ZydisDecoderEnableMode(&decoder, ZYDIS_DECODER_MODE_MINIMAL, ZYAN_TRUE);
        is_ready = true;
    }
    return ZYAN_SUCCESS(ZydisDecoderDecodeInstruction(&decoder, NULL, bytes, size, info));
}

static bool is_pc_relative(const ZydisDecodedInstruction *info)
{
    return info->raw.disp.size == 32 && info->raw.modrm.mod == 0 && info->raw.modrm.rm == 5;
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
    ZydisDecodedInstruction info;
    if (!decode(bytes, size, &info))
        return (Skim){0};
    Flow flow = amd64_flow(&info);
    uint64_t end = address + info.length;
    Skim skim = {.length = info.length,
                 .ends_block = flow != FLOW_NEXT && flow != FLOW_PADDING,
                 .is_breakpoint = info.mnemonic == ZYDIS_MNEMONIC_INT3 ||
                                  (info.mnemonic == ZYDIS_MNEMONIC_INT && bytes[1] == 3),
                 .is_padding = info.mnemonic == ZYDIS_MNEMONIC_NOP || bytes[0] == ARCH_BREAKPOINT};
    if (flow == FLOW_JUMP || flow == FLOW_CALL)
        skim.follower = end + info.raw.imm[0].value.s;
    else if (info.raw.imm[0].size >= 32 && !info.raw.imm[0].is_relative)
        skim.constant = info.raw.imm[0].value.u;
    if (is_pc_relative(&info))
        skim.reference = end + info.raw.disp.value;
    else if (info.raw.disp.size >= 32 && !skim.constant)
        skim.constant = info.raw.disp.value;
    return skim;
}

uint32_t arch_name_hash(const char *name, size_t length)
{
    uint32_t hash = 1;
    for (size_t i = 0; i < length; i++)
        hash = hash * NAME_MULTIPLIER + (uint8_t)name[i];
    return hash * NAME_MULTIPLIER | 1;
}

typedef struct {
    uint8_t *start, *at;
    uint64_t address; /* of `start` */
} Emitter;

static Emitter emitter_for(uint8_t *room, uint64_t address)
{
    Emitter out = {.address = address};
    out.start = out.at = room;
    return out;
}

static void emit(Emitter *out, const void *bytes, size_t size)
{
    memcpy(out->at, bytes, size);
    out->at += size;
}

#define EMIT(out, ...) emit(out, (uint8_t[]){__VA_ARGS__}, sizeof((uint8_t[]){__VA_ARGS__}))

static void emit_word(Emitter *out, uint32_t word)
{
    emit(out, &word, sizeof word);
}

/* The last four bytes of an instruction. */
static void emit_offset_to(Emitter *out, uint64_t target)
{
    emit_word(out, target - (out->address + (out->at - out->start) + sizeof(uint32_t)));
}

/* Returns where a short branch's offset goes, for `land`. */
static uint8_t *emit_branch_ahead(Emitter *out, uint8_t opcode)
{
    EMIT(out, opcode, 0);
    return out->at - 1;
}

static void land(const Emitter *out, uint8_t *branch)
{
    if (branch)
        *branch = out->at - (branch + 1);
}

static void emit_branch_back(Emitter *out, uint8_t opcode, const uint8_t *target)
{
    EMIT(out, opcode, target - (out->at + 2));
}

/* It may change all scratch registers but those of the first three arguments. */
static void emit_report(Emitter *out, const HookSite *site)
{
    enum {
        JZ = 0x74,
        JNZ = 0x75
    };
    uint8_t *overwrites = NULL;
    if (site->only_if_third_is_zero) {
        EMIT(out, 0x85, 0xD2); /* test %edx, %edx */
        overwrites = emit_branch_ahead(out, JNZ);
    }
    EMIT(out, 0x49, 0x89, site->name_argument ? 0xF0 : 0xF8); /* mov %rsi or %rdi, %r8 */
    EMIT(out, 0x4D, 0x85, 0xC0);                              /* test %r8, %r8 */
    uint8_t *is_null = emit_branch_ahead(out, JZ);

    EMIT(out, 0x41, 0xBA, 1, 0, 0, 0); /* mov $1, %r10d */
    const uint8_t *next_character = out->at;
    EMIT(out, 0x41, 0x0F, 0xB6, 0x00); /* movzbl (%r8), %eax */
    EMIT(out, 0x49, 0xFF, 0xC0);       /* inc %r8 */
    EMIT(out, 0x45, 0x69, 0xD2);       /* imul $multiplier, %r10d, %r10d */
    emit_word(out, NAME_MULTIPLIER);
    EMIT(out, 0x41, 0x01, 0xC2); /* add %eax, %r10d */
    EMIT(out, 0x85, 0xC0);       /* test %eax, %eax */
    emit_branch_back(out, JNZ, next_character);
    EMIT(out, 0x41, 0x83, 0xCA, 1); /* or $1, %r10d */

    EMIT(out, 0x4C, 0x8D, 0x05); /* lea table - 4(%rip), %r8 */
    emit_offset_to(out, site->table - sizeof(uint32_t));
    const uint8_t *next_word = out->at;
    EMIT(out, 0x49, 0x83, 0xC0, 4); /* add $4, %r8 */
    EMIT(out, 0x45, 0x39, 0x10);    /* cmp %r10d, (%r8) */
    uint8_t *is_known = emit_branch_ahead(out, JZ);
    EMIT(out, 0x41, 0x83, 0x38, 0); /* cmpl $0, (%r8) */
    emit_branch_back(out, JNZ, next_word);

    EMIT(out, 0x41, 0xB9); /* mov $tag, %r9d */
    emit_word(out, site->tag);
    EMIT(out, 0xB8); /* mov $HOOK_CALL, %eax */
    emit_word(out, HOOK_CALL);
    EMIT(out, 0x0F, 0x05); /* syscall */
    land(out, overwrites);
    land(out, is_null);
    land(out, is_known);
}

/* Emits an instruction that lay at `address` so that it means the same. Returns its length, or 0.
 */
static size_t emit_moved(Emitter *out, const uint8_t *bytes, size_t size, uint64_t address)
{
    ZydisDecodedInstruction info;
    if (!decode(bytes, size, &info))
        return 0;
    Flow flow = amd64_flow(&info);
    uint64_t end = address + info.length;
    if (flow == FLOW_BRANCH && info.opcode < 0x90) {
        EMIT(out, 0x0F, 0x80 | (info.opcode & 0xF));
        emit_offset_to(out, end + info.raw.imm[0].value.s);
        return info.length;
    }
    if (flow != FLOW_NEXT && flow != FLOW_PADDING)
        return 0;
    emit(out, bytes, info.length);
    if (is_pc_relative(&info)) {
        uint32_t offset = end + info.raw.disp.value - (out->address + (out->at - out->start));
        memcpy(out->at - info.length + info.raw.disp.offset, &offset, sizeof offset);
    }
    return info.length;
}

bool arch_build_hook(const HookSite *site, uint8_t stub[ARCH_STUB_BYTES],
                     uint8_t jump[ARCH_JUMP_BYTES])
{
    enum {
        JMP = 0xE9
    };
    if (site->stub - site->function + ARCH_HOOK_REACH > 2ULL * ARCH_HOOK_REACH)
        return false;
    Emitter out = emitter_for(stub, site->stub);
    emit_report(&out, site);
    size_t moved = 0;
    for (size_t length; moved < ARCH_JUMP_BYTES; moved += length)
        if (!(length = emit_moved(&out, site->prologue + moved, ARCH_PROLOGUE_BYTES - moved,
                                  site->function + moved)))
            return false;
    EMIT(&out, JMP);
    emit_offset_to(&out, site->function + moved);

    out = emitter_for(jump, site->function);
    EMIT(&out, JMP);
    emit_offset_to(&out, site->stub);
    return true;
}
