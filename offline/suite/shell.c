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

static const char *const through_shell[] = {"/bin/sh", "-c"};

/* Takes the literal words up to the end or a `<`. False unless the first is a program's path. */
static bool take_command(const char **at, Texts *words)
{
    while (*(*at += strspn(*at, " \t")) && **at != '<') {
        char *word = take_word(at);
        if (!word)
            return false;
        VEC_PUSH(*words, word);
    }
    return words->count > 0 && strchr(words->items[0], '/') && !strchr(words->items[0], '=') &&
           words->items[0][0] != '-';
}

Texts shell_command_words(const char *command)
{
    Texts words = {0};
    const char *at = command;
    if (take_command(&at, &words) && !*at)
        return words;
    texts_free(&words);
    for (size_t i = 0; i < COUNT_OF(through_shell); i++)
        VEC_PUSH(words, copy_text(through_shell[i]));
    VEC_PUSH(words, copy_text(command));
    return words;
}

char *shell_split_input(const Texts *command, Texts *words)
{
    if (command->count != COUNT_OF(through_shell) + 1 ||
        strcmp(command->items[0], through_shell[0]) != 0 ||
        strcmp(command->items[1], through_shell[1]) != 0)
        return NULL;
    const char *at = command->items[2];
    if (!take_command(&at, words) || *at++ != '<')
        return NULL;
    at += strspn(at, " \t");
    char *name = take_word(&at);
    if (name && name[0] && !at[strspn(at, " \t")])
        return name;
    free(name);
    return NULL;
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
