#include "offline/diagnose/localize/folding.h"

#include <string.h>

#include "dwarf/declarations.h"
#include "offline/diagnose/runs/variables.h"

enum {
    /* Bounds the search behind one pair. */
    MAX_COPIES = 8,
    MAX_SOURCES = 256,
    MAX_STATEMENT_BYTES = 1024
};

#define NO_CHAIN UINT32_MAX

typedef struct KnownPair {
    SiteId definition, use, to;
    uint16_t way;         /* its register, and whether it is a p-use */
    uint32_t successor;   /* the pair after it in the last test that had it, plus one */
    const char *variable; /* NULL for a temporary or a spill */
    bool is_local;        /* a whole variable, in a register or the frame */
    bool is_spill;
    bool is_early_load; /* see is_early_load() */
    bool is_transport;  /* its use only moves the variable elsewhere */
    /* What the defining instruction copies. */
    bool copies_memory;
    int copied_register;
    ChainId own_chain; /* plus one, or NO_CHAIN; 0 until it is known */
} KnownPair;

typedef struct {
    Folder *folder;
    const Run *run;
    uint32_t *known;         /* for each of the test's pairs; an index plus one, or 0 */
    uint32_t *first_used_at; /* by site: the index of its first pair, if it has any */
    Ids *chains;
    size_t use; /* the pair being folded */
    unsigned sources;
} Fold;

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

static const char *name_across_call(const Fold *fold, const Pair *pair, const KnownPair *known)
{
    SiteTable *site_table = fold->folder->site_table;
    const Inspection *inspection = &fold->run->inspection;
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
    char *call = format_text("%s()", place.inlined_into ? place.inlined_into : place.function);
    const char *name = source_lines_text(&site_table->lines, call);
    free(call);
    return name;
}

/* An optimiser reloads a spilled variable ahead of the line that needs it, and newer clangs leave
 * the load on whichever line precedes it. Unoptimised code loads on the line that names it. */
static bool is_early_load(const SiteTable *site_table, const KnownPair *pair)
{
    const Site *load = &site_table->sites.items[pair->definition];
    if (pair->variable || !pair->copies_memory ||
        load->line == site_table->sites.items[pair->use].line)
        return false;
    DebugInfo *info = origin_debug_info(&load->build->origin);
    return info && debuginfo_signature_at(info, load->address).is_optimised;
}

static void describe(const Fold *fold, const Pair *pair, KnownPair *known)
{
    SiteTable *site_table = fold->folder->site_table;
    const char *name = pair_variable(&fold->run->inspection, pair);
    bool in_register = pair->storage == RTS_STORAGE_REGISTER;
    bool is_private = in_register || pair->storage == RTS_STORAGE_STACK;
    known->is_local = name && is_private && !strpbrk(name, "[*>");
    known->is_spill = !name && pair->storage == RTS_STORAGE_STACK;
    known->variable = name          ? source_lines_text(&site_table->lines, name)
                      : in_register ? name_across_call(fold, pair, known)
                      : is_private  ? NULL
                                   : source_lines_text(&site_table->lines, pair_storage_name(pair));
    const Site *site = &site_table->sites.items[known->definition];
    Operands operands = {.copied_register = NO_REGISTER};
    instruction_operands(&site->build->origin.binary->image, site->address, &operands);
    known->copies_memory = operands.copies_memory;
    known->copied_register = operands.copied_register;
    known->is_early_load = is_early_load(site_table, known);
}

static bool is_same_pair(const KnownPair *a, const KnownPair *b)
{
    return a->definition == b->definition && a->use == b->use && a->to == b->to && a->way == b->way;
}

