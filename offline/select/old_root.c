#include "offline/select/old_root.h"

#include <string.h>

static bool leads_to(const char *named, size_t length, const char *used)
{
    return used[0] != '/' && strncmp(used, named, length) == 0;
}

/* `rest` follows the root. It ends at a separator of search paths, or where a format takes over. */
static bool was_used(const Recording *recording, Bytes rest)
{
    const char *named = di_take_string(&rest);
    if (!named || (named[0] && !strchr("/:", named[0])))
        return false;
    named += named[0] == '/';
    size_t length = strcspn(named, ":%");
    if (memmem(named, length, "..", 2))
        return true;
    VEC_EACH (module, recording->modules)
        if (leads_to(named, length, module->path))
            return true;
    VEC_EACH (input, recording->inputs)
        if (leads_to(named, length, input->path))
            return true;
    return false;
}

bool names_old_root(const Image *image, const Recording *recording)
{
    size_t length = strlen(recording->root);
    if (length <= 1)
        return false;
    VEC_EACH (segment, image->segments) {
        Bytes rest = segment->bytes;
        for (const uint8_t *found;
             rest.size > 0 && (found = memmem(rest.data, rest.size, recording->root, length));) {
            rest = di_bytes_from(rest, found - rest.data + length);
            if (was_used(recording, rest))
                return true;
        }
    }
    return false;
}
