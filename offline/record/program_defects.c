#include "offline/record/program_defects.h"

#include <elf.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "dwarf/abi.h"
#include "offline/base/programs.h"

enum {
    MAX_SCRIPT_DEPTH = 5
};

static bool read_segment(int fd, const Elf64_Ehdr *header, size_t index, Elf64_Phdr *segment)
{
    return pread(fd, segment, sizeof *segment,
                 (off_t)(header->e_phoff + index * sizeof *segment)) == sizeof *segment;
}

static bool has_all_segments(int fd, const Elf64_Ehdr *header, uint64_t size)
{
    for (size_t i = 0; i < header->e_phnum; i++) {
        Elf64_Phdr segment;
        if (!read_segment(fd, header, i, &segment) ||
            (segment.p_type == PT_LOAD && segment.p_filesz > 0 &&
             segment.p_offset + segment.p_filesz > size))
            return false;
    }
    return true;
}

static const char *binary_defect(int fd, const Elf64_Ehdr *header, uint64_t size)
{
    static const char cut_short[] =
        "runs a binary that is cut short; let its build finish, or build it again";
    if (size < sizeof *header)
        return cut_short;
    if (header->e_ident[EI_CLASS] == ELFCLASS32)
        return "runs a 32-bit binary, which cannot be recorded; build it for " ABI_NAME;
    if (header->e_machine != ABI_MACHINE)
        return "runs a binary for another processor, which cannot be recorded; build it "
               "for " ABI_NAME;
    if (header->e_type != ET_EXEC && header->e_type != ET_DYN)
        return "runs an object file, and not a program; link it";
    return has_all_segments(fd, header, size) ? NULL : cut_short;
}

static const char *file_defect(const char *folder, const char *name, int scripts)
{
    char *path = path_join(folder, name);
    bool is_missing = access(path, F_OK) != 0;
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    char *interpreter = fd < 0 ? NULL : program_interpreter(path);
    free(path);
    if (fd < 0)
        return is_missing && scripts > 0
                   ? "runs a script whose interpreter is missing; install that, or mend the #! line"
                   : NULL;
    Elf64_Ehdr header = {0};
    struct stat status;
    const char *found = NULL;
    if (fstat(fd, &status) == 0 && S_ISREG(status.st_mode) &&
        read(fd, &header, sizeof header) >= SELFMAG && !memcmp(&header, ELFMAG, SELFMAG))
        found = binary_defect(fd, &header, status.st_size);
    close(fd);
    if (interpreter && scripts < MAX_SCRIPT_DEPTH)
        found = file_defect(folder, interpreter, scripts + 1);
    free(interpreter);
    return found;
}

const char *program_defect(const TestCase *test)
{
    const char *name = test->command.count ? test->command.items[0] : "";
    char *path = strchr(name, '/') ? copy_text(name) : program_find(name);
    const char *found = path ? file_defect(test->folder, path, 0) : NULL;
    free(path);
    return found;
}

static bool has_usual_loader(int fd, const Elf64_Ehdr *header)
{
    Elf64_Phdr segment;
    char path[PATH_MAX] = "";
    for (size_t i = 0; i < header->e_phnum && read_segment(fd, header, i, &segment); i++)
        if (segment.p_type == PT_INTERP)
            return pread(fd, path, sizeof path - 1, (off_t)segment.p_offset) > 0 &&
                   strcmp(basename(path), ABI_LOADER) == 0;
    return false;
}

bool program_takes_preload(const char *path)
{
    uint64_t size;
    int fd = file_open_regular(path, &size);
    if (fd < 0)
        return false;
    Elf64_Ehdr header;
    struct stat status;
    bool takes = read(fd, &header, sizeof header) == sizeof header &&
                 memcmp(header.e_ident, ELFMAG, SELFMAG) == 0 &&
                 !binary_defect(fd, &header, size) && has_usual_loader(fd, &header) &&
                 fstat(fd, &status) == 0 && !(status.st_mode & (S_ISUID | S_ISGID)) &&
                 fgetxattr(fd, "security.capability", NULL, 0) < 0;
    close(fd);
    return takes;
}
