#include "vgtool/inputs/settings.h"

#include "pub_tool_libcassert.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_libcproc.h"
#include "pub_tool_mallocfree.h"

#include "vgtool/base/files.h"
#include "vgtool/base/hash.h"
#include "vgtool/base/memory.h"
#include "vgtool/inputs/inputs.h"
#include "vgtool/inputs/settings_syntax.h"
#include "vgtool/trace/store.h"

/* One folder in the search for a pattern's files. */
typedef struct Search {
    const HChar *start, *wildcards; /* the pattern, split before its first name with a wildcard */
    const HChar *folder;
    struct vg_stat status;
    const struct Search *parent;
} Search;

static void note_matches(const HChar *name, void *context);

static void search_folder(Search search)
{
    if (!files_stat(search.folder, &search.status) || VG_STREQ(search.folder, store_folder()))
        return;
    /* A link may lead back up. */
    for (const Search *above = search.parent; above; above = above->parent)
        if (above->status.dev == search.status.dev && above->status.ino == search.status.ino)
            return;
    files_list(search.folder, note_matches, &search);
}

static void note_matches(const HChar *name, void *context)
{
    const Search *search = context;
    HChar *path = files_join(search->folder, name);
    if (files_is_folder(path))
        search_folder((Search){search->start, search->wildcards, path, .parent = search});
    else if (settings_pattern_covers(search->wildcards, files_below(search->start, path)))
        inputs_note_read(path);
    VG_(free)(path);
}

static void note_pattern(const HChar *written)
{
    SizeT length = settings_pattern_start(written);
    HChar *literal = memory_format("%s", written);
    literal[length] = '\0';
    HChar *start = files_join(store_project_root(), literal);
    if (!written[length])
        inputs_note_read(start);
    if (files_is_folder(start))
        search_folder((Search){start, written[length] ? written + length : "*", .folder = start});
    VG_(free)(start);
    VG_(free)(literal);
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

static void apply_line(Encoder *head, const SettingLine *line)
{
    if (line->keyword != KEYWORD_ENV && line->keyword != KEYWORD_INPUT)
        return;
    encode_number(head, line->keyword == KEYWORD_ENV ? RTS_SETTING_ENV : RTS_SETTING_INPUT);
    encode_string(head, line->value);
    if (line->keyword == KEYWORD_ENV)
        encode_hash(head, hash_variable(line->value));
    else
        note_pattern(line->value);
}

void settings_apply(Encoder *head)
{
    HChar *path = files_join(store_project_root(), RTS_SETTINGS_NAME);
    Int fd = files_open(path);
    struct vg_stat status = {0};
    HChar *text = fd >= 0 && VG_(fstat)(fd, &status) == 0 ? files_read(fd, 0, status.size) : NULL;
    if (fd >= 0)
        VG_(close)(fd);
    SettingsReader reader;
    settings_reader_init(&reader, text, text ? status.size : 0);
    for (SettingLine line; text && settings_reader_next(&reader, &line);) {
        if (line.mistake) {
            VG_(fmsg)("rtscov: %s:%u: %s\n", path, line.number, line.mistake);
            VG_(exit)(2);
        }
        apply_line(head, &line);
    }
    VG_(free)(text);
    VG_(free)(path);
}
