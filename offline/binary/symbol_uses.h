/* The ways into a library that can lead to its use of a symbol. Nothing records what a system
 * library runs, so this searches backwards from the slots that the loader fills for that symbol:
 *
 *     the slot for _M_create  <-  reserve(), which is exported      so `reserve` is a way in
 *                             <-  a static function  <-  append()   and so is `append`
 *                             <-  overflow()  <-  a class's table   and all that names the table
 *
 * The search gives up at any other pointer in data, since that may be followed from anywhere.
 */
#ifndef OFFLINE_BINARY_SYMBOL_USES_H
#define OFFLINE_BINARY_SYMBOL_USES_H

#include "offline/binary/binary.h"

typedef struct {
    bool is_unbounded; /* loading the library may be enough */
    Map exports;       /* otherwise those that lead there, by the hash_text of their names */
} WaysIn;

/* The caller frees `exports`. */
WaysIn symbol_ways_in(Binary *library, const char *name);

/* Whether `code`, or any data of the binary, uses an import that is one of the ways in. With NULL
 * for `code`, all code counts. */
bool ways_in_are_used(const WaysIn *ways, Binary *binary, const Ranges *code);

#endif
