#include "vgtool/inputs/lookups.h"
#include "vgtool/process/session.h"

#include "pub_tool_clientstate.h"
#include "pub_tool_libcassert.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_libcproc.h"
#include "pub_tool_machine.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_tooliface.h"

#include "vgtool/base/files.h"
#include "vgtool/base/hash.h"
#include "vgtool/base/memory.h"
#include "vgtool/core/core.h"
#include "vgtool/coverage/edges.h"
#include "vgtool/coverage/paths.h"
#include "vgtool/coverage/static_data.h"
#include "vgtool/defuse/call_stack.h"
#include "vgtool/defuse/pairs.h"
#include "vgtool/inputs/inputs.h"
#include "vgtool/inputs/interpreters.h"
#include "vgtool/inputs/variables.h"
#include "vgtool/options.h"
#include "vgtool/order/comparisons.h"
#include "vgtool/order/forks.h"
#include "vgtool/order/history.h"
#include "vgtool/order/outline.h"
#include "vgtool/process/differences.h"
#include "vgtool/process/gaps.h"
#include "vgtool/process/modules.h"
#include "vgtool/process/program.h"
#include "vgtool/trace/earlier_run.h"
#include "vgtool/trace/head.h"
#include "vgtool/trace/starts.h"
#include "vgtool/trace/store.h"

enum {
    MAX_EXECS_FOLLOWED = 64
};

static const HChar *test_key;
static ULong run, process;
static XArray *children; /* of ULong */
static Bool fork_announced, exec_announced;
static Bool next_shares_memory, should_share_memory;
static Bool is_first_process = True, has_left_main;
static RtsLocation last_place;

static ULong successor(void)
{
    return head_next_id(process, 0);
}

Bool session_is_first_process(void)
{
    return is_first_process;
}

void session_before_clone(Bool shares_memory)
{
    next_shares_memory = shares_memory;
}

static void before_fork(ThreadId thread)
{
    (void)thread;
    ULong child = head_next_id(process, VG_(sizeXA)(children) + 1);
    VG_(addToXA)(children, &child);
    fork_announced = True;
    forks_note_fork(0);
}

static void after_fork_in_parent(ThreadId thread)
{
    (void)thread;
    fork_announced = False;
}

static void after_fork_in_child(ThreadId thread)
{
    (void)thread;
    Word count = VG_(sizeXA)(children);
    process = *(ULong *)VG_(indexXA)(children, count - 1);
    VG_(dropTailXA)(children, count);
    fork_announced = False;
    is_first_process = False;
    should_share_memory = next_shares_memory;
    edges_reset();
    outline_reset();
    forks_reset();
    if (history_is_wanted())
        history_reset();
    variables_leave_to_parent();
}

void session_fork_failed(void)
{
    if (fork_announced)
        VG_(dropTailXA)(children, 1);
    fork_announced = False;
}

/* The thread that takes a fatal signal outlives the others, so the last call here is for it. */
static void note_thread_end(ThreadId thread)
{
    call_stack_switch_thread(thread);
    Addr pc = VG_(get_IP)(thread);
    const Module *module = modules_traced_at(pc);
    last_place = module ? module_location(module, pc) : site_location(call_stack_owner);
    has_left_main = !module && call_stack_are_outside_main();
}

static void read_resume_option(void)
{
    HChar *rest;
    run = VG_(strtoull16)(options.resume, &rest);
    process = *rest == ',' ? VG_(strtoull16)(rest + 1, &rest) : 0;
    if (*rest != ',' || VG_(strchr)(rest, '/')) {
        VG_(fmsg)("rtscov sets --resume for itself; leave it out\n");
        VG_(exit)(2);
    }
    test_key = rest + 1;
    ULong image = RTS_FIRST_PROCESS;
    for (UInt execs = 0; execs < MAX_EXECS_FOLLOWED && image != process; execs++)
        image = head_next_id(image, 0);
    is_first_process = image == process;
}

void session_start(void)
{
    children = memory_array(sizeof(ULong));
    VG_(atfork)(before_fork, after_fork_in_parent, after_fork_in_child);
    VG_(track_pre_thread_ll_exit)(note_thread_end);
    if (options.resume) {
        read_resume_option();
        starts_unmark(test_key, run, process);
        return;
    }
    run = head_next_id(inputs_clock_ns(), VG_(getpid)());
    process = RTS_FIRST_PROCESS;
    const HChar *through_shell[] = {"/bin/sh", "-c", options.shell_line, NULL};
    test_key = head_write(run, options.shell_line ? through_shell : program_command());
}

static RtsLocation place_of_failure(RtsEnd end, Int value)
{
    if (end == RTS_END_EXEC || value == 0)
        return 0;
    Site source = end == RTS_END_EXIT && has_left_main ? call_stack_source_of_status(value) : 0;
    return source ? site_location(source) : last_place;
}

static void encode_process(Encoder *encoder, RtsEnd end, Int value)
{
    encode_number(encoder, run);
    encode_number(encoder, process);
    encode_number(encoder, inputs_clock_ns());
    encode_number(encoder, end);
    encode_number(encoder, end == RTS_END_EXEC ? successor() : (ULong)value);
    encode_number(encoder, gaps_noted());
    encode_number(encoder, place_of_failure(end, value));
    for (Word i = 0; i < VG_(sizeXA)(children); i++)
        encode_number(encoder, *(ULong *)VG_(indexXA)(children, i));
    encoder_end_section(encoder, RTS_SECTION_PROCESS);
}

