/* rtscov-trace [--store=DIR] [--test-name=NAME] [--definition=TEXT] [--own-variables=LIST]
 *              [--valgrind=PATH --record=LIST] COMMAND...
 *
 * Records a native run of COMMAND; see tracer.h. This process becomes the test itself, so that its
 * number, its parent, its status and its terminal are what they would be untraced. The tracer is an
 * orphan in a session of its own, which the test cannot wait for and the terminal does not signal.
 * With --valgrind the recording is an exact one; see handover.h.
 */
#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/utsname.h>
#include <sys/wait.h>
#include <unistd.h>

#include "offline/base/memory.h"
#include "offline/record/tracer/affinity.h"
#include "offline/record/tracer/exec.h"
#include "offline/record/tracer/filters.h"
#include "offline/record/tracer/handover.h"
#include "offline/record/tracer/tool_library.h"
#include "offline/record/tracer/tracer.h"
#include "offline/record/tracer/traces.h"
#include "vgtool/inputs/variables.h"
#include "vgtool/options.h"
#include "vgtool/trace/store.h"

enum {
    STATUS_USAGE = 2,
    STATUS_CANNOT_RUN = 126,
    STATUS_NOT_FOUND = 127
};

Options options = {.record = RTS_RECORD_NATIVE};

/* Returns the command; NULL if the arguments are wrong. */
static char **read_options(int count, char **arguments)
{
    static const struct option known[] = {{"store", required_argument, NULL, 0},
                                          {"test-name", required_argument, NULL, 0},
                                          {"definition", required_argument, NULL, 0},
                                          {"own-variables", required_argument, NULL, 0},
                                          {"valgrind", required_argument, NULL, 0},
                                          {"record", required_argument, NULL, 0},
                                          {0}};
    const char *valgrind = NULL, *list = "def-use";
    const char **values[] = {&options.store,         &options.test_name, &options.definition,
                             &options.own_variables, &valgrind,          &list};
    for (int index, found; (found = getopt_long(count, arguments, "+", known, &index)) != -1;) {
        if (found != 0)
            return NULL;
        *values[index] = optarg;
    }
    if (valgrind) {
        if (rts_parse_record_list(list) < 0)
            return NULL;
        options.record = rts_parse_record_list(list);
        handover_start(valgrind, list);
    }
    return optind < count ? arguments + optind : NULL;
}

static void unhide_variables(void)
{
    size_t length = strlen(RTS_TRACER_HIDDEN_PREFIX);
    for (char **entry = environ; *entry; entry++)
        if (strncmp(*entry, RTS_TRACER_HIDDEN_PREFIX, length) == 0)
            *entry += length;
}

/* PTRACE_GET_SYSCALL_INFO came with Linux 5.3. */
static bool kernel_is_recent(void)
{
    struct utsname system;
    return uname(&system) == 0 && strverscmp(system.release, "5.3") >= 0;
}

/* The test's pipes must close when the test closes them. Keeps `channel` as descriptor 3. */
static int detach_from_test(int channel)
{
    enum {
        KEPT = 3
    };
    setsid();
    dup2(channel, KEPT);
    closefrom(KEPT + 1);
    int null = open("/dev/null", O_RDWR);
    for (int fd = 0; fd < KEPT; fd++)
        dup2(null, fd);
    if (null > KEPT)
        close(null);
    /* We keep a descriptor for each process. */
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0)
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){limit.rlim_max, limit.rlim_max});
    return KEPT;
}

/* Hundreds of page faults are a fifth of what a short test costs. One huge page takes their place.
 */
static void move_heap_to_huge_page(void)
{
    enum {
        HUGE_BYTES = 2 << 20
    };
    static void *volatile gap;
    memory_keep_freed();
    char *room = malloc(2 * HUGE_BYTES - ARCH_PAGE_BYTES);
    size_t gap_bytes = -(uintptr_t)room % HUGE_BYTES;
    if (room && madvise(room + gap_bytes, HUGE_BYTES, MADV_HUGEPAGE) == 0)
        gap = realloc(room, gap_bytes + 1);
    else
        free(room);
    (void)gap;
}

static _Noreturn void be_tracer(pid_t test, int channel)
{
    move_heap_to_huge_page();
    channel = detach_from_test(channel);
    pid_t self = getpid();
    bool is_attached = tracer_attach(test);
    /* Yama lets us in only once the test has named us. */
    if (!is_attached && write(channel, &self, sizeof self) > 0 && read(channel, &self, 1) > 0)
        is_attached = tracer_attach(test);
    if (is_attached && write(channel, &(pid_t){0}, sizeof(pid_t)) > 0 && close(channel) == 0 &&
        chdir("/") == 0)
        tracer_run();
    _exit(0);
}

/* False if this process could not be traced. */
static bool start_tracer(void)
{
    int channel[2];
    pid_t test = getpid(), answer;
    if (!kernel_is_recent() || socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, channel) != 0)
        return false;
    /* Its end sends no SIGCHLD, which the test could inherit as pending. */
    pid_t middle = (pid_t)syscall(SYS_clone, 0, NULL, NULL, NULL, NULL);
    if (middle == 0) {
        if (fork() == 0)
            be_tracer(test, channel[1]);
        _exit(0);
    }
    close(channel[1]);
    bool is_traced = false;
    while (!is_traced && read(channel[0], &answer, sizeof answer) == sizeof answer) {
        is_traced = answer == 0;
        if (!is_traced && (prctl(PR_SET_PTRACER, answer, 0, 0, 0) != 0 ||
                           send(channel[0], "", 1, MSG_NOSIGNAL) != 1))
            break;
    }
    close(channel[0]);
    if (middle > 0)
        waitpid(middle, NULL, __WALL);
    return is_traced;
}

int main(int count, char **arguments)
{
    char **command = read_options(count, arguments);
    if (!command) {
        fputs("rtscov-trace is for rts-offline to run; see `rts-offline help test`\n", stderr);
        return STATUS_USAGE;
    }
    unhide_variables();
    tool_library_start();
    store_open(options.store);
    traces_start((const char *const *)command);
    variables_start();
    exec_start(environ);
    if (!strchr(command[0], '/'))
        variables_ask("PATH", strlen("PATH"));
    affinity_start();
    if (start_tracer()) {
        /* If this fails, the tracer finds out when it hears of an exec but not of its start. */
        filters_install_for_test();
    } else {
        affinity_cancel();
        if (handover_is_on())
            handover_everything(command);
        traces_note_obstacle(RTS_OBSTACLE_FORBIDDEN);
        traces_write();
    }
    execvp(command[0], command);
    int error = errno;
    dprintf(STDERR_FILENO, "rtscov: cannot run %s: %s\n", command[0], strerror(error));
    _exit(error == ENOENT ? STATUS_NOT_FOUND : STATUS_CANNOT_RUN);
}
