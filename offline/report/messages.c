#include "offline/report/messages.h"

#include <stdarg.h>

#include "offline/store/settings.h"

void warning_print(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    fputs("rts-offline: warning: ", stderr);
    vfprintf(stderr, format, values);
    fputc('\n', stderr);
    va_end(values);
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
