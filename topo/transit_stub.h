/* The graph and geometry of a transit-stub internet, as a function of its options.
 *
 * Regions lie on a grid. A region is one transit domain and its stub domains, and a domain is a
 * run of entities. Sizes and positions are computed from an index, so nothing is stored. */
#ifndef TOPO_TRANSIT_STUB_H
#define TOPO_TRANSIT_STUB_H

#include "topo/generate.h"

struct transit_stub {
    struct generate_options options;
    uint32_t domains, regions;
    uint32_t grid_width; /* in regions */
};

struct placed_link {
    uint32_t a, b;
    double distance; /* in regions between domains, and in domains within one */
};

/* The options must be within their limits. */
struct transit_stub transit_stub_plan(const struct generate_options *options);

typedef bool placed_link_visitor(void *context, struct placed_link link, bool between_domains,
                                 struct error *error);
/* Visits the same distinct links each time, sorted by (a, b) with a < b. */
bool transit_stub_walk(const struct transit_stub *plan, placed_link_visitor *visit, void *context,
                       struct error *error);

#endif
