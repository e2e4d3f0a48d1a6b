/* Poisson traffic: each entity generates messages at a rate proportional to its links, each for a
 * uniformly chosen neighbour. Generating and receiving are an event each. */
#include "oocsim.h"

#include <inttypes.h>
#include <string.h>

#define SECOND_NS 1e9
#define SCRAMBLE UINT64_C(0x9e3779b97f4a7c15) /* odd, with well-spread bits */

struct config {
    double link_gap_ns; /* the mean time between the messages of an entity with one link */
    uint64_t cost_ns;
    uint32_t event_bytes;
    uint32_t words;                                        /* of a state's `noise` */
    uint32_t sent, received, sent_column, received_column; /* handles */
};

struct state {
    uint64_t sent, received;
    double gap_ns; /* the mean time between its messages, kept to spare a division */
    uint64_t noise[];
};

#define LEAST_STATE_BYTES (sizeof(struct state) + sizeof(uint64_t))

static const struct oocsim_parameter parameters[] = {
    {"rate", OOCSIM_NUMBER, "10", "the messages that an entity generates a second, on average"},
    {"state", OOCSIM_SIZE, "1024", "the bytes of an entity's state"},
    {"event", OOCSIM_SIZE, "100", "the bytes of a message"},
    {"cost", OOCSIM_TIME, "0s", "the computing that an event takes"},
    {0},
};

static void configure(struct oocsim_setup *setup)
{
    struct config *config = setup->config;
    const double rate = oocsim_number(setup, "rate");
    const uint64_t state_bytes = oocsim_integer(setup, "state");
    const uint64_t event_bytes = oocsim_integer(setup, "event");
    if (rate > SECOND_NS)
        oocsim_refuse(setup, "rate is %g; it can be at most 1e9, a message a nanosecond", rate);
    if (state_bytes < LEAST_STATE_BYTES || state_bytes > OOCSIM_MAX_STATE_BYTES)
        oocsim_refuse(setup, "state is %" PRIu64 " bytes; it must be from %zu bytes to 1G",
                      state_bytes, LEAST_STATE_BYTES);
    if (event_bytes > OOCSIM_MAX_EVENT_BYTES)
        oocsim_refuse(setup, "event is %" PRIu64 " bytes; it can be at most %d", event_bytes,
                      OOCSIM_MAX_EVENT_BYTES);

    if (rate > 0 && setup->links > 0)
        config->link_gap_ns = SECOND_NS / rate * (2 * (double)setup->links / setup->entities);
    config->cost_ns = oocsim_integer(setup, "cost");
    config->event_bytes = (uint32_t)event_bytes;
    config->words = (uint32_t)((state_bytes - sizeof(struct state)) / sizeof(uint64_t));
    config->sent = oocsim_counter(setup, "sent");
    config->received = oocsim_counter(setup, "received");
    config->sent_column = oocsim_column(setup, "sent");
    config->received_column = oocsim_column(setup, "received");
    setup->state_bytes = (uint32_t)state_bytes;
    setup->endless = true;
}

static inline void set_next_timer(const struct oocsim_entity *self, const struct state *state)
{
    const double gap_ns = oocsim_random_exponential(self) * state->gap_ns;
    /* At a tiny rate the next message may be due after the end of any run. */
    if (!(gap_ns < (double)OOCSIM_MAX_TIME_NS))
        return;
    /* Rounded up, so that time advances at any rate. */
    const uint64_t delay_ns = (uint64_t)(int64_t)gap_ns + 1;
    if (self->now_ns + delay_ns < OOCSIM_MAX_TIME_NS)
        oocsim_set_timer(self, delay_ns, NULL, 0);
}

static void start(const struct oocsim_entity *self)
{
    const struct config *config = self->config;
    struct state *state = self->state;
    for (uint32_t i = 0; i < config->words; i++)
        state->noise[i] = oocsim_random(self);
    const uint64_t tail = oocsim_random(self);
    memcpy(state->noise + config->words, &tail, self->state_bytes % sizeof tail);
    if (self->links > 0 && config->link_gap_ns > 0) {
        state->gap_ns = config->link_gap_ns / self->links;
        set_next_timer(self, state);
    }
}

/* Changes one word, at a place that follows from the time and `value`. */
static inline void change_word(const struct oocsim_entity *self, uint64_t value)
{
    const struct config *config = self->config;
    struct state *state = self->state;
    const uint64_t scrambled = (self->now_ns + value) * SCRAMBLE;
    state->noise[(scrambled >> 32) * config->words >> 32] += scrambled | 1;
}

/* Not inlined, so that other events do without its large stack frame. */
__attribute__((noinline)) static void send_repeated_state(const struct oocsim_entity *self,
                                                          uint32_t link, uint32_t bytes)
{
    char message[OOCSIM_MAX_EVENT_BYTES];
    for (uint32_t at = 0; at < bytes; at += self->state_bytes)
        memcpy(message + at, self->state,
               bytes - at < self->state_bytes ? bytes - at : self->state_bytes);
    oocsim_send(self, link, 0, message, bytes);
}

/* A message is the start of its sender's state, repeated where it is the longer. */
static inline void generate(const struct oocsim_entity *self)
{
    const struct config *config = self->config;
    struct state *state = self->state;
    change_word(self, ++state->sent);
    const uint32_t link = (uint32_t)oocsim_random_below(self, self->links);
    if (config->event_bytes <= self->state_bytes)
        oocsim_send(self, link, 0, state, config->event_bytes);
    else
        send_repeated_state(self, link, config->event_bytes);
    set_next_timer(self, state);
}

static inline void receive(const struct oocsim_entity *self, const struct oocsim_event *event)
{
    struct state *state = self->state;
    uint64_t first_word = 0;
    if (event->bytes >= sizeof first_word)
        memcpy(&first_word, event->data, sizeof first_word);
    change_word(self, ++state->received + first_word);
}

static void handle(const struct oocsim_entity *self, const struct oocsim_event *event)
{
    const struct config *config = self->config;
    if (config->cost_ns)
        oocsim_compute(self, config->cost_ns);
    if (event->link == OOCSIM_TIMER)
        generate(self);
    else
        receive(self, event);
}

static void finish(const struct oocsim_entity *self)
{
    const struct config *config = self->config;
    const struct state *state = self->state;
    oocsim_count(self, config->sent, state->sent);
    oocsim_count(self, config->received, state->received);
    oocsim_write(self, config->sent_column, (int64_t)state->sent);
    oocsim_write(self, config->received_column, (int64_t)state->received);
}

const struct oocsim_model poisson_model = {
    .interface = OOCSIM_INTERFACE,
    .name = "poisson",
    .summary = "each entity sends to random neighbours, at a rate proportional to its links",
    .parameters = parameters,
    .config_bytes = sizeof(struct config),
    .configure = configure,
    .start = start,
    .event = handle,
    .finish = finish,
};
