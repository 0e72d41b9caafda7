#include "offline/binary/source_text.h"

#include <ctype.h>
#include <string.h>

#include "offline/base/files.h"

enum {
    MAX_SOURCE_BYTES = 64 << 20
};

/* The caller frees it. */
static char *read_source(const char *file)
{
    FileContent content;
    Error ignored;
    return file_read_regular(file, MAX_SOURCE_BYTES, &content, &ignored) ? (char *)content.bytes
                                                                         : copy_text("");
}

static bool is_in_word(char letter)
{
    return isalnum((unsigned char)letter) || letter == '_' || letter == '.';
}

static bool is_definition(const char *line, const char *number)
{
    while (number > line && strchr(" \t(", number[-1]))
        number--;
    bool is_assigned = number > line + 1 && number[-1] == '=' && !strchr("=!<>", number[-2]);
    return is_assigned || line[strspn(line, " \t")] == '#';
}

bool source_spells_number(const char *file, Range lines, uint64_t number)
{
    char *source = read_source(file);
    const char *line = source;
    uint64_t line_number = 1;
    bool spells = false;
    for (const char *at = source; *at && !spells; at++) {
        if (*at == '\n') {
            line = at + 1;
            line_number++;
        } else if (isdigit((unsigned char)*at) && (at == line || !is_in_word(at[-1]))) {
            bool is_within = line_number >= lines.start && line_number < lines.end;
            spells = strtoull(at, NULL, 0) == number && (is_within || is_definition(line, at));
        }
    }
    free(source);
    return spells;
}

static const char *start_of_line(const char *source, unsigned line)
{
    for (; line > 1 && *source; source++)
        line -= *source == '\n';
    return source;
}

unsigned source_closing_line(const char *file, unsigned line)
{
    char *source = read_source(file), quote = '\0';
    int depth = 0;
    for (const char *at = start_of_line(source, line); *at && (*at != '\n' || depth > 0); at++) {
        if (*at == '\n') {
            line++;
            quote = '\0';
        } else if (quote) {
            quote = (char)(*at == quote ? '\0' : quote);
            at += *at == '\\' && at[1] && at[1] != '\n';
        } else if (*at == '"' || *at == '\'') {
            quote = *at;
        } else {
            depth += (*at == '(') - (*at == ')' && depth > 0);
        }
    }
    free(source);
    return depth == 0 ? line : 0;
}

bool source_line_has(const char *file, unsigned line, const char *text)
{
    char *source = read_source(file);
    const char *start = start_of_line(source, line);
    bool has = memmem(start, strcspn(start, "\n"), text, strlen(text));
    free(source);
    return has;
}

bool is_source_file_name(const char *text)
{
    static const char *const endings[] = {".c",  ".cc",  ".cpp", ".cxx", ".c++", ".C",  ".h",
                                          ".hh", ".hpp", ".hxx", ".inc", ".inl", ".ipp"};
    const char *dot = strrchr(text, '.');
    for (size_t i = 0; dot && i < COUNT_OF(endings); i++)
        if (strcmp(dot, endings[i]) == 0)
            return true;
    return false;
}
