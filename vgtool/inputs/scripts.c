#include "vgtool/inputs/scripts.h"

#include "pub_tool_libcbase.h"

#include "vgtool/inputs/variables.h"

/* What interpreters look up in their own copy of the environment. A script that has the `cue` makes
 * them do so; without one, all do. */
static const struct {
    ScriptKind kind;
    const HChar *cue, *names;
} implied[] = {
    {SCRIPT_SHELL, NULL, "PATH BASH_ENV BASHOPTS SHELLOPTS BASH_COMPAT POSIXLY_CORRECT"},
    {SCRIPT_SHELL, "~", "HOME"},
    {SCRIPT_SHELL, "cd ", "CDPATH"},
    {SCRIPT_SHELL, "cd\n", "HOME"},
    {SCRIPT_SHELL, "cd;", "HOME"},
    {SCRIPT_MAKEFILE, NULL, "PATH MAKEFLAGS GNUMAKEFLAGS MAKEFILES MAKELEVEL VPATH GPATH"},
    /* Those of make's built-in rules. */
    {SCRIPT_MAKEFILE, NULL,
     "AR ARFLAGS AS ASFLAGS CC CFLAGS CPP CPPFLAGS CXX CXXFLAGS FC FFLAGS LDFLAGS LDLIBS LEX "
     "LFLAGS LOADLIBES RM TARGET_ARCH YACC YFLAGS"},
    {SCRIPT_MAKEFILE, "~", "HOME"},
    {SCRIPT_PROGRAM, NULL, "PATH"},
    /* Python has the source of these built in. */
    {SCRIPT_PROGRAM, "expanduser", "HOME"},
    {SCRIPT_PROGRAM, "getuser", "LOGNAME USER LNAME USERNAME"}};

/* How a shell script gets at variables without writing $NAME. */
static const HChar *const shell_indirections[] = {
    "eval ",     "${!",      "((",    "let ",     "[ -v ",    "! -v ",   "test -v ",
    "export -p", "export |", "set |", "declare ", "typeset ", "compgen "};

static Bool is_name_character(HChar character)
{
    HChar lower = VG_(tolower)(character);
    return (lower >= 'a' && lower <= 'z') || VG_(isdigit)(character) || character == '_';
}

static SizeT name_length(const HChar *text)
{
    SizeT length = 0;
    while (is_name_character(text[length]))
        length++;
    return length;
}

static void ask_for_name_at(const HChar *text)
{
    if (!VG_(isdigit)(text[0]))
        variables_ask(text, name_length(text));
}

static void scan_for_dollars(const HChar *text)
{
    while ((text = VG_(strchr)(text, '$'))) {
        text++;
        /* ${#NAME} is its length, and $((NAME + 1)) its value. */
        ask_for_name_at(*text == '{' || *text == '(' ? text + VG_(strspn)(text, "{(#! ") : text);
    }
}

static Bool is_word(const HChar *text, SizeT length, const HChar *word)
{
    return text[0] == word[0] && length == VG_(strlen)(word) && VG_STREQN(length, text, word);
}

/* "NAME" in os.environ */
static void ask_for_member(const HChar *start, const HChar *accessor)
{
    const HChar *at =
        accessor - (accessor - start >= 3 && VG_STREQN(3, accessor - 3, "os.") ? 3 : 0);
    if (at - start < 4 || !VG_STREQN(4, at - 4, " in "))
        return;
    at -= 4;
    at -= at - start >= 4 && VG_STREQN(4, at - 4, " not") ? 4 : 0;
    if (at == start || (at[-1] != '"' && at[-1] != '\''))
        return;
    for (at--; at > start && is_name_character(at[-1]);)
        at--;
    ask_for_name_at(at);
}

/* True if a name is computed, as in environ[name]. */
static Bool scan_for_accessors(const HChar *start)
{
    Bool computes = False;
    for (const HChar *at = start; *at;) {
        SizeT length = name_length(at);
        const HChar *word = at;
        at += VG_MAX(length, 1);
        if (!is_word(word, length, "environ") && !is_word(word, length, "getenv") &&
            !is_word(word, length, "ENV") && !is_word(word, length, "ENVIRON") &&
            !is_word(word, length, "env"))
            continue;
        ask_for_member(start, word);
        /* A method may come between, as in environ.get("NAME"). */
        const HChar *key = *at == '.' ? at + 1 + name_length(at + 1) : at;
        if (*key != '[' && *key != '(' && *key != '{')
            continue;
        key += 1 + VG_(strspn)(key + 1, " \t\n\\");
        computes |= *key == '$' || (*key >= 'a' && *key <= 'z');
        ask_for_name_at(key + VG_(strspn)(key, "\"'"));
    }
    return computes;
}

static void ask_for_capitals(const HChar *text)
{
    while (*text) {
        SizeT length = name_length(text);
        /* NAME=VALUE gives it a value, and does not ask for one. */
        Bool is_set = text[length] == '=' && text[length + 1] != '=';
        if (length > 1 && !is_set &&
            VG_(strspn)(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_") == length)
            ask_for_name_at(text);
        text += VG_MAX(length, 1);
    }
}

static Bool has_shell_indirection(const HChar *text)
{
    for (UInt i = 0; i < sizeof shell_indirections / sizeof *shell_indirections; i++)
        if (VG_(strstr)(text, shell_indirections[i]))
            return True;
    return False;
}

/* True if a name is computed, as in $($(name)). */
static Bool scan_makefile(const HChar *start)
{
    for (const HChar *at = start; *at;) {
        SizeT length = name_length(at);
        const HChar *word = at, *next = at + length + VG_(strspn)(at + length, " \t");
        if (is_word(word, length, "ifdef") || is_word(word, length, "ifndef") ||
            is_word(word, length, "origin") || is_word(word, length, "value"))
            ask_for_name_at(next);
        else if ((next[0] == '?' || next[0] == '+') && next[1] == '=')
            ask_for_name_at(word);
        at = next > at ? next : at + 1;
    }
    return VG_(strstr)(start, "$($") || VG_(strstr)(start, "${$");
}

/* `text` is NULL for the names that need no cue. */
static void ask_for_implied(ScriptKind kind, const HChar *text)
{
    for (UInt i = 0; i < sizeof implied / sizeof *implied; i++)
        if (implied[i].kind == kind &&
            (implied[i].cue ? text && VG_(strstr)(text, implied[i].cue) : !text))
            ask_for_capitals(implied[i].names);
}

void scripts_ask_for_implied(ScriptKind kind)
{
    ask_for_implied(kind, NULL);
}

void scripts_scan(ScriptKind kind, const HChar *text)
{
    ask_for_implied(kind, text);
    if (kind != SCRIPT_PROGRAM || VG_(strstr)(text, "expandvars"))
        scan_for_dollars(text);
    if (kind == SCRIPT_SHELL      ? has_shell_indirection(text)
        : kind == SCRIPT_MAKEFILE ? scan_makefile(text)
                                  : scan_for_accessors(text))
        ask_for_capitals(text);
}
