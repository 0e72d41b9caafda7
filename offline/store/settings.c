#include "offline/store/settings.h"

#include <string.h>
#include <sys/stat.h>

#include "vgtool/inputs/settings_syntax.h"

typedef struct {
    const Store *store;
    Settings *settings;
    Texts *warnings; /* NULL unless the patterns are to be reviewed */
    char *path;
} Loader;

/* What another tool would make of a pattern, and this one does not; or NULL. */
static const char *foreign_syntax(const char *pattern)
{
    if (pattern[0] == '~' || strchr(pattern, '$'))
        return "variables and ~ are not expanded";
    if (strpbrk(pattern, "[{") || pattern[0] == '!')
        return "only * and ? are special in a pattern";
    if (strchr(pattern, '\\'))
        return "folders are separated by /, and nothing is escaped";
    if (strpbrk(pattern, " \t,;") || pattern[0] == '=' || pattern[0] == '#')
        return "a line has one pattern, and only a # comment after it";
    return strpbrk(pattern, "\"'`") ? "quotation marks go round the whole pattern" : NULL;
}

static bool review_pattern(const Loader *loader, const SettingLine *line, Error *error)
{
    const char *pattern = line->value, *foreign = line->is_quoted ? NULL : foreign_syntax(pattern);
    char *start = pattern_start(loader->store->root, pattern);
    bool is_plain = !strpbrk(pattern, "*?"), is_input = line->keyword == KEYWORD_INPUT;
    bool is_bare_folder = !is_input && is_plain && !line->is_quoted && file_is_folder(start) &&
                          pattern[strlen(pattern) - 1] != '/';
    /* What an `ignore` is for may well not exist between two runs. */
    bool matches_nothing = (is_input || foreign) && !(is_plain && file_is_folder(start)) &&
                           !pattern_has_files(loader->store, pattern);
    free(start);
    if (matches_nothing && foreign && is_input)
        return FAIL(error, "%s:%u: no file matches %s: %s. If that is meant, put it in quotes",
                    loader->path, line->number, pattern, foreign);
    if (matches_nothing && (foreign || !line->is_quoted))
        VEC_PUSH(*loader->warnings,
                 format_text("%s:%u: no file matches %s%s%s. If that is meant, put it in quotes",
                             loader->path, line->number, pattern, foreign ? ": " : "",
                             foreign ? foreign : ""));
    if (is_bare_folder)
        VEC_PUSH(*loader->warnings,
                 format_text("%s:%u: this ignores only which entries the folder has. Write %s/ for "
                             "all that is in it, or \"%s\" if that is meant",
                             loader->path, line->number, pattern, pattern));
    return true;
}

static const char *contradiction(const Settings *settings)
{
    VEC_EACH (name, settings->variables)
        if (settings_ignore_variable(settings, *name))
            return *name;
    return NULL;
}

static bool apply_line(const Loader *loader, const SettingLine *line, Error *error)
{
    Settings *settings = loader->settings;
    if (line->mistake)
        return FAIL(error, "%s:%u: %s", loader->path, line->number, line->mistake);
    if (line->keyword == KEYWORD_TRUST) {
        settings->trusts_cpu_dispatch |= strcmp(line->value, "cpu-dispatch") == 0;
        settings->trusts_registration |= strcmp(line->value, "test-registration") == 0;
        settings->trusts_line_numbers |= strcmp(line->value, "line-numbers") == 0;
        return true;
    }
    if (line->keyword == KEYWORD_TEST_CODE || line->keyword == KEYWORD_PRODUCT_CODE) {
        VEC_PUSH(settings->code_rules,
                 (CodeRule){copy_text(line->value), line->keyword == KEYWORD_TEST_CODE});
        return true;
    }
    Texts *list = line->keyword == KEYWORD_ENV          ? &settings->variables
                  : line->keyword == KEYWORD_IGNORE_ENV ? &settings->ignored_variables
                  : line->keyword == KEYWORD_INPUT      ? &settings->inputs
                                                        : &settings->ignored;
    VEC_PUSH(*list, copy_text(line->value));
    if (line->keyword == KEYWORD_INPUT || line->keyword == KEYWORD_IGNORE)
        return !loader->warnings || review_pattern(loader, line, error);
    const char *name = contradiction(settings);
    return !name || FAIL(error, "%s:%u: both env and ignore-env name %s; keep one of them",
                         loader->path, line->number, name);
}

static bool load(Loader loader, Error *error)
{
    enum {
        MAX_SETTINGS_BYTES = 1 << 20
    };
    *loader.settings = (Settings){0};
    loader.path = path_join(loader.store->root, RTS_SETTINGS_NAME);
    FileContent content = {0};
    bool is_loaded = lstat(loader.path, &(struct stat){0}) != 0 ||
                     file_read_regular(loader.path, MAX_SETTINGS_BYTES, &content, error);
    if (is_loaded && content.bytes) {
        SettingsReader reader;
        settings_reader_init(&reader, (char *)content.bytes, content.size);
        for (SettingLine line; is_loaded && settings_reader_next(&reader, &line);)
            is_loaded = apply_line(&loader, &line, error);
    }
    free(content.bytes);
    free(loader.path);
    return is_loaded;
}

bool settings_load(Settings *settings, const Store *store, Error *error)
{
    return load((Loader){.store = store, .settings = settings}, error);
}

bool settings_review(const Store *store, Texts *warnings, Error *error)
{
    Settings settings;
    bool is_sound =
        load((Loader){.store = store, .settings = &settings, .warnings = warnings}, error);
    settings_free(&settings);
    return is_sound;
}

void code_rules_free(CodeRules *rules)
{
    VEC_EACH (rule, *rules)
        free(rule->pattern);
    free(rules->items);
}

void settings_free(Settings *settings)
{
    code_rules_free(&settings->code_rules);
    texts_free(&settings->variables);
    texts_free(&settings->ignored_variables);
    texts_free(&settings->inputs);
    texts_free(&settings->ignored);
}

bool settings_ignore_variable(const Settings *settings, const char *name)
{
    VEC_EACH (pattern, settings->ignored_variables)
        if (settings_pattern_matches(*pattern, name))
            return true;
    return false;
}
