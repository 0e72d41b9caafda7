#include "offline/record/tracer/imports.h"

#include <string.h>

typedef struct {
    const char *name;
    ImportUse *use;
} Import;

static VEC(Import) imports;
static VEC(TracedCode *) modules;

static void apply(Import import, TracedCode *code)
{
    VEC_EACH (symbol, code->image.dynamic_symbols)
        if (symbol->is_defined && symbol->type == STT_FUNC &&
            strcmp(symbol->name, import.name) == 0)
            import.use(code, symbol->start);
}

void imports_note_use(const char *name, ImportUse *use)
{
    VEC_EACH (known, imports)
        if (known->use == use && strcmp(known->name, name) == 0)
            return;
    /* A module's names are in its file, which the test may overwrite. */
    Import import = {copy_text(name), use};
    VEC_PUSH(imports, import);
    VEC_EACH (code, modules)
        apply(import, *code);
}

void imports_add_module(TracedCode *code)
{
    VEC_PUSH(modules, code);
    /* A use may add others, which then find this module by themselves. */
    for (size_t i = 0, count = imports.count; i < count; i++)
        apply(imports.items[i], code);
}
