/* Stops a test program at `main`, and forks a process from there for each case.
 *
 * Such a process must be what a fresh start would have given. That holds if the start-up code has
 * done nothing but fill private memory, whatever the arguments and the time. So it is watched, and
 * the server ends before any of these can take effect:
 *
 *     it                                             is caught by
 *     makes a system call that is not listed below   syscall user dispatch, of Linux 5.11
 *     reads an argument                              pointers that lead nowhere
 *     reads a precise clock                          a fault on the time-stamp counter
 *     keeps a lock that knows its owner              a search for its thread's id, at `main`
 */
#include <dlfcn.h>
#include <linux/futex.h>
#include <sched.h>
#include <stdbool.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/random.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "offline/record/preload/amd64/signals.h"
#include "offline/record/preload/case_server.h"
#include "offline/record/preload/memory_search.h"

enum {
    SET_DISPATCH = 59, /* PR_SET_SYSCALL_USER_DISPATCH, which older headers lack */
    /* The thread's id until `main`: one that no thread has, and that other data seldom equals. */
    STAND_IN_ID = 0x3a9c7e51
};

typedef int Main(int count, char **words, char **environment);
typedef int Start(Main *, int, char **, void *, void *, void *, void *);

/* This library's code lies between these. */
extern const char library_start[] __asm__("__ehdr_start") __attribute__((visibility("hidden")));
extern const char library_end[] __asm__("_DYNAMIC") __attribute__((visibility("hidden")));

static const int watched_signals[] = {SIGSYS, SIGSEGV};
static SignalAction former_actions[sizeof watched_signals / sizeof *watched_signals];
static Main *real_main;
static int server_socket;
static int *thread_id;        /* the C library's copy */
static char *room, *room_end; /* where the kernel has put the arguments */

static _Noreturn void leave(void)
{
    for (;;)
        SYSTEM_CALL(SYS_exit_group, 0);
}

static long require(long result)
{
    if (result < 0)
        leave();
    return result;
}

/* Whether a child inherits all that the call does, and would get the same answer. */
static bool is_private(const long *call)
{
    switch (call[0]) {
    case SYS_brk:
    case SYS_mprotect:
    case SYS_mremap:
    case SYS_munmap:
    case SYS_getcwd:
    case SYS_getuid:
    case SYS_geteuid:
    case SYS_getgid:
    case SYS_getegid:
    case SYS_sched_getaffinity:
    case SYS_uname:
        return true;
    case SYS_mmap:
        return (call[4] & (MAP_SHARED | MAP_ANONYMOUS | MAP_LOCKED)) == MAP_ANONYMOUS;
    case SYS_futex:
        return (int)call[2] == FUTEX_WAKE_PRIVATE;
    case SYS_prlimit64:
        return !call[1] && !call[3];
    case SYS_getrandom:
        /* malloc's key against double frees. */
        return call[2] == sizeof(long) && (int)call[3] == GRND_NONBLOCK;
    default:
        return false;
    }
}

static void watch(int signal, siginfo_t *details, void *context)
{
    (void)details;
    long call[7];
    stopped_call_read(context, call);
    if (signal != SIGSYS || !is_private(call))
        leave();
    stopped_call_answer(context, system_call(call));
}

static char *end_of(char *text)
{
    while (*text)
        text++;
    return text;
}

static void erase(char *start, const char *end)
{
    for (volatile char *at = start; at < end; at++)
        *at = '\0';
}

