#include "offline/diagnose/localize/chain_builder.h"

#include <string.h>

#include "dwarf/declarations.h"
#include "offline/diagnose/runs/variables.h"
#include "offline/dataflow/chains/conventions.h"

enum {
    /* Bounds the search behind one pair. */

    MAX_SOURCES = 256,
    MAX_STATEMENT_BYTES = 1024
};

typedef struct KnownPair {
    SiteId definition, use, to;
    uint8_t reg; /* plus one; 0 for memory */
    bool is_predicate;
    uint32_t successor; /* the pair after it in the last test that had it, plus one */
    Holder holder;
    bool is_early_load; /* see may_be_early_load() */
    bool is_move;       /* its use only moves the variable elsewhere */
    bool has_been_followed;
    /* What the defining instruction copies. */
    bool copies_memory;
    int copied_register;
    /* The chain between its own two ends, once that is known; NO_ID for none. */
    bool knows_own_chain;
    ChainId own_chain;
} KnownPair;

/* The pass over one test's pairs. */
typedef struct {
    ChainBuilder *builder;
    const Run *run;
    uint32_t *known;         /* for each of the test's pairs; an index plus one, or 0 */
    uint32_t *first_used_at; /* by site: the index of its first pair, if it has any */
    Ids *chains;             /* NULL in the pass that only finds the moves */
    size_t use;              /* the pair whose chains are being sought */
    unsigned sources;
} Pass;

static const char *parameter_stored_by(const Origin *origin, uint64_t address)
{
    Instruction store;
    instruction_decode(&origin->binary->image, address, &store);
    DebugInfo *info = origin_debug_info(origin);
    return info && store.frame.use == FRAME_SLOT
               ? debuginfo_name_frame_slot(info, address, store.frame.offset, store.frame.size)
               : NULL;
}

static const FunctionRange *function_of(const Site *site)
{
    return image_function_at(&site->build->origin.binary->image, site->address);
}

/* The name of an argument or a result, if that is what a nameless register holds. */
static const char *name_across_call(const Pass *pass, const Pair *pair, const KnownPair *known)
{
    SiteTable *site_table = pass->builder->site_table;
    const Inspection *inspection = &pass->run->inspection;
    const Site *definition = &site_table->sites.items[known->definition];
    uint64_t use = rts_location_offset(pair->use);
    const Coverage *coverage = &inspection->coverages.items[rts_location_module(pair->use) - 1];
    const Origin *origin = inspection_origin(inspection, pair->use);
    const FunctionRange *user = image_function_at(&origin->binary->image, use);
    Place place = inspection_place(inspection, pair->definition);
    bool is_elsewhere =
        function_of(definition) != function_of(&site_table->sites.items[known->use]);
    bool has_returned = coverage_return_to(coverage, use);
    /* Only a prologue is on the function's first line and takes values from later ones. */
    bool is_in_prologue = user && (is_elsewhere || pair->definition > pair->use) &&
                          place_at(origin, user->start).line == place_at(origin, use).line;
    const char *parameter =
        is_in_prologue && !has_returned ? parameter_stored_by(origin, use) : NULL;
    if (parameter)
        return source_lines_text(&site_table->lines, parameter);
    if (!register_holds_result(pair->where) || !(is_elsewhere || has_returned) || !place.function ||
        definition->flow != FLOW_NEXT)
        return NULL;
    return result_name(&site_table->lines,
                       place.inlined_into ? place.inlined_into : place.function);
}

/* Newer clangs leave the load on whichever line precedes it. */
static bool is_early_load(const SiteTable *site_table, const KnownPair *pair)
{
    const Site *load = &site_table->sites.items[pair->definition];
    if (!pair->copies_memory ||
        !may_be_early_load(pair->holder, load->line, site_table->sites.items[pair->use].line))
        return false;
    DebugInfo *info = origin_debug_info(&load->build->origin);
    return info && debuginfo_signature_at(info, load->address).is_optimised;
}

static void describe(const Pass *pass, const Pair *pair, KnownPair *known)
{
    SiteTable *site_table = pass->builder->site_table;
    const char *name = pair_variable(&pass->run->inspection, pair);
    bool in_register = pair->storage == RTS_STORAGE_REGISTER;
    bool is_private = in_register || pair->storage == RTS_STORAGE_STACK;
    bool is_local = name && is_private && !strpbrk(name, "[*>");
    const char *variable = name          ? source_lines_text(&site_table->lines, name)
                           : in_register ? name_across_call(pass, pair, known)
                           : is_private
                               ? NULL
                               : source_lines_text(&site_table->lines, pair_storage_name(pair));
    known->holder = holder_of(variable, is_local, pair->storage == RTS_STORAGE_STACK);
    const Site *site = &site_table->sites.items[known->definition];
    Operands operands = {.copied_register = NO_REGISTER};
    instruction_operands(&site->build->origin.binary->image, site->address, &operands);
    known->copies_memory = operands.copies_memory;
    known->copied_register = operands.copied_register;
    known->is_early_load = is_early_load(site_table, known);
}

