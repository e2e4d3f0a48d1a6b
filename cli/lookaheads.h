/* Shows a network's lookaheads. */
#ifndef CLI_LOOKAHEADS_H
#define CLI_LOOKAHEADS_H

#include "partition/lookaheads.h"

#include <jansson.h>

/* Adds `lookaheads` and `shortest_links`, as json_with does. */
json_t *json_with_lookaheads(json_t *object, const struct lookaheads *lookaheads);
/* On stdout; nothing where no link is cut. */
void lookaheads_print(const struct lookaheads *lookaheads);

#endif
