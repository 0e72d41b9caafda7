#include "vgtool/settings.h"

#include "pub_tool_libcbase.h"
#include "pub_tool_libcproc.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_seqmatch.h"

#include "vgtool/files.h"
#include "vgtool/hash.h"
#include "vgtool/inputs.h"
#include "vgtool/memory.h"
#include "vgtool/store.h"

typedef struct {
    const HChar *pattern, *folder;
} Search;

static void note_matches(const HChar *name, void *context)
{
    const Search *search = context;
    HChar *path = files_join(search->folder, name);

    if (!files_is_folder(path)) {
        if (VG_(string_match)(search->pattern, path))
            inputs_note_read(path);
    } else if (!files_is_link(path) && !VG_STREQ(path, store_folder())) {
        files_list(path, note_matches, &(Search){search->pattern, path});
    }

    VG_(free)(path);
}

static void note_pattern(const HChar *written)
{
    HChar *pattern = files_join(store_project_root(), written);
    HChar *folder = memory_format("%s", pattern);
    HChar *wildcard = VG_(strpbrk)(folder, "*?");
    if (wildcard) {
        *wildcard = '\0';
        VG_(strrchr)(folder, '/')[1] = '\0';
        files_list(folder, note_matches, &(Search){pattern, folder});
    } else {
        inputs_note_read(pattern);
    }
    VG_(free)(folder);
    VG_(free)(pattern);
}

/* Removes from a search path the entry that Valgrind or Debian's wrapper for it has added. */
static void undo_valgrind_changes(const HChar *name, HChar *value)
{
    if (VG_STREQ(name, "LD_LIBRARY_PATH")) {
        HChar *last = VG_(strrchr)(value, ':');
        if (VG_(strcmp)(last ? last + 1 : value, "/usr/lib/debug") == 0)
            *(last ? last : value) = '\0';
    } else if (VG_STREQ(name, "LD_PRELOAD")) {
        const HChar *second = VG_(strchr)(value, ':');
        second = second ? second + 1 : "";
        VG_(memmove)(value, second, VG_(strlen)(second) + 1);
    }
}

static RtsHash hash_variable(const HChar *name)
{
    const HChar *original = VG_(getenv)(name);
    if (!original)
        return (RtsHash){0, 0};
    HChar *value = memory_format("%s", original);
    undo_valgrind_changes(name, value);
    RtsHash hash = original[0] && !value[0] ? (RtsHash){0, 0} : hash_string(value);
    VG_(free)(value);
    return hash;
}

static void apply_line(Encoder *head, HChar *line)
{
    for (SizeT end = VG_(strlen)(line); end > 0 && VG_(isspace)(line[end - 1]); end--)
        line[end - 1] = '\0';
    HChar *value;
    const HChar *keyword = VG_(strtok_r)(line, " \t", &value);
    if (!keyword)
        return;
    value += VG_(strspn)(value, " \t");
    Bool is_variable = VG_STREQ(keyword, "env");
    if (!is_variable && !VG_STREQ(keyword, "input"))
        return;
    encode_number(head, is_variable ? RTS_SETTING_ENV : RTS_SETTING_INPUT);
    encode_string(head, value);
    if (is_variable)
        encode_hash(head, hash_variable(value));
    else
        note_pattern(value);
}

void settings_apply(Encoder *head)
{
    HChar *path = files_join(store_project_root(), RTS_SETTINGS_NAME);
    Int fd = files_open(path);
    VG_(free)(path);
    if (fd < 0)
        return;
    struct vg_stat status;
    HChar *text = VG_(fstat)(fd, &status) == 0 ? files_read(fd, 0, status.size) : NULL;
    VG_(close)(fd);
    if (!text)
        return;
    HChar *rest, *start = text + (VG_STREQN(3, text, "\xEF\xBB\xBF") ? 3 : 0);
    for (HChar *line = VG_(strtok_r)(start, "\r\n", &rest); line;
         line = VG_(strtok_r)(NULL, "\r\n", &rest))
        apply_line(head, line);
    VG_(free)(text);
}
