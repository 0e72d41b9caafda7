#include "vgtool/inputs/interpreters.h"

#include "pub_tool_clientstate.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_vkiscnums.h"

#include "vgtool/base/files.h"
#include "vgtool/base/memory.h"
#include "vgtool/core/core.h"
#include "vgtool/inputs/scripts.h"
#include "vgtool/inputs/variables.h"
#include "vgtool/process/modules.h"

enum {
    MAX_SCRIPT_BYTES = 32 << 20,
    PREVIEW_BYTES = 256
};

typedef enum {
    NOT_AN_INTERPRETER,
    BY_SCRIPT,
    BY_ARGUMENTS, /* printenv NAME */
    PRINTS_ALL    /* env, unless it starts a program */
} Syntax;

static const struct {
    ScriptKind kind;
    const HChar *name;
} interpreters[] = {
    {SCRIPT_SHELL, "sh"},      {SCRIPT_SHELL, "dash"},     {SCRIPT_SHELL, "bash"},
    {SCRIPT_SHELL, "ksh"},     {SCRIPT_SHELL, "mksh"},     {SCRIPT_SHELL, "zsh"},
    {SCRIPT_SHELL, "busybox"}, {SCRIPT_MAKEFILE, "make"},  {SCRIPT_MAKEFILE, "gmake"},
    {SCRIPT_PROGRAM, "perl"},  {SCRIPT_PROGRAM, "python"}, {SCRIPT_PROGRAM, "tclsh"},
    {SCRIPT_PROGRAM, "awk"},   {SCRIPT_PROGRAM, "mawk"},   {SCRIPT_PROGRAM, "gawk"},
    {SCRIPT_PROGRAM, "expect"}};

static Syntax syntax;
static ScriptKind kind;
static XArray *piped; /* the unfinished last line from standard input */

static void scan(const HChar *text)
{
    if (syntax == BY_SCRIPT)
        scripts_scan(kind, text);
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
    if (syntax == BY_SCRIPT && !scan_file(fd))
        scan_source_of_bytecode(fd);
}

void interpreters_note_input(const HChar *bytes, SizeT length)
{
    if (syntax != BY_SCRIPT)
        return;
    piped = piped ? piped : memory_array(1);
    SizeT whole = length;
    while (whole > 0 && bytes[whole - 1] != '\n')
        whole--;
    if (whole > 0 || length == 0 || VG_(sizeXA)(piped) > MAX_SCRIPT_BYTES) {
        VG_(addBytesToXA)(piped, bytes, (Word)whole);
        VG_(addToXA)(piped, "");
        scan(VG_(indexXA)(piped, 0));
        VG_(dropTailXA)(piped, VG_(sizeXA)(piped));
    }
    VG_(addBytesToXA)(piped, bytes + whole, (Word)(length - whole));
}

/* A version may follow the name, as in python3.11. */
static Bool is_called(const HChar *name)
{
    const HChar *own = modules_program() ? VG_(basename)(modules_program()->real_path) : "";
    SizeT length = VG_(strcspn)(own, "0123456789-");
    return length == VG_(strlen)(name) && VG_STREQN(length, own, name);
}

void interpreters_start(void)
{
    syntax = is_called("env")        ? PRINTS_ALL
             : is_called("printenv") ? BY_ARGUMENTS
                                     : NOT_AN_INTERPRETER;
    for (UInt i = 0; i < sizeof interpreters / sizeof *interpreters; i++) {
        if (is_called(interpreters[i].name)) {
            syntax = BY_SCRIPT;
            kind = interpreters[i].kind;
        }
    }
    Word count = VG_(sizeXA)(VG_(args_for_client));
    for (Word i = 0; i < count; i++)
        scan(*(const HChar **)VG_(indexXA)(VG_(args_for_client), i));
    if (syntax == BY_ARGUMENTS && count == 0)
        variables_ask_all();
    if (syntax == BY_SCRIPT) {
        scripts_ask_for_implied(kind);
        interpreters_note_open(0);
    }
}

void interpreters_note_exit(void)
{
    if (syntax == PRINTS_ALL)
        variables_ask_all();
}
