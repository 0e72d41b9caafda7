#include "vgtool/defuse/sites.h"

#include "pub_tool_libcassert.h"

#include "vgtool/base/memory.h"
#include "vgtool/base/table.h"

static Table numbers;
static XArray *locations;

Site site_at(RtsLocation location)
{
    if (!locations)
        locations = memory_array(sizeof location);
    UWord *number = table_slot(&numbers, location, 0);
    if (!*number)
        *number = VG_(addToXA)(locations, &location) + 1;
    tl_assert(*number < 1U << SITE_BITS);
    return *number;
}

RtsLocation site_location(Site site)
{
    site &= (1U << SITE_BITS) - 1;
    return site ? *(RtsLocation *)VG_(indexXA)(locations, site - 1) : 0;
}
