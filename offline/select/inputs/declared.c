#include "offline/select/inputs/declared.h"

#include <string.h>

#include "offline/base/hash.h"
#include "offline/select/inputs/variables.h"

Texts declared_files(const FileCache *file_cache)
{
    const char *root = file_cache->store->root;
    Texts files = {0};
    VEC_EACH (pattern, file_cache->settings->inputs) {
        char *start = pattern_start(root, *pattern), *now = file_cache_path(file_cache, start);
        /* A single file was recorded as that one path, present or not. */
        if (file_is_folder(now))
            pattern_find_files(file_cache->store, *pattern, now, &files);
        free(start);
        free(now);
    }
    VEC_EACH (path, files) {
        const char *below = path_below(root, *path);
        if (below)
            memmove(*path, below, strlen(below) + 1);
    }
    return files;
}

static const RecordedSetting *find_setting(const Recording *recording, RtsSetting kind,
                                           const char *text, Reasons *reasons)
{
    VEC_EACH (setting, recording->settings)
        if (setting->kind == kind && strcmp(setting->text, text) == 0)
            return setting;
    reasons_add_subject(reasons, REASON_NEW_SETTING, text);
    return NULL;
}

void declared_compare(FileCache *file_cache, const Texts *files, const Recording *recording,
                      const TestCase *defined, Reasons *reasons)
{
    VEC_EACH (name, file_cache->settings->variables) {
        const RecordedSetting *setting = find_setting(recording, RTS_SETTING_ENV, *name, reasons);
        const char *value = defined ? test_variable(defined, *name) : getenv(*name);
        if (setting && !rts_same_hash(setting->value, value ? hash_text(value) : (RtsHash){0, 0}))
            reasons_add_subject(reasons, REASON_VARIABLE_CHANGED, *name);
    }
    variables_compare(file_cache, recording, defined, reasons);
    bool has_all_patterns = true;
    VEC_EACH (pattern, file_cache->settings->inputs)
        has_all_patterns &= find_setting(recording, RTS_SETTING_INPUT, *pattern, reasons) != NULL;
    if (!has_all_patterns || files->count == 0)
        return;
    Map known = {0};
    VEC_EACH (input, recording->inputs)
        map_put_text(&known, input->path, 1);
    VEC_EACH (path, *files)
        if (!map_get_text(&known, *path) && !file_cache_file(file_cache, *path)->is_ignored)
            reasons_add_subject(reasons, REASON_FILE_MATCHES, *path);
    map_free(&known);
}
