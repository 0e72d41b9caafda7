/* The commands that look after the store. */
#include "offline/cli/commands.h"
#include "offline/report/status.h"
#include "offline/store/maintenance.h"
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
    shard_note_recorded(store, (Shard){0}, false);
    merged_print(&merged, store);
    return STATUS_DONE;
}

static Status run_gc(const Arguments *arguments, const Store *store, Error *error)
{
    (void)arguments;
    Collected collected;
    if (!store_collect(store, &collected, error))
        return STATUS_ERROR;
    collected_print(&collected);
    return STATUS_DONE;
}

static Status run_verify(const Arguments *arguments, const Store *store, Error *error)
{
    Texts damage = {0};
    size_t tests;
    if (!store_verify(store, &tests, &damage, error))
        return STATUS_ERROR;
    size_t found = damage.count;
    damage_print(&damage, tests, arguments->format == FORMAT_JSON);
    texts_free(&damage);
    return found ? STATUS_FOUND_FAULT : STATUS_DONE;
}

const Command status_command = {
    .name = "status",
    .summary = "list the recorded tests",
    .takes = TAKES_FORMAT,
    .run = run_status,
    .help = "usage: rts-offline status [--format json]\n"
            "\n"
            "Prints each test's verdict, when it was recorded, and how long that took.\n"
            "\n"
            "example:\n"
            "  rts-offline status | grep -v ^passed\n",
};

const Command mark_command = {
    .name = "mark",
    .summary = "set a verdict that comes from outside",
    .takes = TAKES_OPERANDS,
    .run = run_mark,
    .help =
        "usage: rts-offline mark TEST pass|fail|obsolete\n"
        "\n"
        "The verdict holds until the test is recorded again. An obsolete test is never selected.\n"
        "\n"
        "example:\n"
        "  rts-offline mark './test_abort' pass\n",
};

const Command merge_command = {
    .name = "merge",
    .summary = "copy in the tests of other stores",
    .takes = TAKES_OPERANDS,
    .run = run_merge,
    .help = "usage: rts-offline merge STORE...\n"
            "\n"
            "Of two tests with one name, the later recording stays.\n"
            "\n"
            "example:\n"
            "  rts-offline merge part1/.rts part2/.rts\n",
};

const Command gc_command = {
    .name = "gc",
    .summary = "remove the binaries that no recording needs",
    .run = run_gc,
    .help = "usage: rts-offline gc\n"
            "\n"
            "example:\n"
            "  rts-offline record --tests tests.txt && rts-offline gc\n",
};

const Command verify_command = {
    .name = "verify",
    .summary = "check the store for damage",
    .takes = TAKES_FORMAT,
    .run = run_verify,
    .help = "usage: rts-offline verify [--format json]\n"
            "\n"
            "Reads every recording and every binary. Exits 1 if one is damaged.\n"
            "\n"
            "example:\n"
            "  rts-offline verify || rm -r .rts\n",
};
