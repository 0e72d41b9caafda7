#include "vgtool/interpreters.h"

#include "pub_tool_clientstate.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_vkiscnums.h"

#include "vgtool/core.h"
#include "vgtool/files.h"
#include "vgtool/memory.h"
#include "vgtool/modules.h"
#include "vgtool/variables.h"

enum {
    MAX_SCRIPT_BYTES = 32 << 20,
    PREVIEW_BYTES = 256
};

typedef enum {
    NOT_AN_INTERPRETER,
    BY_DOLLAR,    /* $NAME, ${NAME}, $(NAME) */
    BY_ACCESSOR,  /* environ["NAME"], ENV{NAME}, getenv("NAME") */
    BY_ARGUMENTS, /* printenv NAME */
    PRINTS_ALL    /* env, unless it starts a program */
} Syntax;

static const struct {
    const HChar *name;
    Syntax syntax;
} interpreters[] = {{"sh", BY_DOLLAR},      {"dash", BY_DOLLAR},        {"bash", BY_DOLLAR},
                    {"ksh", BY_DOLLAR},     {"mksh", BY_DOLLAR},        {"zsh", BY_DOLLAR},
                    {"busybox", BY_DOLLAR}, {"make", BY_DOLLAR},        {"gmake", BY_DOLLAR},
                    {"perl", BY_ACCESSOR},  {"python", BY_ACCESSOR},    {"tclsh", BY_ACCESSOR},
                    {"awk", BY_ACCESSOR},   {"mawk", BY_ACCESSOR},      {"gawk", BY_ACCESSOR},
                    {"env", PRINTS_ALL},    {"printenv", BY_ARGUMENTS}, {"expect", BY_ACCESSOR}};

static Syntax syntax;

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
    return length == VG_(strlen)(word) && VG_STREQN(length, text, word);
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

static void scan_for_accessors(const HChar *start)
{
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
        if (*key == '[' || *key == '(' || *key == '{')
            ask_for_name_at(key + 1 + VG_(strspn)(key + 1, " \t\n\\\"'"));
    }
}

static void scan(const HChar *text)
{
    if (syntax == BY_DOLLAR)
        scan_for_dollars(text);
    else if (syntax == BY_ACCESSOR)
        scan_for_accessors(text);
    else if (syntax == BY_ARGUMENTS && text[0] != '-')
        variables_ask(text, VG_(strlen)(text));
}

/* False if it is a regular file, but no text. */
static Bool scan_file(Int fd)
{
    struct vg_stat status;
    HChar preview[PREVIEW_BYTES + 1] = {0};
    if (VG_(fstat)(fd, &status) != 0 || !VKI_S_ISREG(status.mode))
        return True;
    if (CORE_SYSTEM_CALL(__NR_pread64, fd, (UWord)preview, PREVIEW_BYTES, 0) >
        (Word)VG_(strlen)(preview))
        return False;
    SizeT size = VG_MIN(status.size, MAX_SCRIPT_BYTES);
    HChar *text = VG_(calloc)("rtscov.script", size + 1, 1);
    CORE_SYSTEM_CALL(__NR_pread64, fd, (UWord)text, size, 0);
    scan(text);
    VG_(free)(text);
    return True;
}

/* Python runs a/__pycache__/b.cpython-311.pyc without opening a/b.py. */
static void scan_source_of_bytecode(Int bytecode)
{
    HChar *path = files_path_of(bytecode);
    HChar *cache = path ? VG_(strstr)(path, "/__pycache__/") : NULL;
    if (cache) {
        HChar *name = VG_(strchr)(cache + 1, '/') + 1;
        *cache = name[VG_(strcspn)(name, ".")] = '\0';
        HChar *source = memory_format("%s/%s.py", path, name);
        Int fd = files_open(source);
        if (fd >= 0) {
            scan_file(fd);
            VG_(close)(fd);
        }
        VG_(free)(source);
    }
    VG_(free)(path);
}

void interpreters_note_open(Int fd)
{
    if ((syntax == BY_DOLLAR || syntax == BY_ACCESSOR) && !scan_file(fd))
        scan_source_of_bytecode(fd);
}

/* A version may follow the name, as in python3.11. */
static Syntax syntax_of(const HChar *path)
{
    const HChar *name = VG_(basename)(path);
    for (UInt i = 0; i < sizeof interpreters / sizeof *interpreters; i++)
        if (is_word(name, VG_(strcspn)(name, "0123456789-"), interpreters[i].name))
            return interpreters[i].syntax;
    return NOT_AN_INTERPRETER;
}

void interpreters_start(void)
{
    syntax = modules_program() ? syntax_of(modules_program()->real_path) : NOT_AN_INTERPRETER;
    Word count = VG_(sizeXA)(VG_(args_for_client));
    for (Word i = 0; i < count; i++)
        scan(*(const HChar **)VG_(indexXA)(VG_(args_for_client), i));
    if (syntax == BY_ARGUMENTS && count == 0)
        variables_ask_all();
    if (syntax == BY_DOLLAR || syntax == BY_ACCESSOR) {
        /* They search it for programs by their own code. */
        ask_for_name_at("PATH");
        interpreters_note_open(0);
    }
}

void interpreters_note_exit(void)
{
    if (syntax == PRINTS_ALL)
        variables_ask_all();
}