static bool is_same_pair(const KnownPair *a, const KnownPair *b)
{
    return a->definition == b->definition && a->use == b->use && a->to == b->to &&
           a->reg == b->reg && a->is_predicate == b->is_predicate;
}

/* Tests mostly list their pairs alike, and guessing from the one before spares a cache miss.
 * Both `previous` and the result are indices plus one, or 0 for a pair outside the sites. */
static uint32_t recognise(const Pass *pass, const Pair *pair, uint32_t previous)
{
    ChainBuilder *builder = pass->builder;
    KnownPair known = {.definition = run_site(builder->site_table, pass->run, pair->definition),
                       .use = run_site(builder->site_table, pass->run, pair->use),
                       .to = pair->branch ? run_site(builder->site_table, pass->run, pair->to) : 0,
                       .reg = pair->storage == RTS_STORAGE_REGISTER ? pair->where + 1 : 0,
                       .is_predicate = pair->branch != 0};
    if (!known.definition || !known.use)
        return 0;
    uint32_t found = previous ? builder->pairs.items[previous - 1].successor : 0;
    if (found && is_same_pair(&builder->pairs.items[found - 1], &known))
        return found;
    uint64_t ends = (uint64_t)known.definition << 32 | known.use,
             rest = (uint64_t)known.to << 16 | known.reg << 1 | known.is_predicate;
    found = map_get(&builder->known_pairs, ends, rest);
    if (!found) {
        describe(pass, pair, &known);
        VEC_PUSH(builder->pairs, known);
        found = builder->pairs.count;
        map_put(&builder->known_pairs, ends, rest, found);
    }
    if (previous)
        builder->pairs.items[previous - 1].successor = found;
    return found;
}

static KnownPair *known_pair(const Pass *pass, size_t index)
{
    return pass->known[index] ? &pass->builder->pairs.items[pass->known[index] - 1] : NULL;
}

static ChainId chain_id(ChainBuilder *builder, Chain chain)
{
    uint32_t variable =
        variable_names_add(&builder->names, &builder->site_table->lines, chain.variable);
    ChainKey key = chain_key(variable, chain.definition, chain.use, chain.to);
    uintptr_t found = map_get(&builder->chain_ids, key.ends, key.rest);
    if (!found) {
        VEC_PUSH(builder->chains, chain);
        found = builder->chains.count;
        map_put(&builder->chain_ids, key.ends, key.rest, found);
    }
    return found - 1;
}

static Flow read_instruction(const void *image, uint64_t *address)
{
    Instruction instruction;
    instruction_decode(image, *address, &instruction);
    *address += instruction.length;
    return instruction.flow;
}

static bool is_within_statement(const Site *definition, const Site *use)
{
    return definition->build == use->build &&
           stays_in_statement((CodePoint){definition->address, definition->line},
                              (CodePoint){use->address, use->line}, MAX_STATEMENT_BYTES,
                              read_instruction, &use->build->origin.binary->image);
}

/* NO_ID if that is no chain. */
static ChainId chain_from(const Pass *pass, const char *variable, const KnownPair *source)
{
    const SiteTable *site_table = pass->builder->site_table;
    const KnownPair *use = known_pair(pass, pass->use);
    const Site *sites = site_table->sites.items;
    Chain chain = {variable, site_table_line(site_table, source->definition),
                   site_table_line(site_table, use->use),
                   use->is_predicate ? sites[use->to].line : NO_ID};
    return !chain.definition || is_within_statement(&sites[source->definition], &sites[use->use])
               ? NO_ID
               : chain_id(pass->builder, chain);
}

static void add_chain(Pass *pass, const char *variable, size_t source)
{
    if (!pass->chains)
        return;
    KnownPair *pair = known_pair(pass, source);
    if (source == pass->use && !pair->knows_own_chain) {
        pair->own_chain = chain_from(pass, variable, pair);
        pair->knows_own_chain = true;
    }
    ChainId chain = source == pass->use ? pair->own_chain : chain_from(pass, variable, pair);
    if (chain == NO_ID)
        return;
    VEC_PUSH(*pass->chains, chain);
    Ids *givers = &pass->builder->givers;
    if (chain == givers->count)
        VEC_PUSH(*givers, pass->known[pass->use] - 1);
    else if (!known_pair(pass, pass->use)->is_move)
        givers->items[chain] = pass->known[pass->use] - 1;
}

