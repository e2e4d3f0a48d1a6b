#include "partition/survey.h"

#include "base/units.h"
#include "partition/forest.h"

#include <stdlib.h>

struct surveyor {
    uint32_t *forest; /* labelled with ranks */
    struct sorter *latencies;
    struct survey *survey;
};

static bool take_links(void *context, const struct topo_link *links, size_t count,
                       struct error *error)
{
    struct surveyor *surveyor = context;
    uint32_t *forest = surveyor->forest;
    for (size_t i = 0; i < count; i++) {
        const uint32_t a = forest_find(forest, links[i].a);
        const uint32_t b = forest_find(forest, links[i].b);
        if (a != b) {
            const uint32_t rank_a = forest_label(forest, a);
            const uint32_t rank_b = forest_label(forest, b);
            forest_join(forest, a, b, rank_a > rank_b ? rank_a : rank_b + (rank_a == rank_b));
            surveyor->survey->components--;
        }
        if (!sorter_add(surveyor->latencies, &links[i].latency_ns, error))
            return false;
    }
    return true;
}

static bool rank_latencies(struct surveyor *surveyor, uint64_t links, struct error *error)
{
    for (uint64_t rank = 0; rank < links; rank++) {
        const void *record;
        if (!sorter_next(surveyor->latencies, &record, error))
            return false;
        survey_note_latency(surveyor->survey, rank, links, *(const uint64_t *)record);
    }
    return true;
}

bool survey_topology(struct topology *topology, const struct workspace *workspace,
                     struct survey *survey, struct error *error)
{
    const struct topo_summary *summary = topology_summary(topology);
    const uint64_t held_bytes = summary->entities * sizeof(uint32_t) + SCAN_BYTES;
    if (workspace->memory_bytes < held_bytes + SORTER_LEAST_BYTES)
        return fail_input(
            error, "--memory %s is too small: describing %s entities needs at least %s",
            format_size(workspace->memory_bytes).text, format_count(summary->entities).text,
            format_size_up(held_bytes + SORTER_LEAST_BYTES).text);

    *survey = (struct survey){.components = summary->entities};
    struct surveyor surveyor = {forest_create(summary->entities, error), NULL, survey};
    if (!surveyor.forest)
        return false;
    surveyor.latencies =
        sorter_within(sizeof(uint64_t), workspace->memory_bytes - held_bytes, workspace, error);
    const bool ok = surveyor.latencies &&
                    topology_scan_links(topology, take_links, &surveyor, error) &&
                    rank_latencies(&surveyor, summary->links, error);
    sorter_destroy(surveyor.latencies);
    free(surveyor.forest);
    return ok;
}
