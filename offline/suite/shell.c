#include "offline/suite/shell.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>

static bool is_literal(char character)
{
    return isalnum((unsigned char)character) || (unsigned char)character >= 0x80 ||
           strchr("_./:=,+@%-", character);
}

/* Moves past one word and returns it, or NULL if only the shell can tell what it means. */
static char *take_word(const char **at)
{
    char *word = allocate(strlen(*at) + 1, 1), *out = word;
    while (**at && **at != ' ' && **at != '\t') {
        char first = *(*at)++;
        bool is_quote = first == '\'' || first == '"';
        size_t length = is_quote ? strcspn(*at, first == '"' ? "\"$`\\" : "'") : 0;
        if (is_quote ? (*at)[length] != first : !is_literal(first)) {
            free(word);
            return NULL;
        }
        if (is_quote) {
            out = mempcpy(out, *at, length);
            *at += length + 1;
        } else {
            *out++ = first;
        }
    }
    return word;
}

Texts shell_command_words(const char *command)
{
    Texts words = {0};
    bool is_plain = true;
    for (const char *at = command; is_plain && *(at += strspn(at, " \t"));) {
        char *word = take_word(&at);
        is_plain = word != NULL;
        if (word)
            VEC_PUSH(words, word);
    }
    if (is_plain && words.count > 0 && strchr(words.items[0], '/') &&
        !strchr(words.items[0], '=') && words.items[0][0] != '-')
        return words;
    texts_free(&words);
    VEC_PUSH(words, copy_text("/bin/sh"));
    VEC_PUSH(words, copy_text("-c"));
    VEC_PUSH(words, copy_text(command));
    return words;
}

char *shell_quote(const char *text)
{
    char *word = allocate(strlen(text) + 1, sizeof "'\\''"), *out = stpcpy(word, "'");
    for (; *text; text++)
        out = *text == '\'' ? stpcpy(out, "'\\''") : mempcpy(out, text, 1);
    *out = '\'';
    return word;
}

char *shell_word(const char *text)
{
    const char *at = text;
    while (*at && is_literal(*at))
        at++;
    return *at || at == text ? shell_quote(text) : copy_text(text);
}
