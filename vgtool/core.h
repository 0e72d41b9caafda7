/* Every use of Valgrind's core that its tool interface does not offer. configure checks that each
 * symbol exists, and the linker's --wrap option diverts the wrapped ones.
 */
#ifndef VGTOOL_CORE_H
#define VGTOOL_CORE_H

#include "pub_tool_basics.h"
#include "pub_tool_tooliface.h"

#include "vgtool/trace_format.h"

typedef struct {
    /* Rewrites a basic block as it leaves the decoder: not flat, and with every register and
     * memory access that VEX would otherwise optimise away before a tool sees it. */
    IRSB *(*instrument)(IRSB *block);
    /* The process is ending; `value` is the exit status or the signal. */
    void (*finish)(RtsEnd end, Int value);
} CoreHooks;

/* Installs the hooks, silences the banner and turns the gdbserver off. Call before options are
 * read, so that users can still ask for either. */
void core_init(CoreHooks hooks);

/* Whether the next exec runs its program under the recorder. */
void core_follow_exec(Bool follow);

Bool core_make_folder(const HChar *path);
void core_remove_folder(const HChar *path);

/* Makes a hard link; False if `to` exists. */
Bool core_link(const HChar *from, const HChar *to);

/* Points the host's %fs at `block`. The client has its own, in the guest state. */
void core_set_thread_pointer(void *block);

#endif
