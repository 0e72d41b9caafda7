/* Writes the stubs of hooks. */
#include <fcntl.h>
#include <string.h>

#include "offline/record/tracer/amd64/decoding.h"
#include "offline/record/tracer/arch.h"

#define NAME_MULTIPLIER 0x2C1B3C6DU

enum {
    JZ = 0x74,
    JNZ = 0x75,
    CALL = 0xE8,
    JMP = 0xE9,
    SHORT_JMP = 0xEB
};

static uint64_t hash_of(const char *name, size_t length)
{
    uint64_t hash = 1;
    for (size_t i = 0; i < length; i++)
        hash = hash * NAME_MULTIPLIER + (uint8_t)name[i];
    return hash * NAME_MULTIPLIER | 1;
}

uint32_t arch_name_hash(const char *name, size_t length)
{
    return (uint32_t)hash_of(name, length);
}

uint64_t arch_path_hash(const char *path)
{
    return hash_of(path, strlen(path));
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

/* Leaves the hash of the text at %r8 in %r10. Changes %rax. */
static void emit_hash(Emitter *out)
{
    EMIT(out, 0x41, 0xBA, 1, 0, 0, 0); /* mov $1, %r10d */
    const uint8_t *next_character = out->at;
    EMIT(out, 0x41, 0x0F, 0xB6, 0x00); /* movzbl (%r8), %eax */
    EMIT(out, 0x49, 0xFF, 0xC0);       /* inc %r8 */
    EMIT(out, 0x4D, 0x69, 0xD2);       /* imul $multiplier, %r10, %r10 */
    emit_word(out, NAME_MULTIPLIER);
    EMIT(out, 0x49, 0x01, 0xC2); /* add %rax, %r10 */
    EMIT(out, 0x85, 0xC0);       /* test %eax, %eax */
    emit_branch_back(out, JNZ, next_character);
    EMIT(out, 0x49, 0x83, 0xCA, 1); /* or $1, %r10 */
}

/* Looks for %r10 among words of that size. Falls through with %r8 at the table's end, or takes the
 * branch that it returns. */
static uint8_t *emit_search(Emitter *out, uint64_t table, uint8_t word_bytes)
{
    uint8_t wide = word_bytes == sizeof(uint64_t) ? 0x08 : 0;
    EMIT(out, 0x4C, 0x8D, 0x05); /* lea table - word_bytes(%rip), %r8 */
    emit_offset_to(out, table - word_bytes);
    const uint8_t *next_word = out->at;
    EMIT(out, 0x49, 0x83, 0xC0, word_bytes); /* add $word_bytes, %r8 */
    EMIT(out, 0x45 | wide, 0x39, 0x10);      /* cmp %r10, (%r8) */
    uint8_t *is_known = emit_branch_ahead(out, JZ);
    EMIT(out, 0x41 | wide, 0x83, 0x38, 0); /* cmp $0, (%r8) */
    emit_branch_back(out, JNZ, next_word);
    return is_known;
}

/* Puts the name's address in %r8. Returns the branch that it takes if that is null. */
static uint8_t *emit_name(Emitter *out, const HookSite *site)
{
    EMIT(out, 0x49, 0x89, site->name_argument ? 0xF0 : 0xF8); /* mov %rsi or %rdi, %r8 */
    EMIT(out, 0x4D, 0x85, 0xC0);                              /* test %r8, %r8 */
    return emit_branch_ahead(out, JZ);
}

/* This and the next may change all scratch registers but those of the first three arguments. */
static void emit_report(Emitter *out, const HookSite *site)
{
    uint8_t *overwrites = NULL;
    if (site->only_if_third_is_zero) {
        EMIT(out, 0x85, 0xD2); /* test %edx, %edx */
        overwrites = emit_branch_ahead(out, JNZ);
    }
    uint8_t *is_null = emit_name(out, site);
    emit_hash(out);
    uint8_t *is_known = emit_search(out, site->table, sizeof(uint32_t));
    EMIT(out, 0x41, 0xB9); /* mov $tag, %r9d */
    emit_word(out, site->tag);
    EMIT(out, 0xB8); /* mov $HOOK_CALL, %eax */
    emit_word(out, HOOK_CALL);
    EMIT(out, 0x0F, 0x05); /* syscall */
    land(out, overwrites);
    land(out, is_null);
    land(out, is_known);
}

/* With a pass it calls the function, so as to take the pass back: the next path may have the same
 * address. */
static void emit_pass(Emitter *out, const HookSite *site)
{
    EMIT(out, 0xF7, 0xC6); /* test $~O_CLOEXEC, %esi */
    emit_word(out, ~(uint32_t)O_CLOEXEC);
    uint8_t *does_more = emit_branch_ahead(out, JNZ);
    uint8_t *is_null = emit_name(out, site);
    emit_hash(out);
    uint8_t *is_known = emit_search(out, site->table, sizeof(uint64_t));
    uint8_t *is_new = emit_branch_ahead(out, SHORT_JMP);
    land(out, is_known);
    EMIT(out, 0x49, 0xB9); /* mov $HOOK_PASS in both halves, %r9 */
    emit_word(out, HOOK_PASS);
    emit_word(out, HOOK_PASS);
    EMIT(out, 0x49, 0x31, 0xF9); /* xor %rdi, %r9 */
    EMIT(out, 0x50);             /* push %rax, which is 0 and aligns the stack */
    EMIT(out, CALL, 0, 0, 0, 0);
    uint8_t *after_call = out->at;
    EMIT(out, 0x41, 0x59); /* pop %r9 */
    EMIT(out, 0xC3);       /* ret */
    after_call[-(int)sizeof(uint32_t)] = out->at - after_call;
    land(out, does_more);
    land(out, is_null);
    land(out, is_new);
}

/* Emits an instruction that lay at `address` so that it means the same. Returns its length, or 0.
 */
static size_t emit_moved(Emitter *out, const uint8_t *bytes, size_t size, uint64_t address)
{
    ZydisDecodedInstruction info;
    if (!amd64_decode_minimally(bytes, size, &info))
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
    if (amd64_is_pc_relative(&info)) {
        uint32_t offset = end + info.raw.disp.value - (out->address + (out->at - out->start));
        memcpy(out->at - info.length + info.raw.disp.offset, &offset, sizeof offset);
    }
    return info.length;
}

static bool build(const HookSite *site, void (*emit_start)(Emitter *, const HookSite *),
                  uint8_t stub[ARCH_STUB_BYTES], uint8_t jump[ARCH_JUMP_BYTES])
{
    if (site->stub - site->function + ARCH_HOOK_REACH > 2ULL * ARCH_HOOK_REACH)
        return false;
    Emitter out = emitter_for(stub, site->stub);
    emit_start(&out, site);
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

bool arch_build_hook(const HookSite *site, uint8_t stub[ARCH_STUB_BYTES],
                     uint8_t jump[ARCH_JUMP_BYTES])
{
    return build(site, emit_report, stub, jump);
}

bool arch_build_pass(const HookSite *site, uint8_t stub[ARCH_STUB_BYTES],
                     uint8_t jump[ARCH_JUMP_BYTES])
{
    return build(site, emit_pass, stub, jump);
}
