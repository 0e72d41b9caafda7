#include "offline/store/test_locks.h"

#include <errno.h>
#include <fcntl.h>

#include "offline/base/hash.h"

#define FILE_NAME "locks"

int test_locks_open(const Store *store)
{
    char *path = path_join(store->folder, FILE_NAME);
    int locks = open(path, O_RDWR | O_CREAT | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC, 0666);
    free(path);
    return locks;
}

/* Each name has one byte, far beyond the end of the empty file. Children inherit no such lock. */
static bool set_lock(int locks, const char *name, int command, short type)
{
    struct flock range = {.l_type = type, .l_start = (off_t)(hash_text(name).low >> 2), .l_len = 1};
    return fcntl(locks, command, &range) == 0;
}

bool test_lock_try(int locks, const char *name)
{
    return set_lock(locks, name, F_SETLK, F_WRLCK) || (errno != EAGAIN && errno != EACCES);
}

void test_lock_await(int locks, const char *name)
{
    set_lock(locks, name, F_SETLKW, F_WRLCK);
}

void test_lock_release(int locks, const char *name)
{
    set_lock(locks, name, F_SETLK, F_UNLCK);
}
