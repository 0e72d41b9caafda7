#include "offline/base/jobs.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum {
    /* Between asking a job to end and killing it, so that the recorder can write its trace. */
    GRACE_SECONDS = 5,
    LONGEST_WAIT_SECONDS = 3600,
    CANNOT_RUN_STATUS = 127,
    PIPE_BYTES = 65536,
    /* So that a job which never stops printing cannot keep us from the others. */
    READS_PER_TURN = 16
};

/* Standard output or standard error. */
typedef struct {
    FILE *file; /* NULL unless captured */
    int pipe;   /* our end of the pipe that fills the file, or -1 */
} Stream;

typedef struct {
    pid_t pid;
    bool has_own_group, has_exited;
    double start, deadline; /* 0 for none */
    Stream streams[2];
    JobResult result;
} Running;

typedef struct {
    const Jobs *jobs;
    VEC(Running) running;
    sigset_t original_mask;
    int signals; /* a descriptor */
} JobPool;

double now_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static void send(const Running *job, int signal)
{
    kill(job->has_own_group ? -job->pid : job->pid, signal);
}

/* As putenv for NAME=VALUE, and as unsetenv for NAME. */
static void apply_entry(Texts *entries, const char *entry)
{
    size_t length = strcspn(entry, "="), kept = 0;
    bool is_to_add = entry[length] == '=';
    VEC_EACH (each, *entries) {
        if (strncmp(*each, entry, length) != 0 || (*each)[length] != '=') {
            entries->items[kept++] = *each;
            continue;
        }
        free(*each);
        if (is_to_add)
            entries->items[kept++] = copy_text(entry);
        is_to_add = false;
    }
    entries->count = kept;
    if (is_to_add)
        VEC_PUSH(*entries, copy_text(entry));
}

/* Ends with NULL. */
static Texts environment_of(const Job *job)
{
    Texts entries = {0};
    for (char **entry = environ; entry && *entry; entry++)
        VEC_PUSH(entries, copy_text(*entry));
    VEC_EACH (entry, job->environment)
        apply_entry(&entries, *entry);
    if (job->adjust_environment)
        job->adjust_environment(&entries);
    VEC_PUSH(entries, NULL);
    return entries;
}

bool job_enter(const Job *job)
{
    environ = environment_of(job).items;
    return chdir(job->folder) == 0;
}

int job_detach(const sigset_t *mask, int socket)
{
    setpgid(0, 0);
    sigprocmask(SIG_SETMASK, mask, NULL);
    int kept = fcntl(socket, F_DUPFD, STDERR_FILENO + 1);
    int nothing = open("/dev/null", O_RDWR | O_CLOEXEC);
    for (int stream = 0; stream <= STDERR_FILENO; stream++)
        dup2(nothing, stream);
    return kept;
}

/* `outlets` are for standard output and error, or -1. A failure's errno goes into `report`. This
 * runs after vfork, and so may only make system calls. */
static _Noreturn void become_job(const JobPool *pool, const Job *job, bool has_own_group,
                                 const int *outlets, int report)
{
    if (has_own_group)
        setpgid(0, 0);
    sigprocmask(SIG_SETMASK, &pool->original_mask, NULL);
    bool has_input = true;
    if (outlets[0] >= 0) {
        has_input = dup2(open(job->input ? job->input : "/dev/null", O_RDONLY | O_CLOEXEC),
                         STDIN_FILENO) == 0;
        dup2(outlets[0], STDOUT_FILENO);
        dup2(outlets[outlets[1] >= 0], STDERR_FILENO);
    }
    if (has_input && chdir(job->folder) == 0)
        execvp(job->command.items[0], job->command.items);
    int cause = errno;
    _exit(write(report, &cause, sizeof cause) == sizeof cause ? CANNOT_RUN_STATUS : EXIT_FAILURE);
}

/* fork would copy the page tables of all that selection has read, which can take longer than a
 * short test does. posix_spawn would not search the job's PATH, or run a script that has no #!. */
static pid_t start_process(const JobPool *pool, const Job *job, bool has_own_group,
                           const int *outlets, int report)
{
    Texts environment = environment_of(job);
    char **own = environ;
    environ = environment.items;
    /* NOLINTBEGIN(clang-analyzer-security.insecureAPI.vfork,clang-analyzer-unix.Vfork) */
    pid_t pid = vfork();
    if (pid == 0)
        become_job(pool, job, has_own_group, outlets, report);
    /* NOLINTEND(clang-analyzer-security.insecureAPI.vfork,clang-analyzer-unix.Vfork) */
    environ = own;
    texts_free(&environment);
    return pid;
}

