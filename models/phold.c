/* PHOLD, the usual benchmark of parallel simulators: a fixed population of events, each of which
 * makes one more, for its own entity or for a random one. Links play no part. */
#include "oocsim.h"

#include <inttypes.h>
#include <string.h>

#define MOST_POPULATION 1000000
/* An exponential draw is below 37 means, so that a delay stays below OOCSIM_MAX_TIME_NS. */
#define LONGEST_NS (UINT64_C(1000000000) * 3600 * 24 * 365)

struct config {
    double remote;
    double mean_ns;
    uint64_t lookahead_ns;
    uint64_t cost_ns;
    uint64_t population;
    uint32_t entities;
    uint32_t events_per_entity, events_column; /* handles */
};

/* The rest of a larger state is ballast. */
struct state {
    uint64_t events;
};

static const struct oocsim_parameter parameters[] = {
    {"population", OOCSIM_COUNT, "1", "the events that each entity starts with"},
    {"remote", OOCSIM_NUMBER, "0.25", "the share of events sent to a uniformly random entity"},
    {"lookahead", OOCSIM_TIME, "1ms", "the fixed part of each delay"},
    {"mean", OOCSIM_TIME, "1ms", "the mean of the exponential part of each delay"},
    {"state", OOCSIM_SIZE, "8", "the bytes of an entity's state"},
    {"cost", OOCSIM_TIME, "0s", "the computing that an event takes"},
    {0},
};

static void configure(struct oocsim_setup *setup)
{
    struct config *config = setup->config;
    const uint64_t mean_ns = oocsim_integer(setup, "mean");
    const uint64_t state_bytes = oocsim_integer(setup, "state");
    *config = (struct config){
        .remote = oocsim_number(setup, "remote"),
        .mean_ns = (double)mean_ns,
        .lookahead_ns = oocsim_integer(setup, "lookahead"),
        .cost_ns = oocsim_integer(setup, "cost"),
        .population = oocsim_integer(setup, "population"),
        .entities = setup->entities,
        .events_per_entity = oocsim_histogram(setup, "events_per_entity"),
        .events_column = oocsim_column(setup, "events"),
    };
    if (config->population > MOST_POPULATION)
        oocsim_refuse(setup, "population is %" PRIu64 "; it can be at most %d an entity",
                      config->population, MOST_POPULATION);
    if (config->remote > 1)
        oocsim_refuse(setup, "remote is %g; it is a share, from 0 to 1", config->remote);
    if (config->lookahead_ns == 0 || config->lookahead_ns > LONGEST_NS)
        oocsim_refuse(setup, "lookahead must be from 1ns to a year");
    if (mean_ns > LONGEST_NS)
        oocsim_refuse(setup, "mean must be at most a year");
    if (state_bytes < sizeof(struct state) || state_bytes > OOCSIM_MAX_STATE_BYTES)
        oocsim_refuse(setup, "state is %" PRIu64 " bytes; it must be from %zu bytes to 1G",
                      state_bytes, sizeof(struct state));
    setup->state_bytes = (uint32_t)state_bytes;
    setup->far_delay_ns = config->lookahead_ns;
    setup->endless = true;
}

static inline void schedule(const struct oocsim_entity *self, bool remote)
{
    const struct config *config = self->config;
    const double extra_ns = oocsim_random_exponential(self) * config->mean_ns;
    const uint64_t delay_ns = config->lookahead_ns + (uint64_t)(int64_t)extra_ns;
    if (self->now_ns + delay_ns >= OOCSIM_MAX_TIME_NS)
        return; /* no run lasts so long */
    if (remote)
        oocsim_send_far(self, (uint32_t)oocsim_random_below(self, config->entities), delay_ns, NULL,
                        0);
    else
        oocsim_set_timer(self, delay_ns, NULL, 0);
}

static void start(const struct oocsim_entity *self)
{
    const struct config *config = self->config;
    for (uint32_t at = sizeof(struct state); at < self->state_bytes; at += sizeof(uint64_t)) {
        const uint64_t noise = oocsim_random(self);
        const size_t left = self->state_bytes - at;
        memcpy((char *)self->state + at, &noise, left < sizeof noise ? left : sizeof noise);
    }
    for (uint64_t i = 0; i < config->population; i++)
        schedule(self, false);
}

static void handle(const struct oocsim_entity *self, const struct oocsim_event *event)
{
    (void)event;
    const struct config *config = self->config;
    struct state *state = self->state;
    state->events++;
    if (config->cost_ns)
        oocsim_compute(self, config->cost_ns);
    schedule(self, oocsim_random_uniform(self) < config->remote);
}

static void finish(const struct oocsim_entity *self)
{
    const struct config *config = self->config;
    const struct state *state = self->state;
    oocsim_observe(self, config->events_per_entity, state->events);
    oocsim_write(self, config->events_column, (int64_t)state->events);
}

const struct oocsim_model phold_model = {
    .interface = OOCSIM_INTERFACE,
    .name = "phold",
    .summary = "the PHOLD benchmark: each event makes another, here or at a random entity",
    .parameters = parameters,
    .config_bytes = sizeof(struct config),
    .configure = configure,
    .start = start,
    .event = handle,
    .finish = finish,
};
