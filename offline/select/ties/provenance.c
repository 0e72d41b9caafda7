#include "offline/select/ties/provenance.h"

#include <string.h>

#include "offline/base/hash.h"

enum {
    NANOSECONDS = 1000000000
};

static uint64_t date_of(const Histories *histories, const FileAccess *access)
{
    return histories->tests[access->test].decision->date_ns;
}

/* The access before that one from which the file is made anew on each run, or NULL. */
static const FileAccess *start_of(AccessRef ref)
{
    for (size_t i = ref.index; i-- > 0;) {
        const FileAccess *access = &ref.history->accesses.items[i];
        if (access_starts_afresh(access) ||
            ((access->bits & USE_MAKES_FOLDER) && !ref.history->file->exists))
            return access;
    }
    return NULL;
}

static bool is_made_by(const Histories *histories, size_t test, const FileState *file)
{
    VEC_EACH (ref, histories->tests[test].refs)
        if (ref->history->file == file && (ref->history->accesses.items[ref->index].bits &
                                           (USE_RESETS | USE_REMOVES)) == USE_RESETS)
            return true;
    return false;
}

/* A fixture's files are rightly gone once it has been cleaned up. */
static bool is_provided(const Histories *histories, size_t test, const FileState *file,
                        Map *searched)
{
    VEC_EACH (dependency, histories->tests[test].decision->test->dependencies)
        if (dependency_is_required(dependency) && map_add(searched, dependency->other, 0) &&
            (is_made_by(histories, dependency->other, file) ||
             is_provided(histories, dependency->other, file, searched)))
            return true;
    return false;
}

/* Whether the disk shows the work of this test or a later one, and earlier tests would put back
 * what this one found. Those that have changed are selected, and then so is this one. */
static bool is_restored(const Histories *histories, AccessRef ref)
{
    const History *history = ref.history;
    const FileAccess *reader = &history->accesses.items[ref.index], *start = start_of(ref);
    /* One that looks first may leave a file alone if it is there. */
    if (!start || ((start->bits & USE_GLANCES) && history->aspect == ASPECT_CONTENT))
        return false;
    bool is_written_later = false;
    for (const FileAccess *access = start;
         access < history->accesses.items + history->accesses.count; access++) {
        if (!(access->bits & USE_WRITES))
            continue;
        is_written_later |= access >= reader;
        /* The dates tell whether the reader was recorded with these writers before it. */
        uint64_t date_ns = date_of(histories, access);
        if (access < reader
                ? date_ns > date_of(histories, reader)
                : !(access->bits & USE_REMOVES) && date_ns > date_of(histories, start) &&
                      date_ns < date_of(histories, reader))
            return false;
    }
    return is_written_later;
}

/* The set of files of which every aspect that the test reads is restored. */
static Map find_restored(const Histories *histories, size_t test)
{
    enum {
        RESTORED = 1,
        NOT_RESTORED
    };
    Map aspects = {0}, files = {0}, restored = {0};
    VEC_EACH (ref, histories->tests[test].refs)
        if (is_restored(histories, *ref))
            map_add(&aspects, (uintptr_t)ref->history->file, ref->history->aspect);
    const FileUses *uses = &histories->tests[test].decision->uses;
    for (size_t i = 0; aspects.used > 0 && i < uses->count; i++) {
        const FileUse *use = &uses->items[i];
        uintptr_t file = (uintptr_t)use->file;
        if ((use->bits & (USE_READS | USE_GLANCES)) && use->aspect != ASPECT_VACANCIES &&
            map_get(&files, file, 0) != NOT_RESTORED)
            map_put(&files, file, 0,
                    map_get(&aspects, file, use->aspect) ? RESTORED : NOT_RESTORED);
    }
    VEC_EACH (use, *uses)
        if (map_get(&files, (uintptr_t)use->file, 0) == RESTORED)
            map_add(&restored, (uintptr_t)use->file, 0);
    map_free(&aspects);
    map_free(&files);
    return restored;
}

static const FileAccess *last_writer_before(const Histories *histories, const History *history,
                                            size_t test)
{
    const FileAccess *last = NULL;
    VEC_EACH (access, history->accesses)
        if ((access->bits & USE_WRITES) &&
            histories->tests[access->test].place < histories->tests[test].place)
            last = access;
    return last;
}

/* Whether the folder would be as the test found it, once the earlier tests have made and removed
 * their files. Those that have changed are selected, and then so is this one. */
