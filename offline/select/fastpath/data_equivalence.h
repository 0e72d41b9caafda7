/* The data side of equivalence.h. A LikeData borrows the shifts and the layout. */
#ifndef OFFLINE_SELECT_FASTPATH_DATA_EQUIVALENCE_H
#define OFFLINE_SELECT_FASTPATH_DATA_EQUIVALENCE_H

#include "offline/base/address_bits.h"
#include "offline/select/fastpath/address_map.h"

typedef struct {
    const Shifts *shifts;
    const Layout *old;
    AddressBits alike; /* its bounds are the old addresses that the file has bytes for */
    Map known_tables, wrong_entries;
} LikeData;

/* False if something that only the loader reads is not alike, for no trace shows its reads. Free it
 * either way. */
bool like_data_compare(LikeData *data, const Shifts *shifts, const Layout *old);
void like_data_free(LikeData *data);

bool like_data_holds(const LikeData *data, Range range);
bool like_data_holds_all(const LikeData *data, const Ranges *ranges);

/* Call it for each address that an instruction takes, before asking about the data of a test that
 * ran the instruction. If a jump table lies there, its entries count by where they lead. */
void like_data_note_address(LikeData *data, uint64_t site, AddressPair address);

#endif
