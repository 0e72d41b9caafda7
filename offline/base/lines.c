#include "offline/base/lines.h"

#include <iconv.h>
#include <string.h>

static const char *wide_encoding(const FileContent *content)
{
    static const struct {
        const char *mark;
        size_t size;
        const char *name;
    } marks[] = {{"\xFF\xFE\0\0", 4, "UTF-32"},
                 {"\0\0\xFE\xFF", 4, "UTF-32"},
                 {"\xFF\xFE", 2, "UTF-16"},
                 {"\xFE\xFF", 2, "UTF-16"}};
    for (size_t i = 0; i < COUNT_OF(marks); i++)
        if (content->size >= marks[i].size && !memcmp(content->bytes, marks[i].mark, marks[i].size))
            return marks[i].name;
    /* Text has no NULs, so one in the first character can only be half of a UTF-16 unit. */
    if (content->size >= 2 && (content->bytes[0] == 0) != (content->bytes[1] == 0))
        return content->bytes[0] ? "UTF-16LE" : "UTF-16BE";
    return NULL;
}

static bool convert_to_utf8(FileContent *content, const char *encoding)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (converter == (iconv_t)-1)
        return false;
    size_t in_left = content->size, out_left = 2 * content->size;
    char *converted = allocate(out_left + 1, 1), *in = (char *)content->bytes, *out = converted;
    bool whole = iconv(converter, &in, &in_left, &out, &out_left) != (size_t)-1;
    iconv_close(converter);
    free(content->bytes);
    *content = (FileContent){(uint8_t *)converted, out - converted};
    return whole;
}

Texts lines_split(const FileContent *content)
{
    Texts lines = {0};
    const char *at = (const char *)content->bytes, *end = at + content->size;
    if (strncmp(at, "\xEF\xBB\xBF", 3) == 0)
        at += 3;
    while (at < end) {
        const char *stop = at;
        while (stop < end && *stop != '\n' && *stop != '\r')
            stop++;
        VEC_PUSH(lines, checked(strndup(at, stop - at)));
        at = stop + (strncmp(stop, "\r\n", 2) == 0 ? 2 : 1);
    }
    return lines;
}

static bool split(const char *path, const FileContent *content, Texts *lines, Error *error)
{
    size_t length = strlen((const char *)content->bytes);
    bool has_nul = length < content->size;
    *lines = lines_split(&(FileContent){content->bytes, length + has_nul});
    if (has_nul)
        return FAIL(error, "%s:%zu: there is a NUL byte; is this a text file?", path, lines->count);
    return true;
}

bool lines_read_untrimmed(const char *path, Texts *lines, Error *error)
{
    *lines = (Texts){0};
    FileContent content;
    if (!file_read(path, &content, error))
        return false;
    const char *encoding = wide_encoding(&content);
    bool read = !encoding || convert_to_utf8(&content, encoding)
                    ? split(path, &content, lines, error)
                    : FAIL(error, "%s starts like %s but is not; save it as UTF-8", path, encoding);
    free(content.bytes);
    if (!read)
        texts_free(lines);
    return read;
}

bool lines_read(const char *path, Texts *lines, Error *error)
{
    bool is_read = lines_read_untrimmed(path, lines, error);
    VEC_EACH (line, *lines)
        for (char *end = strchr(*line, '\0'); end > *line && (end[-1] == ' ' || end[-1] == '\t');)
            *--end = '\0';
    return is_read;
}

bool line_is_empty(const char *line)
{
    line += strspn(line, " \t");
    return *line == '\0' || *line == '#';
}