/* Tests mostly list their pairs alike, and guessing from the one before spares a cache miss. */
static uint32_t recognise(const Fold *fold, const Pair *pair, uint32_t previous)
{
    Folder *folder = fold->folder;
    uint8_t storage = pair->storage == RTS_STORAGE_REGISTER ? pair->where + 1 : 0;
    KnownPair known = {.definition = run_site(folder->site_table, fold->run, pair->definition),
                       .use = run_site(folder->site_table, fold->run, pair->use),
                       .to = pair->branch ? run_site(folder->site_table, fold->run, pair->to) : 0,
                       .way = storage << 1 | (pair->branch != 0)};
    if (!known.definition || !known.use)
        return 0;
    uint32_t found = previous ? folder->pairs.items[previous - 1].successor : 0;
    if (found && is_same_pair(&folder->pairs.items[found - 1], &known))
        return found;
    uint64_t ends = (uint64_t)known.definition << 32 | known.use,
             rest = (uint64_t)known.to << 16 | known.way;
    found = map_get(&folder->known_pairs, ends, rest);
    if (!found) {
        describe(fold, pair, &known);
        VEC_PUSH(folder->pairs, known);
        found = folder->pairs.count;
        map_put(&folder->known_pairs, ends, rest, found);
    }
    if (previous)
        folder->pairs.items[previous - 1].successor = found;
    return found;
}

static KnownPair *known_pair(const Fold *fold, size_t index)
{
    return fold->known[index] ? &fold->folder->pairs.items[fold->known[index] - 1] : NULL;
}

static ChainId chain_id(Folder *folder, ChainKey key)
{
    /* A pointer has 47 bits, and a line's number fewer than 26. */
    uint64_t first = (uintptr_t)key.variable | (uint64_t)(key.to >> 10) << 48;
    uint64_t second = (uint64_t)key.definition << 38 | (uint64_t)key.use << 12 |
                      (key.to & 0x3FF) << 1 | key.is_predicate;
    uintptr_t found = map_get(&folder->known_chains, first, second);
    if (!found) {
        VEC_PUSH(folder->chains, key);
        found = folder->chains.count;
        map_put(&folder->known_chains, first, second, found);
    }
    return found - 1;
}

/* As in a flow graph's node, a value that a line makes for itself, with no branch between, is no
 * chain. It would hide one that comes round a loop to the same line. */
static bool is_within_node(const Site *definition, const Site *use)
{
    if (definition->line != use->line || definition->build != use->build ||
        use->address - definition->address - 1 >= MAX_STATEMENT_BYTES)
        return false;
    Instruction step = {.flow = FLOW_NEXT};
    for (uint64_t at = definition->address; at < use->address; at += step.length) {
        instruction_decode(&use->build->origin.binary->image, at, &step);
        if (step.flow != FLOW_NEXT && step.flow != FLOW_CALL && step.flow != FLOW_PADDING)
            return false;
    }
    return true;
}

/* Plus one, or NO_CHAIN. */
static ChainId chain_from(const Fold *fold, const char *variable, const KnownPair *source)
{
    const SiteTable *site_table = fold->folder->site_table;
    const KnownPair *use = known_pair(fold, fold->use);
    const Site *sites = site_table->sites.items;
    ChainKey key = {variable, site_table_line(site_table, source->definition),
                    site_table_line(site_table, use->use), sites[use->to].line,
                    fold->run->inspection.pairs.items[fold->use].branch != 0};
    return !key.definition || is_within_node(&sites[source->definition], &sites[use->use])
               ? NO_CHAIN
               : chain_id(fold->folder, key) + 1;
}

static void add_chain(Fold *fold, const char *variable, size_t source)
{
    if (!fold->chains)
        return;
    KnownPair *pair = known_pair(fold, source);
    if (source == fold->use && !pair->own_chain)
        pair->own_chain = chain_from(fold, variable, pair);
    ChainId chain = source == fold->use ? pair->own_chain : chain_from(fold, variable, pair);
    if (chain != NO_CHAIN)
        VEC_PUSH(*fold->chains, chain - 1);
}

static bool is_copied_input(const KnownPair *copy, const Pair *input)
{
    return input->storage == RTS_STORAGE_REGISTER ? input->where == (uint64_t)copy->copied_register
                                                  : copy->copies_memory;
}

