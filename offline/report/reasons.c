#include "offline/report/reasons.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

/* @ stands for the subject, # for the place in code and $ for the data. */
static const char *const sentences[REASON_LIMIT] = {
    [REASON_FAILED] = "failed when it was recorded, with @",
    [REASON_CRASHED] = "failed when it was recorded, with @ at #",
    [REASON_MARKED_FAILED] = "was marked as failed",
    [REASON_FAILED_NATIVELY] = "failed when it last ran natively",
    [REASON_TIMED_OUT] = "timed out when it was recorded",
    [REASON_INCOMPLETE] =
        "has an incomplete recording: one of its processes was killed or is still running",
    [REASON_DAMAGED] = "has a damaged recording: @; record it again",
    [REASON_NOT_RECORDED] = "has not been recorded",
    [REASON_REDEFINED] = "was recorded with another @",
    [REASON_CANNOT_START] = "cannot start, since @",
    [REASON_OBSTACLE] = "@",
    [REASON_GENERATED_CODE] = "ran generated code, which cannot be compared, and @ changed",
    [REASON_CPU_DISPATCH] = "may choose code that Valgrind's CPU lacks (AVX-512), and @ changed",
    [REASON_EMULATION] = "used vfork or floating-point modes, which Valgrind alters, and @ changed",
    [REASON_NATIVE_RUN_DIFFERS] = "@",
    [REASON_NEW_SETTING] = "was recorded before the settings named @",
    [REASON_NEEDS_SELECTED] = "depends on the test \"@\", which is selected",
    [REASON_NEEDS_CHANGED] = "depends on a test that has changed since this one was recorded",
    [REASON_FED_BY_SELECTED] = "read @",
    [REASON_STALE_OUTPUT] = "read @, which is older than the recording of the test that writes it",
    [REASON_VARIABLE_CHANGED] = "depends on the environment variable @, which changed",
    [REASON_ASKED_VARIABLE_CHANGED] =
        ("asked for the environment variable @, which changed; if that "
         "cannot matter, add `ignore-env @` to the settings"),
    [REASON_FILE_GONE] = "used @, which is gone",
    [REASON_FILE_APPEARED] = "looked for @, which now exists",
    [REASON_FILE_CHANGED] = "read @, which changed",
    [REASON_FILE_MATCHES] = "depends on @, which is new and matches an input pattern",
    [REASON_STATUS_CHANGED] = "looked at @, whose type, size or permission changed",
    [REASON_DATED_CHANGED] = "asked for the size and date of @, which changed",
    [REASON_ATTRIBUTES_CHANGED] = "read the extended attributes of @, which changed",
    [REASON_LISTING_CHANGED] = "listed the folder @, which changed",
    [REASON_SYSTEM_CHANGED] = "ran the system file @, which changed",
    [REASON_USES_OLD_ROOT] = "used @, which still names the folder that the project has moved from",
    [REASON_BINARY_GONE] = "ran @, which is missing",
    [REASON_CANNOT_ANALYSE] = "ran a binary that changed, and rtscov @",
    [REASON_OLD_ROOT] = "ran @, which still names the folder that the project has moved from",
    [REASON_LOADING_CHANGED] = "depends on @, which changed",
    [REASON_BINDING_CHANGED] = "@",
    [REASON_UNRESOLVED] = "needs the symbol @, which none of its libraries provides now",
    [REASON_CODE_CHANGED] = "ran #, which changed",
    [REASON_REGISTRATION_CHANGED] =
        ("ran the start-up code that registers the cases of @, and that "
         "is all that changed; see `trust test-registration`"),
    [REASON_CODE_MAY_DIFFER] = "took an edge that can lead to a change at #",
    [REASON_CODE_UNPAIRED] = "ran #, which has no known counterpart in the new build",
    [REASON_FRAME_CHANGED] = "ran #, whose stack frame changed",
    [REASON_HANDLER_CHANGED] = "unwound through #, whose exception handling changed",
    [REASON_REFERENCE_CHANGED] = "ran #, where an address or the size of what it bounds changed",
    [REASON_DATA_CHANGED] = "read $, which changed",
    [REASON_THREAD_DATA_CHANGED] = "used thread-local data that changed",
    [REASON_SHARING_CHANGED] = "used $, and its uses no longer lead to one object of their own",
    [REASON_AFFECTED_CHAIN] = "covers an affected chain of @ at #",
    [REASON_AFFECTED_POINT] = "ran #, which the change affects",
};

char *place_position(const Place *place)
{
    if (place->file)
        return format_text("%s:%u", place->file, place->line);
    return place->module ? format_text("%s+0x%" PRIx64, place->module, place->offset)
                         : copy_text("generated code");
}

