#include "dwarf/source/paths.h"

#include <stdlib.h>
#include <string.h>

char *di_path_join(Arena *arena, const char *folder, const char *name)
{
    if (!name)
        return NULL;
    if (!folder || !*folder || *name == '/')
        return di_copy_string(arena, name, strlen(name));
    char *path = di_alloc(arena, strlen(folder) + strlen(name) + 2, 1);
    if (path)
        stpcpy(stpcpy(stpcpy(path, folder), "/"), name);
    return path;
}

char *di_path_normalise(char *path)
{
    if (!path)
        return NULL;
    bool absolute = *path == '/';
    char *start = path + absolute, *out = start;
    size_t removable = 0;
    for (const char *in = start; *(in += strspn(in, "/"));) {
        size_t length = strcspn(in, "/");
        bool is_dot = length == 1 && in[0] == '.';
        bool is_parent = length == 2 && in[0] == '.' && in[1] == '.';
        if (is_parent && removable) {
            while (out > start && *--out != '/')
                continue;
            removable--;
        } else if (!is_dot && !(is_parent && absolute)) {
            if (out > start)
                *out++ = '/';
            memmove(out, in, length);
            out += length;
            removable += !is_parent;
        }
        in += length;
    }
    *out = '\0';
    return path;
}

char *di_path_folder(Arena *arena, const char *path)
{
    size_t length = di_path_base(path) - path;
    return length ? di_copy_string(arena, path, length) : di_copy_string(arena, ".", 1);
}

const char *di_path_base(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *di_path_first_tail(const char *path)
{
    path += strspn(path, "/");
    return *path ? path : NULL;
}

const char *di_path_next_tail(const char *tail)
{
    return di_path_first_tail(tail + strcspn(tail, "/"));
}

const char *di_path_spell(Text *text, const char *folder, const char *name)
{
    di_text_clear(text);
    di_text_add(text, folder);
    di_text_add(text, "/");
    di_text_add(text, name);
    return text->chars;
}

Paths di_path_ancestors(Arena *arena, const char *folder)
{
    Paths ancestors = {0};
    char *real = folder ? realpath(folder, NULL) : NULL;
    for (size_t length = real ? strlen(real) : 0; length > 1;) {
        const char *ancestor = di_copy_string(arena, real, length);
        if (!ancestor || !ARRAY_PUSH(arena, &ancestors, ancestor))
            break;
        length = strrchr(ancestor, '/') - ancestor;
    }
    free(real);
    return ancestors;
}
