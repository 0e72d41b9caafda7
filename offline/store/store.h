/* offline/store reads and looks after the folder in which the recorders leave their recordings;
 * docs/trace-format.md has its files. Start here, for where the store is and what is in it.
 *
 *   recording.h      one test's recording; coverage.h and pairs.h decode its large parts
 *   verdicts.h       what a runner or the user says of that recording
 *   native_runs.h    how long each test took without a recorder, and whether it failed
 *   test_locks.h     which tests another command is running
 *   settings.h       the project's .rtscov.conf
 *   maintenance.h    verify, gc and merge
 *
 * A store may come from anywhere, so all of it is checked against limits.h, and nothing in it is
 * ever run. Returned paths are the caller's to free.
 */
#ifndef OFFLINE_STORE_STORE_H
#define OFFLINE_STORE_STORE_H

#include "offline/base/files.h"
#include "offline/store/recording.h"

typedef struct {
    char *folder;  /* absolute; it need not exist */
    char *root;    /* its parent, with links resolved */
    bool is_named; /* by the user, so it may lie anywhere */
} Store;

/* `requested` may be NULL: then $RTS_STORE, the nearest .rts, or ./.rts. */
void store_locate(Store *store, const char *requested);
void store_free(Store *store);

/* Makes the store's folders if they are missing. */
bool store_create(const Store *store, Error *error);

/* Fails if a change to the store would land outside it, through a link. */
bool store_check_writable(const Store *store, Error *error);

/* The same for every folder that a recorder may write in. */
bool store_check_recordable(const Store *store, Error *error);

/* Waits until no other merge or gc is at work, where the file system can tell. Returns what
 * store_unlock takes. Recorders and readers need no lock. */
int store_lock(const Store *store);
void store_unlock(int lock);

/* The folders of all recorded tests. It is an error if there are none. */
bool store_list_tests(const Store *store, Texts *folders, Error *error);

char *store_test_folder(const Store *store, const char *name);
char *store_folder_of_key(const Store *store, RtsHash hash_of_name);

/* As recording_load, by the test's name. Free the recording either way. */
bool store_load_test(const Store *store, const char *name, Recording *recording);

bool store_holds_test(const char *folder);
char *store_object_path(const Store *store, RtsHash hash);

/* Whether it has a whole copy of that binary. */
bool store_has_object(const Store *store, RtsHash hash);

#endif
