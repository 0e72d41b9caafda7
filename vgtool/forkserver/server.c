#include "vgtool/base/system_call.h"
#include "vgtool/forkserver/server.h"

#include "pub_tool_clientstate.h"
#include "pub_tool_libcassert.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcproc.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_vkiscnums.h"

#include "vgtool/base/files.h"
#include "vgtool/core/core.h"
#include "vgtool/forkserver/arguments.h"
#include "vgtool/forkserver/server_protocol.h"
#include "vgtool/forkserver/translations.h"
#include "vgtool/options.h"
#include "vgtool/process/modules.h"
#include "vgtool/process/program.h"
#include "vgtool/trace/store.h"

enum {
    UNFIT = 2, /* an exit status */
    SEND_WITHOUT_SIGNAL = 0x4000
};

typedef struct {
    Int descriptors[SERVER_DESCRIPTOR_COUNT];
    HChar *words;
    UInt bytes;
} Request;

static Bool receive_descriptors(Request *request)
{
    HChar byte;
    struct {
        struct vki_cmsghdr header;
        Int descriptors[SERVER_DESCRIPTOR_COUNT];
    } control = {0};
    struct vki_msghdr message = {.msg_iov = &(struct vki_iovec){&byte, 1},
                                 .msg_iovlen = 1,
                                 .msg_control = &control,
                                 .msg_controllen = sizeof control};
    if (SYSTEM_CALL(__NR_recvmsg, options.server_socket, (UWord)&message) != 1 ||
        control.header.cmsg_len != sizeof control)
        return False;
    VG_(memcpy)(request->descriptors, control.descriptors, sizeof control.descriptors);
    return True;
}

static Bool receive_words(Request *request)
{
    Int connection = request->descriptors[SERVER_CONNECTION];
    if (!files_read_all(connection, &request->bytes, sizeof request->bytes))
        return False;
    request->words = VG_(calloc)("rtscov.request", request->bytes + 1UL, 1);
    return files_read_all(connection, request->words, request->bytes);
}

static void reply(const Request *request, ServerReply message)
{
    SYSTEM_CALL(__NR_sendto, request->descriptors[SERVER_CONNECTION], (UWord)&message,
                sizeof message, SEND_WITHOUT_SIGNAL);
}

static void close_descriptors(const Request *request)
{
    for (UInt i = 0; i < SERVER_DESCRIPTOR_COUNT; i++)
        VG_(close)(request->descriptors[i]);
}

/* Not a script, say, or a program with a sanitizer. */
static Bool has_plain_program(void)
{
    HChar *path = program_path();
    const Module *program = modules_program();
    Bool is_plain =
        program && program->is_mapped && VG_STREQ(path, program->path) && !program_obstacle(path);
    VG_(free)(path);
    return is_plain;
}

/* A test may rebuild the program, or make the folder anew. */
static Bool would_start_the_same(void)
{
    struct vg_stat named, current;
    store_open(options.store);
    HChar *path = program_path();
    Bool is_same = VG_STREQ(path, modules_program()->path) && modules_are_unchanged() &&
                   VG_(get_startup_wd)() && files_stat(VG_(get_startup_wd)(), &named) &&
                   files_stat(".", &current) && named.dev == current.dev &&
                   named.ino == current.ino;
    VG_(free)(path);
    return is_same;
}

static void become_test(ThreadId thread, const Request *request)
{
    HChar *word = request->words, *end = word + request->bytes;
    for (; word < end && !VG_STREQ(word, "--"); word += VG_(strlen)(word) + 1)
        options_read(word);
    /* The words after that are the program, which the server has, and its arguments. */
    for (UInt skipped = 0; word < end; word += VG_(strlen)(word) + 1)
        if (skipped++ >= 2)
            VG_(addToXA)(VG_(args_for_client), &word);
    for (Int stream = 0; stream < SERVER_STANDARD_STREAMS; stream++)
        VG_(dup2)(request->descriptors[stream], stream);
    if (SYSTEM_CALL(__NR_setpgid, 0, 0) != 0 || !arguments_install(thread))
        VG_(exit)(UNFIT);
    core_log_to_standard_error();
    reply(request, (ServerReply){SERVER_STARTED, VG_(getpid)()});
    close_descriptors(request);
    VG_(close)(options.server_socket);
}

/* Valgrind has blocked SIGCHLD, so `child_events` hears of it. */
static Int await_test(Int test, const Request *request, Int child_events)
{
    Int status;
    while (VG_(waitpid)(test, &status, VKI_WNOHANG) != test) {
        struct vki_pollfd watched[] = {{child_events, VKI_POLLIN, 0},
                                       {request->descriptors[SERVER_CONNECTION], VKI_POLLIN, 0}};
        VG_(poll)(watched, 2, -1);
        if (watched[1].revents) {
            SYSTEM_CALL(__NR_kill, -test, VKI_SIGKILL);
            SYSTEM_CALL(__NR_kill, test, VKI_SIGKILL);
            VG_(waitpid)(test, &status, 0);
            break;
        }
        HChar event[128];
        VG_(read)(child_events, event, sizeof event);
    }
    return status;
}

void server_run(ThreadId thread)
{
    UWord child_signal = 1UL << (VKI_SIGCHLD - 1);
    Int child_events = (Int)SYSTEM_CALL(__NR_signalfd4, -1, (UWord)&child_signal,
                                        sizeof child_signal, VKI_O_NONBLOCK);
    /* Options from a file or a variable may ask for anything, such as a log for each process. */
    if (child_events < 0 || VG_(args_for_valgrind_noexecpass) > 0 || !has_plain_program() ||
        !translations_share())
        VG_(exit)(UNFIT);
    for (Request request; receive_descriptors(&request) && receive_words(&request);) {
        if (!would_start_the_same())
            break;
        translations_learn(options.server_delay_ms);
        Int test = core_fork(thread);
        if (test < 0)
            break;
        if (test == 0) {
            VG_(close)(child_events);
            become_test(thread, &request);
            translations_start_reporting();
            return;
        }
        reply(&request, (ServerReply){SERVER_ENDED, await_test(test, &request, child_events)});
        close_descriptors(&request);
        VG_(free)(request.words);
    }
    VG_(exit)(SERVER_RETIRED);
}
