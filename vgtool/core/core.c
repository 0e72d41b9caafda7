#include "vgtool/base/system_call.h"
#include "vgtool/core/core.h"

#include "pub_tool_libcfile.h"
#include "pub_tool_machine.h"
#include "pub_tool_options.h"
#include "pub_tool_vki.h"
#include "pub_tool_vkiscnums.h"

#include "vgtool/instrument/probe.h"

extern Bool VG_(clo_trace_children);
extern const HChar *VG_(clo_trace_children_skip);
extern const HChar *VG_(clo_trace_children_skip_by_arg);
extern Int VG_(clo_vgdb), VG_(clo_sanity_level);
extern Int VG_(cl_cmdline_fd), VG_(cl_auxv_fd);
extern UWord *VG_(client_auxv);
extern struct {
    Int fd; /* the first of several members */
} VG_(log_output_sink);
extern void VG_(do_atfork_pre)(ThreadId thread);
extern void VG_(do_atfork_parent)(ThreadId thread);
extern void VG_(do_atfork_child)(ThreadId thread);
extern Bool VG_(extend_stack)(ThreadId thread, Addr address);
extern SysRes VG_(do_syscall)(UWord number, RegWord, RegWord, RegWord, RegWord, RegWord, RegWord,
                              RegWord, RegWord);

IRSB *__real_do_minimal_initial_iropt_BB(IRSB *block);
void __real_sanityCheckIRSB(const IRSB *block, const HChar *caller, Bool is_flat, IRType word);
VexTranslateResult __real_LibVEX_Translate(VexTranslateArgs *request);
void __real_vgPlain_clear_syscallInfo(ThreadId thread);
void __real_vgPlain_client_exit(Int status);
void __real_vgPlain_kill_self(Int signal);

static CoreHooks installed;
static Bool is_forking;
static const UChar *code_in_translation;

void core_init(CoreHooks hooks)
{
    installed = hooks;
    VG_(clo_verbosity) = 0;
    VG_(clo_vgdb) = 0;
}

void core_follow_exec(Bool follow)
{
    VG_(clo_trace_children) = follow;
    VG_(clo_trace_children_skip) = NULL;
    VG_(clo_trace_children_skip_by_arg) = NULL;
}

Word system_call(const UWord number_and_arguments[7])
{
    const UWord *word = number_and_arguments;
    SysRes result =
        VG_(do_syscall)(word[0], word[1], word[2], word[3], word[4], word[5], word[6], 0, 0);
    return sr_isError(result) ? -(Word)sr_Err(result) : (Word)sr_Res(result);
}

Int core_fork(ThreadId thread)
{
    is_forking = True;
    VG_(do_atfork_pre)(thread);
    Int child = (Int)SYSTEM_CALL(__NR_clone, VKI_SIGCHLD);
    (child == 0 ? VG_(do_atfork_child) : VG_(do_atfork_parent))(thread);
    is_forking = False;
    return child;
}

/* A fork clears the other threads' system calls, whose table the client's first call makes. */
void __wrap_vgPlain_clear_syscallInfo(ThreadId thread)
{
    if (!is_forking)
        __real_vgPlain_clear_syscallInfo(thread);
}

/* The core's own descriptors are closed by exec. */
static Bool replace_descriptor(Int own, Int source)
{
    enum {
        CLOSE_ON_EXEC = 02000000
    };
    return SYSTEM_CALL(__NR_dup3, source, own, CLOSE_ON_EXEC) == own;
}

void core_log_to_standard_error(void)
{
    replace_descriptor(VG_(log_output_sink).fd, 2);
}

Bool core_extend_stack(ThreadId thread, Addr lowest)
{
    Addr highest = VG_(thread_get_stack_max)(thread);
    return highest - lowest < VG_(thread_get_stack_size)(thread) / 2 &&
           VG_(extend_stack)(thread, lowest);
}

static Bool replace_file(Int own, const void *bytes, SizeT length)
{
    Int file = (Int)SYSTEM_CALL(__NR_memfd_create, (UWord) "rtscov");
    Bool is_replaced = file >= 0 && VG_(write)(file, bytes, (Int)length) == (Int)length &&
                       replace_descriptor(own, file);
    VG_(close)(file);
    return is_replaced;
}

Bool core_describe_client(const HChar *command, SizeT command_bytes, UWord *vector,
                          SizeT vector_bytes)
{
    VG_(client_auxv) = vector;
    return replace_file(VG_(cl_cmdline_fd), command, command_bytes) &&
           replace_file(VG_(cl_auxv_fd), vector, vector_bytes);
}

/* The core's debug-information reader is most of Valgrind's start-up, and 3.19's aborts on clang's
 * DWARF 5. The recorder needs no names, so it never runs. */
ULong __wrap_vgPlain_di_notify_mmap(Addr start, Bool allow_valgrind_file, Int fd)
{
    (void)start, (void)allow_valgrind_file, (void)fd;
    return 0;
}

IRSB *__wrap_do_minimal_initial_iropt_BB(IRSB *block)
{
    return __real_do_minimal_initial_iropt_BB(installed.instrument(block, code_in_translation));
}

/* VEX checks each block's types several times over, which is a tenth of a short test. */
void __wrap_sanityCheckIRSB(const IRSB *block, const HChar *caller, Bool is_flat, IRType word)
{
    if (VG_(clo_sanity_level) > 1)
        __real_sanityCheckIRSB(block, caller, is_flat, word);
}

VexTranslateResult __wrap_LibVEX_Translate(VexTranslateArgs *request)
{
    return installed.translate(request);
}

VexTranslateResult core_translate(VexTranslateArgs *request)
{
    code_in_translation = request->guest_bytes;
    probes_begin();
    VexTranslateResult result = __real_LibVEX_Translate(request);
    if (result.status == VexTransOK)
        *request->host_bytes_used =
            probes_finish(request->host_bytes, *request->host_bytes_used, request->host_bytes_size);
    return result;
}

/* A tool's fini is told neither the exit status nor the fatal signal; these two calls are. */
void __wrap_vgPlain_client_exit(Int status)
{
    installed.finish(RTS_END_EXIT, status & 0xff);
    __real_vgPlain_client_exit(status);
}

void __wrap_vgPlain_kill_self(Int signal)
{
    installed.finish(RTS_END_SIGNAL, signal);
    __real_vgPlain_kill_self(signal);
}
