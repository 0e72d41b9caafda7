#include "offline/record/shared_files.h"

enum {
    CREATES = 1,
    UPDATES = 2,
    REMOVES = 4,
    CHANGES = CREATES | UPDATES | REMOVES,
    MINDS = 8 /* it learns what others have left there */
};

static void add_use(Map *uses, const char *path, uintptr_t use)
{
    map_put_text(uses, path, map_get_text(uses, path) | use);
}

static void add_changes(SharedFiles *files, Map *uses, const Recording *recording)
{
    VEC_EACH (input, recording->inputs) {
        if (!rts_input_is_change(input->kind))
            continue;
        add_use(uses, input->path,
                input->kind == RTS_INPUT_CREATED   ? CREATES
                : input->kind == RTS_INPUT_REMOVED ? REMOVES
                                                   : UPDATES);
        map_put_text(&files->changed, input->path, 1);
    }
}

/* What a test makes and removes again, or reads after making it, is its own. */
static void add_looks(Map *uses, const Recording *recording)
{
    Map created = {0}; /* 1 + the earliest time */
    VEC_EACH (input, recording->inputs) {
        uintptr_t known = map_get_text(&created, input->path);
        if (input->kind == RTS_INPUT_CREATED && (!known || input->time_ns < known))
            map_put_text(&created, input->path, 1 + input->time_ns);
    }
    VEC_EACH (input, recording->inputs) {
        uintptr_t since = map_get_text(&created, input->path);
        bool is_own = since && (input->kind != RTS_INPUT_CONTENT || input->time_ns + 1 >= since ||
                                map_get_text(uses, input->path) & REMOVES);
        bool is_look = input->kind == RTS_INPUT_REMOVED ||
                       (!rts_input_is_change(input->kind) && input->kind != RTS_INPUT_ROOM);
        if (is_look && !is_own)
            add_use(uses, input->path, MINDS);
    }
    map_free(&created);
}

void shared_files_init(SharedFiles *files, const Store *store, const Suite *suite)
{
    *files =
        (SharedFiles){.store = store, .suite = suite, .uses = allocate(suite->count, sizeof(Map))};
    for (size_t i = 0; i < suite->count; i++) {
        Recording recording;
        if (store_load_test(store, suite->items[i].name, &recording)) {
            add_changes(files, &files->uses[i], &recording);
            add_looks(&files->uses[i], &recording);
        }
        recording_free(&recording);
    }
}

void shared_files_free(SharedFiles *files)
{
    for (size_t i = 0; i < files->suite->count; i++)
        map_free(&files->uses[i]);
    free(files->uses);
    map_free(&files->changed);
}

/* A failing test is selected whatever its recording says, so it needs only that its file is there.
 */
static bool are_at_odds(uintptr_t own, uintptr_t other, bool has_passed)
{
    return (own & CHANGES && other & MINDS) ||
           (own & MINDS && other & (has_passed ? CHANGES : REMOVES));
}

/* An outsider that would have to remove what the `member` of the company makes; or NULL. */
static const TestCase *missing_remover(const SharedFiles *files, const Plan *company, size_t member)
{
    const Suite *suite = files->suite;
    const TestCase *remover = NULL;
    Recording recording;
    store_load_test(files->store, suite->items[member].name, &recording);
    VEC_EACH (input, recording.inputs) {
        bool stays = input->kind == RTS_INPUT_CREATED;
        VEC_EACH (index, company->order)
            stays = stays && !(map_get_text(&files->uses[*index], input->path) & REMOVES);
        for (size_t i = 0; stays && !remover && i < suite->count; i++)
            if (map_get_text(&files->uses[i], input->path) & REMOVES)
                remover = &suite->items[i];
    }
    recording_free(&recording);
    return remover;
}

const TestCase *shared_files_partner(const SharedFiles *files, const TestCase *test,
                                     const Recording *recording)
{
    const Suite *suite = files->suite;
    size_t index = test - suite->items;
    Plan company;
    plan_init(&company, suite);
    plan_add(&company, index);
    plan_add_cleanups(&company);
    const TestCase *partner = NULL;
    VEC_EACH (input, recording->inputs) {
        if (!map_get_text(&files->changed, input->path))
            continue;
        uintptr_t own = map_get_text(&files->uses[index], input->path);
        for (size_t i = 0; !partner && i < suite->count; i++)
            if (!company.entries[i].is_planned &&
                are_at_odds(own, map_get_text(&files->uses[i], input->path),
                            recording->verdict == VERDICT_PASSED))
                partner = &suite->items[i];
    }
    VEC_EACH (member, company.order)
        if (!partner && *member != index)
            partner = missing_remover(files, &company, *member);
    plan_free(&company);
    return partner;
}
