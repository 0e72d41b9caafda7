#include "offline/select/decision.h"

void decision_free(Decision *decision)
{
    free(decision->name);
    free(decision->root);
    free(decision->runner_name);
    reasons_free(&decision->reasons);
    texts_free(&decision->changed_binaries);
    texts_free(&decision->created);
    free(decision->used.items);
    texts_free(&decision->gone);
    free(decision->ties.items);
}

void decisions_free(Decisions *decisions)
{
    VEC_EACH (decision, *decisions)
        decision_free(decision);
    free(decisions->items);
}
