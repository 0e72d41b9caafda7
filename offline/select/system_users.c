#include "offline/select/system_users.h"

#include <string.h>

typedef struct {
    SystemUsers *users;
    FileCache *file_cache;
    const Recording *recording;
    const ModuleState *modules;
    const Coverages *coverages;
    size_t exporter;
} Check;

static Binary *binary_of(const Check *check, size_t module)
{
    return module_recorded_binary(check->file_cache, &check->modules[module]);
}

static bool is_projects(const Check *check, size_t module)
{
    return check->modules[module].recorded->flags & RTS_MODULE_PROJECT;
}

static const WaysIn *ways_in(SystemUsers *users, Binary *library, const Symbol *mention)
{
    size_t known = map_get(&users->by_symbol, (uintptr_t)mention, 0);
    if (!known) {
        VEC_PUSH(users->ways, symbol_ways_in(library, mention->name));
        map_put(&users->by_symbol, (uintptr_t)mention, 0, known = users->ways.count);
    }
    return &users->ways.items[known - 1];
}

static bool may_lead_in(const Check *check, const WaysIn *ways, size_t library)
{
    VEC_EACH (name, check->recording->lookups)
        if (map_get(&ways->exports, name->high, name->low))
            return true;
    for (size_t i = 0; i < check->recording->modules.count; i++) {
        Binary *binary = binary_of(check, i);
        const Ranges *code = is_projects(check, i) ? &check->coverages->items[i].code : NULL;
        if (i != library && (!binary || ways_in_are_used(ways, binary, code)))
            return true;
    }
    return false;
}

static void decode_next(const Image *image, uint64_t *address, Instruction *instruction)
{
    do {
        instruction_decode(image, *address, instruction);
        *address += instruction->length;
    } while (instruction->flow == FLOW_PADDING);
}

/* For functions that neither branch nor name an address, such as ctype<char>::do_widen. */
static bool are_same_leaf(const Image *one, uint64_t in_one, const Image *other, uint64_t in_other)
{
    Instruction a, b;
    do {
        decode_next(one, &in_one, &a);
        decode_next(other, &in_other, &b);
        if (a.field_count > 0 || a.length != b.length || a.flow == FLOW_INVALID ||
            memcmp(a.bytes, b.bytes, a.length) != 0)
            return false;
    } while (a.flow == FLOW_NEXT);
    return a.flow == FLOW_RETURN;
}

/* Which definition a library had before depends on the order of loading, so all count. */
static bool equals_all_definitions(const Check *check, const Symbol *added)
{
    const Image *image = check->modules[check->exporter].pair->newer.image;
    for (size_t i = 0; i < check->recording->modules.count; i++) {
        Binary *binary = binary_of(check, i);
        const Symbol *other = binary ? binary_mentions(binary, added->name) : NULL;
        if (!binary || (other && other->is_defined &&
                        (other->type != STT_FUNC ||
                         !are_same_leaf(image, added->start, &binary->image, other->start))))
            return false;
    }
    return true;
}

/* For a function that the library defines too, and so finds in either build. */
static bool is_harmless_copy(const Check *check, const Symbol *function)
{
    const BuildPair *pair = check->modules[check->exporter].pair;
    if (!definition_in(&pair->newer, function))
        return !ranges_has(&check->coverages->items[check->exporter].code, function->start);
    return !definition_in(&pair->older, function) && equals_all_definitions(check, function);
}

static bool may_use(const Check *check, size_t library, const Symbol *symbol)
{
    Binary *binary = binary_of(check, library);
    const Symbol *mention = binary ? binary_mentions(binary, symbol->name) : NULL;
    if (!mention)
        return !binary && check->modules[library].file;
    /* The loader itself looks up some C functions by name, and runs resolvers unasked. */
    bool is_cxx = strncmp(symbol->name, "_Z", strlen("_Z")) == 0;
    if (!is_cxx || !mention->is_defined || (symbol->type != STT_FUNC && symbol->type != STT_OBJECT))
        return true;
    if (symbol->type == STT_FUNC && is_harmless_copy(check, symbol))
        return false;
    const WaysIn *ways = ways_in(check->users, binary, mention);
    return ways->is_unbounded || (ways->exports.used > 0 && may_lead_in(check, ways, library));
}

void system_users_check(SystemUsers *users, FileCache *file_cache, const Recording *recording,
                        const ModuleState *modules, const Coverages *coverages, Reasons *reasons)
{
    Check check = {users, file_cache, recording, modules, coverages, 0};
    for (; check.exporter < recording->modules.count; check.exporter++) {
        if (!modules[check.exporter].pair)
            continue;
        VEC_EACH (symbol, modules[check.exporter].pair->changed_exports)
            for (size_t i = 0; i < recording->modules.count; i++)
                if (!is_projects(&check, i) && may_use(&check, i, *symbol))
                    reasons_add_subjects(reasons, REASON_SYSTEM_USES_SYMBOL, (*symbol)->name,
                                         modules[i].recorded->path);
    }
}

void system_users_free(SystemUsers *users)
{
    VEC_EACH (ways, users->ways)
        map_free(&ways->exports);
    free(users->ways.items);
    map_free(&users->by_symbol);
}
