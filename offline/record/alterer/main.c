/* rtscov-alter; see protocol.h. It follows the command's processes with ptrace, and so reaches a
 * binary however that is started: by a script, statically linked, through dlopen, or with an empty
 * environment. A process stops only when it starts, execs or maps code.
 */
#include <elf.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include "offline/base/memory.h"
#include "offline/binary/alteration.h"
#include "offline/record/alterer/protocol.h"
#include "offline/record/tracer/amd64/constants.h"

enum {
    WORDS_PER_PATCH = 4,
    CHECK_MICROSECONDS = 10000,
    CANNOT_RUN_STATUS = 127,
    PROC_PATH_BYTES = 64,
    SYSCALL_STOP = SIGTRAP | 0x80
};

#define MAX_FILE_BYTES (4ULL << 30)

typedef struct {
    struct stat file;
    uint64_t offset, from_entry;
    uint8_t length, bytes[MAX_ALTERED_BYTES];
} Patch;

typedef struct {
    pid_t thread;
    const Patch *patch;
    uint64_t offset; /* of the mapping in the file */
} Mapping;

typedef struct {
    VEC(Patch) patches;
    off_t output_limit;
    pid_t first;
    VEC(Mapping) mappings; /* under way */
    AlteredReport report;
} Alterer;

static volatile sig_atomic_t is_check_due;

static void note_alarm(int signal)
{
    (void)signal;
    is_check_due = true;
}

/* Returns the command, or NULL. */
static char **read_patches(Alterer *alterer, char **words)
{
    for (; words[0] && strcmp(words[0], "--") != 0; words += WORDS_PER_PATCH) {
        if (!words[1] || !words[2] || !words[3])
            return NULL;
        Patch patch = {.offset = strtoull(words[1], NULL, 0),
                       .from_entry = strtoull(words[2], NULL, 0)};
        for (const char *at = words[3]; at[0] && at[1] && patch.length < sizeof patch.bytes;
             at += 2)
            patch.bytes[patch.length++] = strtoul((char[]){at[0], at[1], 0}, NULL, 16);
        if (stat(words[0], &patch.file) == 0)
            VEC_PUSH(alterer->patches, patch);
    }
    return words[0] && words[1] ? words + 1 : NULL;
}

static bool is_for(const Patch *patch, const struct stat *file)
{
    return patch->file.st_dev == file->st_dev && patch->file.st_ino == file->st_ino;
}

static int open_about(pid_t thread, const char *name, int flags)
{
    char path[PROC_PATH_BYTES];
    snprintf(path, sizeof path, "/proc/%d/%s", thread, name);
    return open(path, flags | O_CLOEXEC);
}

static void apply(Alterer *alterer, pid_t thread, const Patch *patch, uint64_t address)
{
    int memory = open_about(thread, "mem", O_WRONLY);
    if (memory >= 0 && pwrite(memory, patch->bytes, patch->length, (off_t)address) == patch->length)
        alterer->report.has_loaded = true;
    else if (errno != ESRCH && errno != ENOENT)
        alterer->report.obstacle = errno;
    if (memory >= 0)
        close(memory);
}

static uint64_t entry_point(pid_t thread)
{
    int vector = open_about(thread, "auxv", O_RDONLY);
    if (vector < 0)
        return 0;
    uint64_t entry = 0;
    for (Elf64_auxv_t pair; !entry && read(vector, &pair, sizeof pair) == sizeof pair;)
        entry = pair.a_type == AT_ENTRY ? pair.a_un.a_val : 0;
    close(vector);
    return entry;
}

static void alter_program(Alterer *alterer, pid_t thread)
{
    char path[PROC_PATH_BYTES];
    struct stat file;
    snprintf(path, sizeof path, "/proc/%d/exe", thread);
    if (stat(path, &file) != 0)
        return;
    VEC_EACH (patch, alterer->patches) {
        uint64_t entry = is_for(patch, &file) ? entry_point(thread) : 0;
        if (entry)
            apply(alterer, thread, patch, entry + patch->from_entry);
    }
}

