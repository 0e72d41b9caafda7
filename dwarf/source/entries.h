/* Debugging information entries as plain values, so that nothing above this file holds a libdwarf
 * object. Strings and bytes point into the file's sections. */
#ifndef DWARF_SOURCE_ENTRIES_H
#define DWARF_SOURCE_ENTRIES_H

#include "dwarf/source/memo.h"
#include "dwarf/source/session.h"

typedef struct Package Package;

/* The main DWARF of a binary, its supplement, one .dwo file, or one unit of a package. */
typedef struct DwarfFile {
    Session session;
    struct DwarfFile *supplement; /* the entries that dwz moved to a shared file, or NULL */
    Bytes supplement_strings;     /* and the strings */
    Package *package;             /* where its type units are, if not in itself; or NULL */
    size_t broken_walks;          /* how often libdwarf could not get to the next entry */
    Memo types;                   /* by di_entry_key; filled by types.c */
    Memo containers, detail;      /* by a unit root's key; filled by names.c and obstacles.c */
} DwarfFile;

/* A .dwp file, and those of its type units that have been opened. It is part of SplitFiles. */
struct Package {
    Arena *arena;
    Elf *elf; /* owned; may be NULL */
    Memo by_signature;
    ARRAY_OF(DwarfFile *) type_units;
};

/* The file that holds the type unit of a signature which `from` uses; NULL if there is none. */
DwarfFile *di_type_unit_file(DwarfFile *from, uint64_t signature);
void di_package_close(Package *package);

typedef struct {
    DwarfFile *file; /* NULL in a reference to nothing */
    uint64_t offset;
    bool in_debug_info; /* as opposed to .debug_types */
} EntryRef;

typedef enum {
    ATTRIBUTE_ABSENT,
    ATTRIBUTE_CONSTANT,
    ATTRIBUTE_ADDRESS,
    ATTRIBUTE_ADDRESS_INDEX,
    ATTRIBUTE_SECTION_OFFSET,
    ATTRIBUTE_LIST_INDEX,
    ATTRIBUTE_EXPRESSION,
    ATTRIBUTE_OTHER
} AttributeKind;

typedef struct {
    AttributeKind kind;
    uint64_t number;
    Bytes expression;
} AttributeValue;

typedef struct {
    EntryRef self;
    unsigned tag;
    const char *name, *linkage_name;
    EntryRef type;
    EntryRef origin;    /* the abstract origin or the specification */
    EntryRef signature; /* the definition, in a type unit */
    bool is_declaration;

    AttributeValue low_pc, high_pc, ranges, location, frame_base;
    AttributeValue call_file, call_line, decl_line;
    AttributeValue encoding, byte_size, count, upper_bound;
    AttributeValue member_location, bit_size, bit_offset, data_bit_offset;

    /* Only in the root of a unit. */
    const char *comp_dir, *dwo_name, *producer;
    AttributeValue language, line_table, dwo_id, addr_base, rnglists_base, loclists_base,
        gnu_ranges_base;
} Entry;

typedef struct {
    EntryRef root;
    unsigned version, offset_size;
    uint64_t bytes;
    uint64_t abbreviations; /* the offset of its table */
    uint64_t dwo_id;        /* 0 unless the unit is split */
} UnitHeader;

/* Steps through the compilation units of a file, once, leaving out type units. */
bool di_next_unit(DwarfFile *file, UnitHeader *header);

/* Tells entries of one file apart. */
uint64_t di_entry_key(EntryRef ref);

bool di_entry_read(EntryRef ref, Entry *entry);

/* Reads an entry and fills in the names and the type that it leaves to its origins. `self` is
 * then the last origin: the entry that sits in the right namespace or class. */
bool di_entry_read_with_origins(EntryRef ref, Entry *entry);

EntryRef di_entry_unit_root(EntryRef ref);

/* An entry during a walk; valid until the visitor returns. */
typedef struct {
    EntryRef ref;
    unsigned tag, depth;
    uint64_t *last_offset; /* of the last entry that the walk has visited */
    Dwarf_Die die;
} Visit;

typedef void Visitor(const Visit *node, void *context);

/* Visits the children of an entry. A visitor descends by calling di_walk_on. No entry is visited
 * twice, whatever the file says. */
void di_walk(EntryRef parent, Visitor *visit, void *context);
void di_walk_on(const Visit *parent, Visitor *visit, void *context);
void di_visit_read(const Visit *node, Entry *entry);

#endif
