/* A message spreads from a source. Each entity forwards only the first copy that it gets. */
#include "oocsim.h"

struct config {
    uint32_t source;
    uint32_t reached, arrivals, path_lengths, arrival_column, hops_column; /* handles */
};

struct state {
    uint64_t arrival_ns;
    uint32_t hops, reached;
};

static const struct oocsim_parameter parameters[] = {
    {"source", OOCSIM_TEXT, "", "the entity that starts; by default the first"}, {0}};

static void configure(struct oocsim_setup *setup)
{
    struct config *config = setup->config;
    const char *source = oocsim_text(setup, "source");
    if (source[0] && !oocsim_find(setup, source, &config->source))
        oocsim_refuse(setup, "source \"%s\" is not the name of an entity", source);
    config->reached = oocsim_counter(setup, "reached");
    config->arrivals = oocsim_histogram(setup, "arrival_ns");
    config->path_lengths = oocsim_histogram(setup, "hops");
    config->arrival_column = oocsim_column(setup, "arrival_ns");
    config->hops_column = oocsim_column(setup, "hops");
    setup->state_bytes = sizeof(struct state);
}

static void reach(const struct oocsim_entity *self, uint32_t hops, uint32_t from_link)
{
    *(struct state *)self->state = (struct state){self->now_ns, hops, true};
    for (uint32_t link = 0; link < self->links; link++)
        if (link != from_link)
            oocsim_send(self, link, 0, &hops, sizeof hops);
}

static void start(const struct oocsim_entity *self)
{
    if (self->id == ((const struct config *)self->config)->source)
        reach(self, 0, OOCSIM_TIMER);
}

static void handle(const struct oocsim_entity *self, const struct oocsim_event *event)
{
    if (!((const struct state *)self->state)->reached)
        reach(self, *(const uint32_t *)event->data + 1, event->link);
}

static void finish(const struct oocsim_entity *self)
{
    const struct config *config = self->config;
    const struct state *state = self->state;
    if (!state->reached)
        return;
    oocsim_count(self, config->reached, 1);
    oocsim_observe(self, config->arrivals, state->arrival_ns);
    oocsim_observe(self, config->path_lengths, state->hops);
    oocsim_write(self, config->arrival_column, (int64_t)state->arrival_ns);
    oocsim_write(self, config->hops_column, state->hops);
}

const struct oocsim_model flood_model = {
    .interface = OOCSIM_INTERFACE,
    .name = "flood",
    .summary = "one message spreads from a source along the shortest paths",
    .parameters = parameters,
    .config_bytes = sizeof(struct config),
    .configure = configure,
    .start = start,
    .event = handle,
    .finish = finish,
};
