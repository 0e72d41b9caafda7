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

static Bytes build_id(Elf *elf)
{
    Bytes note = di_section_read(elf, ".note.gnu.build-id", NULL);
    uint64_t owner_size = di_take_unsigned(&note, 4);
    uint64_t id_size = di_take_unsigned(&note, 4);
    if (di_take_unsigned(&note, 4) != NT_GNU_BUILD_ID)
        return (Bytes){0};
    di_take_bytes(&note, align4(owner_size));
    return di_take_bytes(&note, id_size);
}

static Elf *open_by_build_id(Elf *binary)
{
    static const char digits[] = "0123456789abcdef";
    Bytes id = build_id(binary);
    if (id.size < 2)
        return NULL;
    Text path;
    di_text_clear(&path);
    di_text_add(&path, SYSTEM_DEBUG_FOLDER "/.build-id/");
    for (size_t i = 0; i < id.size; i++) {
        char hex[] = {digits[id.data[i] >> 4], digits[id.data[i] & 15], i ? '\0' : '/', '\0'};
        di_text_add(&path, hex);
    }
    di_text_add(&path, ".debug");

    Elf *candidate = di_elf_open(path.chars);
    if (!candidate)
        return NULL;
    Bytes other = build_id(candidate);
    if (other.size == id.size && memcmp(other.data, id.data, id.size) == 0)
        return candidate;
    elf_end(candidate);
    return NULL;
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

static Elf *open_by_debuglink(Arena *arena, Elf *binary, const char *folder)
{
    Bytes link = di_section_read(binary, ".gnu_debuglink", NULL), front = link;
    const char *name = di_take_string(&front);
    if (!name)
        return NULL;
    link = di_bytes_from(link, align4(strlen(name) + 1));
    uint64_t crc = di_take_unsigned(&link, 4);
    if (link.overrun)
        return NULL;

    const char *folders[] = {folder, di_path_join(arena, folder, ".debug"),
                             system_folder_for(arena, folder)};
    for (size_t i = 0; i < sizeof folders / sizeof *folders; i++) {
        Elf *candidate = folders[i] ? di_elf_open(di_path_join(arena, folders[i], name)) : NULL;
        if (candidate && file_crc32(candidate) == crc)
            return candidate;
        elf_end(candidate);
    }
    return NULL;
}

Elf *di_open_separate_file(Arena *arena, Elf *binary, const char *folder)
{
    Elf *found = open_by_build_id(binary);
    return found ? found : open_by_debuglink(arena, binary, folder);
}
