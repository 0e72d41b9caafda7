/* forkserver/ spares short tests Valgrind's start-up and most of its translating; start here.
 *
 * The server is a started recorder that forks one test after another. It stops before the program's
 * first instruction, which is the dynamic loader's. Each test runs the whole start-up itself, with
 * its own arguments and input, and inherits only Valgrind's work.
 *
 *   server_protocol.h    how it is asked for a test
 *   arguments.h          gives the forked program its arguments
 *   translations.h       the translated code that later tests inherit
 */
#ifndef VGTOOL_FORKSERVER_SERVER_H
#define VGTOOL_FORKSERVER_SERVER_H

#include "pub_tool_basics.h"

/* Call when `thread` is about to run for the first time. Returns only in a test's process, which
 * then has the test's options, arguments and streams. The server itself exits when its socket
 * closes, or when a test would not start as it does in a recorder of its own. */
void server_run(ThreadId thread);

#endif
