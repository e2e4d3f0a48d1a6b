#include "experiments/paper/setting.h"

#include <string.h>

const struct factor_facts factors[FACTOR_COUNT] = {
    [ENTITY_MILLIONS] = {"entity_millions", "entities", "millions", 5},
    [INTER_MS] = {"inter_mean_ms", "lookahead", "ms", 100},
    [INTER_LEAST_MS] = {"inter_min_ms", "least latency between clusters", "ms", 0},
    [INTRA_MS] = {"intra_mean_ms", "inner latency", "ms", 1},
    [STATE_BYTES] = {"state_bytes", "entity size", "B", 1024},
    [EVENT_BYTES] = {"event_bytes", "event size", "B", 100},
    [RATE_PER_S] = {"rate_per_s", "generation rate", "a second", 10},
    [EVENTS_PER_S] = {"cpu_events_per_s", "CPU speed", "events a second", 20000},
};

double setting_value(const struct setting *setting, enum factor factor)
{
    if (factor == INTER_LEAST_MS && setting->values[factor] == 0)
        factor = INTER_MS;
    return setting->values[factor] > 0 ? setting->values[factor] : factors[factor].baseline;
}

static bool agree_up_to(const struct setting *a, const struct setting *b, enum factor last)
{
    for (enum factor factor = ENTITY_MILLIONS; factor <= last; factor++)
        if (setting_value(a, factor) != setting_value(b, factor))
            return false;
    return true;
}

bool settings_share_network(const struct setting *a, const struct setting *b)
{
    return agree_up_to(a, b, INTRA_MS);
}

bool settings_equal(const struct setting *a, const struct setting *b)
{
    return agree_up_to(a, b, FACTOR_COUNT - 1) &&
           strcmp(a->disk ? a->disk : "", b->disk ? b->disk : "") == 0;
}
