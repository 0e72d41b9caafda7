/* The ELF files that the test's processes load. A project file is copied into the store, and its
 * code is traced; a system file is only hashed. All objects live for the run.
 */
#ifndef OFFLINE_RECORD_TRACER_MODULES_H
#define OFFLINE_RECORD_TRACER_MODULES_H

#include "offline/record/tracer/code.h"
#include "offline/record/tracer/hook_sites.h"
#include "vgtool/base/files.h"
#include "vgtool/trace/trace_format.h"

/* One version of a file. */
typedef struct ModuleFile {
    struct vg_stat status;
    bool is_elf, is_loader, is_project, is_overwritten;
    const char *real_path;
    const char *interpreter; /* from its #! line or its program headers; NULL if it has none */
    RtsHash hash;
    Range image, text;    /* link-time: all its pages, and its largest executable segment */
    uint64_t text_offset; /* of that segment's first page in the file */
    uint64_t entry;
    HookSites hook_sites;
    bool has_sanitizer, switches_stacks;
    bool defies_valgrind; /* by a sanitizer other than that for undefined behaviour */
    TracedCode *code;     /* of a project file; otherwise NULL */
    struct ModuleFile *next;
} ModuleFile;

/* A file under the name by which it was loaded. */
typedef struct Module {
    ModuleFile *file;
    const char *path, *real_path;
    bool is_program;
    struct Module *next;
} Module;

/* The modules of a process, last first. Equal lists are one object, and NULL is the empty one. */
typedef struct LinkMap {
    const Module *module;
    const struct LinkMap *earlier;
    bool is_final; /* some image ended with just these */
    struct LinkMap *next;
} LinkMap;

/* The regular file at `path` as it is now, which need not be ELF; NULL if it cannot be read. */
ModuleFile *modules_file(const char *path);

/* The same, but only if it has been read before. */
ModuleFile *modules_known_file(const char *path);

/* Adds an ELF file, unless the list has it under that name. */
const LinkMap *modules_link(const LinkMap *map, ModuleFile *file, const char *path);

/* An image has ended. Notes a gap if one of its project files was written to meanwhile. */
void modules_end_image(const LinkMap *map);

ModuleFile *modules_first_file(void);
const Module *modules_first(void);
const LinkMap *modules_first_link_map(void);

/* Whether each was hashed and, if it is the project's, copied. A trace must name no other. */
bool modules_are_stored(void);

#endif
