/* The commands that look after the store. */
#include <stdio.h>

#include "offline/cli/commands.h"
#include "offline/report/status.h"
#include "offline/store/upkeep.h"
#include "offline/store/verdicts.h"

static Status run_status(const Arguments *arguments, const Store *store, Error *error)
{
    return status_print(store, arguments->format == FORMAT_JSON, error) ? STATUS_DONE
                                                                        : STATUS_ERROR;
}

static Status run_mark(const Arguments *arguments, const Store *store, Error *error)
{
    if (arguments->operand_count != 2) {
        error_set(error, "mark takes a test's name, then pass, fail or obsolete");
        return STATUS_ERROR;
    }
    Arguments named = *arguments;
    named.operand_count = 1;
    char *folder = named_test_folder(&named, store, error);
    Recording recording = {0};
    bool is_marked = folder && store_check_writable(store, error) &&
                     recording_load(&recording, folder, error) &&
                     recording_mark(&recording, folder, arguments->operands[1], error);
    recording_free(&recording);
    free(folder);
    return is_marked ? STATUS_DONE : STATUS_ERROR;
}

static Status run_merge(const Arguments *arguments, const Store *store, Error *error)
{
    Merged merged = {0};
    bool is_merged =
        arguments->operand_count > 0 || FAIL(error, "merge takes the stores to copy from");
    for (size_t i = 0; is_merged && i < arguments->operand_count; i++) {
        Store source;
        store_locate(&source, arguments->operands[i]);
        is_merged = store_merge(store, &source, &merged, error);
        store_free(&source);
    }
    if (!is_merged)
        return STATUS_ERROR;
    shard_note_recorded(store, (Shard){0});
    fprintf(stderr, "merged into %s: %zu added, %zu replaced, %zu already as new\n", store->folder,
            merged.added, merged.replaced, merged.kept);
    return STATUS_DONE;
}

static Status run_gc(const Arguments *arguments, const Store *store, Error *error)
{
    (void)arguments;
    Collected collected;
    if (!store_collect(store, &collected, error))
        return STATUS_ERROR;
    fprintf(stderr, "removed %zu file%s, %.1f MB\n", collected.files,
            collected.files == 1 ? "" : "s", (double)collected.bytes / 1e6);
    if (collected.spared_binaries)
        fputs("kept all binaries: a recording from the last day is incomplete, and may be under "
              "way\n",
              stderr);
    return STATUS_DONE;
}

static Status run_verify(const Arguments *arguments, const Store *store, Error *error)
{
    Texts damage = {0};
    size_t tests;
    if (!store_verify(store, &tests, &damage, error))
        return STATUS_ERROR;
    size_t found = damage.count;
    damage_print(&damage, arguments->format == FORMAT_JSON);
    texts_free(&damage);
    fprintf(stderr, "checked %zu test%s: %s\n", tests, tests == 1 ? "" : "s",
            found ? "record the damaged ones again" : "no damage");
    return found ? STATUS_FOUND_FAULT : STATUS_DONE;
}

const Command status_command = {
    "status",
    "list the recorded tests",
    TAKES_FORMAT,
    run_status,
    NULL,
    "usage: rts-offline status [--format json]\n"
    "\n"
    "Prints each test's verdict, when it was recorded, and how long that took.\n"
    "\n"
    "example:\n"
    "  rts-offline status | grep -v ^passed\n"};

const Command mark_command = {
    "mark",
    "set a verdict that comes from outside",
    TAKES_OPERANDS,
    run_mark,
    NULL,
    "usage: rts-offline mark TEST pass|fail|obsolete\n"
    "\n"
    "The verdict holds until the test is recorded again. An obsolete test is never selected.\n"
    "\n"
    "example:\n"
    "  rts-offline mark './test_abort' pass\n"};

const Command merge_command = {"merge",
                               "copy in the tests of other stores",
                               TAKES_OPERANDS,
                               run_merge,
                               NULL,
                               "usage: rts-offline merge STORE...\n"
                               "\n"
                               "Of two tests with one name, the later recording stays.\n"
                               "\n"
                               "example:\n"
                               "  rts-offline merge part1/.rts part2/.rts\n"};

const Command gc_command = {"gc",
                            "remove the binaries that no recording needs",
                            0,
                            run_gc,
                            NULL,
                            "usage: rts-offline gc\n"
                            "\n"
                            "example:\n"
                            "  rts-offline record --tests tests.txt && rts-offline gc\n"};

const Command verify_command = {
    "verify",
    "check the store for damage",
    TAKES_FORMAT,
    run_verify,
    NULL,
    "usage: rts-offline verify [--format json]\n"
    "\n"
    "Reads every recording and every binary. Exits 1 if one is damaged.\n"
    "\n"
    "example:\n"
    "  rts-offline verify || rm -r .rts\n"};
