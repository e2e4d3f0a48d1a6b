#include "tests/support/toy_run.h"

#include "engine/scheduler.h"
#include "tests/support/allocate.h"
#include "tests/support/suite.h"

#include <inttypes.h>

#define MOST_STEPS 1000000
#define MOST_LETTERS 1024

#define EXPECT(run, condition) expect(run, condition, #condition, __LINE__)

/* clang-format off */
enum where { ON_DISK, BEING_READ, IN_MEMORY, BEING_WRITTEN };
enum stage { BUILDING, RUNNING, SWEEPING };
enum action { COMPLETE, READ_MAIL, TAKE_FLOOR, PLAN, REPORT, WORK, ACTIONS };
/* clang-format on */

struct toy_cluster {
    uint64_t block_bytes, held_bytes;
    uint64_t clock_ns, last_event_ns;
    uint32_t owner;
    enum where where;
    bool is_dirty, is_swept;
    bool is_ahead;     /* read, and not run since */
    bool was_earliest; /* on its processor, at some time since it ran */
};

struct letter {
    struct token *token; /* NULL for a clock */
    uint64_t clock_ns;
    uint32_t cluster;
    uint32_t reports; /* that its sender had made */
};

struct channel {
    struct letter letters[MOST_LETTERS];
    uint32_t taken, posted;
};

struct toy_processor {
    struct scheduler *scheduler;
    uint64_t first_neighbour[TOY_MAX_CLUSTERS + 1];
    struct net_neighbour neighbours[TOY_MAX_CLUSTERS * TOY_MAX_CLUSTERS];
    struct channel channels[TOY_MAX_PROCESSORS]; /* by sender */
    struct burst burst;
    uint64_t least_sent_ns;
    uint64_t eagerness[ACTIONS]; /* out of 16 */
    uint32_t index, first, end, visited, reports, floors;
    enum stage stage;
    bool is_bursting;
};

struct toy_run {
    struct toy_world world;
    struct toy_options options;
    struct toy_counts *counts;
    struct random random;
    struct toy_cluster clusters[TOY_MAX_CLUSTERS];
    struct toy_processor processors[TOY_MAX_PROCESSORS];
    uint64_t floor_ns, least_report_ns;
    uint32_t floors, reports, swept;
};

static void expect(const struct toy_run *run, bool holds, const char *what, uint32_t line)
{
    if (holds)
        return;
    check_that(false, __FILE__, line, "seed %" PRIu64 ": %s", run->options.seed, what);
    abandon_test();
}

static uint32_t draw(struct toy_run *run, uint64_t bound)
{
    return (uint32_t)random_below(&run->random, bound);
}

/* The earliest that has been delivered, or NULL. */
static struct token *next_token(struct toy_run *run, uint32_t cluster)
{
    struct token *next = NULL;
    for (uint32_t i = 0; i < run->world.token_count; i++) {
        struct token *token = &run->world.tokens[i];
        if (token->cluster == cluster && !token->is_in_mail &&
            (!next || token->time_ns < next->time_ns))
            next = token;
    }
    return next;
}

static uint64_t next_ns(struct toy_run *run, uint32_t cluster)
{
    const struct token *token = next_token(run, cluster);
    return token ? token->time_ns : NEVER;
}

/* ---- Mail ---- */

static void post(struct toy_run *run, const struct toy_processor *from, uint32_t to,
                 struct letter letter)
{
    struct channel *channel = &run->processors[to].channels[from->index];
    EXPECT(run, channel->posted - channel->taken < MOST_LETTERS);
    letter.reports = from->reports;
    channel->letters[channel->posted++ % MOST_LETTERS] = letter;
}

static void arrive(struct toy_run *run, struct token *token)
{
    const struct toy_cluster *cluster = &run->clusters[token->cluster];
    const struct toy_processor *owner = &run->processors[cluster->owner];
    token->is_in_mail = false;
    EXPECT(run, token->time_ns >= cluster->clock_ns && token->time_ns > cluster->last_event_ns);
    EXPECT(run, scheduler_hear_event(owner->scheduler, token->cluster, token->time_ns));
}

static void hop(struct toy_run *run, struct toy_processor *self, struct token *token)
{
    toy_world_hop(&run->world, token);
    const uint32_t owner = run->clusters[token->cluster].owner;
    if (owner != self->index) {
        token->is_in_mail = true;
        self->least_sent_ns = min_u64(self->least_sent_ns, token->time_ns);
        post(run, self, owner, (struct letter){.token = token});
    } else if (token->cluster != self->burst.cluster) {
        arrive(run, token);
    }
}

