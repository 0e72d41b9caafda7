/* What a binary's symbols and sections say about its addresses. A Layout borrows its Image. */
#ifndef OFFLINE_BINARY_LAYOUT_H
#define OFFLINE_BINARY_LAYOUT_H

#include "dwarf/elf/image.h"
#include "offline/base/hash.h"
#include "offline/base/map.h"
#include "offline/base/ranges.h"

typedef struct {
    const Image *image;
    bool has_local_names;
    VEC(Symbol) labels;  /* every named address, sorted */
    VEC(Symbol) objects; /* the data that has a size, sorted and disjoint */
    VEC(Symbol) exports; /* sorted; thread-local ones are only in exports_by_name */
    Map labels_by_name, exports_by_name;
} Layout;

/* With `use_local_names` false only the dynamic symbols count, as if the file were stripped. */
void layout_build(Layout *layout, const Image *image, bool use_local_names);
void layout_free(Layout *layout);

/* Each gives NULL if there is none. */
const Symbol *layout_object_at(const Layout *layout, uint64_t address);
const Symbol *layout_object_after(const Layout *layout, uint64_t address);
const Symbol *layout_object_before(const Layout *layout, uint64_t address);
const Symbol *layout_label_at(const Layout *layout, uint64_t address);

/* Whether a label without a size marks an address, other than the token __dso_handle. */
bool layout_has_bare_label(const Layout *layout, uint64_t address);

bool layout_has_function_label(const Layout *layout, uint64_t address);

/* Names compare without the numbers that compilers append to tell statics apart. */

/* Catch2 and doctest number what their macros define, so that a new case renames all after it. Such
 * names compare without any of their digits. */
bool name_is_numbered(const char *name);

RtsHash layout_name_key(const char *name);
const Symbol *layout_only_label_named(const Layout *layout, const char *name);
bool layouts_share_name(const Layout *a, uint64_t in_a, const Layout *b, uint64_t in_b);

/* The label `there` that stands for one `here`, or NULL. Where a name is not unique, as with
 * statics and clones, the source file decides, and then the number. */
const Symbol *layout_namesake(const Layout *here, const Symbol *label, const Layout *there);

/* A key for the label's name, and for its source file if the name is not unique. It is 0 unless a
 * label `there` has it too. */
RtsHash layout_common_key(const Layout *here, const Symbol *label, const Layout *there);

/* Whether the two have different names, and both layouts have both: no rename, but another thing.
 */
bool layouts_show_swap(const Layout *a, uint64_t in_a, const Layout *b, uint64_t in_b);

/* What the loader would bind `name` to here. An empty `version` asks for the default one. */
const Symbol *layout_export(const Layout *layout, const char *name, const char *version);

/* The exports at an address: sets `count` and returns the first. */
const Symbol *layout_exports_at(const Layout *layout, uint64_t address, size_t *count);

bool symbol_is_exported(const Symbol *symbol);

/* Or another of the tables of a C++ class, which code points into the middle of. */
bool symbol_is_virtual_table(const Symbol *object);

/* Whether the address lies in the name of a C++ type, which is all text. */
bool layout_has_type_name(const Layout *layout, uint64_t address);

/* An object points just past the header of its class's table. Where no function follows that, as in
 * a class with only virtual bases, that is the table's end. False for a copy, which does not tell.
 */
bool virtual_table_ends_in_header(const Image *image, const Symbol *table);

/* The first one; empty if there is none. */
Range section_of_type(const Image *image, uint32_t type);

bool section_is_code(const Section *section);
bool section_is_data(const Section *section);
bool section_is_function_array(const Section *section);

/* Tables for the loader and the unwinder, which selection compares by meaning. */
bool section_is_metadata(const Section *section);

/* An array that the linker gathers from many objects, and that code walks from end to end. */
bool section_is_set(const Section *section);

/* Whether a number lies in the image, or just past it. */
bool could_be_address(const Image *image, uint64_t number);

/* Whether a string literal is likely to hold the byte. */
bool is_text_byte(uint8_t byte);

/* The bytes from an address up to a zero, if one follows soon; otherwise "". */
const char *stored_text(const Image *image, uint64_t address);

/* The address in a word of the image once it is loaded; 0 if there is none in this binary. */
uint64_t stored_address(const Image *image, uint64_t address);

#endif
