/* Small numbers for the project's instructions, so that a definition fits in four bytes. */
#ifndef VGTOOL_DEFUSE_SITES_H
#define VGTOOL_DEFUSE_SITES_H

#include "pub_tool_basics.h"

#include "vgtool/trace/trace_format.h"

/* 0 is no site. The bits above SITE_BITS are free for a tag. */
typedef UInt Site;
#define SITE_BITS 26

/* A definition that system code spilled has a tag, and means nothing to project code that stumbles
 * on it. */
static inline Bool site_is_plain(Site definition)
{
    return definition - 1 < (1U << SITE_BITS) - 1;
}

Site site_at(RtsLocation location);

/* Ignores the tag; 0 for no site. */
RtsLocation site_location(Site site);

#endif
