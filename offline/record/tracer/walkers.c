#include "offline/record/tracer/walkers.h"

#include <string.h>

#include "offline/base/memory.h"
#include "vgtool/inputs/variables.h"

/* Each is the start of a symbol. */
static const char *const listers[] = {"g_get_environ",
                                      "g_listenv",
                                      "uv_os_environ",
                                      "Py_Initialize",
                                      "Tcl_CreateInterp",
                                      "perl_parse",
                                      "_ZN5boost15program_options17parse_environment",
                                      "_ZN8QProcess17systemEnvironment",
                                      "_ZN19QProcessEnvironment17systemEnvironment"};

/* libgomp has walked since gcc 13. */
static void ask_for_openmp(void)
{
    static const char *const names[] = {
        "ALLOCATOR",      "CANCELLATION",       "DEFAULT_DEVICE",    "DISPLAY_AFFINITY",
        "DYNAMIC",        "MAX_ACTIVE_LEVELS",  "MAX_TASK_PRIORITY", "NUM_TEAMS",
        "NUM_THREADS",    "PROC_BIND",          "SCHEDULE",          "STACKSIZE",
        "TARGET_OFFLOAD", "TEAMS_THREAD_LIMIT", "THREAD_LIMIT",      "WAIT_POLICY"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        char *name = format_text("OMP_%s_ALL", names[i]);
        variables_ask(name, strlen(name));
        variables_ask(name, strlen(name) - strlen("_ALL"));
        free(name);
    }
}

static bool starts_with(const char *text, const char *start)
{
    return text[0] == start[0] && strncmp(text, start, strlen(start)) == 0;
}

void walkers_note_imports(const Image *image)
{
    bool uses_openmp = false;
    VEC_EACH (symbol, image->dynamic_symbols) {
        if (symbol->is_defined)
            continue;
        uses_openmp |= starts_with(symbol->name, "GOMP_") || starts_with(symbol->name, "omp_");
        for (size_t i = 0; i < COUNT_OF(listers); i++)
            if (starts_with(symbol->name, listers[i]))
                variables_ask_all();
    }
    if (uses_openmp)
        ask_for_openmp();
}