char *place_phrase(const Place *place)
{
    char *position = place_position(place);
    char *phrase = format_text(
        "%s%s%s%s%s%s", position, place->function ? " in " : "",
        place->function ? place->function : "", place->inlined_into ? " (inlined into " : "",
        place->inlined_into ? place->inlined_into : "", place->inlined_into ? ")" : "");
    free(position);
    return phrase;
}

static bool is_plain(uint8_t byte)
{
    return (byte >= ' ' && byte < 0x7F) || byte == '\n' || byte == '\t';
}

/* Quotes the string literal around an address, if there is one. */
static bool print_literal(FILE *stream, const Image *image, uint64_t address)
{
    enum {
        CONTEXT_BYTES = 32
    };
    uint8_t byte;
    uint64_t start = address, end = address;
    while (address - start < CONTEXT_BYTES && image_read(image, start - 1, &byte, 1) &&
           is_plain(byte))
        start--;
    while (end - address < CONTEXT_BYTES && image_read(image, end, &byte, 1) && is_plain(byte))
        end++;
    bool is_cut = end - address == CONTEXT_BYTES;
    if (end - start < 2 || !(is_cut || (image_read(image, end, &byte, 1) && byte == 0)))
        return false;
    fprintf(stream, "the string \"%s", address - start == CONTEXT_BYTES ? "..." : "");
    for (; start < end && image_read(image, start, &byte, 1); start++) {
        if (byte < ' ' || byte == '"' || byte == '\\')
            fputc('\\', stream);
        fputc(byte == '\n' ? 'n' : byte == '\t' ? 't' : byte, stream);
    }
    fprintf(stream, "%s\"", is_cut ? "..." : "");
    return true;
}

static void print_data(FILE *stream, const Origin *origin, uint64_t address)
{
    const Image *image = &origin->binary->image;
    DebugInfo *info = origin_debug_info(origin);
    const Relocation *slot = image_relocation_at(image, address);
    const char *name = info ? debuginfo_name_static(info, address, 1) : NULL;
    const char *function = section_is_code(image_section_at(image, address))
                               ? place_at(origin, address).function
                               : NULL;
    if (name)
        fputs(name, stream);
    else if (function || (slot && slot->symbol))
        fprintf(stream, "the address of %s", function ? function : slot->symbol->name);
    else if (slot || !print_literal(stream, image, address))
        fprintf(stream, "the data at %s+0x%" PRIx64, origin->path, address);
}

static void print_code(FILE *stream, const char *before, const Origin *origin, const Reason *reason)
{
    Place place = place_at(origin, reason->code);
    /* A rebuild overwrites a separate debug file, and leaves only the new one. */
    if (!place.file && reason->new_binary) {
        Origin rebuilt = *origin;
        rebuilt.binary = reason->new_binary;
        Place now = place_at(&rebuilt, reason->new_code);
        place = now.file ? now : place;
    }
    char *phrase = place_phrase(&place);
    fprintf(stream, "%s%s", before, phrase);
    free(phrase);
}

static char *sentence_for(const Reason *reason, const Origin *origin)
{
    char *text;
    size_t size;
    FILE *stream = checked(open_memstream(&text, &size));
    for (const char *at = sentences[reason->kind]; *at; at++) {
        if (*at == '@')
            fputs(reason->subject, stream);
        else if (*at == '#')
            print_code(stream, "", origin, reason);
        else if (*at == '$')
            print_data(stream, origin, reason->data);
        else
            fputc(*at, stream);
    }
    if (reason->code && !strchr(sentences[reason->kind], '#'))
        print_code(stream, ", at ", origin, reason);
    fclose(stream);
    return checked(text);
}

Texts decision_sentences(const Decision *decision, const Store *store, bool warnings_only)
{
    Texts texts = {0};
    VEC_EACH (reason, decision->reasons) {
        if (warnings_only && !reason_is_warning(reason))
            continue;
        char *text = sentence_for(
            reason, &(Origin){reason->binary, reason->binary_path, decision->root, store->root});
        bool is_repeat = false;
        VEC_EACH (earlier, texts)
            is_repeat |= strcmp(*earlier, text) == 0;
        if (is_repeat)
            free(text);
        else
            VEC_PUSH(texts, text);
    }
    return texts;
}

Place decision_place(const Decision *decision, const Store *store)
{
    VEC_EACH (reason, decision->reasons) {
        Binary *binary = reason->new_binary ? reason->new_binary : reason->binary;
        if (!binary || !reason->code)
            continue;
        Place place = place_at(&(Origin){binary, reason->binary_path, decision->root, store->root},
                               reason->new_binary ? reason->new_code : reason->code);
        if (place.file)
            return place;
    }
    return (Place){0};
}
