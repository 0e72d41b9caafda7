#include "offline/report/anomalies.h"

#include "offline/report/chains.h"
#include "offline/report/sarif.h"

static const char *const anomaly_kind_names[ANOMALY_KIND_LIMIT] = {"ur", "dd", "du"};

static char *sentence_for(const Anomaly *anomaly, const SourceLines *lines)
{
    static const char *const verbs[ANOMALY_KIND_LIMIT][2] = {
        {"may be used before it is defined", "is used before it is defined"},
        {"may be overwritten unused", "is overwritten unused"},
        {"may never be used after this definition", "is never used after this definition"}};
    char *text;
    size_t size;
    FILE *stream = checked(open_memstream(&text, &size));
    fprintf(stream, "%s %s", anomaly->variable, verbs[anomaly->kind][anomaly->is_on_all_paths]);
    if (anomaly->kind == ANOMALY_DD)
        print_other_line(stream, " at ", &lines->items[anomaly->second].place,
                         &lines->items[anomaly->first].place);
    fclose(stream);
    return checked(text);
}

/* How many, from `index` on, are one warning: those of one definition. */
static size_t count_in_warning(const Anomalies *anomalies, size_t index)
{
    const Anomaly *anomaly = &anomalies->all.items[index];
    size_t count = 1;
    while (index + count < anomalies->all.count && anomaly->kind != ANOMALY_UR &&
           anomaly[count].kind == anomaly->kind && anomaly[count].first == anomaly->first &&
           anomaly[count].variable == anomaly->variable)
        count++;
    return count;
}

size_t anomalies_count_warnings(const Anomalies *anomalies)
{
    size_t count = 0;
    for (size_t i = 0; i < anomalies->all.count; i += count_in_warning(anomalies, i))
        count++;
    return count;
}

size_t anomaly_print_text(const Anomalies *anomalies, size_t index, const SourceLines *lines,
                          bool is_brief)
{
    const Anomaly *anomaly = &anomalies->all.items[index];
    size_t count = count_in_warning(anomalies, index);
    const Place *here = &lines->items[anomaly_line(anomaly)].place, *last = here;
    char *sentence = sentence_for(anomaly, lines);
    printf("%s:%u: warning: %s", here->file, here->line, sentence);
    if (count > 1 && anomaly->kind == ANOMALY_DD)
        printf(" and %zu other line%s", count - 1, plural_ending(count - 1));
    printf(" [%s]\n", anomaly_kind_names[anomaly->kind]);
    free(sentence);
    if (is_brief)
        return count;
    printf("%s:%u: note: path:", here->file, here->line);
    VEC_EACH (line, anomaly->path) {
        const Place *place = &lines->items[*line].place;
        bool is_elsewhere = place->file && place->file != last->file;
        printf("%s %s%s%u", line == anomaly->path.items ? "" : " ->",
               is_elsewhere ? place->file : "", is_elsewhere ? ":" : "", place->line);
        last = place;
    }
    putchar('\n');
    return count;
}

json_t *json_anomalies(const Anomalies *anomalies, const SourceLines *lines)
{
    json_t *list = checked(json_array());
    VEC_EACH (anomaly, anomalies->all) {
        json_t *path = json_array();
        VEC_EACH (line, anomaly->path)
            json_array_append_new(path, json_line_place(&lines->items[*line].place));
        json_array_append_new(
            list, json_pack("{ss so so so ss so}", "kind", anomaly_kind_names[anomaly->kind],
                            "variable", json_text(anomaly->variable), "first",
                            json_line_place(&lines->items[anomaly->first].place), "second",
                            json_line_place(&lines->items[anomaly->second].place), "paths",
                            anomaly->is_on_all_paths ? "all" : "some", "path", path));
    }
    return list;
}

void anomalies_print_json(const Anomalies *anomalies, const SourceLines *lines, const Texts *notes)
{
    json_t *report = json_report();
    json_object_set_new(report, "notes", json_texts(notes));
    json_object_set_new(report, "anomalies", json_anomalies(anomalies, lines));
    json_print(report);
}

void anomalies_print_sarif(const Anomalies *anomalies, const SourceLines *lines, const char *root)
{
    static const char *const descriptions[ANOMALY_KIND_LIMIT] = {
        "A variable is used before it is defined.", "A definition is overwritten before any use.",
        "A definition is never used."};
    json_t *log = sarif_log(root);
    VEC_EACH (anomaly, anomalies->all) {
        SarifStep *steps = allocate(anomaly->path.count, sizeof *steps);
        for (size_t i = 0; i < anomaly->path.count; i++)
            steps[i] = (SarifStep){lines->items[anomaly->path.items[i]].place,
                                   i > 0                         ? "then here"
                                   : anomaly->kind == ANOMALY_UR ? "declared"
                                                                 : "defined"};
        char *sentence = sentence_for(anomaly, lines);
        sarif_add(log, &(SarifResult){
                           anomaly_kind_names[anomaly->kind], descriptions[anomaly->kind],
                           anomaly->is_on_all_paths ? "warning" : "note", sentence,
                           lines->items[anomaly_line(anomaly)].place, steps, anomaly->path.count});
        free(sentence);
        free(steps);
    }
    json_print(log);
}
