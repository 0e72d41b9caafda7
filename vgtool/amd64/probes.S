/* The machine code of the probes; probe.h says what each one does.
 *
 * A template has a hot part, which runs straight through in the usual case, and a cold part, which
 * goes after the end of the block. Its value is in %rdx. It may change %rax, %rcx, %rdx, %r11,
 * %xmm0, %xmm1 and the flags, in which VEX keeps nothing from one statement to the next.
 */
#include "vgtool/instrument/probe_layout.h"

#define HOLE(kind) (HOLE_MARK << 8 | (kind))
#define DATA (1 << 62 | HOLE(HOLE_DATA))
#define NUMBER HOLE(HOLE_NUMBER)
#define OFFSET HOLE(HOLE_OFFSET)
#define BLANK shadow_constant_chunks + SHADOW_BLANK_OFFSET

#define BELOW 0x2
#define ZERO 0x4
#define NOT_ZERO 0x5
#define SIGN 0x8
#define NOT_POSITIVE 0xE

.macro template name
    .globl \name
\name:
    .byte 8f - 7f, 9f - 8f
7:
.endm

.macro cold
8:
.endm

.macro done
9:
.endm

.macro to_cold_if condition
    .byte 0x0F, 0x80 + \condition
    .long HOLE(HOLE_COLD)
.endm

.macro resume
    .byte 0xE9
    .long HOLE(HOLE_RESUME)
.endm

/* A translation is moved after it is made, so calls out of it are absolute. */
.macro call_shared routine
    call *address_of_\routine
.endm

/* helper(%r11, %rdx, number) */
.macro help
    mov $NUMBER, %ecx
    mov $HOLE(HOLE_HELPER), %eax
    call_shared call_helper
.endm

.macro help_with_data
    movabs $DATA, %r11
    help
.endm

/* Leaves the chunk of the address in %rax, relative to the blank one, and the offset in %ecx. */
.macro find_chunk
    mov %rdx, %rax
    shr $SHADOW_CHUNK_BITS, %rax
    movzwl %dx, %ecx
    mov shadow_chunks(, %rax, 8), %rax
.endm

/* Leaves the definitions of `size` bytes in %rax, as shadow_value() has them, or else a value
 * that is SHADOW_MIXED in some half. */
.macro load_definitions size
    test %rdx, unusual_\size
    to_cold_if NOT_ZERO
    find_chunk
.if \size == 8
    mov BLANK(%rax, %rcx), %rax
.elseif \size == 4
    mov BLANK(%rax, %rcx), %eax
.else
    and $-4, %ecx
    mov BLANK(%rax, %rcx), %r11d
    test %r11d, %r11d
    jns 1f
    shr $SHADOW_PAGE_BITS, %ecx
    mov BLANK + SHADOW_PAGES_OFFSET(%rax, %rcx, 8), %rax
    movzwl %dx, %ecx
    and $(1 << (SHADOW_PAGE_BITS - 8)) - 1, %ch
.if \size == 1
    mov (%rax, %rcx, 4), %r11d
1:  mov %r11, %rax
.else
    mov (%rax, %rcx, 4), %rax
    jmp 2f
1:  mov %r11, %rax
    shl $32, %r11
    or %r11, %rax
2:
.endif
.endif
.endm

/* Sets the zero flag if the Memo at %r11 has `value`. */
.macro recall value
    imul $MEMO_MULTIPLIER, \value, %rcx
    shr $MEMO_SHIFT, %rcx
    and MEMO_MASK_OFFSET(%r11), %ecx
    add (%r11), %rcx
    cmp MEMO_FIRST_OFFSET(%r11, %rcx), \value
.endm

/* Most uses see the same value as last time. */
.macro to_cold_unless_latest value
    cmp MEMO_FIRST_OFFSET(%r11), \value
    to_cold_if NOT_ZERO
.endm

.macro resume_if_recalled value
    recall \value
    jnz 3f
    mov \value, MEMO_FIRST_OFFSET(%r11)
    resume
3:
.endm