static bool is_copied_input(const KnownPair *copy, const Pair *input)
{
    return input->storage == RTS_STORAGE_REGISTER ? input->where == (uint64_t)copy->copied_register
                                                  : copy->copies_memory;
}

/* Adds the chains that reach the use through pair `index`. Tells whether there were any. */
static bool follow_back(Pass *pass, size_t index, const char *variable, unsigned copies)
{
    const Pairs *pairs = &pass->run->inspection.pairs;
    const KnownPair *pair = known_pair(pass, index);
    bool is_copy = pair->copies_memory || pair->copied_register != NO_REGISTER, is_found = false;
    variable = variable ? variable : pair->holder.name;
    RtsLocation copy = pairs->items[index].definition;
    size_t first = is_copy && copies < MAX_COPIES && pass->sources++ < MAX_SOURCES
                       ? pass->first_used_at[pair->definition]
                       : pairs->count;
    for (size_t i = first; i < pairs->count && pairs->items[i].use == copy; i++) {
        KnownPair *input = known_pair(pass, i);
        if (!input || i == index || !is_copied_input(pair, &pairs->items[i]))
            continue;
        /* A temporary that stored another variable got its value from an expression. Code outside
         * the scope defines nothing. */
        bool is_other = variable && input->holder.name && input->holder.name != variable;
        if ((is_other || copy_defines(pair->holder, input->holder)) &&
            site_table_line(pass->builder->site_table, pair->definition))
            continue;
        input->is_move |= copy_only_moves((Holder){variable, pair->holder.kind}, input->holder) ||
                          (pair->is_early_load && input->holder.kind == HOLDER_LOCAL);
        is_found |= follow_back(pass, i, variable, copies + 1);
    }
    if (!is_found && variable)
        add_chain(pass, variable, index);
    return is_found || variable;
}

static bool may_give_chain(const SiteTable *site_table, const KnownPair *pair)
{
    LineId use = pair ? site_table_line(site_table, pair->use) : 0;
    /* What a temporary brings to its own line, that line has loaded itself. */
    return use && (!pair->is_move || pair->has_been_followed) &&
           (pair->holder.kind != HOLDER_TEMPORARY ||
            use != site_table_line(site_table, pair->definition));
}

static void follow_pairs(Pass *pass, size_t least_known)
{
    for (pass->use = 0; pass->use < pass->run->inspection.pairs.count; pass->use++) {
        pass->sources = 0;
        KnownPair *pair = known_pair(pass, pass->use);
        if (pass->known[pass->use] < least_known ||
            !may_give_chain(pass->builder->site_table, pair))
            continue;
        pair->has_been_followed |= pass->chains != NULL;
        follow_back(pass, pass->use, NULL, 0);
    }
}

void chain_builder_init(ChainBuilder *builder, SiteTable *site_table)
{
    *builder = (ChainBuilder){.site_table = site_table};
}

void chain_builder_list(ChainBuilder *builder, const Run *run, Ids *chains)
{
    const Pairs *pairs = &run->inspection.pairs;
    Pass pass = {.builder = builder, .run = run, .known = allocate(pairs->count, sizeof(uint32_t))};
    size_t known_before = builder->pairs.count;
    for (size_t i = 0; i < pairs->count; i++)
        pass.known[i] = recognise(&pass, &pairs->items[i], i ? pass.known[i - 1] : 0);
    pass.first_used_at = allocate(builder->site_table->sites.count, sizeof(uint32_t));
    for (size_t i = pairs->count; i-- > 0;)
        if (pass.known[i])
            pass.first_used_at[known_pair(&pass, i)->use] = i;
    /* A first pass over the new pairs finds the uses that are only moves. */
    follow_pairs(&pass, known_before + 1);
    chains->count = 0;
    pass.chains = chains;
    follow_pairs(&pass, 1);
    free(pass.first_used_at);
    free(pass.known);
}

bool chain_builder_has_retracted(const ChainBuilder *builder, ChainId chain)
{
    return builder->pairs.items[builder->givers.items[chain]].is_move;
}

void chain_builder_free(ChainBuilder *builder)
{
    free(builder->givers.items);
    free(builder->chains.items);
    free(builder->pairs.items);
    variable_names_free(&builder->names);
    map_free(&builder->chain_ids);
    map_free(&builder->known_pairs);
}
