#include "vgtool/libc/string_models.h"

#include "pub_tool_libcbase.h"

#include "vgtool/core/client.h"
#include "vgtool/coverage/static_data.h"
#include "vgtool/options.h"
#include "vgtool/process/events.h"

typedef enum {
    SCAN,    /* the first argument */
    COPY,    /* the second */
    APPEND,  /* both */
    COMPARE, /* both, in step */
    SCAN_BACKWARDS,
    SPAN,
    SEARCH
} Shape;

enum {
    TO_NUL = 1,
    TO_MATCH = 2, /* SCAN: of the second argument; SPAN: of any character in it */
    LIMIT_SECOND = 4,
    LIMIT_THIRD = 8,
    WIDE = 16,
    ANY_CASE = 32
};

struct StringModel {
    const HChar *name;
    Shape shape;
    UInt flags;
};

static const StringModel models[] = {
    {"strlen", SCAN, TO_NUL},
    {"strrchr", SCAN, TO_NUL},
    {"strnlen", SCAN, TO_NUL | LIMIT_SECOND},
    {"strchr", SCAN, TO_NUL | TO_MATCH},
    {"strchrnul", SCAN, TO_NUL | TO_MATCH},
    {"rawmemchr", SCAN, TO_MATCH},
    {"memchr", SCAN, TO_MATCH | LIMIT_THIRD},
    {"memrchr", SCAN_BACKWARDS, 0},
    {"strcpy", COPY, TO_NUL},
    {"stpcpy", COPY, TO_NUL},
    {"strncpy", COPY, TO_NUL | LIMIT_THIRD},
    {"stpncpy", COPY, TO_NUL | LIMIT_THIRD},
    {"strcat", APPEND, TO_NUL},
    {"strncat", APPEND, TO_NUL | LIMIT_THIRD},
    {"strcmp", COMPARE, TO_NUL},
    {"strncmp", COMPARE, TO_NUL | LIMIT_THIRD},
    {"strcasecmp", COMPARE, TO_NUL | ANY_CASE},
    {"strcasecmp_l", COMPARE, TO_NUL | ANY_CASE},
    {"strncasecmp", COMPARE, TO_NUL | ANY_CASE | LIMIT_THIRD},
    {"strncasecmp_l", COMPARE, TO_NUL | ANY_CASE | LIMIT_THIRD},
    {"memcmp", COMPARE, LIMIT_THIRD},
    {"__memcmpeq", COMPARE, LIMIT_THIRD},
    {"strspn", SPAN, 0},
    {"strcspn", SPAN, TO_MATCH},
    {"strpbrk", SPAN, TO_MATCH},
    {"strstr", SEARCH, 0},
    {"wcslen", SCAN, WIDE | TO_NUL},
    {"wcsrchr", SCAN, WIDE | TO_NUL},
    {"wcsnlen", SCAN, WIDE | TO_NUL | LIMIT_SECOND},
    {"wcschr", SCAN, WIDE | TO_NUL | TO_MATCH},
    {"wmemchr", SCAN, WIDE | TO_MATCH | LIMIT_THIRD},
    {"wcscpy", COPY, WIDE | TO_NUL},
    {"wcscmp", COMPARE, WIDE | TO_NUL},
    {"wcsncmp", COMPARE, WIDE | TO_NUL | LIMIT_THIRD},
    {"wmemcmp", COMPARE, WIDE | LIMIT_THIRD},
};

const StringModel *string_model_named(const HChar *name)
{
    for (UInt i = 0; i < sizeof models / sizeof *models; i++)
        if (VG_STREQ(models[i].name, name))
            return &models[i];
    return NULL;
}

Bool string_model_compares(const StringModel *model)
{
    return model->shape == COMPARE && !(model->flags & WIDE);
}

SizeT string_model_limit(const StringModel *model, UWord second, UWord third)
{
    return model->flags & LIMIT_SECOND ? second : model->flags & LIMIT_THIRD ? third : ~(SizeT)0;
}

