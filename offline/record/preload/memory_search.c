#include "offline/record/preload/memory_search.h"

#include <fcntl.h>
#include <stdint.h>
#include <sys/syscall.h>

#include "offline/record/preload/amd64/system_call.h"

typedef struct {
    long file, size, next;
    unsigned char bytes[64];
} Reader;

/* 0 at the end. */
static int take(Reader *reader)
{
    if (reader->next >= reader->size) {
        reader->size =
            SYSTEM_CALL(SYS_read, reader->file, (long)reader->bytes, sizeof reader->bytes);
        reader->next = 0;
    }
    return reader->size > 0 ? reader->bytes[reader->next++] : 0;
}

static uintptr_t take_address(Reader *reader, char ending)
{
    uintptr_t address = 0;
    for (int digit; (digit = take(reader)) && digit != ending;)
        address = address * 16 + (digit <= '9' ? digit - '0' : digit - 'a' + 10);
    return address;
}

static bool range_holds(uintptr_t start, uintptr_t end, int number)
{
    for (const int *at = (const int *)start; at < (const int *)end; at++)
        if (*at == number)
            return true;
    return false;
}

/* Each line starts as "7f00-7f80 rw-p" does. */
bool memory_may_hold(int number)
{
    Reader maps = {.file = SYSTEM_CALL(SYS_openat, AT_FDCWD, (long)"/proc/self/maps", O_RDONLY)};
    bool is_found = false;
    for (uintptr_t start; !is_found && (start = take_address(&maps, '-'));) {
        uintptr_t end = take_address(&maps, ' ');
        bool is_readable = take(&maps) == 'r', is_writable = take(&maps) == 'w';
        bool is_stack = (uintptr_t)&maps - start < end - start;
        is_found = is_readable && is_writable && !is_stack && range_holds(start, end, number);
        for (int each = ' '; each && each != '\n';)
            each = take(&maps);
    }
    SYSTEM_CALL(SYS_close, maps.file);
    return is_found || maps.size < 0;
}