.macro wait_with value
    movabs $DATA, %r11
    mov $NUMBER, %ecx
    mov %r11, (%rcx)
    mov \value, WAITING_VALUE_OFFSET(%rcx)
.endm

.macro take_waiting
    mov NUMBER + WAITING_VALUE_OFFSET, %rax
    lea OFFSET(%rdx), %r11
    movq $0, NUMBER
.endm

.section .rodata

template probe_count
    movabs $DATA, %r11
    incq (%r11)
cold
done

.macro count_arrival
    mov NUMBER(%rbp), %edx
    test %edx, %edx
    jz 1f
    movl $0, NUMBER(%rbp)
    incq (%r11, %rdx, 8)
1:
.endm

template probe_enter
    movabs $DATA, %r11
    incq (%r11)
    cmpl $0, NUMBER(%rbp)
    to_cold_if NOT_ZERO
cold
    count_arrival
    resume
done

/* VEX has nothing in registers at the start of a block, so the helper may use them all. */
template probe_enter_and_help
    movabs $DATA, %r11
    incq (%r11)
    mov BLOCK_DUE_OFFSET(%r11), %eax
    or NUMBER(%rbp), %eax
    to_cold_if NOT_ZERO
cold
    count_arrival
    mov %rbp, %rdi
    mov %r11, %rsi
    mov $HOLE(HOLE_HELPER), %eax
    call *%rax
    resume
done

template probe_count_at
    incq (%rdx)
cold
done

template probe_until_set
    movabs $DATA, %r11
    cmpb $0, (%r11)
    to_cold_if ZERO
cold
    help
    resume
done

template probe_within
    sub NUMBER, %rdx
    cmp NUMBER + 8, %rdx
    to_cold_if BELOW
cold
    help_with_data
    resume
done

template probe_static_data
    cmp static_data_end, %rdx
    to_cold_if BELOW
cold
    mov $NUMBER, %ecx
    call_shared check_marks
    resume
done

template probe_use_register
    movabs $DATA, %r11
    to_cold_unless_latest %rdx
cold
    resume_if_recalled %rdx
    help
    resume
done

template probe_use_rare_register
    test %rdx, %rdx
    to_cold_if NOT_ZERO
cold
    movabs $DATA, %r11
    recall %rdx
    jz 1f
    help
1:  resume
done

template probe_system_use_register
    cmp call_stack_owner, %edx
    to_cold_if NOT_ZERO
cold
    mov $NUMBER, %ecx
    call_shared check_system_use
    resume
done

template probe_wait_register
    wait_with %rdx
cold
done

template probe_wait_rare_register
    test %rdx, %rdx
    to_cold_if NOT_ZERO
cold
    wait_with %rdx
    resume
done

template probe_decide
    take_waiting
    to_cold_unless_latest %rax
cold
    resume_if_recalled %rax
    help_with_data
    resume
done

template probe_decide_rare
    cmpq $0, NUMBER
    to_cold_if NOT_ZERO
cold
    take_waiting
    recall %rax
    jz 1f
    help_with_data
1:  resume
done

.irp size, 1, 2, 4, 8

template probe_use_\size
    load_definitions \size
    movabs $DATA, %r11
    to_cold_unless_latest %rax
cold
    test %rdx, unusual_\size
    jnz 3f
    resume_if_recalled %rax
    help_with_data
    resume
done

template probe_wait_\size
    load_definitions \size
.if \size == 8
    test %rax, mixed_halves
    to_cold_if NOT_ZERO
.else
    test %eax, %eax
    to_cold_if SIGN
.endif
    wait_with %rax
    mov %rdx, WAITING_ADDRESS_OFFSET(%rcx)
cold
    help_with_data
    resume
done

template probe_define_\size
    movabs $DATA, %r11
.if \size < 4
    call_shared store_\size
    to_cold_if SIGN
.else
    test %rdx, unusual_\size
    to_cold_if NOT_ZERO
    find_chunk
    test %rax, %rax
    to_cold_if NOT_POSITIVE
.if \size == 4
    mov %r11d, BLANK(%rax, %rcx)
