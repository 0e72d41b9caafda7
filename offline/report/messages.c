#include "offline/report/messages.h"

#include <stdarg.h>

#include "offline/store/settings.h"
#include "offline/suite/shell.h"

__attribute__((format(printf, 2, 0))) static void print_line(const char *start, const char *format,
                                                             va_list values)
{
    fputs(start, stderr);
    vfprintf(stderr, format, values);
    fputc('\n', stderr);
}

void warning_print(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    print_line("rts-offline: warning: ", format, values);
    va_end(values);
}

void note_print(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    print_line("note: ", format, values);
    va_end(values);
}

void found_suite_print(const SuiteSource *source)
{
    char *word = shell_word(source->path);
    fprintf(stderr, "testing --%s %s\n", source->runner->option, word);
    free(word);
}

void repeats_print(size_t count)
{
    if (count > 0)
        note_print(
            "%zu test%s had already passed on this build; `rts-offline test` remembers that, "
            "and run does not",
            count, plural_ending(count));
}

void warnings_print(const Texts *warnings)
{
    VEC_EACH (warning, *warnings)
        warning_print("%s", *warning);
}

/* These are fixed by the recording, so now is the time to see that they were read as meant. */
void declared_inputs_print(const Store *store)
{
    Settings settings;
    if (settings_load(&settings, store, &(Error){0}) &&
        settings.variables.count + settings.inputs.count > 0) {
        const char *separator = "by " RTS_SETTINGS_NAME ", every test depends on";
        VEC_EACH (name, settings.variables) {
            fprintf(stderr, "%s $%s", separator, *name);
            separator = ",";
        }
        VEC_EACH (pattern, settings.inputs) {
            fprintf(stderr, "%s %s", separator, *pattern);
            separator = ",";
        }
        fputc('\n', stderr);
    }
    settings_free(&settings);
}
