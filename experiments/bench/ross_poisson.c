/* The defaults of models/poisson.c, written for ROSS on two ranks, conservative. Time is in
 * nanoseconds. It draws oocsim's random streams, which cost less than ROSS's and make the traffic
 * the same to the event. */
#include "base/random.h"
#include "experiments/bench/plain_link.h"

#include <ross.h>
#include <sys/stat.h>

#define RATE_PER_S 10
#define STATE_BYTES 1024
#define MESSAGE_BYTES 100
#define WORDS (STATE_BYTES / sizeof(uint64_t) - 3)
#define SCRAMBLE UINT64_C(0x9e3779b97f4a7c15)
#define INTER_DOMAIN_NS (10 * MS) /* the least latency between the baseline's domains */

struct neighbour {
    tw_lpid lp;
    double latency_ns;
};

/* What oocsim keeps beside an entity's state, then the state. */
struct entity {
    struct random random;
    const struct neighbour *neighbours;
    uint64_t links;
    uint64_t sent, received;
    double gap_ns;
    uint64_t noise[WORDS];
};

struct message {
    uint32_t is_timer;
    char data[MESSAGE_BYTES];
};

/* ROSS hands its callbacks no context. */
static struct {
    unsigned int entities;
    uint32_t split;        /* rank 1's first entity */
    uint32_t lps_per_rank; /* the smaller side has idle ones */
    uint32_t first, end;   /* this rank's entities */
    double lookahead_ns, link_gap_ns;
    size_t *starts; /* of each own entity's neighbours */
    struct neighbour *neighbours;
} network;

static void *allocate(size_t count, size_t item_bytes)
{
    void *memory = calloc(count + 1, item_bytes);
    if (!memory)
        tw_error(TW_LOC, "out of memory");
    return memory;
}

static struct plain_link *read_links(size_t *count)
{
    struct stat status;
    FILE *file = fopen(PLAIN_LINK_FILE, "r");
    if (!file || fstat(fileno(file), &status) != 0)
        tw_error(TW_LOC, "cannot open the file \"" PLAIN_LINK_FILE "\"");
    *count = (size_t)status.st_size / sizeof(struct plain_link);
    struct plain_link *links = allocate(*count, sizeof *links);
    if (fread(links, sizeof *links, *count, file) != *count)
        tw_error(TW_LOC, "cannot read the links");
    fclose(file);
    for (size_t i = 0; i < *count; i++)
        if (links[i].a >= links[i].b || links[i].b >= network.entities)
            tw_error(TW_LOC, "link %zu does not fit --entities", i);
    return links;
}

/* A domain is a run of ids. This finds the border between two that is nearest the middle. */
static uint32_t find_split(const struct plain_link *links, size_t count)
{
    const uint32_t middle = network.entities / 2;
    uint32_t split = 0, reach = 0; /* of the short links from entities so far */
    size_t next = 0;
    for (uint32_t id = 1; id < network.entities; id++) {
        for (; next < count && links[next].a < id; next++)
            if (links[next].latency_ns < INTER_DOMAIN_NS && links[next].b > reach)
                reach = links[next].b;
        if (reach < id && llabs((long long)id - middle) < llabs((long long)split - middle))
            split = id;
    }
    return split ? split : middle;
}

static tw_lpid lp_of(uint32_t id)
{
    return id < network.split ? id : (tw_lpid)network.lps_per_rank + id - network.split;
}

static bool is_own(uint32_t id)
{
    return id >= network.first && id < network.end;
}

static void add_neighbour(uint32_t id, uint32_t other, uint64_t latency_ns)
{
    if (is_own(id))
        network.neighbours[--network.starts[id - network.first]] =
            (struct neighbour){lp_of(other), (double)latency_ns};
}

/* Each entity's neighbours come out by rising id, as in oocsim. */
static void list_neighbours(const struct plain_link *links, size_t count)
{
    const uint32_t own = network.end - network.first;
    network.starts = allocate(own, sizeof *network.starts);
    for (size_t i = 0; i < count; i++) {
        if (is_own(links[i].a))
            network.starts[links[i].a - network.first]++;
        if (is_own(links[i].b))
            network.starts[links[i].b - network.first]++;
    }
    for (uint32_t i = 1; i <= own; i++)
        network.starts[i] += network.starts[i - 1];
    network.neighbours = allocate(network.starts[own], sizeof *network.neighbours);
    for (size_t i = count; i-- > 0;) {
        add_neighbour(links[i].a, links[i].b, links[i].latency_ns);
        add_neighbour(links[i].b, links[i].a, links[i].latency_ns);
    }
}

