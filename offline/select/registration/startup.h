/* One build's start-up code, with the statements that register cases set apart from the user's.
 *
 *     static std::string greeting = "hello";       the user's
 *     TEST(Parser, Empty) { ... }                  registers
 *     TEST_CASE(next_name()) { ... }               the user's, if next_name changes a variable
 *
 * A statement is the events of one source line. Where there are no lines, it ends with each call
 * that registers. Check has no macros for this, so there it is all the calls about one TCase.
 */
#ifndef OFFLINE_SELECT_REGISTRATION_STARTUP_H
#define OFFLINE_SELECT_REGISTRATION_STARTUP_H

#include "offline/select/registration/events.h"
#include "offline/select/registration/targets.h"

/* An event's group is the index of the statement that it registers with, or one of these. */
#define GROUP_USERS (NO_ID - 1)
#define GROUP_IDLE (NO_ID - 2)

/* A constructor, a part of one, or a function that fills Check's suites. */
typedef struct {
    uint64_t start;
    bool registers; /* if not, nothing else is set */
    bool is_called; /* by the program itself, and not by the loader */
    bool has_users_code;
    Events events;
    uint32_t *groups; /* by event */
} Initialiser;

/* One that registers. */
typedef struct {
    uint32_t initialiser;
    SourcePlace place;
    Uses uses;
    VEC(const char *) texts; /* the strings that it passes on, each once */
    uint32_t suite;          /* the statement that has set doctest's suite for it, or NO_ID */
} Statement;

typedef struct {
    Targets targets;
    VEC(Initialiser)
    initialisers; /* the loader's in the order that they run, and then the others */
    VEC(Statement) statements;
    Ids users_taken;             /* what the user's statements name, and do not call */
    Ranges idle_code, idle_data; /* of constructors that only start the streams once more */
    /* A BOOST_TEST_DECORATOR goes to whatever registers next, so that is the user's too. */
    bool has_loose_decorator;
} Startup;

/* False if some code that registers is not understood. It borrows the binary. Free it either way.
 */
bool startup_analyse(Startup *startup, Binary *binary);
void startup_free(Startup *startup);

#endif
