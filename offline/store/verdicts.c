#include "offline/store/verdicts.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

enum {
    MAX_WORD_BYTES = 64
};

/* By verdict: those that a runner may give, and those that a user may. */
typedef const char *const Words[VERDICT_LIMIT];
static Words runner_words = {[VERDICT_PASSED] = "pass",
                             [VERDICT_SKIPPED] = "skip",
                             [VERDICT_FAILED] = "fail",
                             [VERDICT_NATIVE_ONLY] = "native"};
static Words user_words = {
    [VERDICT_PASSED] = "pass", [VERDICT_FAILED] = "fail", [VERDICT_OBSOLETE] = "obsolete"};

static const struct {
    const char *word;
    Verdict verdict;
    const char *phrase;
} mismatches[MISMATCH_LIMIT] = {
    [MISMATCH_UNCONFIRMED] = {"unconfirmed", VERDICT_INCOMPLETE,
                              "was recorded, but the native run to confirm that did not end"},
    [MISMATCH_FAILED_NATIVELY] =
        {"native-fail", VERDICT_FAILED,
         "failed natively when it was recorded, though not under Valgrind"},
    [MISMATCH_SKIPPED_NATIVELY] = {"native-skip", VERDICT_NATIVE_ONLY,
                                   "passed under Valgrind, but skipped itself natively"},
    [MISMATCH_SKIPPED_RECORDED] = {"native-pass", VERDICT_NATIVE_ONLY,
                                   "skipped itself under Valgrind, but passed natively"},
    [MISMATCH_RUNS_VALGRIND] = {"native-valgrind", VERDICT_NATIVE_ONLY,
                                "runs Valgrind itself, which cannot be recorded"},
    [MISMATCH_NOT_STARTED] = {"native-start", VERDICT_NATIVE_ONLY,
                              "had a process end before Valgrind had started its program, as "
                              "happens if TMPDIR names no folder"}};

static Mismatch mismatch_for(const char *word)
{
    Mismatch mismatch = 0;
    while (mismatch < MISMATCH_LIMIT && strcmp(word, mismatches[mismatch].word) != 0)
        mismatch++;
    return mismatch;
}

static Verdict verdict_for(Words words, const char *word)
{
    for (Verdict verdict = 0; verdict < VERDICT_LIMIT; verdict++)
        if (words[verdict] && strcmp(word, words[verdict]) == 0)
            return verdict;
    Mismatch mismatch = words == runner_words ? mismatch_for(word) : MISMATCH_LIMIT;
    return mismatch < MISMATCH_LIMIT ? mismatches[mismatch].verdict : VERDICT_DAMAGED;
}

static char *run_file(const Recording *recording, const char *folder, const char *suffix)
{
    return format_text("%s/" RTS_RUN_PREFIX_FORMAT "%s", folder, (unsigned long long)recording->run,
                       suffix);
}

bool recording_owns_file(const Recording *recording, const char *name)
{
    char *prefix = format_text(RTS_RUN_PREFIX_FORMAT, (unsigned long long)recording->run);
    bool owns = strcmp(name, RTS_HEAD_NAME) == 0 || strncmp(name, prefix, strlen(prefix)) == 0;
    free(prefix);
    return owns && !file_is_draft(name);
}

/* VERDICT_LIMIT if there is no such file. */
static Verdict read_verdict(Recording *recording, const char *folder, const char *suffix,
                            Words words)
{
    char *path = run_file(recording, folder, suffix);
    FileContent word;
    bool is_read = file_read_regular(path, MAX_WORD_BYTES, &word, &(Error){0});
    Verdict verdict = is_read           ? verdict_for(words, (char *)word.bytes)
                      : errno == ENOENT ? VERDICT_LIMIT
                                        : VERDICT_DAMAGED;
    if (verdict == VERDICT_DAMAGED)
        error_set(&recording->damage, "%s is damaged: it holds no verdict", path);
    free(word.bytes);
    free(path);
    return verdict;
}

