/* Where probes enter VEX's x86-64 back end. The linker's --wrap option diverts both functions. */
#include "vgtool/core/core.h"
#include "vgtool/instrument/probe.h"

Int __real_emit_AMD64Instr(Bool *is_counter, UChar *code, Int capacity, const void *instruction,
                           Bool is_64_bit, UWord host, const void *chain_slow,
                           const void *chain_fast, const void *indirect, const void *assisted);
Bool __real_guest_amd64_state_requires_precise_mem_exns(Int first, Int last,
                                                        VexRegisterUpdates updates);

Int __wrap_emit_AMD64Instr(Bool *is_counter, UChar *code, Int capacity, const void *instruction,
                           Bool is_64_bit, UWord host, const void *chain_slow,
                           const void *chain_fast, const void *indirect, const void *assisted)
{
    Int length = __real_emit_AMD64Instr(is_counter, code, capacity, instruction, is_64_bit, host,
                                        chain_slow, chain_fast, indirect, assisted);
    return probe_expand(code, length, capacity);
}

/* This keeps VEX from putting off a load, which may fault, until after a later probe. */
Bool __wrap_guest_amd64_state_requires_precise_mem_exns(Int first, Int last,
                                                        VexRegisterUpdates updates)
{
    return probe_is_at(first) ||
           __real_guest_amd64_state_requires_precise_mem_exns(first, last, updates);
}