.else
    mov %r11, BLANK(%rax, %rcx)
.endif
.endif
cold
    help
    resume
done

.endr

.balign 8
mixed_halves:
    .long SHADOW_MIXED, SHADOW_MIXED

/* The bits of an address that is too high, or not aligned. */
.irp size, 1, 2, 4, 8
unusual_\size:
    .quad -(1 << CLIENT_ADDRESS_BITS) + \size - 1
.endr

.irp routine, call_helper, check_marks, check_system_use, store_1, store_2
address_of_\routine:
    .quad \routine
.endr

.text

/* Calls %rax as a C function, and keeps the registers that VEX allocates. */
call_helper:
.irp register, rsi, rdi, r8, r9, r10
    push %\register
.endr
    sub $160, %rsp
.irp number, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12
    movaps %xmm\number, (\number - 3) * 16(%rsp)
.endr
    mov %r11, %rdi
    mov %rdx, %rsi
    mov %ecx, %edx
    call *%rax
.irp number, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12
    movaps (\number - 3) * 16(%rsp), %xmm\number
.endr
    add $160, %rsp
.irp register, r10, r9, r8, rdi, rsi
    pop %\register
.endr
    ret

/* A byte that has been used through a pointer has the top bit of its mark set. */
.balign 16
check_marks:
    mov %rdx, %rax
    shr $STATIC_PAGE_BITS, %rax
    and $(1 << (CLIENT_ADDRESS_BITS - STATIC_PAGE_BITS)) - 1, %eax
    mov static_data_page_offsets, %r11
    mov (%r11, %rax, 8), %r11
    mov %edx, %eax
    and $(1 << STATIC_PAGE_BITS) - 1, %eax
    movdqu static_data_elsewhere(%r11, %rax), %xmm0
    movdqu static_data_elsewhere + 16(%r11, %rax), %xmm1
    pmovmskb %xmm0, %eax
    pmovmskb %xmm1, %r11d
    shl $16, %r11d
    or %r11d, %eax
    not %rax
    bsf %rax, %rax
    cmp %cl, %al
    jb 1f
    ret
1:  mov $static_data_mark_pointed, %eax
    jmp call_helper

/* Makes pairs.c's system_key of the owner, the register in %ecx and the site in %edx. */
.balign 16
check_system_use:
    mov call_stack_owner, %eax
    shl $SYSTEM_KEY_PLACE_BITS, %eax
    or %ecx, %eax
    shl $32, %rax
    mov %edx, %edx
    or %rax, %rdx
    mov $pairs_system_memo, %r11d
    recall %rdx
    jnz 1f
    ret
1:  mov $pairs_system_use_key, %eax
    jmp call_helper

.irp size, 1, 2

/* Sets the sign flag if it could not store the site in %r11. */
.balign 16
store_\size:
    push %rsi
    test %rdx, unusual_\size
    jnz 3f
    find_chunk
    test %rax, %rax
    jle 3f
    and $-4, %ecx
    cmp BLANK(%rax, %rcx), %r11d
    je 2f
    mov %ecx, %esi
    shr $SHADOW_PAGE_BITS, %esi
    mov BLANK + SHADOW_PAGES_OFFSET(%rax, %rsi, 8), %rsi
    test %rsi, %rsi
    jz 3f
    cmpl $0, BLANK(%rax, %rcx)
    js 1f
    movd BLANK(%rax, %rcx), %xmm0
    movl $SHADOW_MIXED, BLANK(%rax, %rcx)
    pshufd $0, %xmm0, %xmm0
    and $(1 << SHADOW_PAGE_BITS) - 1, %ecx
    movups %xmm0, (%rsi, %rcx, 4)
1:  and $(1 << SHADOW_PAGE_BITS) - 1, %edx
.if \size == 1
    mov %r11d, (%rsi, %rdx, 4)
.else
    mov %r11, (%rsi, %rdx, 4)
.endif
2:  pop %rsi
    ret
3:  or $-1, %eax
    pop %rsi
    ret

.endr

.section .note.GNU-stack, "", @progbits
