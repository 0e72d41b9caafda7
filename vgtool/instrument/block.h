/* A basic block as the rest of the recorder sees it. amd64/block.c fills it in: it knows the
 * instruction encodings and VEX's guest state.
 */
#ifndef VGTOOL_INSTRUMENT_BLOCK_H
#define VGTOOL_INSTRUMENT_BLOCK_H

#include "pub_tool_basics.h"
#include "pub_tool_tooliface.h"

#include "vgtool/arch.h"

enum {
    MAX_BLOCK_INSTRUCTIONS = 100
};

/* A set of register parts. A general register has two: its low byte, and the rest. */
typedef ULong Lanes;

typedef enum {
    EXIT_NONE,
    EXIT_BRANCH,
    EXIT_JUMP,
    EXIT_CALL,
    EXIT_INDIRECT_JUMP,
    EXIT_INDIRECT_CALL,
    EXIT_RETURN
} ExitKind;

typedef struct {
    Addr address;
    const UChar *code;
    UInt length;
    Int first_statement, end_statement;
    Lanes reads, writes;
    Bool is_linkage;                    /* sets up a frame or restores the caller's registers */
    Bool reads_no_data, writes_no_data; /* those memory accesses are bookkeeping */
    Bool is_spill;                      /* only copies one register to the stack */
    Bool is_system_call;
    Bool asks_cpu, sets_float_mode, tests_float_exceptions;
    Bool uses_long_double, loads_long_constant; /* such as pi, which a double cannot hold */
    Bool is_thread_relative;                    /* its memory operand is */
    Bool may_release_stack;
    Bool feeds_branch; /* the block's exit depends on it */

    /* How it treats the low bits of a number; see alignment.h. */
    UInt low_mask;       /* the bits of a page offset that it tests, keeps or clears; or 0 */
    Bool keeps_low_bits; /* its result's low bits follow from those of its operands */
    Bool is_wide;        /* it works on 64 bits */
    Bool loads_operand;
    Lanes operands; /* for those two kinds, the registers that it takes as values */
} Instruction;

typedef struct {
    const IRSB *ir;
    IRExpr **temporaries; /* what each was assigned */
    Instruction instructions[MAX_BLOCK_INSTRUCTIONS];
    UInt count;
    ExitKind exit;
    IRJumpKind jump_kind;
    Addr target;          /* of a direct exit */
    Int exit_statement;   /* a branch's Exit; otherwise the final Put of the program counter */
    Bool exit_when_taken; /* a branch's Exit is its taken side */
    Bool is_undecodable;
} Block;

typedef enum {
    BASE_COMPUTED,
    BASE_CONSTANT,
    BASE_STACK
} AddressBase;

/* Describes `ir`, which came from `code`. A block that VEX cut at its length limit is cut a little
 * earlier, so that a comparison and its branch stay together. `block` is valid until the next call.
 */
void block_describe(Block *block, const IRSB *ir, const UChar *code);

/* What an address is relative to, judging by its own instruction alone. Sets `constant` for
 * BASE_CONSTANT. */
AddressBase block_address_base(const Block *block, const IRExpr *address, Addr *constant);

Bool block_is_float_stack(const IRRegArray *array);

/* The two lanes of a register as bits 0 and 1. */
UInt lanes_of_register(Lanes lanes, UInt index);
Bool register_is_argument(UInt index);
Bool register_is_preserved(UInt index);
extern const UChar result_register, frame_register;

/* Copies the words of the preserved registers out of an array for all registers, leaving 0. */
void registers_take_preserved(ULong *all, ULong *preserved);
void registers_restore_preserved(ULong *all, const ULong *preserved);

/* The register at an offset in VEX's guest state, or -1. */
Int register_at_offset(Int offset);

/* `index` may be REGISTER_COUNT, for the floating-point stack. */
UInt register_dwarf_number(UInt index);

/* If `code`, which lies at `address`, reads as an instruction that puts a pc-relative address in a
 * register, that address; otherwise 0. */
Addr address_taken_by(const UChar *code, SizeT length, Addr address);

/* If the host instruction at `code` is a Put of a word, its offset in the guest state; else -1. */
Int host_put_offset(const UChar *code, Int length);

/* Makes such a Put load the register in which probes expect their value. Returns the new length. */
Int host_put_to_probe_value(UChar *code);

IRExpr *guest_general_register(UInt index);
IRExpr *guest_register_word(UInt index); /* the low word of any; NULL for the flags */
IRExpr *guest_stack_pointer(void);
IRExpr *guest_argument(UInt number);
IRExpr *guest_result(void);
extern const Int guest_state_bytes, guest_pc_offset, guest_stack_offset;

#endif
