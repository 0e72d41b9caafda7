/* A linkage name says it all, but gcc gives none to what is local to a file. Then the name is put
 * together from the entries around the declaration. libdwarf cannot find an entry's parent, so a
 * unit that needs this is indexed once, by the offsets that each container spans. */
#include "dwarf/source/names.h"

#include <string.h>

#include "dwarf/source/demangle.h"

enum {
    MAX_QUALIFIERS = 32
};

typedef struct {
    Arena *arena;
    Spans *containers; /* of EntryRef */
} Indexer;

static void index_container(const Visit *node, void *context)
{
    Indexer *indexer = context;
    switch (node->tag) {
    case DW_TAG_lexical_block:
        di_walk_on(node, index_container, indexer);
        return;
    case DW_TAG_namespace:
    case DW_TAG_class_type:
    case DW_TAG_structure_type:
    case DW_TAG_union_type:
    case DW_TAG_subprogram:
        break;
    default:
        return;
    }
    EntryRef *ref = di_alloc(indexer->arena, 1, sizeof *ref);
    uint64_t inside = node->ref.offset + 1;
    size_t index = indexer->containers->count;
    if (!ref || !di_spans_add(indexer->arena, indexer->containers, inside, inside + 1, ref))
        return;
    *ref = node->ref;
    di_walk_on(node, index_container, indexer);
    if (*node->last_offset > inside)
        indexer->containers->items[index].high = *node->last_offset + 1;
}

static bool is_plain_c(EntryRef root)
{
    Entry entry;
    if (!di_entry_read(root, &entry))
        return true;
    uint64_t language = entry.language.number;
    return language == DW_LANG_C89 || language == DW_LANG_C || language == DW_LANG_C99 ||
           language == DW_LANG_C11;
}

static const EntryRef *container_of(Arena *arena, EntryRef ref)
{
    EntryRef root = di_entry_unit_root(ref);
    if (!root.file)
        return NULL;
    Spans *containers = di_memo_get(&root.file->containers, di_entry_key(root));
    if (!containers) {
        containers = di_alloc(arena, 1, sizeof *containers);
        if (!containers ||
            !di_memo_put(arena, &root.file->containers, di_entry_key(root), containers))
            return NULL;
        if (!is_plain_c(root))
            di_walk(root, index_container, &(Indexer){arena, containers});
        di_spans_seal(arena, containers);
    }
    return di_spans_find(containers, ref.offset);
}

static bool is_static_local_symbol(const Entry *entry)
{
    return entry->tag == DW_TAG_variable && strncmp(entry->linkage_name, "_ZZ", 3) == 0;
}

static const char *own_name(const Entry *entry, const Entry *member)
{
    if (entry->name)
        return entry->name;
    if (entry->tag == DW_TAG_namespace)
        return "(anonymous namespace)";
    bool is_called = member && member->name && strncmp(member->name, "operator()", 10) == 0;
    return is_called ? "{lambda}" : "{unnamed type}";
}

/* `text` is empty on entry. `member` is what `entry` qualifies, or NULL. */
static void qualify(Arena *arena, const Entry *entry, const Entry *member, int depth, Text *text)
{
    if (entry->linkage_name && !is_static_local_symbol(entry) &&
        di_demangle(entry->linkage_name, text))
        return;
    const EntryRef *ref = depth < MAX_QUALIFIERS ? container_of(arena, entry->self) : NULL;
    Entry container;
    if (ref && di_entry_read_with_origins(*ref, &container) &&
        !(entry->tag == DW_TAG_variable && container.tag == DW_TAG_subprogram)) {
        qualify(arena, &container, entry, depth + 1, text);
        di_text_add(text, "::");
    }
    di_text_add(text, own_name(entry, member));
}

const char *di_qualified_name(Arena *arena, const Entry *entry)
{
    if (!entry->name && !entry->linkage_name)
        return NULL;
    Text text;
    di_text_clear(&text);
    if (entry->name)
        qualify(arena, entry, NULL, 0, &text);
    else if (!di_demangle(entry->linkage_name, &text))
        return entry->linkage_name;
    return di_copy_string(arena, text.chars, text.length);
}
