#include "offline/select/diff/signal_handlers.h"

#include <string.h>

#include "offline/binary/instruction.h"

static bool goes_to_stub_of(const Image *image, const Coverage *coverage, const Symbol *import)
{
    Map tried = {0};
    bool is_found = false;
    VEC_EACH (edge, coverage->edges) {
        uint64_t to = rts_location_offset(edge->to);
        if (is_found || rts_location_module(edge->to) != coverage->module ||
            !section_is_stubs(image_section_at(image, to)) || !map_add(&tried, to, 0))
            continue;
        const Relocation *slot = image_relocation_at(image, instruction_stub_slot(image, to));
        is_found = !slot || (slot->symbol && strcmp(slot->symbol->name, import->name) == 0);
    }
    map_free(&tried);
    return is_found;
}

/* GoogleTest names sigaction, and calls it only in a death test. */
bool signal_handler_may_be_installed(Binary *binary, const Coverage *coverage)
{
    static const char *const installers[] = {"sigaction",   "signal",        "sigset",
                                             "sysv_signal", "__sysv_signal", "bsd_signal"};
    for (size_t i = 0; i < COUNT_OF(installers); i++) {
        const Symbol *symbol = binary_mentions(binary, installers[i]);
        if (!symbol)
            continue;
        bool has_only_stub = !symbol->is_defined && !symbol->start && symbol->lookup == LOOKUP_LAZY;
        if (!coverage || !has_only_stub || goes_to_stub_of(&binary->image, coverage, symbol))
            return true;
    }
    return !binary->image.interpreter[0] && binary->image.entry;
}
