/* rtscov's recorder: a Valgrind tool that writes what one test executes into the store.
 *
 * Project code gets edges, def-use pairs and paths. System code gets only what concerns the
 * project: its accesses to memory, credited to the project's call site, and its transfers of
 * control into the project. Names are left to rts-offline; everything here is (module, offset).
 *
 * Read on at instrument/instrument.h for code, and process/session.h for all else.
 *
 * It cannot see code that only the real CPU would choose, memory that another process writes,
 * or what arrives over a pipe or a socket from outside the test.
 */
#include "config.h"
#include "pub_tool_basics.h"
#include "pub_tool_clientstate.h"
#include "pub_tool_libcassert.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_libcproc.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_options.h"
#include "pub_tool_tooliface.h"

#include "vgtool/base/files.h"
#include "vgtool/base/memory.h"
#include "vgtool/core/core.h"
#include "vgtool/coverage/static_data.h"
#include "vgtool/defuse/shadow.h"
#include "vgtool/forkserver/server.h"
#include "vgtool/forkserver/translations.h"
#include "vgtool/inputs/inputs.h"
#include "vgtool/inputs/interpreters.h"
#include "vgtool/inputs/variables.h"
#include "vgtool/instrument/instrument.h"
#include "vgtool/libc/known_functions.h"
#include "vgtool/options.h"
#include "vgtool/order/history.h"
#include "vgtool/order/outline.h"
#include "vgtool/process/events.h"
#include "vgtool/process/program.h"
#include "vgtool/process/session.h"
#include "vgtool/process/syscalls.h"
#include "vgtool/trace/store.h"

enum {
    /* Longer blocks, once instrumented, can overflow VEX's fixed buffers. */
    BLOCK_INSTRUCTION_LIMIT = 40,
    AVERAGE_TRANSLATION_BYTES = 500
};

static void start_test(void)
{
    session_start();
    program_note_start();
    variables_start();
    /* A static program without symbols does not show which variables it asks for. */
    if (!modules_have_loader() && !known_functions_see_getenv())
        variables_ask_all();
    /* Valgrind has searched for the program, as execvp would. */
    if (!VG_(strchr)(VG_(args_the_exename), '/'))
        variables_ask("PATH", sizeof "PATH" - 1);
    const HChar *const *command = program_command();
    interpreters_start(&program_interpreter, modules_program() ? modules_program()->real_path : "",
                       command + 1, VG_(sizeXA)(VG_(args_for_client)));
    interpreters_note_open(&program_interpreter, 0);
    session_leave_if_unrecordable();
}

/* By now Valgrind has also set up its table of translations, which the tests inherit. */
static void serve_tests(ThreadId thread)
{
    server_run(thread);
    inputs_forget();
    start_test();
}

/* Without it, the loader would complain on every test's standard error. */
static void require_preload(void)
{
    HChar *path = memory_format("%s/vgpreload_core-" VALGRIND_PLATFORM ".so", VG_(libdir));
    if (!files_stat(path, &(struct vg_stat){0})) {
        VG_(fmsg)
        ("rtscov was built for Valgrind " VALGRIND_SERIES ", whose %s is gone; "
         "configure, build and install rtscov again\n",
         path);
        VG_(exit)(2);
    }
    VG_(free)(path);
}

static void start(void)
{
    require_preload();
    /* Each basic block must be translated by itself, whatever the user asked of VEX. */
    VG_(clo_vex_control).guest_chase = False;
    VG_(clo_vex_control).guest_max_insns = BLOCK_INSTRUCTION_LIMIT;
    /* A program may mend a fault in its handler, and carry on. */
    VG_(clo_vex_control).iropt_register_updates_default = VexRegUpdAllregsAtMemAccess;

    store_open(options.store);
    static_data_init();
    if (options.record & RTS_RECORD_DEF_USE) {
        shadow_init();
        outline_init();
    }
    if (history_is_wanted())
        history_init();
    events_register(options.server_socket ? serve_tests : NULL);
    if (options.server_socket)
        program_note_start();
    else
        start_test();
}

/* By now the block has been instrumented and optimised; see core.h. */
static IRSB *keep_block(VgCallbackClosure *closure, IRSB *block, const VexGuestLayout *layout,
                        const VexGuestExtents *extents, const VexArchInfo *host, IRType guest_word,
                        IRType host_word)
{
    (void)closure, (void)layout, (void)extents, (void)host, (void)guest_word, (void)host_word;
    return block;
}

static void await_outcome(Int unreliable_status)
{
    (void)unreliable_status;
}

static void register_tool(void)
{
    VG_(details_name)("rtscov");
    VG_(details_version)(PACKAGE_VERSION);
    VG_(details_description)("a recorder for regression test selection");
    VG_(details_copyright_author)("Licensed under the GNU GPL, version 2 or later.");
    VG_(details_bug_reports_to)("the rtscov project");
    VG_(details_avg_translation_sizeB)(AVERAGE_TRANSLATION_BYTES);
    VG_(basic_tool_funcs)(start, keep_block, await_outcome);
    core_init((CoreHooks){instrument_block, translations_provide, session_finish});
    options_register();
    syscalls_register();
}

VG_DETERMINE_INTERFACE_VERSION(register_tool)
