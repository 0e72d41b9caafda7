#include "offline/record/tracer/rings.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#include "offline/record/tracer/caller.h"

/* The kernel's numbers, which older headers lack. */
enum {
    SETUP_FLAGS_OFFSET = 8,
    /* All up to DEFER_TASKRUN, and NO_SQARRAY; but not SQPOLL, which submits without a call. */
    PLAIN_SETUP_FLAGS = 0x13FFD,
    PLAIN_ENTER_FLAGS = 0xF, /* with the next one, the ring is not named by a descriptor */
    ENTRIES_OFFSET = 0x10000000,
    ENTRY_BYTES = 64
};

static bool is_plain_operation(uint8_t operation)
{
    enum {
        NOP = 0,
        READV = 1,
        WRITEV = 2,
        FSYNC = 3,
        POLL_ADD = 6,
        POLL_REMOVE = 7,
        TIMEOUT = 11,
        TIMEOUT_REMOVE = 12,
        CLOSE = 19,
        READ = 22,
        WRITE = 23,
        EPOLL_CTL = 29
    };
    static const uint8_t plain[] = {NOP,     READV,          WRITEV, FSYNC, POLL_ADD, POLL_REMOVE,
                                    TIMEOUT, TIMEOUT_REMOVE, CLOSE,  READ,  WRITE,    EPOLL_CTL};
    return memchr(plain, operation, sizeof plain);
}

/* It looks at the whole array, and so need not know which entries are being submitted. */
static bool has_plain_entries(uint64_t start, uint64_t end)
{
    const uint8_t *entries = caller_bytes(start, end - start);
    for (size_t at = 0; entries && at < end - start; at += ENTRY_BYTES)
        if (!is_plain_operation(entries[at]))
            return false;
    return entries;
}

static bool submits_plain_entries(int fd)
{
    char *ring = format_text("%s/fd/%d", caller_proc_folder(), fd);
    char *path = format_text("%s/maps", caller_proc_folder()), *line = NULL;
    struct stat status;
    FILE *maps = stat(ring, &status) == 0 ? fopen(path, "re") : NULL;
    bool is_found = false, is_plain = true;
    for (size_t size = 0; maps && is_plain && getline(&line, &size, maps) > 0;) {
        if (!strstr(line, "[io_uring]"))
            continue;
        /* start-end permissions offset device inode */
        char *at;
        uint64_t start = strtoull(line, &at, 16), end = strtoull(at + 1, &at, 16);
        uint64_t offset = strtoull(strchrnul(at + 1, ' '), &at, 16);
        uint64_t inode = strtoull(strchrnul(at + 1, ' '), &at, 10);
        if (inode != status.st_ino || offset < ENTRIES_OFFSET)
            continue;
        is_found = true;
        is_plain = has_plain_entries(start, end);
    }
    if (maps)
        fclose(maps);
    free(line);
    free(path);
    free(ring);
    return is_found && is_plain;
}

bool rings_call_is_plain(const Task *task)
{
    const uint64_t *arguments = task->call.arguments;
    if (task->call.number == SYS_io_uring_setup) {
        const uint32_t *flags = caller_bytes(arguments[1] + SETUP_FLAGS_OFFSET, sizeof *flags);
        return flags && !(*flags & ~PLAIN_SETUP_FLAGS);
    }
    return (uint32_t)arguments[1] == 0 || (!((uint32_t)arguments[3] & ~PLAIN_ENTER_FLAGS) &&
                                           submits_plain_entries((int)arguments[0]));
}
