/* rtscov-launch SOCKET COMMAND...
 *
 * Stands in for one `valgrind` command, which the server on that descriptor carries out. It passes
 * signals on to the test, and ends as the test does. If the server declines, it becomes the
 * command.
 */
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "vgtool/forkserver/server_protocol.h"

enum {
    CANNOT_RUN_STATUS = 127
};

static const int relayed[] = {SIGTERM, SIGINT, SIGHUP, SIGQUIT};
static volatile sig_atomic_t test, was_asked_to_end;

static bool send_descriptors(int server, int connection)
{
    int descriptors[SERVER_DESCRIPTOR_COUNT] = {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO,
                                                connection};
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof descriptors)] = {0};
    struct msghdr message = {.msg_iov = &(struct iovec){"", 1},
                             .msg_iovlen = 1,
                             .msg_control = control,
                             .msg_controllen = sizeof control};
    struct cmsghdr *header = (struct cmsghdr *)control;
    *header = (struct cmsghdr){.cmsg_len = CMSG_LEN(sizeof descriptors),
                               .cmsg_level = SOL_SOCKET,
                               .cmsg_type = SCM_RIGHTS};
    memcpy(CMSG_DATA(header), descriptors, sizeof descriptors);
    return sendmsg(server, &message, MSG_NOSIGNAL) == 1;
}

static bool send_bytes(int connection, const void *bytes, size_t size)
{
    return send(connection, bytes, size, MSG_NOSIGNAL) == (ssize_t)size;
}

static bool send_words(int connection, char *const *words)
{
    uint32_t size = 0;
    for (char *const *word = words; *word; word++)
        size += strlen(*word) + 1;
    bool is_sent = send_bytes(connection, &size, sizeof size);
    for (; is_sent && *words; words++)
        is_sent = send_bytes(connection, *words, strlen(*words) + 1);
    return is_sent;
}

static bool receive(int connection, ServerReply *reply)
{
    return recv(connection, reply, sizeof *reply, MSG_WAITALL) == sizeof *reply;
}

/* Returns the connection, or -1 if nothing has run. */
static int start_test(int server, char *const *command)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return -1;
    bool is_asked = send_descriptors(server, ends[1]);
    close(ends[1]);
    ServerReply reply;
    if (!is_asked || !send_words(ends[0], command) || !receive(ends[0], &reply) ||
        reply.event != SERVER_STARTED)
        return -1;
    test = reply.value;
    return ends[0];
}

static void relay(int signal)
{
    was_asked_to_end = true;
    kill(-test, signal);
}

static int end_by(int number)
{
    sigset_t none;
    sigemptyset(&none);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    signal(number, SIG_DFL);
    sigprocmask(SIG_SETMASK, &none, NULL);
    raise(number);
    return 128 + number;
}

int main(int argc, char **argv)
{
    if (argc < 3) {
        fputs("rtscov-launch is for rts-offline to run\n", stderr);
        return 2;
    }
    sigset_t held, original;
    sigemptyset(&held);
    for (size_t i = 0; i < sizeof relayed / sizeof *relayed; i++)
        sigaddset(&held, relayed[i]);
    sigprocmask(SIG_BLOCK, &held, &original);
    int server = (int)strtol(argv[1], NULL, 10), connection = start_test(server, argv + 2);
    close(server);
    for (size_t i = 0; connection >= 0 && i < sizeof relayed / sizeof *relayed; i++)
        sigaction(relayed[i], &(struct sigaction){.sa_handler = relay, .sa_flags = SA_RESTART},
                  NULL);
    sigprocmask(SIG_SETMASK, &original, NULL);
    if (connection < 0) {
        execv(argv[2], argv + 2);
        perror(argv[2]);
        return CANNOT_RUN_STATUS;
    }

    ServerReply reply;
    bool has_ended = receive(connection, &reply);
    /* What a timed-out test leaves behind is killed, and the runner knows only our own group. */
    if (!has_ended || was_asked_to_end)
        kill(-test, SIGKILL);
    if (!has_ended)
        return end_by(SIGKILL);
    return WIFEXITED(reply.value) ? WEXITSTATUS(reply.value) : end_by(WTERMSIG(reply.value));
}