/* At the start of an mmap: whether it maps a patch's bytes. A shared mapping is the file itself. */
static bool awaits_mapping(Alterer *alterer, pid_t thread)
{
    struct __ptrace_syscall_info call;
    if (ptrace(PTRACE_GET_SYSCALL_INFO, thread, sizeof call, &call) < 0) {
        if (errno != ESRCH)
            alterer->report.obstacle = errno;
        return false;
    }
    uint64_t size = call.seccomp.args[1], flags = call.seccomp.args[3],
             offset = call.seccomp.args[5];
    char path[PROC_PATH_BYTES];
    struct stat file;
    snprintf(path, sizeof path, "/proc/%d/fd/%d", thread, (int)call.seccomp.args[4]);
    if (call.seccomp.nr != SYS_mmap || (flags & (MAP_TYPE | MAP_ANONYMOUS)) != MAP_PRIVATE ||
        stat(path, &file) != 0)
        return false;
    size_t before = alterer->mappings.count;
    VEC_EACH (patch, alterer->patches)
        if (is_for(patch, &file) && patch->offset - offset < size)
            VEC_PUSH(alterer->mappings, (Mapping){thread, patch, offset});
    return alterer->mappings.count > before;
}

static void alter_mapping(Alterer *alterer, pid_t thread)
{
    struct __ptrace_syscall_info call;
    bool is_mapped =
        ptrace(PTRACE_GET_SYSCALL_INFO, thread, sizeof call, &call) > 0 && !call.exit.is_error;
    size_t kept = 0;
    VEC_EACH (each, alterer->mappings) {
        if (each->thread != thread)
            alterer->mappings.items[kept++] = *each;
        else if (is_mapped)
            apply(alterer, thread, each->patch,
                  call.exit.rval + each->patch->offset - each->offset);
    }
    alterer->mappings.count = kept;
}

static void resume(Alterer *alterer, pid_t thread, int status)
{
    int event = status >> 16, signal = WSTOPSIG(status);
    enum __ptrace_request request = PTRACE_CONT;
    if (event == PTRACE_EVENT_EXEC)
        alter_program(alterer, thread);
    else if (event == PTRACE_EVENT_SECCOMP && awaits_mapping(alterer, thread))
        request = PTRACE_SYSCALL;
    else if (event == PTRACE_EVENT_STOP && signal != SIGTRAP)
        request = PTRACE_LISTEN;
    else if (signal == SYSCALL_STOP)
        alter_mapping(alterer, thread);
    ptrace(request, thread, 0, event || signal == SYSCALL_STOP ? 0L : (long)signal);
}

static bool has_flooded(const Alterer *alterer)
{
    struct stat output;
    for (int stream = STDOUT_FILENO; stream <= STDERR_FILENO; stream++)
        if (fstat(stream, &output) == 0 && output.st_size > alterer->output_limit)
            return true;
    return false;
}

static void note_end(AlteredReport *report, int status)
{
    int signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
    report->has_aborted |= signal == SIGABRT;
    report->has_crashed |= signal == SIGSEGV || signal == SIGBUS || signal == SIGILL ||
                           signal == SIGFPE || signal == SIGTRAP || signal == SIGXFSZ;
}

static void follow(Alterer *alterer)
{
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = note_alarm}, NULL);
    setitimer(ITIMER_REAL, &(struct itimerval){{0, CHECK_MICROSECONDS}, {0, CHECK_MICROSECONDS}},
              NULL);
    for (;;) {
        int status;
        pid_t thread = waitpid(-1, &status, __WALL);
        if (thread < 0 && errno != EINTR)
            return;
        if ((is_check_due || thread == alterer->first) && has_flooded(alterer))
            return;
        is_check_due = false;
        if (thread > 0 && WIFSTOPPED(status)) {
            resume(alterer, thread, status);
        } else if (thread > 0) {
            note_end(&alterer->report, status);
            if (thread == alterer->first) {
                alterer->report.wait_status = status;
                alterer->report.has_ended = true;
                return;
            }
        }
    }
}

