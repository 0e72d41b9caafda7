#include "dwarf/source/separate.h"

#include <stdlib.h>
#include <string.h>

#include "dwarf/source/paths.h"
#include "dwarf/source/text.h"

#define SYSTEM_DEBUG_FOLDER "/usr/lib/debug"

static uint64_t align4(uint64_t size)
{
    return (size + 3) & ~UINT64_C(3);
}

static Bytes build_id(Arena *arena, Elf *elf)
{
    Bytes note = di_section_read(arena, elf, ".note.gnu.build-id", NULL);
    uint64_t owner_size = di_take_unsigned(&note, 4);
    uint64_t id_size = di_take_unsigned(&note, 4);
    if (di_take_unsigned(&note, 4) != NT_GNU_BUILD_ID)
        return (Bytes){0};
    di_take_bytes(&note, align4(owner_size));
    return di_take_bytes(&note, id_size);
}

typedef Bytes IdReader(Arena *arena, Elf *elf);

static Elf *open_with_id(Arena *arena, const char *path, IdReader *read_id, Bytes id)
{
    Elf *candidate = di_elf_open(path);
    Bytes other = read_id(arena, candidate);
    if (id.size && other.size == id.size && memcmp(other.data, id.data, id.size) == 0)
        return candidate;
    elf_end(candidate);
    return NULL;
}

/* What is installed there may be a link, and a supplement's name counts from the file itself. */
static const char *real_folder(Arena *arena, const char *path)
{
    char *real = realpath(path, NULL);
    const char *folder = real ? di_path_folder(arena, real) : NULL;
    free(real);
    return folder;
}

static DebugFile open_by_build_id(Arena *arena, Bytes id)
{
    static const char digits[] = "0123456789abcdef";
    if (id.size < 2)
        return (DebugFile){0};
    Text path;
    di_text_clear(&path);
    di_text_add(&path, SYSTEM_DEBUG_FOLDER "/.build-id/");
    for (size_t i = 0; i < id.size; i++) {
        char hex[] = {digits[id.data[i] >> 4], digits[id.data[i] & 15], i ? '\0' : '/', '\0'};
        di_text_add(&path, hex);
    }
    di_text_add(&path, ".debug");
    return (DebugFile){open_with_id(arena, path.chars, build_id, id),
                       real_folder(arena, path.chars)};
}

static uint32_t file_crc32(Elf *elf)
{
    uint32_t table[256];
    for (uint32_t byte = 0; byte < 256; byte++) {
        table[byte] = byte;
        for (int bit = 0; bit < 8; bit++)
            table[byte] = table[byte] >> 1 ^ (table[byte] & 1 ? 0xedb88320 : 0);
    }
    size_t size = 0;
    const uint8_t *contents = (const uint8_t *)elf_rawfile(elf, &size);
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; contents && i < size; i++)
        crc = table[(crc ^ contents[i]) & 0xff] ^ crc >> 8;
    return ~crc;
}

static const char *system_folder_for(Arena *arena, const char *folder)
{
    char *absolute = folder ? realpath(folder, NULL) : NULL;
    const char *mirror = absolute ? di_path_join(arena, SYSTEM_DEBUG_FOLDER, absolute + 1) : NULL;
    free(absolute);
    return mirror;
}

const char *di_separate_file_name(Arena *arena, Elf *binary)
{
    Bytes link = di_section_read(arena, binary, ".gnu_debuglink", NULL);
    return di_take_string(&link);
}

static DebugFile open_by_debuglink(Arena *arena, Elf *binary, const char *folder)
{
    const char *name = di_separate_file_name(arena, binary);
    if (!name)
        return (DebugFile){0};
    Bytes checksum = di_bytes_from(di_section_read(arena, binary, ".gnu_debuglink", NULL),
                                   align4(strlen(name) + 1));
    uint64_t crc = di_take_unsigned(&checksum, 4);
    if (checksum.overrun)
        return (DebugFile){0};

    const char *folders[] = {folder, di_path_join(arena, folder, ".debug"),
                             system_folder_for(arena, folder)};
    for (size_t i = 0; i < sizeof folders / sizeof *folders; i++) {
        Elf *candidate = folders[i] ? di_elf_open(di_path_join(arena, folders[i], name)) : NULL;
        if (candidate && file_crc32(candidate) == crc)
            return (DebugFile){candidate, folders[i]};
        elf_end(candidate);
    }
    return (DebugFile){0};
}

DebugFile di_open_separate_file(Arena *arena, Elf *binary, const char *folder)
{
    DebugFile found = open_by_build_id(arena, build_id(arena, binary));
    return found.elf ? found : open_by_debuglink(arena, binary, folder);
}

typedef struct {
    const char *name;
    Bytes id;
} Link;

/* The supplement has this section too, with the same checksum and no name. */
static Link read_debug_sup(Arena *arena, Elf *elf)
{
    Bytes section = di_section_read(arena, elf, ".debug_sup", NULL);
    di_take_bytes(&section, 3); /* the version, and whether this is the supplement */
    Link link = {.name = di_take_string(&section)};
    link.id = di_take_bytes(&section, di_take_uleb(&section));
    return link;
}

static Bytes debug_sup_id(Arena *arena, Elf *elf)
{
    return read_debug_sup(arena, elf).id;
}

Supplement di_open_supplement(Arena *arena, const DebugFile *file)
{
    Link link = {.id = di_section_read(arena, file->elf, ".gnu_debugaltlink", NULL)};
    link.name = di_take_string(&link.id);
    IdReader *read_id = link.name ? build_id : debug_sup_id;
    if (!link.name)
        link = read_debug_sup(arena, file->elf);
    if (!link.name || !*link.name)
        return (Supplement){0};
    /* Without -r or -M, dwz writes the name as it was given, from a folder that is not noted. */
    Elf *elf = open_with_id(arena, di_path_join(arena, file->folder, link.name), read_id, link.id);
    Paths above = di_path_ancestors(arena, file->folder);
    Text path;
    for (const char *tail = di_path_first_tail(link.name); tail; tail = di_path_next_tail(tail))
        for (size_t i = 0; !elf && i < above.count; i++)
            elf = open_with_id(arena, di_path_spell(&path, above.items[i], tail), read_id, link.id);
    return (Supplement){link.name, elf ? elf : open_by_build_id(arena, link.id).elf};
}
