#include "offline/select/diff/registration.h"

#include <string.h>

#include "offline/binary/source_text.h"

#define AMBIGUOUS UINTPTR_MAX

static bool same_item(const Image *old_image, const StartupItem *older, const Image *new_image,
                      const StartupItem *newer)
{
    if (older->is_constructor || newer->is_constructor)
        return older->is_constructor == newer->is_constructor;
    Instruction a, b;
    instruction_decode(old_image, older->address, &a);
    instruction_decode(new_image, newer->address, &b);
    if (a.flow == FLOW_BRANCH || a.flow == FLOW_JUMP || a.flow == FLOW_CALL)
        return a.flow == b.flow && (a.flow != FLOW_BRANCH || a.condition == b.condition);
    bool is_same = instruction_same_shape(&a, &b);
    for (size_t i = 0; is_same && i < a.field_count; i++)
        is_same = a.fields[i].value == b.fields[i].value ||
                  a.fields[i].kind == FIELD_THREAD_LOCAL ||
                  (could_be_address(old_image, a.fields[i].value) &&
                   could_be_address(new_image, b.fields[i].value));
    return is_same;
}

/* Catch2 numbers its functions in order, so their names say nothing. */
static bool is_numbered(const char *name)
{
    return strstr(name, "C_A_T_C_H_") || strstr(name, "CATCH2_INTERNAL_");
}

static bool same_but_for_digits(const char *a, const char *b)
{
    for (;; a++, b++) {
        a += strspn(a, "0123456789");
        b += strspn(b, "0123456789");
        if (*a != *b || !*a)
            return *a == *b;
    }
}

/* By each string that only one case has: the index of that use, plus one. */
static Map index_by_text(const Startup *startup)
{
    Map index = {0};
    for (size_t i = 0; i < startup->uses.count; i++) {
        const StartupUse *use = &startup->uses.items[i];
        if (!use->text || is_source_file_name(use->text))
            continue;
        uintptr_t known = map_get_text(&index, use->text);
        bool is_own = !known || (known != AMBIGUOUS &&
                                 startup->uses.items[known - 1].case_number == use->case_number);
        map_put_text(&index, use->text, is_own ? i + 1 : AMBIGUOUS);
    }
    return index;
}

typedef struct {
    const StartupUse *first, *end;
} Case;

static Case case_around(const Startup *startup, size_t index)
{
    const StartupUse *uses = startup->uses.items;
    Case found = {&uses[index], &uses[index]};
    while (found.first > uses && found.first[-1].case_number == uses[index].case_number)
        found.first--;
    while (found.end < uses + startup->uses.count &&
           found.end->case_number == uses[index].case_number)
        found.end++;
    return found;
}

/* Catch2's tags such as [!shouldfail] decide the verdict. */
static const char *special_tags(Case one)
{
    for (const StartupUse *use = one.first; use < one.end; use++)
        if (use->text && strstr(use->text, "[!"))
            return use->text;
    return "";
}

static void pair_case(Registration *registration, Case older, Case newer, Map *paired)
{
    registration->is_only_change &= strcmp(special_tags(older), special_tags(newer)) == 0;
    for (const StartupUse *a = older.first; a < older.end; a++)
        for (const StartupUse *b = newer.first; a->name && a->address && b < newer.end; b++)
            if (b->name && b->address && a->offset == b->offset && is_numbered(a->name) &&
                same_but_for_digits(a->name, b->name)) {
                VEC_PUSH(registration->pairs, (AddressPair){a->address, b->address});
                map_add(paired, a->address, 0);
            }
}

static void pair_by_text(Registration *registration, Map *paired)
{
    Map old_index = index_by_text(&registration->older),
        new_index = index_by_text(&registration->newer);
    for (size_t i = 0; i < registration->older.uses.count; i++) {
        const char *text = registration->older.uses.items[i].text;
        uintptr_t there =
            text && map_get_text(&old_index, text) == i + 1 ? map_get_text(&new_index, text) : 0;
        if (there && there != AMBIGUOUS)
            pair_case(registration, case_around(&registration->older, i),
                      case_around(&registration->newer, there - 1), paired);
    }
    map_free(&old_index);
    map_free(&new_index);
}

