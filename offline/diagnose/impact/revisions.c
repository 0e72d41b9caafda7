#include "offline/diagnose/impact/revisions.h"

#include "offline/base/hash.h"
#include "offline/binary/recorded.h"

/* One version of a project binary, at one path. */
typedef struct {
    char *real_path, *root;
    RtsHash hash;
    uint64_t date_ns; /* of its latest recording */
} RecordedVersion;

typedef VEC(RecordedVersion) RecordedVersions;

static void note_module(RecordedVersions *versions, Map *known, const Recording *recording,
                        const RecordedModule *module)
{
    uint64_t key = hash_text(module->real_path).low;
    size_t index = map_get(known, key, module->hash.low) - 1;
    if (index >= versions->count) {
        index = versions->count;
        VEC_PUSH(*versions, (RecordedVersion){copy_text(module->real_path),
                                              copy_text(recording->root), module->hash, 0});
        map_put(known, key, module->hash.low, versions->count);
    }
    RecordedVersion *version = &versions->items[index];
    version->date_ns = greater(version->date_ns, recording->date_ns);
}

static int compare_versions(const void *left, const void *right)
{
    const RecordedVersion *a = left, *b = right;
    int order = strcmp(a->real_path, b->real_path);
    return order ? order : compare_numbers(b->date_ns, a->date_ns);
}

/* By path, and then the latest first. */
static bool list_versions(RecordedVersions *versions, const Store *store, Error *error)
{
    Texts folders;
    Map known = {0};
    bool is_listed = store_list_tests(store, &folders, error);
    for (size_t i = 0; is_listed && i < folders.count; i++) {
        Recording recording;
        is_listed = recording_load(&recording, folders.items[i], error);
        VEC_EACH (module, recording.modules)
            if (is_listed && (module->flags & RTS_MODULE_PROJECT) &&
                recording.verdict != VERDICT_OBSOLETE)
                note_module(versions, &known, &recording, module);
        recording_free(&recording);
    }
    VEC_SORT(*versions, compare_versions);
    texts_free(&folders);
    map_free(&known);
    return is_listed;
}

static void versions_free(RecordedVersions *versions)
{
    VEC_EACH (version, *versions) {
        free(version->real_path);
        free(version->root);
    }
    free(versions->items);
}

static const char *keep(Revisions *revisions, const char *text)
{
    VEC_PUSH(revisions->texts, copy_text(text));
    return revisions->texts.items[revisions->texts.count - 1];
}

static bool is_version_of(const RecordedVersion *version, const Origin *origin)
{
    char *given = path_resolve(origin->path),
         *recorded = path_join(origin->root, version->real_path);
    bool is_version =
        rts_same_hash(version->hash, origin->binary->hash) || strcmp(given, recorded) == 0;
    free(given);
    free(recorded);
    return is_version;
}

bool revisions_of_files(Revisions *revisions, const Store *store, char *const paths[SIDES],
                        Error *error)
{
    *revisions = (Revisions){.store = store};
    Revision revision = {0};
    for (Side side = SIDE_OLD; side < SIDES; side++) {
        Binary *binary = binaries_open(&revisions->binaries, paths[side], NULL);
        if (binary->problem)
            return FAIL(error, "%s", binary->problem);
        revision.origins[side] = (Origin){binary, binary->path, store->root, store->root};
    }
    RecordedVersions versions = {0};
    list_versions(&versions, store, &(Error){0});
    VEC_EACH (version, versions)
        for (Origin *origin = revision.origins; origin < revision.origins + SIDES; origin++) {
            if (rts_same_hash(version->hash, origin->binary->hash))
                origin->recorded_root = keep(revisions, version->root);
            if (is_version_of(version, origin) &&
                !texts_include(&revision.recorded_paths, version->real_path))
                VEC_PUSH(revision.recorded_paths, copy_text(version->real_path));
        }
    VEC_PUSH(revisions->all, revision);
    versions_free(&versions);
    return true;
}

/* Tells whether the version is another than the disk's. */
static bool add_if_replaced(Revisions *revisions, const RecordedVersion *version)
{
    const Store *store = revisions->store;
    char *path = path_join(store->root, version->real_path);
    RtsHash now;
    bool is_replaced = hash_file(path, &now) && !rts_same_hash(now, version->hash);
    if (is_replaced) {
        const char *name = keep(revisions, version->real_path);
        RecordedModule module = {name, name, version->hash, RTS_MODULE_PROJECT};
        Revision revision = {.origins = {{recorded_binary(&revisions->binaries, store, &module),
                                          name, keep(revisions, version->root), store->root},
                                         {binaries_open(&revisions->binaries, path, NULL), name,
                                          keep(revisions, version->root), store->root}}};
        VEC_PUSH(revision.recorded_paths, copy_text(name));
        VEC_PUSH(revisions->all, revision);
    }
    free(path);
    return is_replaced;
}

bool revisions_of_store(Revisions *revisions, const Store *store, Error *error)
{
    *revisions = (Revisions){.store = store};
    RecordedVersions versions = {0};
    bool is_listed = list_versions(&versions, store, error);
    const char *settled = "";
    VEC_EACH (version, versions)
        if (is_listed && strcmp(version->real_path, settled) != 0 &&
            add_if_replaced(revisions, version))
            settled = version->real_path;
    versions_free(&versions);
    return is_listed;
}

void revisions_free(Revisions *revisions)
{
    VEC_EACH (revision, revisions->all)
        texts_free(&revision->recorded_paths);
    free(revisions->all.items);
    binaries_free(&revisions->binaries);
    texts_free(&revisions->texts);
}

Texts recorded_binary_paths(const Store *store)
{
    RecordedVersions versions = {0};
    Texts paths = {0};
    list_versions(&versions, store, &(Error){0});
    VEC_EACH (version, versions)
        if (version == versions.items || strcmp(version->real_path, version[-1].real_path) != 0)
            VEC_PUSH(paths, path_join(store->root, version->real_path));
    versions_free(&versions);
    return paths;
}
