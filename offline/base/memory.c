#include "offline/base/memory.h"

#include <malloc.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void *checked(void *allocated)
{
    if (!allocated) {
        fputs("rts-offline: out of memory\n", stderr);
        exit(2);
    }
    return allocated;
}

void *allocate(size_t count, size_t element_size)
{
    return checked(calloc(count ? count : 1, element_size));
}

void memory_keep_freed(void)
{
    enum {
        LARGEST_KEPT_BYTES = 4 << 20,
        MOST_KEPT_BYTES = 256 << 20
    };
    mallopt(M_MMAP_THRESHOLD, LARGEST_KEPT_BYTES);
    mallopt(M_TRIM_THRESHOLD, MOST_KEPT_BYTES);
}

char *copy_text(const char *text)
{
    return checked(strdup(text));
}

char *format_text(const char *format, ...)
{
    char *text;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    return checked(length < 0 ? NULL : text);
}

void *vec_enlarge(void *items, size_t count, size_t *capacity, size_t item_size)
{
    *capacity = count ? 2 * count : 8;
    return checked(reallocarray(items, *capacity, item_size));
}

void vec_sort(void *items, size_t count, size_t item_size,
              int (*compare)(const void *, const void *))
{
    for (const char *item = items; count > 1 && item < (char *)items + (count - 1) * item_size;
         item += item_size) {
        if (compare(item, item + item_size) > 0) {
            qsort(items, count, item_size, compare);
            return;
        }
    }
}

void texts_free(Texts *texts)
{
    VEC_EACH (text, *texts)
        free(*text);
    free(texts->items);
    *texts = (Texts){0};
}

Texts texts_split(const char *text, const char *separators)
{
    Texts pieces = {0};
    while (*(text += strspn(text, separators))) {
        size_t length = strcspn(text, separators);
        VEC_PUSH(pieces, checked(strndup(text, length)));
        text += length;
    }
    return pieces;
}

bool texts_include(const Texts *texts, const char *text)
{
    VEC_EACH (item, *texts)
        if (strcmp(*item, text) == 0)
            return true;
    return false;
}
