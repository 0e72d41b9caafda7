#include "offline/diagnose/runs/site_table.h"

#include <assert.h>

void site_table_init(SiteTable *site_table, const Scope *scope)
{
    *site_table = (SiteTable){0};
    VEC_PUSH(site_table->sites, (Site){0});
    source_lines_init(&site_table->lines, scope);
}

void site_table_free(SiteTable *site_table)
{
    VEC_EACH (build, site_table->builds) {
        free((*build)->sites);
        free((*build)->lengths);
        free(*build);
    }
    free(site_table->builds.items);
    free(site_table->sites.items);
    source_lines_free(&site_table->lines);
    map_free(&site_table->build_of_binaries);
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

Build *site_table_build(SiteTable *site_table, const Origin *origin, Build *target)
{
    if (target && rts_same_hash(target->origin.binary->hash, origin->binary->hash))
        return target;
    Build *build = (Build *)map_get(&site_table->build_of_binaries, (uintptr_t)origin->binary,
                                    (uintptr_t)target);
    if (build)
        return build;
    build = allocate(1, sizeof *build);
    Range code = code_of(&origin->binary->image);
    *build = (Build){{origin->binary, source_lines_text(&site_table->lines, origin->path),
                      source_lines_text(&site_table->lines, origin->recorded_root), origin->root},
                     target ? target : build,
                     code,
                     allocate(code.end - code.start, sizeof *build->sites),
                     allocate(code.end - code.start, sizeof *build->lengths)};
    VEC_PUSH(site_table->builds, build);
    map_put(&site_table->build_of_binaries, (uintptr_t)origin->binary, (uintptr_t)target,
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

SiteId site_table_site(SiteTable *site_table, Build *build, uint64_t address)
{
    if (!holds(build, address))
        return 0;
    SiteId *site = &build->sites[address - build->code.start];
    if (!*site && build->target == build) {
        Instruction instruction;
        instruction_decode(&build->origin.binary->image, address, &instruction);
        *site = site_table->sites.count;
        LineId line = source_lines_at(&site_table->lines, &build->origin, address);
        VEC_PUSH(site_table->sites, (Site){build, address, line, instruction.flow});
    }
    return *site;
}

void site_table_pair(SiteTable *site_table, Build *older, uint64_t older_address,
                     uint64_t target_address)
{
    assert(older->target != older);
    if (holds(older, older_address) && !older->sites[older_address - older->code.start])
        older->sites[older_address - older->code.start] =
            site_table_site(site_table, older->target, target_address);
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

void run_list_sites(SiteTable *site_table, const Run *run, Ids *sites)
{
    sites->count = 0;
    for (size_t i = 0; i < run->builds.count; i++) {
        Build *build = run->builds.items[i];
        if (build)
            VEC_EACH (range, run->inspection.coverages.items[i].code)
                for (uint64_t at = range->start; at < range->end; at = build_next(build, at))
                    VEC_PUSH(*sites, site_table_site(site_table, build, at));
    }
}
