/* With its template arguments taken out, a demangled name reads
 *
 *     std::__cxx11::basic_string::append(std::__cxx11::basic_string const&, unsigned long)
 *
 * The class and the member give the letter of `this`, U, and the result. Each parameter then adds
 * one: T and -. library.h says what they mean.
 */
#include "offline/dataflow/ir/cxx_library.h"

#include <fnmatch.h>
#include <string.h>

#include "dwarf/declarations.h"
#include "offline/base/memory.h"

#define STRING "std::__cxx11::basic_string"
#define STREAM "std::?(__cxx11::)@(basic_*stream|?(i|o|io)stream|basic_ios|ios_base|basic_*buf)"
#define OUTPUT_STREAM "std::?(basic_)ostream"
#define EXCEPTION "std::@(exception|bad_*|*_error|invalid_argument|out_of_range)"

enum {
    MAX_LETTERS = 16,
    MAX_NAME = 1024,
    USES_STREAM = LIBRARY_IS_STREAM | LIBRARY_READS_SYSTEM
};

/* The first whose pattern fits is taken. `arguments` has the letters of the hidden parameters. */
static const Library functions[] = {
    {STRING "::~*", "-", RETURNS_NUMBER, 0},
    {STRING "::@(_M_dispose|_M_destroy)", "-", RETURNS_NUMBER, 0},
    {STRING "::get_allocator", "--", RETURNS_NUMBER, 0},
    {STRING "::basic_string", "N", RETURNS_NUMBER, 0},
    {STRING "::substr", "NT", RETURNS_FIRST, 0},
    {STRING "::@(_M_create|_M_local_data)", "-", RETURNS_NEW, 0},
    {STRING "::_Alloc_hider::_Alloc_hider", "U", RETURNS_NUMBER, LIBRARY_SETS_TEXT},
    {STRING "::_M_data", "T", RETURNS_TEXT, LIBRARY_SETS_TEXT},
    {STRING "::_S_*", "", RETURNS_NUMBER, 0},
    {STRING "::@(c_str|data|?(c)begin|?(c)end|at|front|back|operator\\[]|operator std::*view)", "T",
     RETURNS_TEXT, 0},
    {STRING "::@(size|length|empty|capacity|max_size|compare|copy|?(r)find*|_M_is_local|_M_check*)",
     "T", RETURNS_NUMBER, 0},
    {STRING "::@(insert|erase)", "U", RETURNS_FIRST_OR_TEXT, 0},
    {STRING "::?(c)r@(begin|end)", NULL, RETURNS_NUMBER, 0},
    {STRING "::*", "U", RETURNS_FIRST, 0},
    {STRING " std::operator+", "N", RETURNS_FIRST, 0},
    {STREAM "::@(getloc|imbue|pubimbue)", "-F", RETURNS_FIRST, USES_STREAM},
    {STREAM "::@(*ptr|pbase|eback|set[gp]|?bump|?(pub)setbuf|tie)", NULL, RETURNS_NUMBER, 0},
    {STREAM "::@(iword|pword|register_callback)", NULL, RETURNS_NUMBER, 0},
    {STREAM "::@(basic_*|ios_base)", "S", RETURNS_NUMBER, USES_STREAM},
    {STREAM "::~*", "F", RETURNS_NUMBER, LIBRARY_IS_STREAM},
    {STREAM "::rdbuf", "-", RETURNS_INSIDE_FIRST, 0},
    {OUTPUT_STREAM "::*", "F", RETURNS_FIRST, LIBRARY_IS_STREAM},
    {OUTPUT_STREAM "& std::*", "", RETURNS_FIRST, LIBRARY_IS_STREAM},
    {STREAM "::!(*::*)", "F", RETURNS_FIRST, USES_STREAM},
    {STREAM "& std::*", "", RETURNS_FIRST, USES_STREAM},
    {EXCEPTION "::@(what|~*)", "-", RETURNS_CONSTANTS, 0},
    {EXCEPTION "::*", "8", RETURNS_NUMBER, 0},
    {"std::@(allocator|locale|ios_base::Init|chrono|__detail::_Prime_rehash_policy)::!(name)", "-",
     RETURNS_CONSTANTS, 0},
};

/* It hands out a string, where the other overload takes one. */
static const Library stream_text = {STREAM "::str", "NF", RETURNS_FIRST, USES_STREAM};

static const struct {
    const char *pattern, *letters;
} parameters[] = {
    {STRING " const&", "T"},
    {STRING "&&", "M"},
    {STRING "&", "U"},
    {"@(char|wchar_t) const\\*", "r"},
    {"@(char|wchar_t)\\*", "b"},
    {"__gnu_cxx::__normal_iterator", "r"},
    {"std::initializer_list", "r-"},
    {STREAM "&", "F"},
    {"std::@(allocator|locale) const&", "-"},
    {EXCEPTION " const&", "-"},
    {"@(void const\\*|std::*\\(\\*\\)*)", "-"},
    {"@(float|double)", "d"},
    {"long double", ""},
    {"?(unsigned |signed )@(char|bool)&", "1"},
    {"?(unsigned )short&", "2"},
    {"?(unsigned )@(int|float)&", "4"},
    {"?(unsigned )@(long|long long|double)&", "8"},
    {"!(*[*&]|std::basic_string_view|std::fpos)", "-"},
};

static bool fits(const char *pattern, const char *text)
{
    return fnmatch(pattern, text, FNM_EXTMATCH) == 0;
}

/* False if a parameter is of a type that is not known. */
static bool add_parameters(char *letters, const char *list)
{
    Texts types = texts_split(list, ",");
    bool is_known = types.count < MAX_LETTERS / 2 - 1;
    for (size_t i = 0; is_known && i < types.count; i++) {
        size_t row = 0;
        while (row < COUNT_OF(parameters) &&
               !fits(parameters[row].pattern, types.items[i] + (i > 0)))
            row++;
        is_known = row < COUNT_OF(parameters);
        if (is_known)
            letters = stpcpy(strchr(letters, 0), parameters[row].letters);
    }
    texts_free(&types);
    return is_known;
}

static const Library *find_function(const char *function, const char *list)
{
    if (!*list && fits(stream_text.names, function))
        return &stream_text;
    for (size_t i = 0; i < COUNT_OF(functions); i++)
        if (fits(functions[i].names, function))
            return functions[i].arguments ? &functions[i] : NULL;
    return NULL;
}

Library *cxx_library_new(const char *name)
{
    char text[MAX_NAME], letters[MAX_LETTERS];
    if (!demangle_without_templates(name, text, sizeof text))
        return NULL;
    char *list = strchr(text, '('), *end = strrchr(text, ')');
    if (!list || end < list)
        return NULL;
    *list++ = *end = 0;
    const Library *function = find_function(text, list);
    if (!function)
        return NULL;
    memcpy(letters, function->arguments, strlen(function->arguments) + 1);
    if (!add_parameters(letters, list))
        return NULL;
    if (fits(STRING "::swap", text))
        letters[1] = 'X';
    Library *library = allocate(1, sizeof *library + sizeof letters);
    *library = (Library){"", memcpy(library + 1, letters, strlen(letters)), function->result,
                         function->traits | LIBRARY_MAY_THROW};
    return library;
}
