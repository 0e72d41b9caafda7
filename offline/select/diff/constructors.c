#include "offline/select/diff/constructors.h"

#include <string.h>

typedef struct {
    uint64_t slot;
    const Symbol *label;
    StreamStart streams;
    Ranges code, data;
    bool is_idle;
} Entry;

typedef VEC(Entry) Entries;

static void mark_idle(Entries *entries)
{
    bool have_started = false;
    const Entry *end = entries->count ? entries->items + entries->count : NULL;
    VEC_EACH (entry, *entries) {
        const Entry *next = entry;
        while (!have_started && next < end && next->streams == STREAMS_ONLY)
            next++;
        entry->is_idle = entry->streams == STREAMS_ONLY &&
                         (have_started || (next < end && next->streams == STREAMS_FIRST));
        have_started |= entry->streams != STREAMS_UNKNOWN;
    }
}

static Entries read_entries(const Layout *layout)
{
    Entries entries = {0};
    Range list = section_of_type(layout->image, SHT_INIT_ARRAY);
    list.end = lesser(list.end, list.start + image_bytes_at(layout->image, list.start).size);
    for (uint64_t slot = list.start; slot < list.end; slot += sizeof slot) {
        uint64_t start = stored_address(layout->image, slot);
        const Relocation *relocation = image_relocation_at(layout->image, slot);
        Entry entry = {.slot = slot, .label = layout_label_at(layout, start)};
        /* Another module may define one that goes by name. */
        if (!relocation || !relocation->symbol)
            entry.streams = stream_start_of(layout, start, &entry.code, &entry.data);
        VEC_PUSH(entries, entry);
    }
    mark_idle(&entries);
    return entries;
}

static void free_entries(Entries *entries)
{
    VEC_EACH (entry, *entries) {
        free(entry->code.items);
        free(entry->data.items);
    }
    free(entries->items);
}

/* The symbols that compilers make up for a file's constructor change with its first function. */
static const char *name_of(const Entry *entry)
{
    return !entry->label ? "" : entry->label->file[0] ? entry->label->file : entry->label->name;
}

static size_t count_named(const Entries *entries, const char *name)
{
    size_t count = 0;
    VEC_EACH (entry, *entries)
        count += strcmp(name_of(entry), name) == 0;
    return count;
}

/* One that does more than start the streams is the better one to name. */
static void find_odd(const Entries *here, const Entries *there, bool is_new, OddConstructor *odd)
{
    VEC_EACH (entry, *here) {
        const char *name = name_of(entry);
        if (name[0] && (!odd->name || (odd->only_starts_streams && !entry->is_idle)) &&
            count_named(here, name) > count_named(there, name))
            *odd = (OddConstructor){name, is_new, entry->streams == STREAMS_ONLY};
    }
}

static bool includes_iostream(const Layout *layout, const char *file, const Layout *other)
{
    const Symbol starter = {.name = "_ZStL8__ioinit", .file = file};
    return layout_common_key(other, &starter, layout).low != 0;
}

/* In a file with other initialisers, the header changes the constructor that it has anyway. */
static const char *find_mixed(const Layout *here, const Entries *entries, const Layout *there)
{
    VEC_EACH (entry, *entries)
        if (entry->streams == STREAMS_FIRST && entry->label &&
            includes_iostream(here, entry->label->file, there) &&
            !includes_iostream(there, entry->label->file, here))
            return entry->label->file;
    return NULL;
}

static const Entry *next_busy(const Entries *entries, size_t *index)
{
    while (*index < entries->count && entries->items[*index].is_idle)
        ++*index;
    return *index < entries->count ? &entries->items[(*index)++] : NULL;
}

static bool pair_slots(Constructors *constructors, const Entries *older, const Entries *newer)
{
    for (size_t old_index = 0, new_index = 0;;) {
        const Entry *a = next_busy(older, &old_index), *b = next_busy(newer, &new_index);
        if (!a || !b || (a->streams == STREAMS_ONLY) != (b->streams == STREAMS_ONLY))
            return !a && !b;
        VEC_PUSH(constructors->slots, (AddressPair){a->slot, b->slot});
    }
}

static void list_idle(Constructors *constructors, const Entries *older)
{
    VEC_EACH (entry, *older) {
        if (!entry->is_idle)
            continue;
        VEC_EACH (range, entry->code)
            VEC_PUSH(constructors->idle_code, *range);
        VEC_EACH (range, entry->data)
            VEC_PUSH(constructors->idle_data, *range);
    }
    ranges_normalise(&constructors->idle_code);
}

Constructors *constructors_new(const Layout *older, const Layout *newer)
{
    Constructors *constructors = allocate(1, sizeof *constructors);
    Entries before = read_entries(older), after = read_entries(newer);
    find_odd(&after, &before, true, &constructors->odd);
    find_odd(&before, &after, false, &constructors->odd);
    constructors->is_in_step = (constructors->odd.name || before.count != after.count) &&
                               pair_slots(constructors, &before, &after);
    if (!constructors->odd.name && !constructors->is_in_step) {
        const char *gained = find_mixed(newer, &after, older);
        constructors->odd =
            (OddConstructor){gained ? gained : find_mixed(older, &before, newer), gained, true};
    }
    list_idle(constructors, &before);
    free_entries(&before);
    free_entries(&after);
    return constructors;
}

void constructors_free(Constructors *constructors)
{
    if (!constructors)
        return;
    free(constructors->slots.items);
    free(constructors->idle_code.items);
    free(constructors->idle_data.items);
    free(constructors);
}
