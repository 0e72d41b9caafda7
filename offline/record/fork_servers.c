#include "offline/record/fork_servers.h"

#include <fcntl.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "offline/record/shortcuts.h"
#include "vgtool/forkserver/server_protocol.h"

enum {
    SERVERS_PER_JOB = 3,
    /* Before a test, a server translates what the last one needed. That may take a second, or a
     * tenth of the test's time limit. */
    LONGEST_DELAY_MS = 1000,
    DELAY_MS_PER_SECOND = 100
};

typedef struct Server {
    char *kind;    /* what its tests have in common */
    char *options; /* those of its command that are the same for every test */
    pid_t pid;
    int socket;
    bool is_busy;
    size_t job;
} Server;

/* Lengths keep the words apart, whatever they hold. */
static char *append_word(char *text, const char *word)
{
    char *longer = format_text("%s%zu:%s", text ? text : "", strlen(word), word);
    free(text);
    return longer;
}

static char *kind_of(const TestCase *test)
{
    Texts words = {0};
    free(shortcut_past_shell(test, &words));
    char *kind = append_word(append_word(NULL, test->folder),
                             (words.count ? words : test->command).items[0]);
    texts_free(&words);
    VEC_EACH (variable, test->environment)
        kind = append_word(kind, *variable);
    return kind;
}

/* The map holds one more than the count, since it cannot hold a 0. */
static size_t tests_left(const ForkServers *servers, const char *kind)
{
    size_t stored = map_get_text(&servers->tests_left, kind);
    return stored ? stored - 1 : 0;
}

static void set_tests_left(ForkServers *servers, const char *kind, size_t count)
{
    map_put_text(&servers->tests_left, kind, count + 1);
}

void fork_servers_init(ForkServers *servers, const Plan *plan, const Recorder *recorder,
                       size_t parallel)
{
    *servers = (ForkServers){plan, recorder, .limit = parallel * SERVERS_PER_JOB};
    sigprocmask(SIG_BLOCK, NULL, &servers->signal_mask);
    VEC_EACH (index, plan->order) {
        const TestCase *test = &plan->suite->items[*index];
        if (!recorder || !recorder->launcher || !plan->entries[*index].is_stale ||
            !test->command.count)
            continue;
        char *kind = kind_of(test);
        set_tests_left(servers, kind, tests_left(servers, kind) + 1);
        free(kind);
    }
}

static Server take_out(ForkServers *servers, size_t index)
{
    Server *all = servers->all.items, server = all[index];
    memmove(all + index, all + index + 1, (--servers->all.count - index) * sizeof *all);
    return server;
}

static void stop(Server server)
{
    close(server.socket);
    if (server.pid) {
        /* A test may have stopped its parent. */
        kill(server.pid, SIGCONT);
        waitpid(server.pid, NULL, 0);
    }
    free(server.kind);
    free(server.options);
}

void fork_servers_free(ForkServers *servers)
{
    VEC_EACH (server, servers->all)
        stop(*server);
    free(servers->all.items);
    map_free(&servers->tests_left);
}

/* The job's command up to its program, without what names the test. */
static Texts server_command(const Job *job)
{
    Texts command = {0};
    char *const *word = job->command.items;
    for (; strcmp(*word, "--") != 0; word++)
        if (!recorder_word_names_test(*word))
            VEC_PUSH(command, copy_text(*word));
    VEC_PUSH(command, copy_text(word[0]));
    VEC_PUSH(command, copy_text(word[1]));
    return command;
}

static int delay_ms(const Job *job)
{
    double share = job->timeout_seconds * DELAY_MS_PER_SECOND;
    return share > 0 && share < LONGEST_DELAY_MS ? (int)share : LONGEST_DELAY_MS;
}

/* With what a job's process gets, but for its streams. */
static void become_server(const ForkServers *servers, const Job *job, Texts *command, int socket)
{
    int kept = job_detach(&servers->signal_mask, socket);
    Texts words = {0};
    VEC_EACH (word, *command) {
        if (word == command->items + 1)
            VEC_PUSH(words, format_text("--serve=%d,%d", kept, delay_ms(job)));
        VEC_PUSH(words, *word);
    }
    VEC_PUSH(words, NULL);
    if (job_enter(job))
        execv(words.items[0], words.items);
    _exit(EXIT_FAILURE);
}

static bool start(ForkServers *servers, const Job *job, Texts *command, Server *server)
{
    for (size_t i = 0; i < servers->all.count && servers->all.count >= servers->limit; i++)
        if (!servers->all.items[i].is_busy)
            stop(take_out(servers, i));
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return false;
    pid_t pid = ends[0] < SERVER_STANDARD_STREAMS ? -1 : fork();
    if (pid == 0)
        become_server(servers, job, command, ends[1]);
    close(ends[1]);
    if (pid < 0)
        close(ends[0]);
    server->pid = pid;
    server->socket = ends[0];
    return pid > 0;
}

/* Stops the idle servers that have exited or have no tests to come. One that was unfit for its
 * tests ends the serving of their kind. */
static void tidy(ForkServers *servers)
{
    for (size_t i = servers->all.count; i-- > 0;) {
        Server *server = &servers->all.items[i];
        int status;
        if (server->is_busy)
            continue;
        if (waitpid(server->pid, &status, WNOHANG) == server->pid) {
            server->pid = 0;
            if (!WIFEXITED(status) || WEXITSTATUS(status) != SERVER_RETIRED)
                set_tests_left(servers, server->kind, 0);
        }
        if (!server->pid || tests_left(servers, server->kind) == 0)
            stop(take_out(servers, i));
    }
}

static bool take_idle(ForkServers *servers, Server *wanted)
{
    for (size_t i = servers->all.count; i-- > 0;) {
        const Server *server = &servers->all.items[i];
        if (server->is_busy || strcmp(server->kind, wanted->kind) != 0 ||
            strcmp(server->options, wanted->options) != 0)
            continue;
        free(wanted->kind);
        free(wanted->options);
        *wanted = take_out(servers, i);
        return true;
    }
    return false;
}

static void launch_through(const ForkServers *servers, Server server, Job *job)
{
    Texts command = {0};
    VEC_PUSH(command, copy_text(servers->recorder->launcher));
    VEC_PUSH(command, format_text("%d", server.socket));
    VEC_EACH (word, job->command)
        VEC_PUSH(command, *word);
    free(job->command.items);
    job->command = command;
    fcntl(server.socket, F_SETFD, 0);
}

void fork_servers_offer(ForkServers *servers, Job *job)
{
    const TestCase *test = &servers->plan->suite->items[job->id];
    if (!test->command.count)
        return;
    tidy(servers);
    Texts command = server_command(job);
    Server server = {kind_of(test), format_text("%d ", delay_ms(job)), .socket = -1};
    VEC_EACH (word, command)
        server.options = append_word(server.options, *word);
    size_t left = tests_left(servers, server.kind);
    if (left > 0)
        set_tests_left(servers, server.kind, left - 1);
    if (take_idle(servers, &server) || (left > 1 && start(servers, job, &command, &server))) {
        server.is_busy = true;
        server.job = job->id;
        VEC_PUSH(servers->all, server);
        launch_through(servers, server, job);
    } else {
        free(server.kind);
        free(server.options);
    }
    texts_free(&command);
}

void fork_servers_seal(ForkServers *servers)
{
    VEC_EACH (server, servers->all)
        fcntl(server->socket, F_SETFD, FD_CLOEXEC);
}

void fork_servers_release(ForkServers *servers, size_t id)
{
    VEC_EACH (server, servers->all)
        if (server->job == id)
            server->is_busy = false;
}
