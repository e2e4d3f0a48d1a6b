/* The facts about a topology that take a pass over its links. */
#ifndef PARTITION_SURVEY_H
#define PARTITION_SURVEY_H

#include "topo/topology.h"

/* The latencies are 0 where there is no link. */
struct survey {
    uint64_t components; /* an entity with no link is one */
    uint64_t latency_min_ns;
    uint64_t latency_median_ns; /* of an even count: the mean of the middle two, halves up */
    uint64_t latency_max_ns;
};
_Static_assert(sizeof(struct survey) == 32, "stored layout");

/* To be given each of the `links` latencies in rising order; `rank` counts from 0. */
static inline void survey_note_latency(struct survey *survey, uint64_t rank, uint64_t links,
                                       uint64_t latency_ns)
{
    if (rank == 0)
        survey->latency_min_ns = latency_ns;
    if (rank == (links - 1) / 2)
        survey->latency_median_ns = latency_ns;
    if (rank == links / 2)
        survey->latency_median_ns = (survey->latency_median_ns + latency_ns + 1) / 2;
    survey->latency_max_ns = latency_ns;
}

/* Needs four bytes an entity, and refuses a smaller budget. */
bool survey_topology(struct topology *topology, const struct workspace *workspace,
                     struct survey *survey, struct error *error);

#endif