/* The library is linked so that this comes before all other constructors, even the C library's. */
__attribute__((constructor)) static void begin(int count, char **words, char **environment)
{
    /* Only one library can come first. If another has, the C library has set `environ`. */
    if (environ || count < 2 || !environment[0])
        leave();
    room = words[1];
    room_end = end_of(words[count - 1]) + 1;
    for (const char *digit = room; *digit >= '0' && *digit <= '9'; digit++)
        server_socket = server_socket * 10 + *digit - '0';
    for (int i = 1; i < count; i++)
        words[i] = (char *)sizeof(long);

    /* The last variable is the LD_PRELOAD that brought us in. */
    while (environment[1])
        environment++;
    erase(*environment, end_of(*environment));
    *environment = NULL;

    require(SYSTEM_CALL(SYS_prctl, PR_GET_TID_ADDRESS, (long)&thread_id));
    *thread_id = STAND_IN_ID;

    SignalAction action = action_of_handler(watch);
    for (unsigned i = 0; i < sizeof watched_signals / sizeof *watched_signals; i++)
        require(SYSTEM_CALL(SYS_rt_sigaction, watched_signals[i], (long)&action,
                            (long)&former_actions[i], sizeof action.mask));
    require(SYSTEM_CALL(SYS_prctl, PR_SET_TSC, PR_TSC_SIGSEGV));
    require(SYSTEM_CALL(SYS_prctl, SET_DISPATCH, true, (long)library_start,
                        library_end - library_start));
}

static void stop_watching(void)
{
    require(SYSTEM_CALL(SYS_prctl, SET_DISPATCH, false));
    require(SYSTEM_CALL(SYS_prctl, PR_SET_TSC, PR_TSC_ENABLE));
    for (unsigned i = 0; i < sizeof watched_signals / sizeof *watched_signals; i++)
        require(SYSTEM_CALL(SYS_rt_sigaction, watched_signals[i], (long)&former_actions[i], 0,
                            sizeof former_actions->mask));
    *thread_id = (int)SYSTEM_CALL(SYS_gettid);
    if (memory_may_hold(STAND_IN_ID))
        leave();
}

static void answer(int number)
{
    require(SYSTEM_CALL(SYS_write, server_socket, (long)&number, sizeof number));
}

/* The streams arrive as the lowest free descriptors, which are the standard ones. */
static void await_request(int count, char **words)
{
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(CASE_SERVER_STREAMS * sizeof(int))];
    struct iovec part = {room, room_end - room};
    struct msghdr message = {.msg_iov = &part,
                             .msg_iovlen = 1,
                             .msg_control = control,
                             .msg_controllen = sizeof control};
    long size = SYSTEM_CALL(SYS_recvmsg, server_socket, (long)&message);
    if (size <= 0 || message.msg_flags & (MSG_TRUNC | MSG_CTRUNC))
        leave();
    erase(room + size, room_end);
    for (int i = 1; i < count; i++)
        words[i] = i == 1 ? room : end_of(words[i - 1]) + 1;
}

static void close_streams(void)
{
    for (int stream = 0; stream < CASE_SERVER_STREAMS; stream++)
        SYSTEM_CALL(SYS_close, stream);
}

/* Returns in each case's process. fork would run the program's fork handlers, and make the server
 * the parent. So this does itself what the C library needs: its thread's id, and its robust list.
 */
static void serve(int count, char **words)
{
    long robust_list = 0, robust_bytes = 0;
    require(SYSTEM_CALL(SYS_get_robust_list, 0, (long)&robust_list, (long)&robust_bytes));
    for (long child = 0;;) {
        close_streams();
        answer((int)child);
        await_request(count, words);
        child = SYSTEM_CALL(SYS_clone,
                            CLONE_PARENT | CLONE_CHILD_SETTID | CLONE_CHILD_CLEARTID | SIGCHLD, 0,
                            0, (long)thread_id);
        if (child == 0)
            break;
    }
    SYSTEM_CALL(SYS_set_robust_list, robust_list, robust_bytes);
    SYSTEM_CALL(SYS_setpgid, 0, 0);
    SYSTEM_CALL(SYS_close, server_socket);
}

static int serve_main(int count, char **words, char **environment)
{
    stop_watching();
    serve(count, words);
    return real_main(count, words, environment);
}

Start start_main __asm__("__libc_start_main");

int start_main(Main *program, int count, char **words, void *init, void *fini, void *loader_fini,
               void *stack_end)
{
    union {
        void *address;
        Start *function;
    } real = {dlsym(RTLD_NEXT, "__libc_start_main")};
    real_main = program;
    return real.function(serve_main, count, words, init, fini, loader_fini, stack_end);
}