static bool open_pipe(int *ends, Error *error)
{
    return pipe2(ends, O_CLOEXEC) == 0 || FAIL(error, "cannot create a pipe: %s", strerror(errno));
}

/* Sets `outlet` to a new descriptor for the job to write to. */
static bool open_stream(Stream *stream, bool is_piped, int *outlet, Error *error)
{
    stream->file = tmpfile();
    if (!stream->file)
        return FAIL(error, "cannot create a temporary file: %s", strerror(errno));
    fcntl(fileno(stream->file), F_SETFD, FD_CLOEXEC);
    /* Appending keeps the order when a job also opens /dev/stdout by name. */
    fcntl(fileno(stream->file), F_SETFL, O_APPEND);
    if (!is_piped)
        return (*outlet = fcntl(fileno(stream->file), F_DUPFD_CLOEXEC, 0)) >= 0 ||
               FAIL(error, "cannot start a process: %s", strerror(errno));
    int ends[2];
    if (!open_pipe(ends, error))
        return false;
    fcntl(ends[0], F_SETFL, O_NONBLOCK);
    stream->pipe = ends[0];
    *outlet = ends[1];
    return true;
}

static void close_descriptor(int *descriptor)
{
    if (*descriptor >= 0)
        close(*descriptor);
    *descriptor = -1;
}

static void close_streams(Running *job)
{
    for (size_t i = 0; i < COUNT_OF(job->streams); i++) {
        close_descriptor(&job->streams[i].pipe);
        if (job->streams[i].file)
            fclose(job->streams[i].file);
    }
}

static bool start_otherwise(const Job *job, const int *outlets, Running *running)
{
    if (!job->start)
        return false;
    int streams[] = {open("/dev/null", O_RDONLY | O_CLOEXEC), outlets[0], outlets[outlets[1] >= 0]};
    running->pid = job->start(job, streams);
    close_descriptor(&streams[0]);
    return running->pid > 0;
}

/* Returns once the program has started, or has failed to. */
static bool spawn(const JobPool *pool, Job *job, const int *outlets, Running *running, Error *error)
{
    int report[2];
    if (!open_pipe(report, error))
        return false;
    VEC_PUSH(job->command, NULL);
    fflush(NULL);
    running->pid = start_process(pool, job, running->has_own_group, outlets, report[1]);
    bool is_forked = running->pid > 0 || FAIL(error, "cannot start a process: %s", strerror(errno));
    close(report[1]);
    int cause;
    if (read(report[0], &cause, sizeof cause) == sizeof cause) {
        running->result.start_error = cause;
        dprintf(outlets[0] >= 0 ? outlets[outlets[1] >= 0] : STDERR_FILENO,
                "cannot run %s in %s: %s\n", job->command.items[0], job->folder, strerror(cause));
    }
    close(report[0]);
    return is_forked;
}

static bool start(JobPool *pool, Job *job, Error *error)
{
    /* A job that may use the terminal has to stay in its foreground group. */
    Running running = {.has_own_group = job->capture != CAPTURE_NOTHING || !isatty(STDIN_FILENO),
                       .start = now_seconds(),
                       .streams = {{.pipe = -1}, {.pipe = -1}},
                       .result = {.id = job->id}};
    running.deadline = job->timeout_seconds > 0 ? running.start + job->timeout_seconds : 0;
    int outlets[] = {-1, -1};
    bool is_started =
        (job->capture < CAPTURE_TOGETHER ||
         open_stream(&running.streams[0], job->awaits_output, &outlets[0], error)) &&
        (job->capture < CAPTURE_APART ||
         open_stream(&running.streams[1], job->awaits_output, &outlets[1], error)) &&
        (start_otherwise(job, outlets, &running) || spawn(pool, job, outlets, &running, error));
    close_descriptor(&outlets[0]);
    close_descriptor(&outlets[1]);
    texts_free(&job->command);
    texts_free(&job->environment);
    free(job->input);
    if (is_started)
        VEC_PUSH(pool->running, running);
    else
        close_streams(&running);
    return is_started;
}

static void retire(JobPool *pool, Running *job)
{
    close_streams(job);
    *job = pool->running.items[--pool->running.count];
}

static bool drain(Stream *stream, Error *error)
{
    char bytes[PIPE_BYTES];
    for (int turn = 0; stream->pipe >= 0 && turn < READS_PER_TURN; turn++) {
        ssize_t size = read(stream->pipe, bytes, sizeof bytes);
        if (size < 0)
            break;
        if (size == 0)
            close_descriptor(&stream->pipe);
        else if (fwrite(bytes, size, 1, stream->file) != 1 || fflush(stream->file) != 0)
            return FAIL(error, "cannot keep a test's output in a temporary file: %s",
                        strerror(errno));
    }
    return true;
}

