#include "offline/report/status.h"

#include <string.h>
#include <time.h>

#include "offline/report/json.h"
#include "offline/report/native.h"
#include "offline/report/trace.h"

typedef struct {
    char *name;
    Verdict verdict;
    double seconds;
    time_t date;
    const char *kind;
} Row;

static int compare_rows(const void *left, const void *right)
{
    return strcmp(((const Row *)left)->name, ((const Row *)right)->name);
}

static void print_row(const Row *row, json_t *tests)
{
    char date[32] = "";
    struct tm parts;
    if (gmtime_r(&row->date, &parts))
        strftime(date, sizeof date, "%Y-%m-%dT%H:%M:%SZ", &parts);
    if (tests)
        json_array_append_new(tests, json_pack("{so ss ss sf ss}", "name", json_text(row->name),
                                               "verdict", verdict_name(row->verdict), "recorded",
                                               date, "seconds", row->seconds, "kind", row->kind));
    else
        printf("%-11s %s %-13s %8.2f s  %s\n", verdict_name(row->verdict), date, row->kind,
               row->seconds, row->name);
}

bool status_print(const Store *store, bool as_json, Error *error)
{
    Texts folders;
    VEC(Row) rows = {0};
    bool is_read = store_list_tests(store, &folders, error);
    for (size_t i = 0; is_read && i < folders.count; i++) {
        Recording recording;
        is_read = recording_load(&recording, folders.items[i], error);
        if (is_read)
            VEC_PUSH(rows,
                     (Row){copy_text(recording.name), recording.verdict,
                           recording_seconds(&recording), (time_t)(recording.date_ns / 1000000000),
                           recording_kind_name(recording.recorded)});
        recording_free(&recording);
    }
    VEC_SORT(rows, compare_rows);
    json_t *tests = as_json && is_read ? json_array() : NULL;
    VEC_EACH (row, rows) {
        if (is_read)
            print_row(row, tests);
        free(row->name);
    }
    if (tests) {
        json_t *report = json_report();
        json_object_set_new(report, "store", json_text(store->folder));
        json_object_set_new(report, "tests", tests);
        json_print(report);
    }
    free(rows.items);
    texts_free(&folders);
    return is_read;
}

void damage_print(const Texts *damage, size_t tests, bool as_json)
{
    if (as_json) {
        json_t *report = json_report();
        json_object_set_new(report, "damage", json_texts(damage));
        json_print(report);
    }
    for (size_t i = 0; !as_json && i < damage->count; i++)
        puts(damage->items[i]);
    fprintf(stderr, "checked %zu test%s: %s\n", tests, plural_ending(tests),
            damage->count ? "record the damaged ones again" : "no damage");
}

void merged_print(const Merged *merged, const Store *store)
{
    fprintf(stderr, "merged into %s: %zu added, %zu replaced, %zu already as new\n", store->folder,
            merged->added, merged->replaced, merged->kept);
}

void collected_print(const Collected *collected)
{
    fprintf(stderr, "removed %zu file%s, %.1f MB\n", collected->files,
            plural_ending(collected->files), (double)collected->bytes / 1e6);
    if (collected->spared_binaries)
        fputs("kept all binaries: a recording from the last day is incomplete, and may be under "
              "way\n",
              stderr);
}