/* Reads one letter that was posted before the sender's report number `reports`. */
static bool read_letter(struct toy_run *run, struct toy_processor *self, uint32_t sender,
                        uint32_t reports)
{
    struct channel *channel = &self->channels[sender];
    const struct letter *letter = &channel->letters[channel->taken % MOST_LETTERS];
    if (channel->taken == channel->posted || letter->reports >= reports)
        return false;
    channel->taken++;
    if (letter->token)
        arrive(run, letter->token);
    else
        scheduler_hear_clock(self->scheduler, letter->cluster, letter->clock_ns);
    return true;
}

static bool read_mail(struct toy_run *run, struct toy_processor *self)
{
    const uint32_t start = draw(run, TOY_MAX_PROCESSORS);
    for (uint32_t i = 0; i < TOY_MAX_PROCESSORS; i++)
        if (read_letter(run, self, (start + i) % TOY_MAX_PROCESSORS, UINT32_MAX))
            return true;
    return false;
}

/* ---- Memory ---- */

struct census {
    uint64_t bytes;
    uint32_t clusters, transfers, ahead;
};

static struct census take_census(const struct toy_run *run, const struct toy_processor *self)
{
    struct census census = {0};
    for (uint32_t i = self->first; i < self->end; i++) {
        const struct toy_cluster *cluster = &run->clusters[i];
        if (cluster->where == ON_DISK)
            continue;
        census.bytes += cluster->held_bytes;
        census.clusters++;
        census.transfers += cluster->where != IN_MEMORY;
        census.ahead += cluster->is_ahead && !cluster->was_earliest;
    }
    return census;
}

static void expect_within_limits(const struct toy_run *run, const struct toy_processor *self)
{
    const struct census census = take_census(run, self);
    EXPECT(run, census.bytes == scheduler_occupied_bytes(self->scheduler));
    EXPECT(run, census.bytes <= run->options.capacity_bytes || census.clusters == 1);
    if (self->stage != BUILDING && run->options.policy == POLICY_PAPER)
        EXPECT(run, census.clusters <= run->options.window);
    if (self->stage == RUNNING)
        EXPECT(run, census.ahead <= run->options.window);
}

/* It grows with the events that wait, as a real one does. */
static uint64_t bytes_to_load(void *context, uint32_t cluster)
{
    const struct toy_run *run = context;
    uint64_t bytes = run->clusters[cluster].block_bytes;
    for (uint32_t i = 0; i < run->world.token_count; i++)
        if (run->world.tokens[i].cluster == cluster && !run->world.tokens[i].is_in_mail)
            bytes += TOY_BLOCK_BYTES / 10;
    return bytes;
}

static void carry_out(struct toy_run *run, struct toy_processor *self, struct move move)
{
    EXPECT(run, move.cluster >= self->first && move.cluster < self->end);
    EXPECT(run, !self->is_bursting || move.cluster != self->burst.cluster);
    struct toy_cluster *cluster = &run->clusters[move.cluster];
    EXPECT(run, cluster->where == (move.kind == MOVE_LOAD ? ON_DISK : IN_MEMORY));
    EXPECT(run, cluster->is_dirty == (move.kind == MOVE_STORE));
    cluster->is_ahead = move.kind == MOVE_LOAD;
    if (move.kind != MOVE_LOAD) {
        cluster->where = move.kind == MOVE_STORE ? BEING_WRITTEN : ON_DISK;
        run->counts->stores += move.kind == MOVE_STORE;
        run->counts->drops += move.kind == MOVE_DROP;
        return;
    }
    EXPECT(run, self->stage != BUILDING && !cluster->is_swept);
    EXPECT(run, self->stage == SWEEPING || next_ns(run, move.cluster) < run->world.until_ns);
    cluster->where = BEING_READ;
    cluster->held_bytes = bytes_to_load(run, move.cluster);
    run->counts->loads++;
    expect_within_limits(run, self);
}

static bool plan(struct toy_run *run, struct toy_processor *self)
{
    /* The earliest cluster may pass a full window, or it could wait for ever. */
    for (uint32_t i = self->first; self->stage == RUNNING && i < self->end; i++)
        run->clusters[i].was_earliest |= next_ns(run, i) == scheduler_earliest_ns(self->scheduler);
    bool has_moved = false;
    for (struct move move; (move = scheduler_next_move(self->scheduler)).kind != MOVE_NONE;) {
        carry_out(run, self, move);
        has_moved = true;
    }
    if (take_census(run, self).transfers == 0)
        expect_within_limits(run, self);
    return has_moved;
}

static bool complete(struct toy_run *run, struct toy_processor *self)
{
    const uint32_t count = self->end - self->first;
    const uint32_t start = draw(run, count);
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t number = self->first + (start + i) % count;
        struct toy_cluster *cluster = &run->clusters[number];
        if (cluster->where == BEING_READ) {
            cluster->where = IN_MEMORY;
            scheduler_loaded(self->scheduler, number);
            return true;
        }
        if (cluster->where == BEING_WRITTEN) {
            cluster->where = ON_DISK;
            cluster->is_dirty = false;
            scheduler_stored(self->scheduler, number);
            return true;
        }
    }
    return false;
}

