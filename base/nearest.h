/* Finds the known name nearest to a mistyped one. */
#ifndef BASE_NEAREST_H
#define BASE_NEAREST_H

#include <stddef.h>

/* Start with {.typed = text}, offer each known name, then read `name`. */
struct nearest {
    const char *typed;
    const char *name; /* NULL until one is offered */
    size_t distance;
};

void nearest_offer(struct nearest *nearest, const char *name);

#endif
