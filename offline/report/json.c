#include "offline/report/json.h"

#include <string.h>

#define REPLACEMENT "\xEF\xBF\xBD"

json_t *json_report(void)
{
    return checked(json_pack("{si}", "version", 1));
}

/* 0 if no valid character starts here. */
static size_t character_length(const char *text)
{
    for (size_t length = 1; length <= 4 && text[length - 1]; length++) {
        json_t *character = json_stringn(text, length);
        json_decref(character);
        if (character)
            return length;
    }
    return 0;
}

json_t *json_text(const char *text)
{
    if (!text)
        return json_null();
    json_t *whole = json_string(text);
    if (whole)
        return whole;
    char *mended = allocate(strlen(text) + 1, strlen(REPLACEMENT)), *out = mended;
    while (*text) {
        size_t length = character_length(text);
        out = length ? mempcpy(out, text, length) : stpcpy(out, REPLACEMENT);
        text += length ? length : 1;
    }
    whole = checked(json_string(mended));
    free(mended);
    return whole;
}

json_t *json_texts(const Texts *texts)
{
    json_t *array = checked(json_array());
    VEC_EACH (text, *texts)
        json_array_append_new(array, json_text(*text));
    return array;
}

json_t *json_line_place(const Place *place)
{
    return checked(json_pack("{so si so}", "file", json_text(place->file), "line", (int)place->line,
                             "function", json_text(place->function)));
}

json_t *json_place(const Place *place)
{
    json_t *object = json_line_place(place);
    json_object_set_new(object, "module", json_text(place->module));
    json_object_set_new(object, "offset", json_integer((json_int_t)place->offset));
    if (place->inlined_into)
        json_object_set_new(object, "inlined_into", json_text(place->inlined_into));
    return object;
}

json_t *json_def_use(const char *variable, const Place *definition, const Place *use,
                     const Place *to)
{
    return checked(json_pack("{so so so ss so*}", "variable", json_text(variable), "def",
                             json_place(definition), "use", json_place(use), "kind", to ? "p" : "c",
                             "to", to ? json_place(to) : NULL));
}

void json_print(json_t *report)
{
    json_dumpf(report, stdout, JSON_INDENT(1));
    putchar('\n');
    json_decref(report);
}
