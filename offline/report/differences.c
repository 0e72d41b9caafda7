#include "offline/report/differences.h"

#include "offline/report/sarif.h"
#include "offline/report/sources.h"

/* The statements of one function that follow each other in one file. */
typedef struct {
    Span statements;
    uint32_t distance;
    bool is_kept;
} Passage;

typedef VEC(Passage) Passages;

static const SourceLine *statement_line(const Differences *differences, size_t index)
{
    return &differences->lines[SIDE_NEW].items[differences->statements.items[index]];
}

static LineInvolvement statement_involvement(const Differences *differences, size_t index)
{
    return differences->involvements[differences->statements.items[index]];
}

static int compare_passages(const void *left, const void *right)
{
    const Passage *a = left, *b = right;
    int order = compare_numbers(b->is_kept, a->is_kept);
    order = order ? order : compare_numbers(a->distance, b->distance);
    return order ? order : compare_numbers(a->statements.first, b->statements.first);
}

static bool is_same_function(const Place *a, const Place *b)
{
    return a->file == b->file &&
           strcmp(a->function ? a->function : "", b->function ? b->function : "") == 0;
}

static Passages list_passages(const Differences *differences)
{
    Passages passages = {0};
    for (uint32_t i = 0; i < differences->statements.count; i++) {
        if (i == 0 || !is_same_function(&statement_line(differences, i)->place,
                                        &statement_line(differences, i - 1)->place))
            VEC_PUSH(passages, (Passage){{i, 0}, UINT32_MAX, false});
        Passage *passage = &passages.items[passages.count - 1];
        passage->statements.count++;
        passage->distance =
            lesser(passage->distance, statement_involvement(differences, i).distance);
        passage->is_kept |= statement_involvement(differences, i).involvement >= LINE_KEPT;
    }
    VEC_SORT(passages, compare_passages);
    while (passages.count > 0 && !passages.items[passages.count - 1].is_kept)
        passages.count--;
    return passages;
}

static void print_line(const SourceFile *file, unsigned line, Involvement involvement)
{
    printf("%c %5u  %s\n", " -+wsD"[involvement], line,
           line - 1 < file->lines.count ? file->lines.items[line - 1] : "");
}

static void print_passage(const Differences *differences, Sources *sources, const Passage *passage)
{
    const SourceLine *first = statement_line(differences, passage->statements.first);
    const SourceFile *file = sources_open(sources, &first->place, first->binary);
    printf("%s:%u: in %s", first->place.file, first->place.line,
           first->place.function ? first->place.function : "?");
    if (source_problem(file))
        printf(" (the file %s)", source_problem(file));
    putchar('\n');
    unsigned next = first->place.line;
    SPAN_EACH (i, passage->statements) {
        unsigned line = statement_line(differences, i)->place.line;
        for (; next < line && next <= file->lines.count; next++)
            print_line(file, next, LINE_NO_STATEMENT);
        print_line(file, line, statement_involvement(differences, i).involvement);
        next = line + 1;
    }
    putchar('\n');
}

void differences_print_text(const Differences *differences, const Store *store, size_t top)
{
    Sources sources;
    sources_init(&sources, store);
    Passages passages = list_passages(differences);
    for (size_t i = 0; i < lesser(passages.count, top); i++)
        print_passage(differences, &sources, &passages.items[i]);
    if (passages.count > top)
        printf("and %zu more functions with kept lines; --top 0 lists all\n", passages.count - top);
    if (passages.count > 0)
        puts("D directly, s strongly, w weakly affected; + kept, since those need it; - skipped");
    free(passages.items);
    sources_free(&sources);
}

static int compare_distances(const void *left, const void *right, void *involvements)
{
    const uint32_t *a = left, *b = right;
    int order = compare_numbers(statement_involvement(involvements, *a).distance,
                                statement_involvement(involvements, *b).distance);
    return order ? order : compare_numbers(*a, *b);
}

/* The statements with an involvement from `least` to `most`, the nearest first. */
static Ids list_statements(const Differences *differences, Involvement least, Involvement most)
{
    Ids found = {allocate(differences->statements.count, sizeof(uint32_t)), 0,
                 differences->statements.count};
    for (uint32_t i = 0; i < differences->statements.count; i++)
        if (statement_involvement(differences, i).involvement >= least &&
            statement_involvement(differences, i).involvement <= most)
            found.items[found.count++] = i;
    qsort_r(found.items, found.count, sizeof *found.items, compare_distances, (void *)differences);
    return found;
}

void differences_print_json(const Differences *differences, const Texts *notes)
{
    static const struct {
        const char *name;
        Involvement least, most;
    } sets[] = {{"direct", LINE_DIRECT, LINE_DIRECT},
                {"strong", LINE_STRONG, LINE_DIRECT},
                {"weak", LINE_WEAK, LINE_WEAK},
                {"kept", LINE_KEPT, LINE_DIRECT},
                {"skipped", LINE_SKIPPED, LINE_SKIPPED}};
    json_t *report = json_report();
    json_object_set_new(report, "notes", json_texts(notes));
    for (size_t i = 0; i < COUNT_OF(sets); i++) {
        Ids statements = list_statements(differences, sets[i].least, sets[i].most);
        json_t *places = json_array();
        VEC_EACH (index, statements)
            json_array_append_new(places,
                                  json_line_place(&statement_line(differences, *index)->place));
        json_object_set_new(report, sets[i].name, places);
        free(statements.items);
    }
    json_print(report);
}

void differences_print_sarif(const Differences *differences, const char *root)
{
    static const char *const texts[INVOLVEMENT_LIMIT][2] = {
        [LINE_WEAK] = {"weak", "The change affects this line in some calls of its function."},
        [LINE_STRONG] = {"strong", "The change affects this line, whoever calls its function."},
        [LINE_DIRECT] = {"direct", "This line, or what it depends on directly, has changed."}};
    json_t *log = sarif_log(root);
    Ids statements = list_statements(differences, LINE_WEAK, LINE_DIRECT);
    VEC_EACH (index, statements) {
        const char *const *text = texts[statement_involvement(differences, *index).involvement];
        sarif_add(log, &(SarifResult){text[0], text[1], "note", text[1],
                                      .place = statement_line(differences, *index)->place});
    }
    free(statements.items);
    json_print(log);
}

void differences_print_summary(const Differences *differences)
{
    const size_t *counts = differences->counts;
    size_t all = differences->statements.count;
    fprintf(stderr, "kept %zu of %zu lines; %zu strongly and %zu weakly affected\n",
            all - counts[LINE_SKIPPED], all, counts[LINE_STRONG] + counts[LINE_DIRECT],
            counts[LINE_WEAK]);
}
