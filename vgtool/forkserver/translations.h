/* Translations that a server makes once, for all the tests that it forks.
 *
 * A test reports each block that it had to translate, with the block's bytes. The server translates
 * those too, although it has not loaded their libraries, and later tests inherit the result. A test
 * takes one only for the same bytes of the same module at the same address.
 */
#ifndef VGTOOL_FORKSERVER_TRANSLATIONS_H
#define VGTOOL_FORKSERVER_TRANSLATIONS_H

#include "pub_tool_basics.h"
#include "pub_tool_tooliface.h"

#include "libvex.h"

/* Answers Valgrind's request, with an inherited translation or a new one. */
VexTranslateResult translations_provide(VexTranslateArgs *request);

/* In the server, once it has translated a block: makes room for reports. False if it cannot. */
Bool translations_share(void);

/* In the server: translates what the last test reported, as far as the time allows. */
void translations_learn(UInt milliseconds);

/* In a test's first process. */
void translations_start_reporting(void);

#endif
