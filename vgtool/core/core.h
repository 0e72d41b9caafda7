/* core/ is the recorder's contact with Valgrind's core; start here. client.h reads the test's
 * memory.
 *
 * This has every use of the core that its tool interface does not offer, but for those in
 * amd64/vex_hooks.c. configure checks that each symbol exists, and the linker's --wrap option
 * diverts the wrapped ones.
 */
#ifndef VGTOOL_CORE_CORE_H
#define VGTOOL_CORE_CORE_H

#include "pub_tool_basics.h"
#include "pub_tool_tooliface.h"

#include "libvex.h"

#include "vgtool/trace/trace_format.h"

typedef struct {
    /* Rewrites a basic block as it leaves the decoder: not flat, and with every register and
     * memory access that VEX would otherwise optimise away before a tool sees it. `code` is the
     * block's bytes, which need not be at its address. */
    IRSB *(*instrument)(IRSB *block, const UChar *code);
    /* Stands in for VEX, and may call core_translate. */
    VexTranslateResult (*translate)(VexTranslateArgs *request);
    /* The process is ending; `value` is the exit status or the signal. */
    void (*finish)(RtsEnd end, Int value);
} CoreHooks;

/* Installs the hooks, silences the banner and turns the gdbserver off. Call before options are
 * read, so that users can still ask for either. */
void core_init(CoreHooks hooks);

/* Whether the next exec runs its program under the recorder. */
void core_follow_exec(Bool follow);

/* Runs VEX, with the instrument hook and the probes. */
VexTranslateResult core_translate(VexTranslateArgs *request);

/* As fork, before the client has run. The core carries on in both processes. */
Int core_fork(ThreadId thread);

/* The core keeps a copy of descriptor 2 for its messages; this takes a new one. */
void core_log_to_standard_error(void);

/* Maps the first thread's stack down to `lowest`. */
Bool core_extend_stack(ThreadId thread, Addr lowest);

/* Sets what the client reads from its cmdline and auxv in /proc. The vector is the client's. */
Bool core_describe_client(const HChar *command, SizeT command_bytes, UWord *vector,
                          SizeT vector_bytes);

#endif
