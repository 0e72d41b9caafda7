/* Numbers for the instructions and source lines of the target build, which all tests share.
 *
 * The site table owns its builds and lines, and borrows the binaries and the scope. Number 0 is no
 * site, and no line.
 */
#ifndef OFFLINE_DIAGNOSE_RUNS_SITE_TABLE_H
#define OFFLINE_DIAGNOSE_RUNS_SITE_TABLE_H

#include "offline/base/lists.h"
#include "offline/binary/effect.h"
#include "offline/binary/source_lines.h"
#include "offline/diagnose/runs/inspection.h"

typedef uint32_t SiteId;

/* One version of a binary: the target, or another that some test ran. */
typedef struct Build {
    Origin origin;
    struct Build *target; /* itself, if it is the target */
    Range code;
    /* For each byte of the code. */
    SiteId *sites;
    uint8_t *lengths;
} Build;

typedef struct {
    Build *build;
    uint64_t address;
    LineId line;
    Flow flow;
} Site;

/* These two are not for site 0. */
static inline const Image *site_image(const Site *site)
{
    return &site->build->origin.binary->image;
}

static inline Effect site_effect(const Site *site)
{
    Effect effect;
    effect_decode(site_image(site), site->address, &effect);
    return effect;
}

typedef struct {
    VEC(Build *) builds;
    VEC(Site) sites;
    SourceLines lines;
    Map build_of_binaries;
} SiteTable;

void site_table_init(SiteTable *site_table, const Scope *scope);
void site_table_free(SiteTable *site_table);

/* `target` is NULL for a version that is to be a target itself. */
Build *site_table_build(SiteTable *site_table, const Origin *origin, Build *target);

/* In a version that is no target, only what site_table_pair has paired has a site. Sites and
 * lines move when one is added. */
SiteId site_table_site(SiteTable *site_table, Build *build, uint64_t address);
void site_table_pair(SiteTable *site_table, Build *older, uint64_t older_address,
                     uint64_t target_address);

/* An address's site, or 0 if it has none yet. */
SiteId build_known_site(const Build *build, uint64_t address);

/* The instruction after the one at `address`; beyond all code if that is none. */
uint64_t build_next(Build *build, uint64_t address);

/* A site's line if that is in the scope; otherwise 0. */
static inline LineId site_table_line(const SiteTable *site_table, SiteId site)
{
    LineId line = site_table->sites.items[site].line;
    return site_table->lines.items[line].is_in_scope ? line : 0;
}

/* A TestRun that is loaded, with a build for each of its modules; NULL for those of the system. */
typedef struct {
    Inspection inspection;
    VEC(Build *) builds;
} Run;

static inline SiteId run_site(SiteTable *site_table, const Run *run, RtsLocation location)
{
    uint32_t module = rts_location_module(location);
    Build *build = module ? run->builds.items[module - 1] : NULL;
    return build ? site_table_site(site_table, build, rts_location_offset(location)) : 0;
}

/* Replaces `sites` with those that the test executed. */
void run_list_sites(SiteTable *site_table, const Run *run, Ids *sites);

#endif
