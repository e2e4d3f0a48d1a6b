#include "engine/directory.h"

#include "base/numbers.h"

#include <stdlib.h>

uint64_t directory_memory_bytes(const struct net *net, bool with_entities)
{
    const struct net_summary *summary = net_summary(net);
    const uint64_t positions = with_entities && !net_positions_are_ids(net) ? summary->entities : 0;
    return summary->clusters * (sizeof(uint16_t) + (with_entities ? 4 * sizeof(uint32_t) : 0)) +
           positions * sizeof(uint32_t);
}

static uint64_t weight(const struct net *net, uint32_t cluster)
{
    return (uint64_t)net_cluster(net, cluster)->entities + net_cluster(net, cluster)->links;
}

bool directory_init(struct directory *directory, const struct net *net, uint32_t processors,
                    struct error *error)
{
    const uint32_t clusters = net_summary(net)->clusters;
    *directory = (struct directory){
        .first_cluster = calloc((size_t)processors + 1, sizeof *directory->first_cluster),
        .owners = calloc(clusters, sizeof *directory->owners),
    };
    if (!directory->first_cluster || !directory->owners)
        return fail_memory(error);
    uint64_t remaining = 0;
    for (uint32_t cluster = 0; cluster < clusters; cluster++)
        remaining += weight(net, cluster);
    uint32_t cluster = 0;
    for (uint32_t processor = 0; processor < processors; processor++) {
        const uint32_t others = processors - processor - 1;
        const uint64_t due = remaining / (others + 1);
        uint64_t taken = 0;
        do {
            taken += weight(net, cluster);
            directory->owners[cluster++] = (uint16_t)processor;
        } while (cluster + others < clusters && taken + weight(net, cluster) / 2 <= due);
        remaining -= taken;
        directory->first_cluster[processor + 1] = cluster;
    }
    return true;
}

bool directory_add_entities(struct directory *directory, const struct net *net, struct error *error)
{
    const uint32_t clusters = net_summary(net)->clusters;
    const uint32_t entities = net_summary(net)->entities;
    while (entities >> (directory->guess_shift + 1) >= clusters)
        directory->guess_shift++;
    const size_t guesses = (size_t)((entities - 1) >> directory->guess_shift) + 1;
    directory->first_position = calloc((size_t)clusters + 1, sizeof *directory->first_position);
    directory->guesses = calloc(guesses, sizeof *directory->guesses);
    if (!directory->first_position || !directory->guesses)
        return fail_memory(error);
    size_t guess = 0;
    for (uint32_t cluster = 0; cluster < clusters; cluster++) {
        const uint32_t end =
            directory->first_position[cluster] + net_cluster(net, cluster)->entities;
        directory->first_position[cluster + 1] = end;
        for (; guess << directory->guess_shift < end; guess++)
            directory->guesses[guess] = cluster;
    }
    if (net_positions_are_ids(net))
        return true;
    directory->positions = calloc(entities, sizeof *directory->positions);
    return directory->positions ? net_read_positions(net, directory->positions, error)
                                : fail_memory(error);
}

void directory_free(struct directory *directory)
{
    free(directory->first_cluster);
    free(directory->owners);
    free(directory->positions);
    free(directory->first_position);
    free(directory->guesses);
}