#define LOAD(field) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
#define UNLESS(test, value, skipped) BPF_JUMP(BPF_JMP | (test) | BPF_K, value, 0, skipped)
#define DECIDE(action) BPF_STMT(BPF_RET | BPF_K, action)

/* Altered code may well take -1 for a process ID, and kill(-1) would end all the user's processes.
 */
static bool install_filter(void)
{
    static struct sock_filter steps[] = {LOAD(arch),
                                         UNLESS(BPF_JEQ, ARCH_AUDIT, 9),
                                         LOAD(nr),
                                         UNLESS(BPF_JEQ, SYS_kill, 3),
                                         LOAD(args[0]),
                                         UNLESS(BPF_JEQ, (uint32_t)-1, 5),
                                         DECIDE(SECCOMP_RET_ERRNO | EPERM),
                                         UNLESS(BPF_JEQ, SYS_mmap, 3),
                                         LOAD(args[2]),
                                         UNLESS(BPF_JSET, PROT_EXEC, 1),
                                         DECIDE(SECCOMP_RET_TRACE),
                                         DECIDE(SECCOMP_RET_ALLOW)};
    return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
           syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_SPEC_ALLOW,
                   &(struct sock_fprog){COUNT_OF(steps), steps}) == 0;
}

/* It leaves no core dumps, cannot fill the disk with one file, and goes first if memory runs out.
 */
static void confine(void)
{
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){MAX_FILE_BYTES, MAX_FILE_BYTES});
    int score = open_about(getpid(), "oom_score_adj", O_WRONLY);
    if (score >= 0)
        dprintf(score, "1000");
}

/* The child waits until it is traced, and answers through `channel` with an errno value if it
 * cannot be filtered. Returns such a value, or 0. */
static int start(Alterer *alterer, char **command)
{
    int channel[2], obstacle = 0;
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, channel) != 0 ||
        (alterer->first = fork()) < 0)
        return errno;
    if (alterer->first == 0) {
        close(channel[0]);
        confine();
        if (read(channel[1], &obstacle, sizeof obstacle) != sizeof obstacle || obstacle)
            _exit(CANNOT_RUN_STATUS);
        obstacle = install_filter() ? 0 : errno;
        if (write(channel[1], &obstacle, sizeof obstacle) == sizeof obstacle && !obstacle)
            execvp(command[0], command);
        dprintf(STDERR_FILENO, "cannot run %s: %s\n", command[0], strerror(errno));
        _exit(CANNOT_RUN_STATUS);
    }
    close(channel[1]);
    long options = PTRACE_O_EXITKILL | PTRACE_O_TRACEFORK | PTRACE_O_TRACEVFORK |
                   PTRACE_O_TRACECLONE | PTRACE_O_TRACEEXEC | PTRACE_O_TRACESECCOMP |
                   PTRACE_O_TRACESYSGOOD;
    if (ptrace(PTRACE_SEIZE, alterer->first, 0, options) != 0)
        return errno;
    return write(channel[0], &obstacle, sizeof obstacle) == sizeof obstacle &&
                   read(channel[0], &obstacle, sizeof obstacle) == sizeof obstacle
               ? obstacle
               : EIO;
}

int main(int count, char **words)
{
    static Alterer alterer;
    char **command = count > 3 ? read_patches(&alterer, words + 3) : NULL;
    if (!command) {
        fputs(ALTERER_FILE " is for rts-offline to run; see `rts-offline help localize`\n", stderr);
        return 2;
    }
    int report = (int)strtol(words[1], NULL, 10);
    alterer.output_limit = strtoll(words[2], NULL, 10);
    fcntl(report, F_SETFD, FD_CLOEXEC);
    alterer.report.obstacle = start(&alterer, command);
    if (!alterer.report.obstacle)
        follow(&alterer);
    return pwrite(report, &alterer.report, sizeof alterer.report, 0) != sizeof alterer.report;
}
