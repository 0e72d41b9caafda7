#include "offline/report/names.h"

#include <string.h>

#include "dwarf/debuginfo.h"
#include "offline/base/memory.h"

enum {
    MAX_LIST_BYTES = 32
};

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"

static void simplify(char *name)
{
    /* None grows. */
    static const char *const spellings[][2] = {
        {"(anonymous namespace)::", ""},
        {"::__cxx11::", "::"},
        {"std::__1::", "std::"},
        {"std::basic_string<char, std::char_traits<char>, std::allocator<char> >", "std::string"}};
    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        size_t length = strlen(spellings[i][0]), shorter = strlen(spellings[i][1]);
        for (char *at = name; (at = strstr(at, spellings[i][0]));) {
            memcpy(at, spellings[i][1], shorter);
            memmove(at + shorter, at + length, strlen(at + length) + 1);
        }
    }
}

/* A word, or the name of an operator, whose brackets open no list. Otherwise one character. */
static size_t token_length(const char *at)
{
    size_t length = strspn(at, NAME_CHARACTERS);
    if (length == strlen("operator") && strncmp(at, "operator", length) == 0)
        return length + strspn(at + length, "<>=-");
    return length ? length : 1;
}

/* Up to the closing bracket and with it, or to the end of a name that has been cut off. */
static size_t list_length(const char *list)
{
    size_t length = 0, depth = 0;
    do {
        depth += (list[length] == '<' || list[length] == '(') -
                 (list[length] == '>' || list[length] == ')');
        length += token_length(list + length);
    } while (depth > 0 && list[length]);
    return length;
}

static bool is_standard(const char *word, size_t length)
{
    static const char *const words[] = {"std",      "const",  "volatile", "void", "bool",
                                        "char",     "short",  "int",      "long", "signed",
                                        "unsigned", "float",  "double",   "true", "false",
                                        "testing",  "lambda", "wchar_t"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (strlen(words[i]) == length && strncmp(word, words[i], length) == 0)
            return true;
    return strchr("0123456789_", word[0]);
}

static void print_gist(FILE *stream, const char *list, size_t length)
{
    fprintf(stream, "%c...", list[0]);
    for (const char *at = list + 1; at < list + length; at += token_length(at)) {
        size_t word = strspn(at, NAME_CHARACTERS);
        if (word > 0 && at[-1] != ':' && !is_standard(at, word)) {
            fprintf(stream, "%.*s...", (int)strspn(at, NAME_CHARACTERS ":"), at);
            break;
        }
    }
    fputc(list[0] == '<' ? '>' : ')', stream);
}

char *name_shorten(const char *name)
{
    char *simple = copy_text(name), *text;
    simplify(simple);
    size_t size, length;
    FILE *stream = checked(open_memstream(&text, &size));
    for (const char *at = simple; *at; at += length) {
        bool is_list = *at == '<' || *at == '(';
        length = is_list ? list_length(at) : token_length(at);
        if (is_list && length > MAX_LIST_BYTES)
            print_gist(stream, at, length);
        else
            fwrite(at, 1, length, stream);
    }
    fclose(stream);
    free(simple);
    return checked(text);
}

void print_name(FILE *stream, const char *name)
{
    char *shortened = name_shorten(name);
    fputs(shortened, stream);
    free(shortened);
}

void print_symbol(FILE *stream, const char *symbol)
{
    size_t length = strcspn(symbol, "@");
    char *bare = format_text("%.*s", (int)length, symbol);
    char *demangled = checked(debuginfo_demangle(bare));
    print_name(stream, demangled);
    fputs(symbol + length, stream);
    free(demangled);
    free(bare);
}
