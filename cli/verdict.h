/* What held a run back, and the option most worth changing. */
#ifndef CLI_VERDICT_H
#define CLI_VERDICT_H

#include "cli/summary.h"

struct verdict {
    const char *bound_by; /* "cpu", "disk" or "synchronisation" */
    const char *finding;  /* these two are sentences that fit a line */
    const char *advice;
};

struct verdict verdict_of(const struct summary *summary);

#endif
