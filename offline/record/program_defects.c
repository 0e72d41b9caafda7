#include "offline/record/program_defects.h"

#include <elf.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "dwarf/abi.h"
#include "offline/base/programs.h"

enum {
    MAX_SCRIPT_DEPTH = 5,
    SHEBANG_BYTES = 256
};

typedef union {
    Elf64_Ehdr elf;
    char text[SHEBANG_BYTES + 1];
} FileStart;

static bool has_all_segments(int fd, const Elf64_Ehdr *header, uint64_t size)
{
    for (size_t i = 0; i < header->e_phnum; i++) {
        Elf64_Phdr segment;
        off_t at = (off_t)(header->e_phoff + i * sizeof segment);
        if (pread(fd, &segment, sizeof segment, at) != sizeof segment ||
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
    free(path);
    if (fd < 0)
        return is_missing && scripts > 0
                   ? "runs a script whose interpreter is missing; install that, or mend the #! line"
                   : NULL;
    FileStart start = {.text = ""};
    struct stat status;
    const char *found = NULL;
    if (fstat(fd, &status) == 0 && S_ISREG(status.st_mode) &&
        read(fd, start.text, SHEBANG_BYTES) >= SELFMAG && !memcmp(start.text, ELFMAG, SELFMAG))
        found = binary_defect(fd, &start.elf, status.st_size);
    close(fd);
    char *rest;
    const char *interpreter =
        strncmp(start.text, "#!", 2) == 0 ? strtok_r(start.text + 2, " \t\n", &rest) : NULL;
    return interpreter && scripts < MAX_SCRIPT_DEPTH ? file_defect(folder, interpreter, scripts + 1)
                                                     : found;
}

const char *program_defect(const TestCase *test)
{
    const char *name = test->command.count ? test->command.items[0] : "";
    char *path = strchr(name, '/') ? copy_text(name) : program_find(name);
    const char *found = path ? file_defect(test->folder, path, 0) : NULL;
    free(path);
    return found;
}