static HChar *test_folder(void)
{
    return memory_format("%s/" RTS_TESTS_FOLDER "/%s", store_folder(), test_key);
}

static HChar *trace_path(void)
{
    HChar *folder = test_folder(),
          *path = memory_format("%s/" RTS_TRACE_NAME_FORMAT, folder, run, process);
    VG_(free)(folder);
    return path;
}

/* Only a failure needs the order, but a process that exits with 0 may have written wrong output. */
static void encode_order(Encoder *encoder, RtsEnd end, Int value)
{
    Bool seems_well = end != RTS_END_SIGNAL && value == 0;
    if (!(seems_well && is_first_process) || history_is_wanted()) {
        outline_encode(encoder);
        forks_encode(encoder);
    }
    if (end == RTS_END_EXIT && value != 0)
        comparison_end(comparison_start(FILES_OWN_PROC_FOLDER, program_command(),
                                        VG_(sizeXA)(VG_(args_for_client)) + 1),
                       value);
    comparisons_encode(encoder);
    if (history_is_wanted())
        history_encode(encoder, seems_well && !is_first_process);
}

static Bool save_trace(const HChar *path, RtsEnd end, Int value)
{
    Encoder encoder;
    encoder_begin(&encoder);
    encode_process(&encoder, end, value);
    modules_encode(&encoder);
    inputs_encode(&encoder);
    lookups_encode(&encoder);
    differences_encode(&encoder);
    variables_encode(&encoder);
    edges_encode(&encoder);
    static_data_encode(&encoder);
    pairs_encode(&encoder);
    paths_encode(&encoder);
    encode_order(&encoder, end, value);
    return encoder_save(&encoder, path);
}

void session_finish(RtsEnd end, Int value)
{
    if (end == RTS_END_SIGNAL)
        edges_stop_at(last_place);
    /* Valgrind turns vfork into fork, so posix_spawn never hears that its exec failed. */
    if (should_share_memory && end != RTS_END_EXEC)
        differences_note(RTS_DIFFERENCE_VFORK, 0, 0);
    if (end != RTS_END_EXEC)
        interpreters_note_exit(&program_interpreter);
    modules_note_overwritten();
    HChar *path = trace_path();
    if (!modules_are_stored() || !save_trace(path, end, value))
        VG_(umsg)("rtscov cannot write %s, so the test stays selected: " STORE_ADVICE "\n", path);
    VG_(free)(path);
    if (is_first_process && end == RTS_END_EXIT && value == 0)
        earlier_run_forget(test_folder());
}

/* Keeps the option that starts like `argument` ("--name=...") from the next image. */
static void withhold(const HChar *argument)
{
    XArray *arguments = VG_(args_for_valgrind);
    SizeT name_length = VG_(strchr)(argument, '=') - argument + 1;
    for (Word i = VG_(sizeXA)(arguments) - 1; i >= VG_(args_for_valgrind_noexecpass); i--)
        if (VG_(strncmp)(*(HChar **)VG_(indexXA)(arguments, i), argument, name_length) == 0)
            VG_(removeIndexXA)(arguments, i);
}

static void pass_on(HChar *argument)
{
    withhold(argument);
    VG_(addToXA)(VG_(args_for_valgrind), &argument);
}

void session_leave_if_unrecordable(void)
{
    HChar *path = program_path();
    if (!options.resume && program_obstacle(path) == RTS_GAP_SANITIZER) {
        gaps_note(RTS_GAP_SANITIZER);
        session_finish(RTS_END_EXEC, 0);
        program_run_natively(path);
    }
    VG_(free)(path);
}

void session_before_exec(const HChar *path, Addr environment)
{
    struct vg_stat status;
    if (!files_stat(path, &status) || !VKI_S_ISREG(status.mode))
        return;
    UInt obstacle = program_obstacle(path);
    core_follow_exec(!obstacle);
    gaps_note(obstacle);
    withhold("--serve=");
    withhold("--shell-line=");
    /* Options that the test itself puts into VALGRIND_OPTS or a .valgrindrc are not meant for us.
     */
    if (VG_(args_for_valgrind_noexecpass) == 0)
        pass_on(memory_format("--command-line-only=yes"));
    pass_on(memory_format("--tool=rtscov"));
    pass_on(memory_format("--store=%s", store_folder()));
    pass_on(memory_format("--record=%s", rts_record_list(options.record)));
    pass_on(variables_option_for_exec(environment));
    pass_on(memory_format("--resume=%llx,%llx,%s", run, successor(), test_key));
    session_finish(RTS_END_EXEC, 0);
    if (!obstacle)
        starts_mark(test_key, run, successor(), VG_(getpid)());
    exec_announced = True;
}

void session_exec_failed(void)
{
    if (!exec_announced)
        return;
    exec_announced = False;
    starts_unmark(test_key, run, successor());
    HChar *path = trace_path();
    VG_(unlink)(path);
    VG_(free)(path);
}