static void resize(struct toy_run *run, const struct toy_processor *self, uint64_t bytes)
{
    struct toy_cluster *cluster = &run->clusters[self->burst.cluster];
    cluster->block_bytes = cluster->held_bytes = bytes;
    scheduler_resize(self->scheduler, self->burst.cluster, bytes);
}

/* ---- The floor ---- */

static bool report(struct toy_run *run, struct toy_processor *self)
{
    if (self->reports > self->floors || self->stage == SWEEPING)
        return false;
    if (self->stage == RUNNING
            ? !scheduler_wants_floor(self->scheduler)
            : self->first + self->visited < self->end || take_census(run, self).transfers > 0)
        return false;
    run->least_report_ns = min_u64(
        run->least_report_ns, min_u64(scheduler_earliest_ns(self->scheduler), self->least_sent_ns));
    self->least_sent_ns = NEVER;
    self->reports++;
    if (++run->reports % run->options.processors != 0)
        return true;
    /* Processors know a new round by a new floor. */
    EXPECT(run, run->floors == 0 || run->least_report_ns > run->floor_ns);
    run->floor_ns = run->least_report_ns;
    run->least_report_ns = NEVER;
    run->floors++;
    for (uint32_t i = 0; i < run->world.token_count; i++)
        EXPECT(run, run->world.tokens[i].time_ns >= run->floor_ns);
    return true;
}

static bool take_floor(struct toy_run *run, struct toy_processor *self)
{
    if (self->floors == run->floors)
        return false;
    self->floors = run->floors;
    for (uint32_t sender = 0; sender < run->options.processors; sender++)
        while (read_letter(run, self, sender, run->floors))
            continue;
    if (self->stage == BUILDING)
        scheduler_set_limits(self->scheduler, run->options.capacity_bytes, run->options.window);
    scheduler_set_floor(self->scheduler, run->floor_ns);
    self->stage = run->floor_ns < run->world.until_ns ? RUNNING : SWEEPING;
    if (self->stage == SWEEPING)
        scheduler_begin_sweep(self->scheduler);
    return true;
}

/* ---- Bursts ---- */

static bool build(struct toy_run *run, struct toy_processor *self, const struct toy_world *start)
{
    const uint32_t number = self->first + self->visited;
    if (number == self->end)
        return false;
    self->burst = (struct burst){number, 0};
    self->visited++;
    scheduler_admit(self->scheduler, number);
    resize(run, self, 1 + draw(run, TOY_BLOCK_BYTES));
    run->clusters[number].where = IN_MEMORY;
    run->clusters[number].is_dirty = true;
    for (uint32_t i = 0; i < start->token_count; i++)
        if (start->tokens[i].cluster == number)
            hop(run, self, &run->world.tokens[i]);
    scheduler_ran(self->scheduler, &self->burst, next_ns(run, number));
    return true;
}

static void expect_safe(struct toy_run *run, struct burst burst)
{
    const uint64_t start_ns = next_ns(run, burst.cluster);
    EXPECT(run, start_ns < burst.end_ns && burst.end_ns <= run->world.until_ns);
    EXPECT(run, burst.end_ns <= toy_world_horizon_ns(&run->world, burst.cluster));
    if (run->options.policy != POLICY_PAPER)
        return;
    const uint64_t lookahead_ns = toy_world_lookahead_ns(&run->world, burst.cluster);
    const uint64_t step_end_ns = (start_ns / lookahead_ns + 1) * lookahead_ns;
    EXPECT(run, burst.end_ns == min_u64(step_end_ns, run->world.until_ns));
}

static bool begin_burst(struct toy_run *run, struct toy_processor *self)
{
    if (!scheduler_next_burst(self->scheduler, &self->burst))
        return false;
    EXPECT(run, self->burst.cluster >= self->first && self->burst.cluster < self->end);
    struct toy_cluster *cluster = &run->clusters[self->burst.cluster];
    EXPECT(run, cluster->where == IN_MEMORY && !cluster->is_swept);
    cluster->is_ahead = cluster->was_earliest = false;
    cluster->is_dirty = self->stage == RUNNING;
    self->is_bursting = true;
    if (self->stage == RUNNING)
        expect_safe(run, self->burst);
    return true;
}

