/* The code or data at an address, in words. Texts are the caller's to free. */
#ifndef OFFLINE_REPORT_ADDRESSES_H
#define OFFLINE_REPORT_ADDRESSES_H

#include <stdio.h>

#include "offline/binary/place.h"

/* "parse.c:212", or "libparse.so+0x11f0" without debug information. */
char *place_position(const Place *place);

/* "parse.c:212 in parse_number". */
char *place_phrase(const Place *place);

/* The same with short names. */
void print_place(FILE *stream, Place place);

/* As place_at, but code that was inlined from a system header or a test framework counts as its
 * call. */
Place own_place(const Origin *origin, uint64_t address);

/* A variable, a string, or "the address of" something. */
void print_data_at(FILE *stream, const Origin *origin, uint64_t address);

#endif
