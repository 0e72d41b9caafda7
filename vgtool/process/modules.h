/* The ELF files of this process. A project module is copied into the store and its code is traced;
 * a system module is only hashed. Modules live for the run, and keep their number across dlclose.
 */
#ifndef VGTOOL_PROCESS_MODULES_H
#define VGTOOL_PROCESS_MODULES_H

#include "pub_tool_basics.h"
#include "pub_tool_rangemap.h"

#include "vgtool/base/elf_file.h"
#include "vgtool/trace/encoder.h"

enum {
    MAX_STUB_SECTIONS = 4
};

typedef struct Module {
    UInt number;
    UInt flags; /* RTS_MODULE_ bits */
    Bool is_loader, is_valgrinds, is_mapped;
    const HChar *path, *real_path;
    RtsHash hash;
    ULong device, inode, change_time_ns;
    Span image, code;   /* at link-time addresses, like the stubs */
    Span main, patched; /* that function, and what Criterion has overwritten of it; may be empty */
    Span stubs[MAX_STUB_SECTIONS];
    UInt stub_count;
    Addr bias;         /* run-time minus link-time address */
    UChar *data_marks; /* static_data.c's, one for each byte of the image */
    RangeMap *ignored; /* known_functions.c's, by link-time address; may be NULL */
    struct Module *next;
} Module;

/* Changes whenever a module is unmapped, after which an address may mean something else. */
extern UInt modules_generation;

/* Takes note of a file that is about to be mapped. False if it is no module, or is already one
 * under another name. */
Bool modules_open(const HChar *path);

/* The loader, or Valgrind in its place, has mapped part of a file at `start`. */
void modules_note_mapping(Addr start);
void modules_note_unmapping(Addr start, SizeT length);
void modules_note_writable(Addr start, SizeT length);

/* Notes a gap if a mapped file has been written to since it was hashed. */
void modules_note_overwritten(void);

/* Whether each was hashed and, if it is the project's, copied. A trace must name no other. */
Bool modules_are_stored(void);

/* Whether each module's path still leads to the same file, and the store has its copy. */
Bool modules_are_unchanged(void);

/* In a server: the module that a test will have, if it opens this content under this number. Until
 * the next call, or modules_end_foresight, modules_at finds it at `bias`. NULL if the file has
 * changed. */
const Module *modules_foresee(UInt number, const HChar *real_path, RtsHash hash, Addr bias);
void modules_end_foresight(void);

Module *modules_first(void);
const Module *modules_program(void);

/* The mapped module at an address, or NULL. */
Module *modules_at(Addr address);

/* The same, but only where code is traced: in a project module, outside its linkage stubs. */
Module *modules_traced_at(Addr address);

/* False in a static program. */
Bool modules_have_loader(void);

Bool modules_is_loader_at(Addr address);

static inline RtsLocation module_location(const Module *module, Addr address)
{
    return rts_location(module->number, address - module->bias);
}

/* The location of any address; 0 outside all modules. */
RtsLocation modules_locate(Addr address);

void modules_encode(Encoder *encoder);

#endif