static void apply_runner_verdict(Recording *recording, const char *folder)
{
    char *timeout = run_file(recording, folder, RTS_TIMEOUT_SUFFIX);
    recording->has_timed_out = access(timeout, F_OK) == 0;
    free(timeout);
    Verdict given = read_verdict(recording, folder, RTS_VERDICT_SUFFIX, runner_words);
    bool is_awaited = given == VERDICT_LIMIT && recording->definition[0];
    recording->is_whole &= !recording->has_timed_out && !is_awaited &&
                           (given <= VERDICT_FAILED || given == VERDICT_LIMIT);
    if (recording->has_timed_out && given != VERDICT_NATIVE_ONLY)
        recording->verdict = VERDICT_TIMED_OUT;
    else if (is_awaited || (given < VERDICT_FAILED && !recording->is_whole))
        recording->verdict = VERDICT_INCOMPLETE;
    else if (given != VERDICT_LIMIT)
        recording->verdict = given;
}

void verdicts_apply(Recording *recording, const char *folder)
{
    if (recording->verdict != VERDICT_DAMAGED)
        apply_runner_verdict(recording, folder);
    Verdict mark = read_verdict(recording, folder, RTS_MARK_SUFFIX, user_words);
    if (mark != VERDICT_LIMIT && (mark >= VERDICT_DAMAGED || recording->is_whole)) {
        recording->verdict = mark;
        recording->is_marked = true;
    }
}

static bool write_run_file(const Recording *recording, const char *folder, const char *suffix,
                           const char *text, Error *error)
{
    char *path = run_file(recording, folder, suffix);
    bool is_written = folder_make(folder, error) && file_write(path, text, strlen(text), error);
    free(path);
    return is_written;
}

bool recording_mark_timed_out(const Recording *recording, const char *folder, Error *error)
{
    return write_run_file(recording, folder, RTS_TIMEOUT_SUFFIX, "", error);
}

bool recording_set_verdict(const Recording *recording, const char *folder, Verdict verdict,
                           Error *error)
{
    return write_run_file(recording, folder, RTS_VERDICT_SUFFIX, runner_words[verdict], error);
}

bool recording_set_mismatch(const Recording *recording, const char *folder, Mismatch mismatch,
                            Error *error)
{
    return write_run_file(recording, folder, RTS_VERDICT_SUFFIX, mismatches[mismatch].word, error);
}

const char *recording_mismatch(const Recording *recording, const char *folder)
{
    char *path = run_file(recording, folder, RTS_VERDICT_SUFFIX);
    FileContent word;
    Mismatch mismatch = file_read_regular(path, MAX_WORD_BYTES, &word, &(Error){0})
                            ? mismatch_for((char *)word.bytes)
                            : MISMATCH_LIMIT;
    free(word.bytes);
    free(path);
    return mismatch < MISMATCH_LIMIT ? mismatches[mismatch].phrase : NULL;
}

bool recording_has_runner_verdict(const Recording *recording, const char *folder)
{
    char *path = run_file(recording, folder, RTS_VERDICT_SUFFIX);
    bool has_one = access(path, F_OK) == 0;
    free(path);
    return has_one;
}

bool verdicts_are_from_suite(const char *folder)
{
    Texts names = {0};
    folder_list(folder, &names, &(Error){0});
    bool is_found = false;
    VEC_EACH (name, names) {
        const char *dash = strchr(*name, '-');
        is_found |= dash && strcmp(dash + 1, RTS_VERDICT_SUFFIX) == 0;
    }
    texts_free(&names);
    return is_found;
}

bool recording_mark(const Recording *recording, const char *folder, const char *word, Error *error)
{
    if (verdict_for(user_words, word) == VERDICT_DAMAGED)
        return FAIL(error, "a verdict is pass, fail or obsolete, not \"%s\"", word);
    if (verdict_for(user_words, word) == VERDICT_PASSED && !recording->is_whole)
        return FAIL(
            error,
            "\"%s\" cannot pass: its recording was cut short or is damaged, so record it again",
            recording->name);
    return write_run_file(recording, folder, RTS_MARK_SUFFIX, word, error);
}
