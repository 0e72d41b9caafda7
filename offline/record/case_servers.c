#include "offline/record/case_servers.h"

#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "offline/base/hash.h"
#include "offline/base/programs.h"
#include "offline/base/ranges.h"
#include "offline/record/preload/case_server.h"
#include "offline/record/program_defects.h"

enum {
    FEWEST_CASES = 3,
    MAX_RUNNING = 16,
    LONGEST_START_SECONDS = 5,
    SOCKET_DIGITS = 10
};

typedef struct CaseServer {
    size_t cases_left, argument_bytes;
    bool was_tried;
    pid_t pid; /* 0 unless it runs */
    int socket;
    double start_seconds;
    struct stat program, folder;
} CaseServer;

/* A server's cases differ in nothing but the text of their arguments. */
static RtsHash kind_of(const char *folder, const Texts *command, const Texts *environment)
{
    char *text;
    size_t size;
    FILE *stream = checked(open_memstream(&text, &size));
    fprintf(stream, "%s%c%s%c%zu", folder, '\0', command->items[0], '\0', command->count);
    VEC_EACH (entry, *environment)
        fprintf(stream, "%c%s", '\0', *entry);
    fclose(stream);
    RtsHash kind = hash_bytes(checked(text), size);
    free(text);
    return kind;
}

static size_t argument_bytes(const Texts *command)
{
    size_t size = 0;
    for (size_t i = 1; i < command->count; i++)
        size += strlen(command->items[i]) + 1;
    return size;
}

static void count_case(CaseServers *servers, const TestCase *test)
{
    Texts environment = {0};
    test_append_environment(test, &environment);
    RtsHash kind = kind_of(test->folder, &test->command, &environment);
    texts_free(&environment);
    CaseServer *server = (CaseServer *)map_get(&servers->by_kind, kind.high, kind.low);
    if (!server) {
        server = allocate(1, sizeof *server);
        map_put(&servers->by_kind, kind.high, kind.low, (uintptr_t)server);
        VEC_PUSH(servers->all, server);
    }
    server->cases_left++;
    server->argument_bytes = greater(server->argument_bytes, argument_bytes(&test->command));
    /* A test that it depends on may build one of its libraries. */
    server->was_tried |= test->dependencies.count > 0 || test_variable(test, "LD_PRELOAD");
}

void case_servers_init(CaseServers *servers, const Plan *plan, bool records_stale)
{
    const char *separately = getenv("RTS_NO_FORK");
    *servers = (CaseServers){
        .library = separately && separately[0] ? NULL : program_find_own(CASE_SERVER_FILE)};
    sigprocmask(SIG_BLOCK, NULL, &servers->signal_mask);
    /* LD_PRELOAD has no escape for its separators, or for the loader's own variables. */
    if (!servers->library || strpbrk(servers->library, " :$"))
        return;
    VEC_EACH (index, plan->order)
        if (!(records_stale && plan->entries[*index].is_stale) &&
            test_framework(&plan->suite->items[*index]) != PROTOCOL_NONE)
            count_case(servers, &plan->suite->items[*index]);
}

static void stop(CaseServers *servers, CaseServer *server)
{
    if (!server->pid)
        return;
    close(server->socket);
    kill(server->pid, SIGKILL);
    waitpid(server->pid, NULL, 0);
    server->pid = 0;
    servers->running--;
}

void case_servers_free(CaseServers *servers)
{
    VEC_EACH (server, servers->all) {
        stop(servers, *server);
        free(*server);
    }
    free(servers->all.items);
    map_free(&servers->by_kind);
    free(servers->library);
}

static _Noreturn void become_server(const CaseServers *servers, const CaseServer *server, Job *job,
                                    int socket)
{
    int kept = job_detach(&servers->signal_mask, socket);
    for (size_t i = 1; i < job->command.count; i++)
        job->command.items[i] =
            i > 1 ? "" : format_text("%-*d", (int)server->argument_bytes + SOCKET_DIGITS, kept);
    VEC_PUSH(job->command, NULL);
    VEC_PUSH(job->environment, format_text("LD_PRELOAD=%s", servers->library));
    if (job_enter(job))
        execv(job->command.items[0], job->command.items);
    _exit(EXIT_FAILURE);
}

