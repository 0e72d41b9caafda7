/* Whether a recording is of a test as its suite now defines it.
 *
 * The recorder sees the command and the folder. The rest goes into the head as one text: a hash of
 * the environment and rules, a hash of the recordings of the tests that it needs and of its
 * parameter, and its name for its runner. Paths under the project root count relative to it.
 */
#ifndef OFFLINE_SUITE_DEFINITION_H
#define OFFLINE_SUITE_DEFINITION_H

#include "offline/store/recording.h"
#include "offline/store/store.h"
#include "offline/suite/suite.h"

/* The text for the head, which the caller frees; NULL for a bare command. */
char *definition_of(const Store *store, const Suite *suite, const TestCase *test);

typedef struct {
    const char *from, *to; /* absolute folders */
} Move;

typedef VEC(Move) Moves;

typedef enum {
    DEFINITION_SAME,
    DEFINITION_SAME_PARAMETER, /* and so is its parameter, which both name */
    DEFINITION_OTHER_PARAMETER,
    DEFINITION_OTHER_COMMAND,
    DEFINITION_OTHER_RULES,
    DEFINITION_OTHER_NEEDS
} DefinitionChange;

DefinitionChange definition_compare(const Store *store, const Moves *moves,
                                    const Recording *recording, const Suite *suite,
                                    const TestCase *test);

/* Points into the recording. */
const char *definition_runner_name(const Recording *recording);

/* Two programs of one project may have cases of one name. A case whose name the store holds for
 * another program becomes "name (program)". */
void definition_avoid_namesakes(const Store *store, Suite *cases);

#endif
