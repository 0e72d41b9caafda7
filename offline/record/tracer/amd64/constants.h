/* The numbers that x86-64 gives to ../arch.h. */
#ifndef OFFLINE_RECORD_TRACER_AMD64_CONSTANTS_H
#define OFFLINE_RECORD_TRACER_AMD64_CONSTANTS_H

#include <linux/audit.h>

#define ARCH_AUDIT AUDIT_ARCH_X86_64

enum {
    ARCH_BREAKPOINT = 0xCC, /* int3. The thread stops with its pc just past it */
    ARCH_PAGE_BYTES = 4096,
    ARCH_RED_ZONE_BYTES = 128,
    ARCH_JUMP_BYTES = 5,
    ARCH_SIGNATURE_BYTES = 8,
    ARCH_PROLOGUE_BYTES = 24,
    ARCH_STUB_BYTES = 128,
    ARCH_HOOK_REACH = 1 << 30
};

#endif
