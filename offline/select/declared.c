#include "offline/select/declared.h"

#include <string.h>
#include <sys/stat.h>

#include "offline/base/hash.h"

static void add_matches(const Present *present, const char *pattern, const char *path, Texts *files)
{
    const char *root = present->store->root;
    char *now = present_path(present, path);
    struct stat status;
    Texts names = {0};
    if (stat(now, &status) == 0 && S_ISREG(status.st_mode) && pattern_matches(root, pattern, path))
        VEC_PUSH(*files, copy_text(path_below(root, path) ? path_below(root, path) : path));
    else if (strcmp(path, present->store->folder) != 0)
        folder_list(now, &names, &(Error){0});
    VEC_EACH (name, names) {
        char *inner = path_join(path, *name), *inner_now = path_join(now, *name);
        if (lstat(inner_now, &status) == 0 &&
            !(S_ISLNK(status.st_mode) && file_is_folder(inner_now)))
            add_matches(present, pattern, inner, files);
        free(inner);
        free(inner_now);
    }
    texts_free(&names);
    free(now);
}

Texts declared_files(const Present *present)
{
    Texts files = {0};
    VEC_EACH (pattern, present->settings->inputs) {
        /* A pattern without wildcards was recorded as that one path, present or not. */
        if (!strpbrk(*pattern, "*?"))
            continue;
        char *folder = pattern_folder(present->store->root, *pattern);
        add_matches(present, *pattern, folder, &files);
        free(folder);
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

void declared_compare(Present *present, const Texts *files, const Recording *recording,
                      const TestCase *defined, Reasons *reasons)
{
    VEC_EACH (name, present->settings->variables) {
        const RecordedSetting *setting = find_setting(recording, RTS_SETTING_ENV, *name, reasons);
        const char *value = defined ? test_variable(defined, *name) : getenv(*name);
        if (setting && !rts_same_hash(setting->value, value ? hash_text(value) : (RtsHash){0, 0}))
            reasons_add_subject(reasons, REASON_VARIABLE_CHANGED, *name);
    }
    bool has_all_patterns = true;
    VEC_EACH (pattern, present->settings->inputs)
        has_all_patterns &= find_setting(recording, RTS_SETTING_INPUT, *pattern, reasons) != NULL;
    if (!has_all_patterns || files->count == 0)
        return;
    Map known = {0};
    VEC_EACH (input, recording->inputs)
        map_put_text(&known, input->path, 1);
    VEC_EACH (path, *files)
        if (!map_get_text(&known, *path) && !present_file(present, *path)->is_ignored)
            reasons_add_subject(reasons, REASON_FILE_MATCHES, *path);
    map_free(&known);
}
