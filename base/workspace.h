/* What a job that streams through files may use. */
#ifndef BASE_WORKSPACE_H
#define BASE_WORKSPACE_H

#include "base/error.h"

#include <stdint.h>

struct workspace {
    uint64_t memory_bytes;         /* a ceiling on all that the job allocates */
    const char *scratch_directory; /* for unnamed files, which vanish with the process */
    struct notifier notifier;
};

#endif