typedef struct {
    Addr start, at, readable_end;
    UInt unit;
} Reader;

static Reader reader_at(Addr start, UInt flags)
{
    return (Reader){start, start, start, flags & WIDE ? 4 : 1};
}

/* False where the client itself is about to fault. */
static inline Bool next(Reader *reader, UInt *character)
{
    if (UNLIKELY(reader->readable_end - reader->at < reader->unit)) {
        reader->readable_end = reader->at + client_readable_bytes(reader->at, 4096);
        if (reader->readable_end - reader->at < reader->unit)
            return False;
    }
    *character = reader->unit == 1 ? *(const UChar *)reader->at : *(const UInt *)reader->at;
    reader->at += reader->unit;
    return True;
}

static void report(const Reader *reader)
{
    events_system_read(reader->start, reader->at - reader->start);
}

static void scan(Addr start, UInt flags, UInt wanted, SizeT limit)
{
    Reader reader = reader_at(start, flags);
    wanted = flags & WIDE ? wanted : (UChar)wanted;
    for (UInt character; limit-- > 0 && next(&reader, &character);)
        if (((flags & TO_NUL) && !character) || ((flags & TO_MATCH) && character == wanted))
            break;
    report(&reader);
}

/* Only the locale knows whether other letters match, so reading goes on past them. */
static Bool may_match_in_any_case(UInt a, UInt b)
{
    return a >= 0x80 || b >= 0x80 || VG_(tolower)((HChar)a) == VG_(tolower)((HChar)b);
}

static void compare(Addr first, Addr second, UInt flags, SizeT limit)
{
    Reader left = reader_at(first, flags), right = reader_at(second, flags);
    for (UInt a, b; limit-- > 0 && next(&left, &a) && next(&right, &b);)
        if (((flags & TO_NUL) && (!a || !b)) ||
            (a != b && !((flags & ANY_CASE) && may_match_in_any_case(a, b))))
            break;
    report(&left);
    report(&right);
}

static void scan_backwards(Addr start, UChar wanted, SizeT length)
{
    SizeT at = length = client_readable_bytes(start, length);
    while (at > 0 && ((const UChar *)start)[--at] != wanted)
        continue;
    events_system_read(start + at, length - at);
}

static void span(Addr text, Addr set, UInt flags)
{
    Bool in_set[256] = {False};
    Reader reader = reader_at(set, 0);
    UInt character;
    while (next(&reader, &character) && character)
        in_set[character] = True;
    report(&reader);
    reader = reader_at(text, 0);
    while (next(&reader, &character) && character && in_set[character] == !(flags & TO_MATCH))
        continue;
    report(&reader);
}

static void search(Addr text, Addr needle)
{
    SizeT length = client_string_bytes(needle);
    events_system_read(needle, length);
    if (length-- <= 1)
        return;
    Reader reader = reader_at(text, 0);
    for (UInt character; next(&reader, &character) && character;)
        if (reader.at - text >= length &&
            VG_(memcmp)((const void *)(reader.at - length), (const void *)needle, length) == 0)
            break;
    report(&reader);
}

void string_model_apply(const StringModel *model, UWord first, UWord second, UWord third)
{
    if (!(options.record & RTS_RECORD_DEF_USE) && !static_data_covers(first) &&
        !static_data_covers(second))
        return;
    UInt flags = model->flags;
    SizeT limit = string_model_limit(model, second, third);
    switch (model->shape) {
    case SCAN:
        scan(first, flags, second, limit);
        break;
    case APPEND:
        scan(first, flags, 0, ~(SizeT)0);
        scan(second, flags, 0, limit);
        break;
    case COPY:
        scan(second, flags, 0, limit);
        break;
    case COMPARE:
        compare(first, second, flags, limit);
        break;
    case SCAN_BACKWARDS:
        scan_backwards(first, second, third);
        break;
    case SPAN:
        span(first, second, flags);
        break;
    case SEARCH:
        search(first, second);
        break;
    }
}
