#include "offline/select/reason.h"

#include <string.h>

enum {
    MAX_REASONS = 8
};

static bool is_same_text(const char *a, const char *b)
{
    return strcmp(a ? a : "", b ? b : "") == 0;
}

static bool is_same(const Reason *a, const Reason *b)
{
    return a->kind == b->kind && a->binary == b->binary && a->code == b->code &&
           a->data == b->data && a->number == b->number && a->property == b->property &&
           is_same_text(a->subject, b->subject) && is_same_text(a->other, b->other);
}

void reasons_add(Reasons *reasons, Reason reason)
{
    if (reasons->count >= MAX_REASONS && !reason_is_warning(&reason) &&
        (reason_is_from_lockstep(&reason) ||
         !reason_is_from_lockstep(&reasons->items[reasons->count - 1])))
        return;
    VEC_EACH (known, *reasons)
        if (is_same(known, &reason))
            return;
    reason.subject = reason.subject ? copy_text(reason.subject) : NULL;
    reason.other = reason.other ? copy_text(reason.other) : NULL;
    reason.binary_path = reason.binary_path ? copy_text(reason.binary_path) : NULL;
    VEC_PUSH(*reasons, reason);
}

void reasons_add_subject(Reasons *reasons, ReasonKind kind, const char *subject)
{
    reasons_add(reasons, (Reason){.kind = kind, .subject = subject});
}

void reasons_add_subjects(Reasons *reasons, ReasonKind kind, const char *subject, const char *other)
{
    reasons_add(reasons, (Reason){.kind = kind, .subject = subject, .other = other});
}

void reasons_add_loading(Reasons *reasons, LoadProperty property, const char *path)
{
    reasons_add(reasons,
                (Reason){.kind = REASON_LOADING_CHANGED, .subject = path, .property = property});
}

void reasons_take(Reasons *reasons, Reasons *more)
{
    VEC_EACH (reason, *more)
        reasons_add(reasons, *reason);
    reasons_free(more);
}

void reasons_free(Reasons *reasons)
{
    VEC_EACH (reason, *reasons) {
        free((char *)reason->subject);
        free((char *)reason->other);
        free((char *)reason->binary_path);
    }
    free(reasons->items);
    *reasons = (Reasons){0};
}

bool reasons_are_trustable(const Reasons *reasons)
{
    VEC_EACH (reason, *reasons)
        if (reason->kind < REASON_REGISTRATION_CHANGED || reason->kind > REASON_STORED_LINE_MOVED)
            return false;
    return true;
}

bool reason_is_from_lockstep(const Reason *reason)
{
    return reason->kind >= REASON_CODE_CHANGED && reason->kind <= REASON_SHARING_CHANGED;
}

bool reason_is_about_use(const Reason *reason)
{
    switch (reason->kind) {
    case REASON_DATA_CHANGED:
    case REASON_DATA_UNMATCHED:
    case REASON_STORED_LINE_MOVED:
    case REASON_THREAD_DATA_CHANGED:
    case REASON_SHARING_CHANGED:
    case REASON_HANDLER_CHANGED:
    case REASON_CODE_MAY_DIFFER:
    case REASON_SYMBOL_VALUE_CHANGED:
    case REASON_SYMBOL_SOURCE_CHANGED:
    case REASON_OTHER_SYMBOL:
        return true;
    default:
        return false;
    }
}

bool reason_is_failure(const Reason *reason)
{
    return reason->kind <= REASON_TIMED_OUT;
}

bool reason_is_warning(const Reason *reason)
{
    return reason->kind == REASON_DAMAGED || reason->kind == REASON_BINARY_GONE ||
           reason->kind == REASON_COPY_LOST || reason->kind == REASON_CANNOT_ANALYSE ||
           reason->kind == REASON_OVER_PAIRING_LIMIT;
}