/* Negative if none comes. */
static int await_answer(const CaseServer *server, int milliseconds)
{
    int answer;
    return poll(&(struct pollfd){server->socket, POLLIN, 0}, 1, milliseconds) == 1 &&
                   recv(server->socket, &answer, sizeof answer, 0) == sizeof answer
               ? answer
               : -1;
}

static void start(CaseServers *servers, CaseServer *server, Job *job)
{
    int ends[2];
    if (stat(job->command.items[0], &server->program) != 0 ||
        stat(job->folder, &server->folder) != 0 || !program_takes_preload(job->command.items[0]) ||
        socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0)
        return;
    double began = now_seconds();
    pid_t pid = fork();
    if (pid == 0)
        become_server(servers, server, job, ends[1]);
    close(ends[1]);
    if (pid < 0) {
        close(ends[0]);
        return;
    }
    server->pid = pid;
    server->socket = ends[0];
    servers->running++;
    if (await_answer(server, LONGEST_START_SECONDS * 1000) != 0)
        stop(servers, server);
    server->start_seconds = now_seconds() - began;
}

static bool send_request(const CaseServer *server, const Job *job, const int *streams)
{
    VEC(struct iovec) parts = {0};
    for (size_t i = 1; i < job->command.count; i++)
        VEC_PUSH(parts, (struct iovec){job->command.items[i], strlen(job->command.items[i]) + 1});
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(CASE_SERVER_STREAMS * sizeof(int))] = {0};
    struct cmsghdr *header = (struct cmsghdr *)control;
    *header = (struct cmsghdr){.cmsg_len = CMSG_LEN(CASE_SERVER_STREAMS * sizeof(int)),
                               .cmsg_level = SOL_SOCKET,
                               .cmsg_type = SCM_RIGHTS};
    memcpy(CMSG_DATA(header), streams, CASE_SERVER_STREAMS * sizeof(int));
    struct msghdr message = {.msg_iov = parts.items,
                             .msg_iovlen = parts.count,
                             .msg_control = control,
                             .msg_controllen = sizeof control};
    bool is_sent = sendmsg(server->socket, &message, MSG_NOSIGNAL) > 0;
    free(parts.items);
    return is_sent;
}

static pid_t fork_case(const Job *job, const int *streams)
{
    const CaseServer *server = job->starter;
    pid_t pid = send_request(server, job, streams) ? await_answer(server, -1) : -1;
    /* It does so itself, but we may signal the group before it has run. */
    if (pid > 0)
        setpgid(pid, pid);
    return pid;
}

static bool still_leads_to(const char *path, const struct stat *file)
{
    struct stat now;
    return stat(path, &now) == 0 && now.st_ino == file->st_ino && now.st_dev == file->st_dev;
}

void case_servers_offer(CaseServers *servers, Job *job)
{
    for (size_t i = 0; servers->running > 0 && i < servers->all.count; i++)
        if (servers->all.items[i]->cases_left == 0)
            stop(servers, servers->all.items[i]);
    if (servers->all.count == 0 || job->command.count < 2 || job->capture == CAPTURE_NOTHING)
        return;
    RtsHash kind = kind_of(job->folder, &job->command, &job->environment);
    CaseServer *server = (CaseServer *)map_get(&servers->by_kind, kind.high, kind.low);
    if (!server || server->cases_left == 0 ||
        argument_bytes(&job->command) > server->argument_bytes)
        return;
    if (!server->was_tried && server->cases_left >= FEWEST_CASES &&
        servers->running < MAX_RUNNING) {
        server->was_tried = true;
        start(servers, server, job);
    }
    server->cases_left--;
    if (server->pid && !(still_leads_to(job->command.items[0], &server->program) &&
                         still_leads_to(job->folder, &server->folder)))
        stop(servers, server);
    if (!server->pid || (job->timeout_seconds > 0 && job->timeout_seconds <= server->start_seconds))
        return;
    /* By itself, the case would have spent that much of its time on starting. */
    if (job->timeout_seconds > 0)
        job->timeout_seconds -= server->start_seconds;
    job->start = fork_case;
    job->starter = server;
}
