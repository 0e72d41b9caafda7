/* All that the tracer knows of a processor, beyond offline/binary/effect.h. amd64/ implements it.
 * Threads must be in a ptrace stop. One that has been killed meanwhile is left alone.
 */
#ifndef OFFLINE_RECORD_TRACER_ARCH_H
#define OFFLINE_RECORD_TRACER_ARCH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>
#include <sys/user.h>

#include "offline/record/tracer/amd64/constants.h"

typedef struct {
    uint64_t number, arguments[6];
    uint64_t pc, stack_pointer;
    int64_t result;
    bool is_in_call; /* otherwise only the two pointers mean anything */
} CallState;

bool arch_read_state(pid_t thread, CallState *state);
void arch_set_pc(pid_t thread, uint64_t pc);
void arch_set_argument(pid_t thread, unsigned index, uint64_t value);
void arch_set_result(pid_t thread, int64_t result);

/* At the start of a system call: has the kernel leave it out. */
void arch_skip_call(pid_t thread, int64_t result);

/* At the end of `call`: has the thread make it once more. */
void arch_repeat_call(pid_t thread, const CallState *call);

/* The flags of the fork, vfork or clone that `state` shows. Not for clone3. */
uint64_t arch_clone_flags(const CallState *state);

/* Whether a call may fail with EINTR for a signal that has no handler, and is not restarted. */
bool arch_call_never_restarts(uint64_t number);

typedef struct user_regs_struct SavedRegisters;

/* Sets the thread up to make the call in `call` by the instruction at its pc. */
bool arch_begin_call(pid_t thread, const CallState *call, SavedRegisters *saved);
void arch_restore(pid_t thread, const SavedRegisters *saved);

/* The offset of a system call instruction in `code`; `size` if it has none. */
size_t arch_find_call_instruction(const uint8_t *code, size_t size);

/* An instruction, as far as it can be told quickly. */
typedef struct {
    uint8_t length; /* 0 if nothing decodes */
    bool ends_block;
    bool is_breakpoint; /* running it raises SIGTRAP */
    uint64_t follower;  /* the target of a direct call or an unconditional jump; or 0 */
    uint64_t reference; /* the fixed address in its memory operand; or 0 */
    uint64_t constant;  /* one that is wide enough to be an address; or 0 */
    bool is_padding;
    bool is_signature; /* a jump over a function's type, which -fsanitize=function has callers read
                        */
} Skim;

/* `bytes` lie at `address`. */
Skim arch_skim(const uint8_t *bytes, size_t size, uint64_t address);

/* Whether ARCH_SIGNATURE_BYTES of those skim as a signature. */
bool arch_is_signature(const uint8_t *bytes, size_t size);

/* A function that is to report the names that it is called with; see hooks.h. */
typedef struct {
    uint64_t function, stub, table; /* run-time addresses */
    const uint8_t *prologue;        /* ARCH_PROLOGUE_BYTES from the function's start */
    unsigned name_argument;
    bool only_if_third_is_zero;
    uint32_t tag;
} HookSite;

/* Fills in the stub, and the jump to it that replaces the function's first bytes. False if those
 * cannot be moved, or the stub is too far away.
 *
 * The stub looks for arch_name_hash of the name among the words at `table`, which end with a zero.
 * If it is missing, it makes the system call HOOK_CALL with the function's first three arguments,
 * the hash, the address of that zero, and the tag. */
bool arch_build_hook(const HookSite *site, uint8_t stub[ARCH_STUB_BYTES],
                     uint8_t jump[ARCH_JUMP_BYTES]);

/* The same for a function like open. If it only reads, and arch_path_hash of its path is among the
 * 64-bit words at `table`, the system call gets a pass: its sixth argument is the path's address
 * XOR HOOK_PASS, in both halves. */
bool arch_build_pass(const HookSite *site, uint8_t stub[ARCH_STUB_BYTES],
                     uint8_t jump[ARCH_JUMP_BYTES]);

/* Neither is ever 0. */
uint32_t arch_name_hash(const char *name, size_t length);
uint64_t arch_path_hash(const char *path);

enum {
    HOOK_CALL = 0x727473, /* far beyond any real one */
    HOOK_PASS = 0x5A3C96E1
};

#endif