/* Whether the copy that defines `pair` assigns nothing in the source, given where it copies from.
 */
static bool passes_through(const SiteTable *site_table, const KnownPair *pair,
                           const KnownPair *input)
{
    return !pair->variable || !site_table_line(site_table, pair->definition) ||
           (input->is_spill && (pair->is_local || strchr(pair->variable, '('))) ||
           (pair->is_local && input->variable == pair->variable);
}

/* Adds the chains that reach the use through pair `index`. Tells whether there were any. */
static bool trace_back(Fold *fold, size_t index, const char *variable, unsigned copies)
{
    const Pairs *pairs = &fold->run->inspection.pairs;
    const KnownPair *pair = known_pair(fold, index);
    bool is_copy = pair->copies_memory || pair->copied_register != NO_REGISTER, is_found = false;
    variable = variable ? variable : pair->variable;
    RtsLocation copy = pairs->items[index].definition;
    size_t first = is_copy && copies < MAX_COPIES && fold->sources++ < MAX_SOURCES
                       ? fold->first_used_at[pair->definition]
                       : pairs->count;
    for (size_t i = first; i < pairs->count && pairs->items[i].use == copy; i++) {
        KnownPair *input = known_pair(fold, i);
        if (!input || i == index || !is_copied_input(pair, &pairs->items[i]) ||
            !passes_through(fold->folder->site_table, pair, input))
            continue;
        /* A temporary that stored a variable got its value from an expression. */
        bool is_other = variable && input->variable && input->variable != variable;
        if (is_other && site_table_line(fold->folder->site_table, pair->definition))
            continue;
        input->is_transport |= pair->is_spill || input->is_spill || (pair->is_local && !is_other) ||
                               (pair->is_early_load && input->is_local);
        is_found |= trace_back(fold, i, variable, copies + 1);
    }
    if (!is_found && variable)
        add_chain(fold, variable, index);
    return is_found || variable;
}

static bool may_give_chain(const SiteTable *site_table, const KnownPair *pair)
{
    LineId use = pair ? site_table_line(site_table, pair->use) : 0;
    /* What a temporary brings to its own line, that line has loaded itself. */
    return use && !pair->is_transport &&
           (pair->variable || pair->is_spill ||
            use != site_table_line(site_table, pair->definition));
}

static void fold_pairs(Fold *fold, size_t least_known)
{
    for (fold->use = 0; fold->use < fold->run->inspection.pairs.count; fold->use++) {
        fold->sources = 0;
        if (fold->known[fold->use] >= least_known &&
            may_give_chain(fold->folder->site_table, known_pair(fold, fold->use)))
            trace_back(fold, fold->use, NULL, 0);
    }
}

void folder_fold(Folder *folder, const Run *run, Ids *chains)
{
    const Pairs *pairs = &run->inspection.pairs;
    Fold fold = {.folder = folder, .run = run, .known = allocate(pairs->count, sizeof(uint32_t))};
    size_t known_before = folder->pairs.count;
    for (size_t i = 0; i < pairs->count; i++)
        fold.known[i] = recognise(&fold, &pairs->items[i], i ? fold.known[i - 1] : 0);
    fold.first_used_at = allocate(folder->site_table->sites.count, sizeof(uint32_t));
    for (size_t i = pairs->count; i-- > 0;)
        if (fold.known[i])
            fold.first_used_at[known_pair(&fold, i)->use] = i;
    /* A first pass over the new pairs finds the uses that are only transport. */
    fold_pairs(&fold, known_before + 1);
    chains->count = 0;
    fold.chains = chains;
    fold_pairs(&fold, 1);
    free(fold.first_used_at);
    free(fold.known);
}

void folder_free(Folder *folder)
{
    free(folder->chains.items);
    free(folder->pairs.items);
    map_free(&folder->known_chains);
    map_free(&folder->known_pairs);
}
