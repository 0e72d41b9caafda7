#include "offline/select/decision.h"

void decision_free(Decision *decision)
{
    free(decision->name);
    free(decision->root);
    free(decision->runner_name);
    reasons_free(&decision->reasons);
    texts_free(&decision->changed_binaries);
    free(decision->uses.items);
    free(decision->changes.items);
}

void decisions_free(Decisions *decisions)
{
    VEC_EACH (decision, *decisions)
        decision_free(decision);
    free(decisions->items);
}