static bool is_listing_restored(const Histories *histories, size_t test, const FileChange *change)
{
    const FileState *folder = change->file;
    RtsHash digest = folder->digests[RTS_INPUT_LISTING].value;
    VEC_EACH (history, histories->all) {
        const FileState *file = (*history)->file;
        const char *name =
            (*history)->aspect == ASPECT_EXISTENCE ? path_below(folder->path, file->path) : NULL;
        const FileAccess *writer = name && name[0] && !strchr(name, '/')
                                       ? last_writer_before(histories, *history, test)
                                       : NULL;
        if (!writer || !(writer->bits & USE_RESETS))
            continue;
        if (file->exists && (writer->bits & USE_REMOVES))
            rts_add_entry(&digest, hash_text(name), file_cache_entry_type(file), -1);
        else if (!file->exists && !(writer->bits & USE_REMOVES))
            rts_add_entry(&digest, hash_text(name),
                          histories_find(histories, file, ASPECT_VACANCIES) ? RTS_ENTRY_FOLDER
                                                                            : RTS_ENTRY_FILE,
                          1);
    }
    return folder->digests[RTS_INPUT_LISTING].is_readable && rts_same_hash(digest, change->listing);
}

static void settle_changes(const Histories *histories, size_t test)
{
    Decision *decision = histories->tests[test].decision;
    if (decision->changes.count == 0)
        return;
    Map restored = find_restored(histories, test);
    VEC_EACH (change, decision->changes) {
        Map searched = {0};
        if (!map_get(&restored, (uintptr_t)change->file, 0) &&
            !(change->kind == REASON_LISTING_CHANGED &&
              is_listing_restored(histories, test, change)) &&
            !(change->kind == REASON_FILE_GONE &&
              is_provided(histories, test, change->file, &searched)))
            reasons_add_subject(&decision->reasons, change->kind, change->file->name);
        map_free(&searched);
    }
    map_free(&restored);
}

/* Another machine has recorded the writer anew, and its output here is from before that. */
static void check_stale_outputs(const Histories *histories, size_t test)
{
    Decision *decision = histories->tests[test].decision;
    VEC_EACH (ref, histories->tests[test].refs) {
        const History *history = ref->history;
        if (decision_selects(decision) || decision->is_obsolete ||
            history->aspect != ASPECT_CONTENT || !history->file->exists ||
            !(history->accesses.items[ref->index].bits & USE_READS))
            continue;
        const FileAccess *writer = history_last_writer(*ref);
        uint64_t written_ns = writer && (writer->bits & USE_RESETS)
                                  ? histories->tests[writer->test].decision->date_ns
                                  : 0;
        if (written_ns > decision->date_ns &&
            history->file->modified_seconds <
                (int64_t)(written_ns / NANOSECONDS) - FILE_CLOCK_SLACK_SECONDS) {
            VEC_PUSH(decision->changes, (FileChange){history->file, .kind = REASON_STALE_OUTPUT});
            reasons_add_subject(&decision->reasons, REASON_STALE_OUTPUT, history->file->name);
        }
    }
}

static bool reads_what_others_make(AccessRef ref)
{
    return (ref.history->accesses.items[ref.index].bits & USE_READS) && start_of(ref);
}

/* Selects the readers that were recorded with this test's work in their files. */
static void check_former_writer(const Histories *histories, const Recording *former,
                                const FileUse *use)
{
    History *history = histories_find(histories, use->file, use->aspect);
    for (size_t i = 0; history && i < history->accesses.count; i++) {
        Decision *reader = histories->tests[history->accesses.items[i].test].decision;
        AccessRef ref = {history, i};
        if (decision_selects(reader) || reader->is_obsolete || reader->date_ns < former->date_ns ||
            !reads_what_others_make(ref) || date_of(histories, start_of(ref)) > former->date_ns)
            continue;
        reasons_add_subjects(&reader->reasons, REASON_FED_BY_FORMER_TEST, use->file->name,
                             former->name);
    }
}

static void check_former_test(FileCache *file_cache, const Histories *histories, const char *folder)
{
    Recording former;
    if (recording_load(&former, folder, &(Error){0})) {
        Outputs outputs;
        FileUses uses = {0};
        outputs_find(&outputs, &former);
        file_cache_enter(file_cache, &former, NULL);
        file_uses_add(&uses, file_cache, &outputs);
        VEC_EACH (use, uses)
            if (use->bits & USE_LASTS)
                check_former_writer(histories, &former, use);
        free(uses.items);
        outputs_free(&outputs);
    }
    recording_free(&former);
}

static void check_former_tests(FileCache *file_cache, const Histories *histories)
{
    Map in_suite = {0};
    for (size_t i = 0; i < histories->test_count; i++) {
        char *folder = store_test_folder(file_cache->store, histories->tests[i].decision->name);
        map_put_text(&in_suite, folder, true);
        free(folder);
    }
    Texts folders;
    store_list_tests(file_cache->store, &folders, &(Error){0});
    VEC_EACH (folder, folders)
        if (!map_get_text(&in_suite, *folder))
            check_former_test(file_cache, histories, *folder);
    texts_free(&folders);
    map_free(&in_suite);
}

void provenance_check(FileCache *file_cache, const Histories *histories)
{
    bool has_chains = false;
    for (size_t i = 0; i < histories->test_count; i++) {
        settle_changes(histories, i);
        check_stale_outputs(histories, i);
        VEC_EACH (ref, histories->tests[i].refs)
            has_chains = has_chains || reads_what_others_make(*ref);
    }
    if (has_chains)
        check_former_tests(file_cache, histories);
}
