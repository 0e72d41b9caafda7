/* What the probes' machine code and the C code must agree on. The assembler reads this too. */
#ifndef VGTOOL_INSTRUMENT_PROBE_LAYOUT_H
#define VGTOOL_INSTRUMENT_PROBE_LAYOUT_H

/* A hole in a template is four bytes: its kind plus an addend below 32, then this mark. */
#define HOLE_MARK 0x7FC1DD
#define HOLE_ADDEND_MASK 0x1F
#define HOLE_DATA 0x00 /* the first half of eight bytes */
#define HOLE_NUMBER 0x20
#define HOLE_OFFSET 0x40
#define HOLE_HELPER 0x60
#define HOLE_COLD 0x80
#define HOLE_RESUME 0xA0

/* Valgrind places its client in the lowest 128 GiB, unless the client asks otherwise. */
#define CLIENT_ADDRESS_BITS 37

#define SHADOW_CHUNK_BITS 16
#define SHADOW_PAGE_BITS 12
#define SHADOW_MIXED 0x80000000
#define SHADOW_BLANK_OFFSET 0x10100 /* sizeof(Chunk) */
#define SHADOW_PAGES_OFFSET 0x10080

#define BLOCK_DUE_OFFSET 24

#define MEMO_MULTIPLIER 0x2C1B3C6D
#define MEMO_SHIFT 24
#define MEMO_MASK_OFFSET 8
#define MEMO_FIRST_OFFSET 16

#define WAITING_VALUE_OFFSET 8
#define WAITING_ADDRESS_OFFSET 16

#define SYSTEM_KEY_PLACE_BITS 6

#define STATIC_PAGE_BITS 12

#endif
