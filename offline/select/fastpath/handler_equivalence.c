#include "offline/select/fastpath/handler_equivalence.h"

#include "dwarf/elf/handlers.h"

static bool agree_if_given(const AddressMap *address_map, AddressPair at)
{
    return at.older ? address_map_agree(address_map, at) : !at.newer;
}

static bool is_equivalent_at(const AddressMap *address_map, AddressPair at)
{
    Handler older, newer;
    handler_for_call(address_map->older, at.older, &older);
    handler_for_call(address_map->newer, at.newer, &newer);
    bool is_same = older.kind == newer.kind && older.kind != HANDLER_UNREADABLE &&
                   older.clause_count == newer.clause_count;
    if (!is_same || older.kind != HANDLER_LANDS)
        return is_same;
    for (size_t i = 0; i < older.clause_count; i++)
        is_same &= older.clauses[i].selector == newer.clauses[i].selector &&
                   agree_if_given(address_map,
                                  (AddressPair){older.clauses[i].type, newer.clauses[i].type});
    return is_same &&
           address_map_agree(address_map, (AddressPair){older.landing_pad, newer.landing_pad});
}

static bool is_equivalent(const AddressMap *address_map, const FunctionRange *function)
{
    const Piece *first = address_map_piece_at(address_map, function->start);
    const FunctionRange *now =
        first ? image_function_at(address_map->newer, function->start + first->shift) : NULL;
    if (!now || (!function->handlers && !now->handlers))
        return now != NULL;
    if (!agree_if_given(address_map, (AddressPair){function->personality, now->personality}))
        return false;
    Instruction instruction;
    for (uint64_t at = function->start; at < function->end; at += instruction.length) {
        instruction_decode(address_map->older, at, &instruction);
        if (instruction.flow == FLOW_INVALID)
            return false;
        bool may_throw = instruction.flow == FLOW_CALL || instruction.flow == FLOW_INDIRECT_CALL ||
                         instruction.may_trap;
        const Piece *piece = may_throw ? address_map_piece_at(address_map, at) : NULL;
        if (piece && !is_equivalent_at(address_map, (AddressPair){at, at + piece->shift}))
            return false;
    }
    return true;
}

Ranges handlers_not_equivalent(const AddressMap *address_map)
{
    Ranges changed = {0};
    VEC_EACH (function, address_map->older->functions)
        if (!is_equivalent(address_map, function))
            ranges_add(&changed, function->start, function->end);
    ranges_normalise(&changed);
    return changed;
}
