#include "vgtool/base/system_call.h"
#include "vgtool/inputs/interpreters.h"

#include "pub_tool_libcbase.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_vkiscnums.h"

#include "vgtool/base/files.h"
#include "vgtool/base/memory.h"
#include "vgtool/inputs/variables.h"

enum {
    MAX_SCRIPT_BYTES = 32 << 20,
    PREVIEW_BYTES = 256
};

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

static void scan(const Interpreter *interpreter, const HChar *text)
{
    if (interpreter->syntax == NAMES_IN_SCRIPT)
        scripts_scan(interpreter->kind, text);
    else if (interpreter->syntax == NAMES_IN_ARGUMENTS && text[0] != '-')
        variables_ask(text, VG_(strlen)(text));
}

/* False if it is a regular file, but no text. */
static Bool scan_file(const Interpreter *interpreter, Int fd)
{
    struct vg_stat status;
    HChar preview[PREVIEW_BYTES + 1] = {0};
    if (VG_(fstat)(fd, &status) != 0 || !VKI_S_ISREG(status.mode))
        return True;
    if (SYSTEM_CALL(__NR_pread64, fd, (UWord)preview, PREVIEW_BYTES, 0) >
        (Word)VG_(strlen)(preview))
        return False;
    SizeT size = VG_MIN(status.size, MAX_SCRIPT_BYTES);
    HChar *text = VG_(calloc)("rtscov.script", size + 1, 1);
    SYSTEM_CALL(__NR_pread64, fd, (UWord)text, size, 0);
    scan(interpreter, text);
    VG_(free)(text);
    return True;
}

/* Python runs a/__pycache__/b.cpython-311.pyc without opening a/b.py. */
static void scan_source_of_bytecode(const Interpreter *interpreter, Int bytecode)
{
    HChar *path = files_path_of(bytecode);
    HChar *cache = path ? VG_(strstr)(path, "/__pycache__/") : NULL;
    if (cache) {
        HChar *name = VG_(strchr)(cache + 1, '/') + 1;
        *cache = name[VG_(strcspn)(name, ".")] = '\0';
        HChar *source = memory_format("%s/%s.py", path, name);
        Int fd = files_open(source);
        if (fd >= 0) {
            scan_file(interpreter, fd);
            VG_(close)(fd);
        }
        VG_(free)(source);
    }
    VG_(free)(path);
}

void interpreters_note_open(const Interpreter *interpreter, Int fd)
{
    if (interpreter->syntax == NAMES_IN_SCRIPT && !scan_file(interpreter, fd))
        scan_source_of_bytecode(interpreter, fd);
}

void interpreters_note_input(Interpreter *interpreter, const HChar *bytes, SizeT length)
{
    if (interpreter->syntax != NAMES_IN_SCRIPT)
        return;
    interpreter->piped = interpreter->piped ? interpreter->piped : memory_array(1);
    SizeT whole = length;
    while (whole > 0 && bytes[whole - 1] != '\n')
        whole--;
    if (whole > 0 || length == 0 || VG_(sizeXA)(interpreter->piped) > MAX_SCRIPT_BYTES) {
        VG_(addBytesToXA)(interpreter->piped, bytes, (Word)whole);
        VG_(addToXA)(interpreter->piped, "");
        scan(interpreter, VG_(indexXA)(interpreter->piped, 0));
        VG_(dropTailXA)(interpreter->piped, VG_(sizeXA)(interpreter->piped));
    }
    VG_(addBytesToXA)(interpreter->piped, bytes + whole, (Word)(length - whole));
}

/* A version may follow the name, as in python3.11. */
static Bool is_called(const HChar *own, const HChar *name)
{
    SizeT length = VG_(strcspn)(own, "0123456789-");
    return length == VG_(strlen)(name) && VG_STREQN(length, own, name);
}

void interpreters_start(Interpreter *interpreter, const HChar *real_path,
                        const HChar *const *arguments, Word count)
{
    const HChar *own = VG_(basename)(real_path);
    interpreter->syntax = is_called(own, "env")        ? PRINTS_ALL
                          : is_called(own, "printenv") ? NAMES_IN_ARGUMENTS
                                                       : NOT_AN_INTERPRETER;
    for (UInt i = 0; i < sizeof interpreters / sizeof *interpreters; i++) {
        if (is_called(own, interpreters[i].name)) {
            interpreter->syntax = NAMES_IN_SCRIPT;
            interpreter->kind = interpreters[i].kind;
        }
    }
    for (Word i = 0; i < count; i++)
        scan(interpreter, arguments[i]);
    if (interpreter->syntax == NAMES_IN_ARGUMENTS && count == 0)
        variables_ask_all();
    if (interpreter->syntax == NAMES_IN_SCRIPT)
        scripts_ask_for_implied(interpreter->kind);
}

void interpreters_note_exit(const Interpreter *interpreter)
{
    if (interpreter->syntax == PRINTS_ALL)
        variables_ask_all();
}