static bool has_ended(const Running *job)
{
    return job->has_exited &&
           (job->result.timed_out || (job->streams[0].pipe < 0 && job->streams[1].pipe < 0));
}

static void enforce_deadline(Running *job)
{
    double now = now_seconds();
    if (job->deadline == 0 || now < job->deadline)
        return;
    send(job, job->result.timed_out ? SIGKILL : SIGTERM);
    job->result.timed_out = true;
    job->deadline = now + GRACE_SECONDS;
}

static bool finish(JobPool *pool, Running *job, Error *error)
{
    job->result.seconds = now_seconds() - job->start;
    if (job->result.timed_out && job->has_own_group)
        send(job, SIGKILL);
    for (size_t i = 0; i < COUNT_OF(job->streams); i++)
        if (job->streams[i].file)
            rewind(job->streams[i].file);
    job->result.output = job->streams[0].file;
    job->result.errors = job->streams[1].file;
    bool goes_on = pool->jobs->finished(pool->jobs->context, &job->result, error);
    retire(pool, job);
    return goes_on;
}

static bool attend(JobPool *pool, Running *job, Error *error)
{
    struct rusage usage;
    if (!job->has_exited &&
        wait4(job->pid, &job->result.wait_status, WNOHANG, &usage) == job->pid) {
        job->has_exited = true;
        job->result.waits = usage.ru_nvcsw;
    }
    if (!drain(&job->streams[0], error) || !drain(&job->streams[1], error))
        return false;
    if (!has_ended(job))
        enforce_deadline(job);
    return !has_ended(job) || finish(pool, job, error);
}

/* Sleeps until a signal, some output or a deadline. */
static void await_event(const JobPool *pool)
{
    VEC(struct pollfd) watched = {0};
    VEC_PUSH(watched, (struct pollfd){pool->signals, POLLIN, 0});
    double now = now_seconds(), wait = LONGEST_WAIT_SECONDS;
    VEC_EACH (job, pool->running) {
        for (size_t i = 0; i < COUNT_OF(job->streams); i++)
            if (job->streams[i].pipe >= 0)
                VEC_PUSH(watched, (struct pollfd){job->streams[i].pipe, POLLIN, 0});
        if (job->deadline > 0 && job->deadline - now < wait)
            wait = job->deadline > now ? job->deadline - now : 0;
    }
    poll(watched.items, watched.count, (int)(wait * 1000) + 1);
    free(watched.items);
}

static bool attend_all(JobPool *pool, Error *error)
{
    await_event(pool);
    struct signalfd_siginfo signal;
    while (read(pool->signals, &signal, sizeof signal) == sizeof signal)
        if (signal.ssi_signo != SIGCHLD)
            return FAIL(error, "stopped by a signal (%s); the tests that had finished are kept",
                        strsignal((int)signal.ssi_signo));
    for (size_t i = pool->running.count; i-- > 0;)
        if (!attend(pool, &pool->running.items[i], error))
            return false;
    return true;
}

/* Turns SIGCHLD, and the interrupts that are not ignored, into events on a descriptor. */
static bool catch_signals(JobPool *pool, Error *error)
{
    sigset_t awaited;
    sigemptyset(&awaited);
    static const int signals[] = {SIGCHLD, SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        struct sigaction action;
        if (signals[i] == SIGCHLD ||
            (sigaction(signals[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN))
            sigaddset(&awaited, signals[i]);
    }
    signal(SIGCHLD, SIG_DFL);
    sigprocmask(SIG_BLOCK, &awaited, &pool->original_mask);
    pool->signals = signalfd(-1, &awaited, SFD_CLOEXEC | SFD_NONBLOCK);
    return pool->signals >= 0 || FAIL(error, "cannot wait for processes: %s", strerror(errno));
}

bool jobs_run(const Jobs *jobs, Error *error)
{
    JobPool pool = {.jobs = jobs};
    bool is_well = catch_signals(&pool, error);
    while (is_well) {
        Job job = {0};
        if (jobs->next(jobs->context, &job))
            is_well = start(&pool, &job, error);
        else if (pool.running.count > 0)
            is_well = attend_all(&pool, error);
        else
            break;
    }
    while (pool.running.count > 0) {
        Running *job = pool.running.items;
        send(job, SIGKILL);
        if (!job->has_exited)
            waitpid(job->pid, NULL, 0);
        retire(&pool, job);
    }
    free(pool.running.items);
    close_descriptor(&pool.signals);
    sigprocmask(SIG_SETMASK, &pool.original_mask, NULL);
    return is_well;
}
