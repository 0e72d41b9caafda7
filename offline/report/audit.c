#include "offline/report/audit.h"

#include "offline/report/trace.h"

void audit_print(const Audit *audit)
{
    fprintf(stderr, "audit: selection would have left out %zu test%s", audit->left_out,
            plural_ending(audit->left_out));
    if (audit->misses.count == 0) {
        fputs(audit->left_out ? ", and no verdict among them changed\n" : "\n", stderr);
        return;
    }
    fprintf(stderr, ", and missed %zu:\n", audit->misses.count);
    VEC_EACH (miss, audit->misses)
        fprintf(stderr, "  \"%s\" %s when it was recorded, and %s now\n", miss->test->name,
                verdict_name(miss->before), verdict_name(miss->now));
    fputs("note: such a test is flaky, or depends on what no recording shows, such as the clock or "
          "the network; see docs/safety.md\n",
          stderr);
}