static void load_network(void)
{
    size_t count;
    struct plain_link *links = read_links(&count);
    network.split = find_split(links, count);
    network.lps_per_rank = (uint32_t)max_u64(network.split, network.entities - network.split);
    network.first = g_tw_mynode ? network.split : 0;
    network.end = g_tw_mynode ? network.entities : network.split;
    network.link_gap_ns = 1e9 / RATE_PER_S * (2 * (double)count / network.entities);
    uint64_t least_ns = SECOND;
    for (size_t i = 0; i < count; i++)
        if (is_own(links[i].a) != is_own(links[i].b))
            least_ns = min_u64(least_ns, links[i].latency_ns);
    network.lookahead_ns = (double)least_ns;
    list_neighbours(links, count);
    free(links);
}

/* ROSS holds every send to its one lookahead, though only those between ranks need it. Waiving
 * it within a rank lets the lookahead be the least latency between ranks; a timer's is 1 ns. */
static void post(tw_lp *lp, tw_lpid receiver, double delay_ns, const void *data)
{
    tw_event *event = tw_event_new(receiver, delay_ns, lp);
    struct message *message = tw_event_data(event);
    message->is_timer = !data;
    if (data)
        memcpy(message->data, data, MESSAGE_BYTES);
    if (receiver - g_tw_lp_offset < network.lps_per_rank)
        g_tw_lookahead = 0;
    tw_event_send(event);
    g_tw_lookahead = network.lookahead_ns;
}

static void set_next_timer(struct entity *entity, tw_lp *lp)
{
    const double gap_ns = random_exponential(&entity->random) * entity->gap_ns;
    post(lp, lp->gid, (double)((int64_t)gap_ns + 1), NULL);
}

static void start(void *state, tw_lp *lp)
{
    struct entity *entity = state;
    const uint32_t id = network.first + (uint32_t)lp->id;
    if (!is_own(id))
        return;
    *entity = (struct entity){.random = random_stream(1, id),
                              .neighbours = network.neighbours + network.starts[lp->id],
                              .links = network.starts[lp->id + 1] - network.starts[lp->id]};
    for (size_t i = 0; i < WORDS; i++)
        entity->noise[i] = random_next(&entity->random);
    random_next(&entity->random); /* the model's draw for a state that ends within a word */
    if (entity->links == 0)
        return;
    entity->gap_ns = network.link_gap_ns / (double)entity->links;
    set_next_timer(entity, lp);
}

static void change_word(struct entity *entity, tw_lp *lp, uint64_t value)
{
    const uint64_t scrambled = ((uint64_t)(int64_t)tw_now(lp) + value) * SCRAMBLE;
    entity->noise[(scrambled >> 32) * WORDS >> 32] += scrambled | 1;
}

static void handle(void *state, tw_bf *flags, void *data, tw_lp *lp)
{
    (void)flags;
    struct entity *entity = state;
    const struct message *message = data;
    if (!message->is_timer) {
        uint64_t first_word;
        memcpy(&first_word, message->data, sizeof first_word);
        change_word(entity, lp, ++entity->received + first_word);
        return;
    }
    change_word(entity, lp, ++entity->sent);
    const struct neighbour *to = &entity->neighbours[random_below(&entity->random, entity->links)];
    post(lp, to->lp, to->latency_ns, (const char *)entity + offsetof(struct entity, sent));
    set_next_timer(entity, lp);
}

static tw_peid rank_of(tw_lpid lp)
{
    return lp >= network.lps_per_rank;
}

int main(int argc, char **argv)
{
    static const tw_optdef options[] = {
        TWOPT_GROUP("Poisson traffic"),
        TWOPT_UINT("entities", network.entities, "entities in the file of links"), TWOPT_END()};
    static tw_lptype type = {
        .init = start, .event = handle, .map = rank_of, .state_sz = sizeof(struct entity)};
    tw_opt_add(options);
    tw_init(&argc, &argv);
    if (tw_nnodes() != 2 || g_tw_synchronization_protocol != CONSERVATIVE || network.entities < 2)
        tw_error(TW_LOC, "this model needs 2 ranks, --synch=2 and --entities");
    load_network();
    g_tw_lookahead = network.lookahead_ns;
    /* A timer an entity, and far more than the messages on their way. */
    g_tw_events_per_pe = 2 * network.lps_per_rank + 100000;
    tw_define_lps(network.lps_per_rank, sizeof(struct message));
    for (tw_lpid i = 0; i < g_tw_nlp; i++)
        tw_lp_settype(i, &type);
    if (g_tw_mynode == 0)
        printf("Split at entity %u, with a lookahead of %.0f ns\n", network.split, g_tw_lookahead);
    tw_run();
    tw_end();
    free(network.starts);
    free(network.neighbours);
    return 0;
}
