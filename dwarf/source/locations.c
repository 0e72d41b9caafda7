#include "dwarf/source/locations.h"

typedef struct {
    Arena *arena;
    const ListContext *lists;
    Homes homes;
} Decoder;

static bool take_base(const ListContext *lists, Bytes *code, Home *home)
{
    int operation = (int)di_take_unsigned(code, 1);
    Position *position = &home->position;
    home->holding = HELD_IN_MEMORY;
    if (operation >= DW_OP_reg0 && operation <= DW_OP_reg31) {
        home->holding = HELD_AS_VALUE;
        *position = (Position){operation - DW_OP_reg0, 0};
    } else if (operation == DW_OP_regx) {
        home->holding = HELD_AS_VALUE;
        *position = (Position){(uint16_t)di_take_uleb(code), 0};
    } else if (operation >= DW_OP_breg0 && operation <= DW_OP_breg31) {
        *position = (Position){operation - DW_OP_breg0, di_take_sleb(code)};
    } else if (operation == DW_OP_fbreg) {
        *position = (Position){BASE_FRAME, di_take_sleb(code)};
    } else if (operation == DW_OP_call_frame_cfa) {
        *position = (Position){BASE_CFA, 0};
    } else if (operation == DW_OP_addr) {
        *position = (Position){BASE_ZERO, di_take_unsigned(code, 8)};
    } else if (operation == DW_OP_addrx || operation == DW_OP_GNU_addr_index) {
        *position = (Position){BASE_ZERO, di_indexed_address(lists, di_take_uleb(code))};
    } else {
        return false;
    }
    return true;
}

/* `code` is the expression of one piece. */
static bool evaluate(const ListContext *lists, Bytes code, Home *home)
{
    if (!take_base(lists, &code, home))
        return false;
    while (code.size) {
        uint64_t operation = di_take_unsigned(&code, 1);
        if (operation == DW_OP_plus_uconst && home->holding == HELD_IN_MEMORY)
            home->position.offset += di_take_uleb(&code);
        else if (operation == DW_OP_consts && home->holding == HELD_IN_MEMORY) {
            /* Newer clangs write a frame base as the canonical frame address plus a constant. */
            home->position.offset += di_take_sleb(&code);
            if (di_take_unsigned(&code, 1) != DW_OP_plus)
                return false;
        } else if (operation == DW_OP_deref && home->holding == HELD_IN_MEMORY)
            home->holding = HELD_BEHIND_POINTER;
        else if (operation == DW_OP_stack_value && home->holding != HELD_AS_VALUE)
            home->holding = home->holding == HELD_IN_MEMORY ? HELD_AS_VALUE : HELD_IN_MEMORY;
        else if (operation != DW_OP_GNU_uninit)
            return false;
    }
    return !code.overrun;
}

/* Lets a piece that is not understood be stepped over. Returns false for an operation whose
 * length is unknown. */
static bool skip_operands(const ListContext *lists, uint64_t operation, Bytes *code)
{
    if (operation >= DW_OP_const1u && operation <= DW_OP_const8s) {
        di_take_bytes(code, 1U << (operation - DW_OP_const1u) / 2);
        return true;
    }
    if (operation >= DW_OP_breg0 && operation <= DW_OP_breg31)
        operation = DW_OP_fbreg;
    switch (operation) {
    case DW_OP_pick:
    case DW_OP_deref_size:
        di_take_bytes(code, 1);
        return true;
    case DW_OP_bra:
    case DW_OP_skip:
        di_take_bytes(code, 2);
        return true;
    case DW_OP_GNU_parameter_ref:
        di_take_bytes(code, 4);
        return true;
    case DW_OP_addr:
        di_take_bytes(code, 8);
        return true;
    case DW_OP_implicit_pointer:
    case DW_OP_GNU_implicit_pointer:
        di_take_bytes(code, lists->offset_size);
        di_take_uleb(code);
        return true;
    case DW_OP_bregx:
    case DW_OP_regval_type:
    case DW_OP_GNU_regval_type:
        di_take_uleb(code);
        di_take_uleb(code);
        return true;
    case DW_OP_constu:
    case DW_OP_consts:
    case DW_OP_plus_uconst:
    case DW_OP_regx:
    case DW_OP_fbreg:
    case DW_OP_addrx:
    case DW_OP_GNU_addr_index:
    case DW_OP_convert:
    case DW_OP_GNU_convert:
        di_take_uleb(code);
        return true;
    case DW_OP_implicit_value:
    case DW_OP_entry_value:
    case DW_OP_GNU_entry_value:
        di_take_bytes(code, di_take_uleb(code));
        return true;
    default:
        return operation <= DW_OP_reg31 || operation == DW_OP_stack_value ||
               operation == DW_OP_call_frame_cfa || operation == DW_OP_GNU_uninit;
    }
}

/* Consumes everything up to the next piece operator, and returns it. */
static Bytes take_piece(const ListContext *lists, Bytes *code)
{
    Bytes piece = *code;
    while (code->size && code->data[0] != DW_OP_piece && code->data[0] != DW_OP_bit_piece)
        if (!skip_operands(lists, di_take_unsigned(code, 1), code))
            *code = (Bytes){0};
    piece.size -= code->size;
    return piece;
}

static uint64_t take_piece_bits(Bytes *code)
{
    if (di_take_unsigned(code, 1) == DW_OP_piece)
        return 8 * di_take_uleb(code);
    uint64_t bits = di_take_uleb(code);
    di_take_uleb(code);
    return bits;
}

static void decode_expression(uint64_t low, uint64_t high, Bytes code, void *context)
{
    Decoder *decoder = context;
    uint64_t bit_offset = 0;
    while (code.size) {
        Home home = {.low_pc = low, .high_pc = high, .piece_offset = bit_offset / 8};
        Bytes piece = take_piece(decoder->lists, &code);
        uint64_t bits = code.size ? take_piece_bits(&code) : 0;
        home.piece_size = (bits + 7) / 8;
        bit_offset += bits;
        if (evaluate(decoder->lists, piece, &home))
            (void)ARRAY_PUSH(decoder->arena, &decoder->homes, home);
    }
}

Homes di_decode_location(Arena *arena, ListContext *lists, AttributeValue location)
{
    Decoder decoder = {.arena = arena, .lists = lists};
    di_visit_locations(lists, location, decode_expression, &decoder);
    return decoder.homes;
}

bool di_location_is_part(AttributeValue location, uint64_t *offset)
{
    Bytes code = location.expression;
    if (di_take_unsigned(&code, 1) != DW_OP_fbreg)
        return false;
    *offset = di_take_sleb(&code);
    return code.size > 0 && code.data[0] != DW_OP_piece &&
           !(code.size == 1 && code.data[0] == DW_OP_deref);
}

bool di_location_is_static(AttributeValue location)
{
    Bytes code = location.expression;
    uint64_t operation;
    while ((operation = di_take_unsigned(&code, 1)) == DW_OP_piece)
        di_take_uleb(&code);
    return operation == DW_OP_addr || operation == DW_OP_addrx || operation == DW_OP_GNU_addr_index;
}
