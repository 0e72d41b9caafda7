#include "vgtool/inputs/lookups.h"

#include "vgtool/base/hash.h"
#include "vgtool/base/memory.h"
#include "vgtool/base/table.h"

static Table known;
static XArray *lookups;

void lookups_note(const HChar *name)
{
    RtsHash hash = hash_string(name);
    if (!lookups)
        lookups = memory_array(sizeof hash);
    if ((*table_slot(&known, hash.high | 1, hash.low))++ == 0)
        VG_(addToXA)(lookups, &hash);
}

void lookups_encode(Encoder *encoder)
{
    for (Word i = 0; lookups && i < VG_(sizeXA)(lookups); i++)
        encode_hash(encoder, *(const RtsHash *)VG_(indexXA)(lookups, i));
    encoder_end_section(encoder, RTS_SECTION_LOOKUPS);
}
