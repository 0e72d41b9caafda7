#include "offline/diagnose/impact/rebuilds.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

#include "offline/base/hash.h"
#include "offline/binary/binary.h"

enum {
    POLL_MICROSECONDS = 100000,
    QUIET_POLLS = 3,
    /* After that, a file that is missing or cut short is what a failed link has left. */
    PATIENT_POLLS = 50
};

static uint64_t stamp_of(const Texts *paths)
{
    uint64_t stamp = 0;
    VEC_EACH (path, *paths) {
        struct stat status;
        if (stat(*path, &status) != 0)
            status = (struct stat){0};
        uint64_t facts[] = {stamp, status.st_ino, status.st_size, status.st_ctim.tv_sec,
                            status.st_ctim.tv_nsec};
        stamp = hash_bytes(facts, sizeof facts).low;
    }
    return stamp;
}

/* The kernel refuses a read lease on a file that anyone has open for writing. */
static bool has_writer(const char *path)
{
    int file = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (file < 0)
        return false;
    /* A writer that comes meanwhile is announced by a signal, which must be a harmless one. */
    fcntl(file, F_SETSIG, SIGURG);
    bool is_refused = fcntl(file, F_SETLEASE, F_RDLCK) != 0 && errno == EAGAIN;
    close(file);
    return is_refused;
}

static bool is_unfinished(const char *path)
{
    Binaries binaries = {0};
    bool has_problem = binaries_open(&binaries, path, NULL)->problem != NULL;
    binaries_free(&binaries);
    return has_problem;
}

static bool holds_for_any(const Texts *paths, bool (*holds)(const char *))
{
    VEC_EACH (path, *paths)
        if (holds(*path))
            return true;
    return false;
}

uint64_t rebuilds_await_quiet(const Texts *paths)
{
    uint64_t stamp = stamp_of(paths);
    for (unsigned quiet = 0; quiet < PATIENT_POLLS;) {
        usleep(POLL_MICROSECONDS);
        uint64_t now = stamp_of(paths);
        quiet = now == stamp && !holds_for_any(paths, has_writer) ? quiet + 1 : 0;
        stamp = now;
        if (quiet == QUIET_POLLS && !holds_for_any(paths, is_unfinished))
            break;
    }
    return stamp;
}

void rebuilds_await_change(const Texts *paths, uint64_t stamp)
{
    while (stamp_of(paths) == stamp)
        usleep(POLL_MICROSECONDS);
}
