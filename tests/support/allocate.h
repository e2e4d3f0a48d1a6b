/* Allocation for the tests' own data. It never returns NULL, even for no bytes. */
#ifndef TESTS_SUPPORT_ALLOCATE_H
#define TESTS_SUPPORT_ALLOCATE_H

#include <stdlib.h>

/* Zeroed. */
static inline void *allocate(size_t count, size_t item_bytes)
{
    void *memory = calloc(count ? count : 1, item_bytes ? item_bytes : 1);
    if (!memory)
        abort();
    return memory;
}

static inline void *reallocate(void *old, size_t count, size_t item_bytes)
{
    void *memory = reallocarray(old, count ? count : 1, item_bytes);
    if (!memory)
        abort();
    return memory;
}

#endif