static Map index_by_name(const Startup *startup)
{
    Map index = {0};
    VEC_EACH (use, startup->uses) {
        uintptr_t known = use->name && use->address ? map_get_text(&index, use->name) : AMBIGUOUS;
        uint64_t start = use->address - use->offset;
        if (known != AMBIGUOUS)
            map_put_text(&index, use->name, !known || known == start ? start : AMBIGUOUS);
    }
    return index;
}

static void pair_by_name(Registration *registration, const Layout *older, const Layout *newer,
                         Map *paired)
{
    Map old_index = index_by_name(&registration->older),
        new_index = index_by_name(&registration->newer);
    VEC_EACH (use, registration->older.uses) {
        if (!map_add(paired, use->address, 0))
            continue;
        uintptr_t start = use->name && use->address && !is_numbered(use->name)
                              ? map_get_text(&new_index, use->name)
                              : AMBIGUOUS;
        const Symbol *label = start ? NULL : layout_only_label_named(newer, use->name),
                     *object = layout_object_at(older, use->address);
        start = label ? label->start : start;
        if (use->text)
            ranges_add(&registration->unchecked_data, use->address,
                       use->address + strlen(use->text) + 1);
        else if (start && start != AMBIGUOUS)
            VEC_PUSH(registration->pairs, (AddressPair){use->address, start + use->offset});
        else if (!start && object)
            ranges_add(&registration->unchecked_data, object->start, object->end);
    }
    /* Optimised code hands a fixture's new hook straight to the framework. */
    VEC_EACH (use, registration->newer.uses)
        if (use->name && (strstr(use->name, "SetUpTest") || strstr(use->name, "TearDownTest")))
            registration->is_only_change &= map_get_text(&old_index, use->name) != 0;
    map_free(&old_index);
    map_free(&new_index);
}

static void excuse_what_is_gone(Registration *registration, const Layout *older,
                                const Layout *newer)
{
    Map names = {0};
    VEC_EACH (label, newer->labels)
        map_put_text(&names, label->name, true);
    VEC_EACH (label, older->labels)
        if (strstr(label->name, "7testing8internal") && !map_get_text(&names, label->name))
            ranges_add(label->type == STT_FUNC ? &registration->unchecked_code
                                               : &registration->unchecked_data,
                       label->start, label->end);
    VEC_EACH (range, registration->older.code)
        VEC_PUSH(registration->unchecked_code, *range);
    ranges_normalise(&registration->unchecked_code);
    map_free(&names);
}

Registration *registration_new(Binary *old_binary, const Layout *older, Binary *new_binary,
                               const Layout *newer)
{
    Registration *registration = allocate(1, sizeof *registration);
    startup_analyse(&registration->older, old_binary, older);
    startup_analyse(&registration->newer, new_binary, newer);
    const Startup *before = &registration->older, *after = &registration->newer;
    bool is_same = before->uses.count > 0 && before->kept.count == after->kept.count;
    for (size_t i = 0; is_same && i < before->kept.count; i++)
        is_same =
            same_item(older->image, &before->kept.items[i], newer->image, &after->kept.items[i]);
    registration->is_only_change = is_same;
    if (is_same) {
        Map paired = {0};
        pair_by_text(registration, &paired);
        pair_by_name(registration, older, newer, &paired);
        excuse_what_is_gone(registration, older, newer);
        map_free(&paired);
    }
    return registration;
}

void registration_free(Registration *registration)
{
    if (!registration)
        return;
    startup_free(&registration->older);
    startup_free(&registration->newer);
    free(registration->pairs.items);
    free(registration->unchecked_data.items);
    free(registration->unchecked_code.items);
    free(registration);
}
