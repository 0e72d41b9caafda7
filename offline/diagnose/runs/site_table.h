/* Numbers for the instructions and source lines of one build, which all tests share.
 *
 * The atlas owns its builds and lines, and borrows the binaries and the scope. Number 0 is no site,
 * and no line.
 */
#ifndef OFFLINE_DIAGNOSE_RUNS_SITE_TABLE_H
#define OFFLINE_DIAGNOSE_RUNS_SITE_TABLE_H

#include "offline/base/lists.h"
#include "offline/binary/instruction.h"
#include "offline/binary/source_lines.h"
#include "offline/diagnose/runs/inspection.h"

typedef uint32_t SiteId;

/* A binary of that build, or another version of one. */
typedef struct Build {
    Origin origin;
    struct Build *target; /* that build's version; itself if it is that */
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

typedef struct {
    VEC(Build *) builds;
    VEC(Site) sites;
    SourceLines lines;
    Map build_of_binaries;
} Atlas;

void atlas_init(Atlas *atlas, const Scope *scope);
void atlas_free(Atlas *atlas);

/* `target` is NULL for a binary of the atlas's own build. */
Build *atlas_build(Atlas *atlas, const Origin *origin, Build *target);

/* In another version than that, only what atlas_pair has paired has a site. Sites and
 * lines move when one is added. */
SiteId atlas_site(Atlas *atlas, Build *build, uint64_t address);
void atlas_pair(Atlas *atlas, Build *old, uint64_t old_address, uint64_t target_address);

/* Without making one. */
SiteId build_known_site(const Build *build, uint64_t address);

/* The instruction after the one at `address`; beyond all code if that is none. */
uint64_t build_next(Build *build, uint64_t address);

/* A site's line if that is in the scope; otherwise 0. */
static inline LineId atlas_line(const Atlas *atlas, SiteId site)
{
    LineId line = atlas->sites.items[site].line;
    return atlas->lines.items[line].is_in_scope ? line : 0;
}

/* One test, with a build for each of its modules; NULL for those of the system. */
typedef struct {
    Inspection inspection;
    VEC(Build *) builds;
} Run;

static inline SiteId run_site(Atlas *atlas, const Run *run, RtsLocation location)
{
    uint32_t module = rts_location_module(location);
    Build *build = module ? run->builds.items[module - 1] : NULL;
    return build ? atlas_site(atlas, build, rts_location_offset(location)) : 0;
}

/* Replaces `sites` with those that the test executed. */
void run_list_sites(Atlas *atlas, const Run *run, Ids *sites);

#endif
