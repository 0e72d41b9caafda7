#include "dwarf/source/demangle.h"

#include <libiberty/demangle.h>
#include <setjmp.h>
#include <stdio.h>
#include <string.h>

#include "dwarf/debuginfo.h"
#include "dwarf/declarations.h"

typedef struct {
    Text *text;
    jmp_buf when_full;
} Output;

/* Back-references let a short name expand exponentially. The callback form of the demangler
 * holds no heap memory, so it is safe to jump out of. */
static void collect(const char *chars, size_t length, void *context)
{
    Output *output = context;
    di_text_add_part(output->text, chars, length);
    if (output->text->length == TEXT_CAPACITY - 1)
        longjmp(output->when_full, 1);
}

static void remove_abi_tags(Text *text)
{
    char *tag, *end;
    while ((tag = strstr(text->chars, "[abi:")) && (end = strchr(tag, ']'))) {
        const char *rest = end + 1;
        memmove(tag, rest, strlen(rest) + 1);
        text->length -= rest - tag;
    }
}

static bool demangle(const char *name, int options, Text *text)
{
    di_text_clear(text);
    if (strncmp(name, "_Z", 2) != 0)
        return false;
    Output output = {.text = text};
    if (setjmp(output.when_full) == 0) {
        if (!cplus_demangle_v3_callback(name, options, collect, &output))
            di_text_clear(text);
    }
    remove_abi_tags(text);
    return text->length > 0;
}

bool di_demangle(const char *name, Text *text)
{
    return demangle(name, DMGL_ANSI, text);
}

char *debuginfo_demangle(const char *name)
{
    Text text;
    return strdup(demangle(name, DMGL_ANSI | DMGL_PARAMS | DMGL_RET_DROP, &text) ? text.chars
                                                                                 : name);
}

static void remove_template_arguments(char *name)
{
    char *to = name;
    for (int depth = 0; *name; name++) {
        size_t symbols = strncmp(name, "operator", strlen("operator")) == 0 && depth == 0
                             ? strlen("operator") + strspn(name + strlen("operator"), "<>=")
                             : 0;
        if (symbols) {
            memmove(to, name, symbols);
            to += symbols;
            name += symbols - 1;
        } else if (*name == '<' || (*name == '>' && depth > 0)) {
            depth += *name == '<' ? 1 : -1;
        } else if (depth == 0) {
            *to++ = *name;
        }
    }
    *to = 0;
}

bool demangle_without_templates(const char *name, char *text, size_t capacity)
{
    Text whole;
    if (!demangle(name, DMGL_ANSI | DMGL_PARAMS, &whole) || whole.length == TEXT_CAPACITY - 1)
        return false;
    remove_template_arguments(whole.chars);
    return (size_t)snprintf(text, capacity, "%s", whole.chars) < capacity;
}
