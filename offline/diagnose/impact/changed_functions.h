/* The functions that differ between two builds, found by their symbols and without lifting them.
 *
 * It takes a small part of the time of matching.h, and reads debug information only for functions
 * that differ. It may list one that matching.h finds unedited, but not the other way round.
 */
#ifndef OFFLINE_DIAGNOSE_IMPACT_CHANGED_FUNCTIONS_H
#define OFFLINE_DIAGNOSE_IMPACT_CHANGED_FUNCTIONS_H

#include "offline/binary/place.h"
#include "offline/diagnose/impact/sides.h"

/* They belong to the binary. */
typedef VEC(const Symbol *) FunctionSymbols;

/* One for each function that has a size, sorted by address. The caller frees `items`. */
FunctionSymbols function_symbols(const Image *image);

/* Removes from each list the functions that the other has too, with the same name and code. */
void keep_changed_functions(const Origin origins[SIDES], FunctionSymbols functions[SIDES]);

#endif
