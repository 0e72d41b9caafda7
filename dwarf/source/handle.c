#include "dwarf/source/handle.h"

#include <stdlib.h>

DebugInfo *debuginfo_open(const char *path, const char *original_path)
{
    DebugInfo *info = calloc(1, sizeof *info);
    if (!info)
        return NULL;
    info->binary = di_elf_open(path);
    if (!info->binary) {
        free(info);
        return NULL;
    }
    info->provenance =
        di_provenance(&info->arena, info->binary, path, original_path ? original_path : path);
    return info;
}

void debuginfo_close(DebugInfo *info)
{
    if (!info)
        return;
    di_frames_close(&info->frames);
    di_units_close(&info->units);
    elf_end(info->separate);
    elf_end(info->binary);
    di_arena_release(&info->arena);
    free(info);
}

void di_index(DebugInfo *info)
{
    if (info->is_indexed)
        return;
    info->is_indexed = true;
    Arena *arena = &info->arena;
    DebugFile debug_file = {0};
    if (!di_section_exists(info->binary, ".debug_info"))
        debug_file = di_open_separate_file(arena, info->binary, info->provenance.folder);
    info->separate = debug_file.elf;
    if (!info->separate)
        debug_file = (DebugFile){info->binary, info->provenance.folder};
    info->code = di_section_spans(arena, info->binary, SHF_EXECINSTR);
    info->image = di_section_spans(arena, info->binary, 0);
    info->symbols = di_symbols_read(arena, info->binary, info->separate, &info->code);
    info->frames = di_frames_open(arena, info->binary, debug_file.elf);
    di_units_open(&info->units, arena, &debug_file, &info->provenance, &info->code);
}
