#include "offline/select/inputs/source_folder.h"

#include <string.h>

#include "offline/base/files.h"

enum {
    MAX_BUILD_FILE_BYTES = 64 << 20
};

char *source_folder_of(const char *build_folder)
{
    static const struct {
        const char *file, *before, *end;
    } places[] = {{"CMakeCache.txt", "\nCMAKE_HOME_DIRECTORY:INTERNAL=", "\n"},
                  {"meson-info/meson-info.json", "\"source\": \"", "\""},
                  {"Makefile", "\nabs_top_srcdir = ", "\n"}};
    char *folder = NULL;
    for (size_t i = 0; !folder && i < COUNT_OF(places); i++) {
        char *path = path_join(build_folder, places[i].file);
        FileContent content = {0};
        char *found = file_read_regular(path, MAX_BUILD_FILE_BYTES, &content, &(Error){0})
                          ? strstr((char *)content.bytes, places[i].before)
                          : NULL;
        if (found) {
            found += strlen(places[i].before);
            found[strcspn(found, places[i].end)] = '\0';
            folder = found[0] == '/' ? path_resolve(found) : NULL;
        }
        free(content.bytes);
        free(path);
    }
    return folder;
}
