/* The pointer encodings of unwind and exception tables. */
#ifndef DWARF_ELF_POINTERS_H
#define DWARF_ELF_POINTERS_H

#include "dwarf/elf/image.h"

enum {
    POINTER_OMITTED = 0xFF
};

/* Bytes of an image that know their address. */
typedef struct {
    Bytes bytes;
    uint64_t end_address;
} Cursor;

Cursor cursor_at(const Image *image, uint64_t address);
uint64_t cursor_address(const Cursor *cursor);

/* Reads a pointer. For an indirect one the result is its slot. An encoding that x86-64 toolchains
 * do not use sets `overrun`. */
uint64_t cursor_take_pointer(Cursor *cursor, unsigned encoding);

/* 0 if its size varies. */
unsigned pointer_bytes(unsigned encoding);

#endif
