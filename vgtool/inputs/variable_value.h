/* The form in which the value of an environment variable is hashed, by the recorder and by
 * rts-offline alike. This header needs no libc.
 */
#ifndef VGTOOL_INPUTS_VARIABLE_VALUE_H
#define VGTOOL_INPUTS_VARIABLE_VALUE_H

#include <stdbool.h>
#include <stddef.h>

/* In a trace, the name that stands for every variable that is not listed. Further entries of that
 * name each make one exception: the low half of their hash is that of the variable's name. */
#define RTS_ALL_VARIABLES ""

/* The rest of `text` if it starts with `prefix`; otherwise NULL. */
static inline const char *rts_after(const char *text, const char *prefix)
{
    while (*prefix && *text == *prefix)
        text++, prefix++;
    return *prefix ? NULL : text;
}

static inline bool rts_is_text(const char *text, const char *expected)
{
    const char *rest = rts_after(text, expected);
    return rest && !*rest;
}

/* Valgrind, or Debian's wrapper for it, sets these, so their own values are lost. */
static inline bool rts_variable_is_valgrinds(const char *name)
{
    return rts_is_text(name, "VALGRIND_LAUNCHER") || rts_is_text(name, "VALGRIND_LIB") ||
           rts_is_text(name, "GLIBCXX_FORCE_NEW") || rts_is_text(name, "GLIBCPP_FORCE_NEW");
}

/* Those are no inputs, nor are the ones by which a shell tells where it is. */
static inline bool rts_variable_is_input(const char *name)
{
    return !rts_variable_is_valgrinds(name) && !rts_is_text(name, "PWD") &&
           !rts_is_text(name, "OLDPWD") && !rts_is_text(name, "SHLVL") && !rts_is_text(name, "_");
}

static inline bool rts_is_valgrinds_entry(const char *entry)
{
    const char *rest = rts_after(entry, "/usr/lib/debug");
    if (rest && (*rest == ':' || !*rest))
        return true;
    while (*entry && *entry != ':' && !rts_after(entry, "/vgpreload_"))
        entry++;
    return *entry == '/';
}

/* Takes out of the loader's two lists what Valgrind adds to them. False if that leaves one empty,
 * which then counts as unset. */
static inline bool rts_variable_undo_valgrind(const char *name, char *value)
{
    if (!rts_is_text(name, "LD_PRELOAD") && !rts_is_text(name, "LD_LIBRARY_PATH"))
        return true;
    char *out = value;
    for (const char *at = value; *at; at += *at == ':') {
        bool is_kept = !rts_is_valgrinds_entry(at);
        for (; *at && *at != ':'; at++)
            if (is_kept)
                *out++ = *at;
        if (is_kept && *at)
            *out++ = ':';
    }
    /* A last colon may be Valgrind's too. */
    out -= out > value && out[-1] == ':';
    *out = '\0';
    return out > value;
}

/* Puts a mark for each mention of the project root, so that a value can move with the checkout. */
static inline void rts_variable_mark_root(char *value, const char *root)
{
    char *out = value;
    for (const char *at = value; *at;) {
        const char *rest = root[0] && root[1] ? rts_after(at, root) : NULL;
        if (rest && (!*rest || *rest == '/' || *rest == ':' || *rest == ';' || *rest == ' ')) {
            at = rest;
            *out++ = '\1';
        } else {
            *out++ = *at++;
        }
    }
    *out = '\0';
}

#endif
