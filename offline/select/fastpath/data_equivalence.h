/* The data side of equivalence.h. A DataEquivalence borrows the address map and the layout. */
#ifndef OFFLINE_SELECT_FASTPATH_DATA_EQUIVALENCE_H
#define OFFLINE_SELECT_FASTPATH_DATA_EQUIVALENCE_H

#include "offline/base/address_bits.h"
#include "offline/select/fastpath/address_map.h"

typedef struct {
    const AddressMap *address_map;
    const Layout *older;
    AddressBits alike; /* its bounds are the older addresses that the file has bytes for */
    Map known_tables;  /* a set of {table, start of the function that names it} */
    Map wrong_entries; /* a set of the entries that lead elsewhere now, by some reading */
} DataEquivalence;

/* False if something that only the loader reads is not alike, for no trace shows its reads. Free it
 * either way. */
bool data_equivalence_compare(DataEquivalence *data, const AddressMap *address_map,
                              const Layout *older);
void data_equivalence_free(DataEquivalence *data);

bool data_equivalence_holds(const DataEquivalence *data, Range range);
bool data_equivalence_holds_all(const DataEquivalence *data, const Ranges *ranges);

/* Call it for each address that an instruction takes, before asking about the data of a test that
 * ran the instruction. If a jump table lies there, its entries count by where they lead. */
void data_equivalence_note_address(DataEquivalence *data, uint64_t site, AddressPair address);

#endif
