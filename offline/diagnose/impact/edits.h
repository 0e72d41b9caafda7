/* The difference between two builds as the edits of Gupta, Harrold and Soffa. */
#ifndef OFFLINE_DIAGNOSE_IMPACT_EDITS_H
#define OFFLINE_DIAGNOSE_IMPACT_EDITS_H

#include "offline/diagnose/impact/comparison.h"

typedef enum {
    EDIT_USE_DELETED,
    EDIT_USE_INSERTED,
    EDIT_DEFINITION_DELETED,
    EDIT_DEFINITION_INSERTED,
    EDIT_EDGE_DELETED,
    EDIT_EDGE_INSERTED,
    EDIT_FUNCTION_DELETED,
    EDIT_FUNCTION_INSERTED,
    EDIT_OPERATOR_CHANGED, /* or a constant, or a callee */
    EDIT_CONDITION_CHANGED,
    EDIT_DATA_CHANGED,
    EDIT_STATEMENT_MOVED,
    EDIT_DEFINITION_LOST, /* at a use; see lost_definitions.h */
    EDIT_KIND_LIMIT
} EditKind;

/* It borrows its texts from the lines. */
typedef struct {
    EditKind kind;
    Place place, to;        /* `to` has a file only for an edge */
    bool is_in_older_build; /* the new one has no such line */
    Binary *binary;         /* a new build */
    const char *name;       /* of the variable or the function; or NULL */
} Edit;

static inline bool edit_is_of_edge(const Edit *edit)
{
    return edit->kind == EDIT_EDGE_DELETED || edit->kind == EDIT_EDGE_INSERTED;
}

/* Zeroed, it is empty. */
typedef struct {
    VEC(Edit) all; /* in the order of the source */
    Map known;
} Edits;

/* Adds those that are not there yet. */
void edits_find(Edits *edits, const Comparison *comparison);
void edits_free(Edits *edits);

#endif