static void end_burst(struct toy_run *run, struct toy_processor *self)
{
    const uint32_t number = self->burst.cluster;
    const uint64_t clock_ns = scheduler_ran(self->scheduler, &self->burst, next_ns(run, number));
    EXPECT(run, clock_ns >= run->clusters[number].clock_ns && clock_ns <= next_ns(run, number));
    run->clusters[number].clock_ns = clock_ns;
    run->counts->bursts++;
    run->counts->early_ends += next_ns(run, number) < self->burst.end_ns;
    self->is_bursting = false;
    uint32_t told = self->index;
    for (uint32_t other = 0; other < run->world.clusters; other++) {
        const uint32_t owner = run->clusters[other].owner;
        if (!run->world.latency_ns[number][other] || owner == told || owner == self->index)
            continue;
        post(run, self, owner, (struct letter){.clock_ns = clock_ns, .cluster = number});
        told = owner;
    }
}

static void continue_burst(struct toy_run *run, struct toy_processor *self)
{
    struct toy_cluster *cluster = &run->clusters[self->burst.cluster];
    if (self->stage == SWEEPING) {
        scheduler_ran(self->scheduler, &self->burst, NEVER);
        cluster->is_swept = true;
        self->is_bursting = false;
        run->swept++;
        return;
    }
    struct token *token = next_token(run, self->burst.cluster);
    cluster->last_event_ns = token->time_ns;
    run->counts->events++;
    hop(run, self, token);
    if (draw(run, 8) == 0)
        resize(run, self, 1 + draw(run, cluster->block_bytes + 2 * TOY_BLOCK_BYTES));
    if (next_ns(run, self->burst.cluster) >= self->burst.end_ns || draw(run, 6) == 0)
        end_burst(run, self);
}

/* ---- The run ---- */

static bool act(struct toy_run *run, struct toy_processor *self, enum action action,
                const struct toy_world *start)
{
    static bool (*const chores[])(struct toy_run *, struct toy_processor *) = {
        [COMPLETE] = complete, [READ_MAIL] = read_mail, [TAKE_FLOOR] = take_floor,
        [PLAN] = plan,         [REPORT] = report,
    };
    if (action != WORK)
        return chores[action](run, self);
    if (self->stage == BUILDING)
        return build(run, self, start);
    if (!self->is_bursting)
        return begin_burst(run, self);
    continue_burst(run, self);
    return true;
}

/* False where nobody can do anything. */
static bool step(struct toy_run *run, const struct toy_world *start)
{
    const uint32_t choices = run->options.processors * ACTIONS;
    for (uint32_t i = 0; i < 3 * choices; i++) {
        const bool is_last_round = i >= 2 * choices;
        const uint32_t choice = is_last_round ? i % choices : draw(run, choices);
        struct toy_processor *self = &run->processors[choice / ACTIONS];
        if ((is_last_round || draw(run, 16) < self->eagerness[choice % ACTIONS]) &&
            act(run, self, (enum action)(choice % ACTIONS), start))
            return true;
    }
    return false;
}

static void open_processor(struct toy_run *run, uint32_t index)
{
    struct toy_processor *self = &run->processors[index];
    const struct toy_world *world = &run->world;
    self->index = index;
    self->first = index * world->clusters / run->options.processors;
    self->end = (index + 1) * world->clusters / run->options.processors;
    self->least_sent_ns = NEVER;
    for (uint32_t action = 0; action < ACTIONS; action++)
        self->eagerness[action] = 1U << draw(run, 5);
    uint64_t count = 0;
    for (uint32_t own = self->first; own < self->end; own++) {
        run->clusters[own].owner = index;
        for (uint32_t other = 0; other < world->clusters; other++)
            if (world->latency_ns[own][other])
                self->neighbours[count++] =
                    (struct net_neighbour){world->latency_ns[own][other], other, 0};
        self->first_neighbour[own - self->first + 1] = count;
    }
    self->scheduler = scheduler_create(&(struct scheduler_options){
        .share = {self->first, self->end - self->first, self->first_neighbour, self->neighbours,
                  world->far_delay_ns},
        .until_ns = world->until_ns,
        .policy = run->options.policy,
        .bytes_to_load = bytes_to_load,
        .context = run,
    });
    REQUIRE(self->scheduler);
    scheduler_set_limits(self->scheduler, run->options.capacity_bytes, UINT32_MAX);
}

void toy_run(const struct toy_world *world, const struct toy_options *options,
             struct toy_counts *counts)
{
    struct toy_run *run = allocate(1, sizeof *run);
    run->world = *world;
    run->options = *options;
    run->counts = counts;
    run->random = random_stream(options->seed, 1);
    run->least_report_ns = NEVER;
    for (uint32_t i = 0; i < options->processors; i++)
        open_processor(run, i);
    const uint64_t expected_events = counts->events + toy_world_events(world);
    for (uint32_t steps = 0; step(run, world); steps++)
        EXPECT(run, steps < MOST_STEPS);
    const bool has_stalled = run->swept < world->clusters;
    EXPECT(run, !has_stalled);
    EXPECT(run, counts->events == expected_events);
    for (uint32_t i = 0; i < options->processors; i++)
        scheduler_destroy(run->processors[i].scheduler);
    free(run);
}
