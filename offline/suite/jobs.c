#include "offline/suite/jobs.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum {
    /* Between asking a job to end and killing it, so that the recorder can write its trace. */
    GRACE_SECONDS = 5,
    LONGEST_WAIT_SECONDS = 3600,
    CANNOT_RUN_STATUS = 127
};

typedef struct {
    pid_t pid;
    double start, deadline; /* 0 for none */
    JobResult result;
} Running;

typedef struct {
    const Jobs *jobs;
    VEC(Running) running;
    sigset_t awaited, original_mask;
} Runner;

static double now_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

/* A job that may use the terminal has to stay in its foreground group. */
static bool uses_own_groups(const Jobs *jobs)
{
    return jobs->captures_output || !isatty(STDIN_FILENO);
}

static void send(const Runner *runner, const Running *job, int signal)
{
    kill(uses_own_groups(runner->jobs) ? -job->pid : job->pid, signal);
}

static void become_job(const Runner *runner, char **command, const char *folder, FILE *output)
{
    if (uses_own_groups(runner->jobs))
        setpgid(0, 0);
    sigprocmask(SIG_SETMASK, &runner->original_mask, NULL);
    if (output) {
        dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
        dup2(fileno(output), STDOUT_FILENO);
        dup2(fileno(output), STDERR_FILENO);
    }
    if (chdir(folder) == 0)
        execvp(command[0], command);
    fprintf(stderr, "cannot run %s in %s: %s\n", command[0], folder, strerror(errno));
    _exit(CANNOT_RUN_STATUS);
}

static bool start(Runner *runner, size_t index, Error *error)
{
    const Jobs *jobs = runner->jobs;
    Running job = {.result = {.index = index}};
    if (jobs->captures_output) {
        job.result.output = tmpfile();
        if (!job.result.output)
            return FAIL(error, "cannot create a temporary file: %s", strerror(errno));
        fcntl(fileno(job.result.output), F_SETFD, FD_CLOEXEC);
    }
    Texts command = {0};
    const char *folder = jobs->prepare(jobs->context, index, &command);
    VEC_PUSH(command, NULL);
    fflush(NULL);
    job.pid = fork();
    if (job.pid == 0)
        become_job(runner, command.items, folder, job.result.output);
    texts_free(&command);
    if (job.pid < 0) {
        error_set(error, "cannot start a process: %s", strerror(errno));
        if (job.result.output)
            fclose(job.result.output);
        return false;
    }
    if (uses_own_groups(jobs))
        setpgid(job.pid, job.pid);
    job.start = now_seconds();
    job.deadline = jobs->timeout_seconds > 0 ? job.start + jobs->timeout_seconds : 0;
    VEC_PUSH(runner->running, job);
    return true;
}

static void retire(Runner *runner, Running *job)
{
    if (job->result.output)
        fclose(job->result.output);
    *job = runner->running.items[--runner->running.count];
}

static bool collect_finished(Runner *runner, Error *error)
{
    for (size_t i = runner->running.count; i-- > 0;) {
        Running *job = &runner->running.items[i];
        if (waitpid(job->pid, &job->result.wait_status, WNOHANG) != job->pid)
            continue;
        job->result.seconds = now_seconds() - job->start;
        if (job->result.timed_out && uses_own_groups(runner->jobs))
            send(runner, job, SIGKILL);
        if (job->result.output)
            rewind(job->result.output);
        bool goes_on = runner->jobs->finished(runner->jobs->context, &job->result, error);
        retire(runner, job);
        if (!goes_on)
            return false;
    }
    return true;
}

/* Returns the seconds until the next deadline. */
static double enforce_deadlines(Runner *runner)
{
    double now = now_seconds(), wait = LONGEST_WAIT_SECONDS;
    VEC_EACH (job, runner->running) {
        if (job->deadline > 0 && job->deadline <= now) {
            send(runner, job, job->result.timed_out ? SIGKILL : SIGTERM);
            job->result.timed_out = true;
            job->deadline = now + GRACE_SECONDS;
        }
        if (job->deadline > 0 && job->deadline - now < wait)
            wait = job->deadline - now;
    }
    return wait;
}

static bool await_event(Runner *runner, Error *error)
{
    double wait = enforce_deadlines(runner);
    struct timespec limit = {(time_t)wait, (long)((wait - (double)(time_t)wait) * 1e9)};
    int signal = sigtimedwait(&runner->awaited, NULL, &limit);
    if (signal > 0 && signal != SIGCHLD)
        return FAIL(error, "stopped by a signal (%s); the tests that had finished are kept",
                    strsignal(signal));
    return collect_finished(runner, error);
}

bool jobs_run(const Jobs *jobs, Error *error)
{
    Runner runner = {.jobs = jobs};
    sigemptyset(&runner.awaited);
    static const int signals[] = {SIGCHLD, SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        struct sigaction action;
        if (signals[i] == SIGCHLD ||
            (sigaction(signals[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN))
            sigaddset(&runner.awaited, signals[i]);
    }
    signal(SIGCHLD, SIG_DFL);
    sigprocmask(SIG_BLOCK, &runner.awaited, &runner.original_mask);

    bool is_well = true;
    for (size_t next = 0; is_well && (next < jobs->count || runner.running.count > 0);)
        is_well = next < jobs->count && runner.running.count < jobs->parallel
                      ? start(&runner, next++, error)
                      : await_event(&runner, error);
    while (runner.running.count > 0) {
        send(&runner, runner.running.items, SIGKILL);
        waitpid(runner.running.items->pid, NULL, 0);
        retire(&runner, runner.running.items);
    }
    free(runner.running.items);
    sigprocmask(SIG_SETMASK, &runner.original_mask, NULL);
    return is_well;
}
