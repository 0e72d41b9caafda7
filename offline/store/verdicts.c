#include "offline/store/verdicts.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

static const struct {
    const char *word;
    Verdict verdict;
} marks[] = {{"pass", VERDICT_PASSED}, {"fail", VERDICT_FAILED}, {"obsolete", VERDICT_OBSOLETE}};

static Verdict verdict_for(const char *word)
{
    for (size_t i = 0; i < COUNT_OF(marks); i++)
        if (strcmp(word, marks[i].word) == 0)
            return marks[i].verdict;
    return VERDICT_DAMAGED;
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
    return owns;
}

static void apply_mark(Recording *recording, const char *path)
{
    FileContent word;
    if (!file_read(path, &word, &(Error){0}) && errno == ENOENT)
        return;
    Verdict verdict = word.bytes ? verdict_for((char *)word.bytes) : VERDICT_DAMAGED;
    free(word.bytes);
    if (verdict == VERDICT_DAMAGED)
        error_set(&recording->damage, "%s is damaged: it holds no verdict", path);
    if (verdict >= VERDICT_DAMAGED || recording->is_whole) {
        recording->verdict = verdict;
        recording->is_marked = true;
    }
}

void verdicts_apply(Recording *recording, const char *folder)
{
    char *timeout = run_file(recording, folder, RTS_TIMEOUT_SUFFIX),
         *mark = run_file(recording, folder, RTS_MARK_SUFFIX);
    if (access(timeout, F_OK) == 0 && recording->verdict != VERDICT_DAMAGED) {
        recording->verdict = VERDICT_TIMED_OUT;
        recording->is_whole = false;
    }
    apply_mark(recording, mark);
    free(timeout);
    free(mark);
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

bool recording_mark(const Recording *recording, const char *folder, const char *word, Error *error)
{
    if (verdict_for(word) == VERDICT_DAMAGED)
        return FAIL(error, "a verdict is pass, fail or obsolete, not \"%s\"", word);
    if (verdict_for(word) == VERDICT_PASSED && !recording->is_whole)
        return FAIL(
            error,
            "\"%s\" cannot pass: its recording was cut short or is damaged, so record it again",
            recording->name);
    return write_run_file(recording, folder, RTS_MARK_SUFFIX, word, error);
}
