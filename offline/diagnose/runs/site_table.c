#include "offline/diagnose/runs/site_table.h"

void atlas_init(Atlas *atlas, const Scope *scope)
{
    *atlas = (Atlas){0};
    VEC_PUSH(atlas->sites, (Site){0});
    source_lines_init(&atlas->lines, scope);
}

void atlas_free(Atlas *atlas)
{
    VEC_EACH (build, atlas->builds) {
        free((*build)->sites);
        free((*build)->lengths);
        free(*build);
    }
    free(atlas->builds.items);
    free(atlas->sites.items);
    source_lines_free(&atlas->lines);
    map_free(&atlas->build_of_binaries);
}

static Range code_of(const Image *image)
{
    Range code = {0};
    VEC_EACH (segment, image->segments)
        if (segment->flags & PF_X)
            code = (Range){code.end ? code.start : segment->start,
                           segment->start + segment->bytes.size};
    /* The tables below take five bytes for each. */
    code.end = lesser(greater(code.end, code.start), code.start + INT32_MAX);
    return code;
}

Build *atlas_build(Atlas *atlas, const Origin *origin, Build *target)
{
    if (target && rts_same_hash(target->origin.binary->hash, origin->binary->hash))
        return target;
    Build *build =
        (Build *)map_get(&atlas->build_of_binaries, (uintptr_t)origin->binary, (uintptr_t)target);
    if (build)
        return build;
    build = allocate(1, sizeof *build);
    Range code = code_of(&origin->binary->image);
    *build = (Build){{origin->binary, source_lines_text(&atlas->lines, origin->path),
                      source_lines_text(&atlas->lines, origin->recorded_root), origin->root},
                     target ? target : build,
                     code,
                     allocate(code.end - code.start, sizeof *build->sites),
                     allocate(code.end - code.start, sizeof *build->lengths)};
    VEC_PUSH(atlas->builds, build);
    map_put(&atlas->build_of_binaries, (uintptr_t)origin->binary, (uintptr_t)target,
            (uintptr_t)build);
    return build;
}

static bool holds(const Build *build, uint64_t address)
{
    return address >= build->code.start && address < build->code.end;
}

SiteId build_known_site(const Build *build, uint64_t address)
{
    return holds(build, address) ? build->sites[address - build->code.start] : 0;
}

SiteId atlas_site(Atlas *atlas, Build *build, uint64_t address)
{
    if (!holds(build, address))
        return 0;
    SiteId *site = &build->sites[address - build->code.start];
    if (!*site && build->target == build) {
        Instruction instruction;
        instruction_decode(&build->origin.binary->image, address, &instruction);
        *site = atlas->sites.count;
        LineId line = source_lines_at(&atlas->lines, &build->origin, address);
        VEC_PUSH(atlas->sites, (Site){build, address, line, instruction.flow});
    }
    return *site;
}

void atlas_pair(Atlas *atlas, Build *old, uint64_t old_address, uint64_t target_address)
{
    if (holds(old, old_address) && !old->sites[old_address - old->code.start])
        old->sites[old_address - old->code.start] = atlas_site(atlas, old->target, target_address);
}

uint64_t build_next(Build *build, uint64_t address)
{
    if (!holds(build, address))
        return UINT64_MAX;
    uint8_t *length = &build->lengths[address - build->code.start];
    Operands operands;
    if (!*length && instruction_operands(&build->origin.binary->image, address, &operands))
        *length = operands.length;
    return *length ? address + *length : UINT64_MAX;
}

void run_list_sites(Atlas *atlas, const Run *run, Ids *sites)
{
    sites->count = 0;
    for (size_t i = 0; i < run->builds.count; i++) {
        Build *build = run->builds.items[i];
        if (build)
            VEC_EACH (range, run->inspection.coverages.items[i].code)
                for (uint64_t at = range->start; at < range->end; at = build_next(build, at))
                    VEC_PUSH(*sites, atlas_site(atlas, build, at));
    }
}
