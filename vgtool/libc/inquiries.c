#include "vgtool/libc/inquiries.h"

#include "pub_tool_libcbase.h"

#include "vgtool/core/client.h"
#include "vgtool/inputs/variables.h"
#include "vgtool/process/differences.h"
#include "vgtool/process/emulated_calls.h"
#include "vgtool/process/modules.h"

/* glibc's values of _SC_LEVEL1_ICACHE_SIZE and _SC_LEVEL4_CACHE_LINESIZE. */
enum {
    FIRST_CACHE_QUESTION = 185,
    LAST_CACHE_QUESTION = 199
};

/* The last byte of the project's call; 0 if the caller is system code. */
static RtsLocation project_caller(Addr stack_pointer)
{
    if (client_readable_bytes(stack_pointer, sizeof(Addr)) < sizeof(Addr))
        return 0;
    Addr call = *(const Addr *)stack_pointer - 1;
    const Module *module = modules_traced_at(call);
    return module ? module_location(module, call) : 0;
}

static void note_if_project_asks(RtsDifference cause, Addr stack_pointer)
{
    RtsLocation caller = project_caller(stack_pointer);
    if (caller)
        differences_note(cause, 0, caller);
}

static void note_getenv(const HChar *name, Addr stack_pointer)
{
    if (!name)
        return;
    variables_ask(name, VG_(strlen)(name));
    /* A static C library reads the search path in the loader's place. */
    if (variables_show_valgrind(name) &&
        (modules_have_loader() || !VG_STREQ(name, "LD_LIBRARY_PATH")))
        note_if_project_asks(RTS_DIFFERENCE_SAW_VALGRIND, stack_pointer);
}

void inquiries_note(UWord inquiry, Addr stack_pointer, UWord first, UWord third)
{
    switch ((Inquiry)inquiry) {
    case INQUIRY_GETENV:
        note_getenv(client_string(first), stack_pointer);
        break;
    case INQUIRY_SETENV:
        /* Unless it may overwrite, a value that is there wins. */
        if (!(Int)third)
            note_getenv(client_string(first), stack_pointer);
        break;
    case INQUIRY_GETAUXVAL:
        if (first == AT_HWCAP || first == AT_HWCAP2 || first == AT_PLATFORM)
            note_if_project_asks(RTS_DIFFERENCE_CPU_FEATURES, stack_pointer);
        else if (first == AT_SYSINFO_EHDR)
            note_if_project_asks(RTS_DIFFERENCE_SAW_VALGRIND, stack_pointer);
        break;
    case INQUIRY_SYSCONF:
        if ((Int)first >= FIRST_CACHE_QUESTION && (Int)first <= LAST_CACHE_QUESTION)
            note_if_project_asks(RTS_DIFFERENCE_CPU_FEATURES, stack_pointer);
        break;
    case INQUIRY_CPU_FEATURE:
        note_if_project_asks(RTS_DIFFERENCE_CPU_FEATURES, stack_pointer);
        break;
    case INQUIRY_FLOAT_EXCEPTIONS:
        differences_note(RTS_DIFFERENCE_FLOAT_MODE, 0, project_caller(stack_pointer));
        break;
    case INQUIRY_BREAK:
        /* A static C library's malloc would pass for the project. */
        if (modules_have_loader() && project_caller(stack_pointer))
            emulated_calls_expect_own_break();
        break;
    case INQUIRY_DEBUGGER:
        emulated_calls_expect_debugger_search(stack_pointer);
        break;
    case INQUIRY_THREAD_STACK:
        emulated_calls_expect_stack_search();
        break;
    }
}

void inquiries_note_comparison(Addr stack_pointer, Addr left, Addr right, SizeT limit)
{
    Addr wanted = variables_start_at(left) ? right : variables_start_at(right) ? left : 0;
    if (!wanted || !project_caller(stack_pointer))
        return;
    const HChar *name = (const HChar *)wanted;
    SizeT readable = client_readable_bytes(wanted, VG_MIN(limit, client_string_bytes(wanted)));
    SizeT length = 0;
    while (length < readable && name[length] && name[length] != '=')
        length++;
    variables_ask(name, length);
}
