#include "topo/transit_stub.h"

#include "base/random.h"

#include <math.h>
#include <stdlib.h>

enum {
    REGION_DOMAINS = 25, /* at most; the first is the transit domain */
    CANDIDATES = 3,      /* within a domain, a link goes to the nearest of this many entities */
    REDRAW_ROUNDS = 64,  /* tiny domains may not have as many distinct links as were asked for */

    /* The links between domains beyond the spanning tree, in percent. The rest join two stubs of
     * one region. */
    BACKBONE_PERCENT = 4,
    SECOND_PROVIDER_PERCENT = 8,
    DISTANT_PEER_PERCENT = 8,
};

/* With the link of the spanning tree, this gives a mean degree of 3.5. */
#define SECOND_LINK_CHANCE 0.75
/* A domain's side, as a share of its region's. */
#define DOMAIN_SIDE 0.01

enum purpose {
    DOMAIN_SIZES,
    DOMAIN_PLACES,
    ENTITY_PLACES,
    INTRA_LINKS,
    INTER_LINKS,
};

struct point {
    double x, y;
};

struct range {
    uint32_t first, end;
};

struct walk {
    const struct transit_stub *plan;
    placed_link_visitor *visit;
    void *context;
    uint64_t entity_place_key;

    /* The links between domains whose lower end is in the current region. */
    struct placed_link *inter;
    size_t inter_count, inter_capacity, inter_visited;
    uint64_t earlier_inter_links;
};

struct transit_stub transit_stub_plan(const struct generate_options *options)
{
    const uint64_t size = options->domain_size;
    const uint64_t domains = max_u64(1, (options->entities + size / 2) / size);
    const uint64_t regions = (domains + REGION_DOMAINS - 1) / REGION_DOMAINS;
    return (struct transit_stub){
        .options = *options,
        .domains = (uint32_t)domains,
        .regions = (uint32_t)regions,
        .grid_width = (uint32_t)ceil(sqrt((double)regions)),
    };
}

static struct random stream_for(const struct transit_stub *plan, enum purpose purpose,
                                uint32_t index)
{
    return random_stream(plan->options.seed, (uint64_t)purpose << 32 | index);
}

/* Where part `index` starts when `total` is split evenly. */
static uint32_t even_start(uint64_t total, uint32_t parts, uint32_t index)
{
    return (uint32_t)(total * index / parts);
}

/* Each two domains split an even share at random, so sizes are uniform and their sum is exact. */
static uint32_t domain_start(const struct transit_stub *plan, uint32_t domain)
{
    const uint64_t entities = plan->options.entities;
    if (domain % 2 == 0 || domain == plan->domains)
        return even_start(entities, plan->domains, domain);
    const uint32_t first = even_start(entities, plan->domains, domain - 1);
    const uint32_t both = even_start(entities, plan->domains, domain + 1) - first;
    const uint64_t mean = plan->options.domain_size;
    const uint64_t least =
        min_u64(both / 2, max_u64((mean + 1) / 2, subtract_saturating(both, mean + mean / 2)));
    struct random random = stream_for(plan, DOMAIN_SIZES, domain);
    return first + (uint32_t)(least + random_below(&random, both - 2 * least + 1));
}

static struct range entities_of(const struct transit_stub *plan, uint32_t domain)
{
    return (struct range){domain_start(plan, domain), domain_start(plan, domain + 1)};
}

static struct range domains_of(const struct transit_stub *plan, uint32_t region)
{
    return (struct range){even_start(plan->domains, plan->regions, region),
                          even_start(plan->domains, plan->regions, region + 1)};
}

static uint32_t draw_from(struct random *random, struct range range)
{
    return range.first + (uint32_t)random_below(random, range.end - range.first);
}

static struct point unit_square_point(uint64_t bits)
{
    return (struct point){(uint32_t)(bits >> 32) * 0x1p-32, (uint32_t)bits * 0x1p-32};
}

static double squared_distance(struct point p, struct point q)
{
    return (p.x - q.x) * (p.x - q.x) + (p.y - q.y) * (p.y - q.y);
}

static struct point place_in_domain(const struct walk *walk, uint32_t entity)
{
    return unit_square_point(hash_mix(walk->entity_place_key + entity * RANDOM_STEP));
}

/* Rows run left and right in turn, so that consecutive regions touch. */
static struct point region_corner(const struct transit_stub *plan, uint32_t region)
{
    const uint32_t row = region / plan->grid_width;
    const uint32_t step = region % plan->grid_width;
    return (struct point){row % 2 ? plan->grid_width - 1 - step : step, row};
}

/* The next region or the one in the row below. The last region has only itself. */
static uint32_t draw_later_neighbour(const struct transit_stub *plan, struct random *random,
                                     uint32_t region)
{
    const uint32_t below = region + 2 * (plan->grid_width - region % plan->grid_width) - 1;
    if (random_below(random, 2) && below < plan->regions)
        return below;
    return region + 1 < plan->regions ? region + 1 : region;
}

struct domain {
    uint32_t region, index;
};

static struct domain transit_of(const struct transit_stub *plan, uint32_t region)
{
    return (struct domain){region, domains_of(plan, region).first};
}

/* The region must have one. */
static struct domain draw_stub(const struct transit_stub *plan, struct random *random,
                               uint32_t region)
{
    struct range stubs = domains_of(plan, region);
    stubs.first++;
    return (struct domain){region, draw_from(random, stubs)};
}

static struct point place_in_world(const struct walk *walk, struct domain domain, uint32_t entity)
{
    struct random random = stream_for(walk->plan, DOMAIN_PLACES, domain.index);
    const struct point corner = region_corner(walk->plan, domain.region);
    const struct point middle = unit_square_point(random_next(&random));
    const struct point offset = place_in_domain(walk, entity);
    return (struct point){corner.x + middle.x + DOMAIN_SIDE * offset.x,
                          corner.y + middle.y + DOMAIN_SIDE * offset.y};
}

static void join_domains(struct walk *walk, struct random *random, struct domain from,
                         struct domain to)
{
    const uint32_t a = draw_from(random, entities_of(walk->plan, from.index));
    const uint32_t b = draw_from(random, entities_of(walk->plan, to.index));
    const double distance =
        sqrt(squared_distance(place_in_world(walk, from, a), place_in_world(walk, to, b)));
    walk->inter[walk->inter_count++] = (struct placed_link){a < b ? a : b, a < b ? b : a, distance};
}

static void draw_extra_link(struct walk *walk, struct random *random, uint32_t region)
{
    const struct transit_stub *plan = walk->plan;
    const uint64_t kind = random_below(random, 100);
    const uint32_t neighbour = draw_later_neighbour(plan, random, region);
    struct domain from = draw_stub(plan, random, region);
    struct domain to = transit_of(plan, neighbour);
    if (kind < BACKBONE_PERCENT)
        from = transit_of(plan, region);
    else if (kind >= BACKBONE_PERCENT + SECOND_PROVIDER_PERCENT + DISTANT_PEER_PERCENT)
        to = draw_stub(plan, random, region);
    else if (kind >= BACKBONE_PERCENT + SECOND_PROVIDER_PERCENT)
        to = draw_stub(plan, random, neighbour);
    if (from.index != to.index)
        join_domains(walk, random, from, to);
}

static int compare_links(const void *left, const void *right)
{
    const struct placed_link *p = left;
    const struct placed_link *q = right;
    return p->a != q->a ? (p->a > q->a) - (p->a < q->a) : (p->b > q->b) - (p->b < q->b);
}

static void sort_and_drop_repeats(struct walk *walk)
{
    qsort(walk->inter, walk->inter_count, sizeof *walk->inter, compare_links);
    size_t kept = 0;
    for (size_t i = 0; i < walk->inter_count; i++)
        if (kept == 0 || compare_links(&walk->inter[kept - 1], &walk->inter[i]) != 0)
            walk->inter[kept++] = walk->inter[i];
    walk->inter_count = kept;
}

static void draw_inter_links(struct walk *walk, uint32_t region)
{
    const struct transit_stub *plan = walk->plan;
    const struct range domains = domains_of(plan, region);
    struct random random = stream_for(plan, INTER_LINKS, region);
    walk->earlier_inter_links += walk->inter_count;
    walk->inter_count = walk->inter_visited = 0;
    if (plan->domains == 1)
        return;

    /* The spanning tree. */
    for (uint32_t stub = domains.first + 1; stub < domains.end; stub++)
        join_domains(walk, &random, transit_of(plan, region), (struct domain){region, stub});
    if (region + 1 < plan->regions)
        join_domains(walk, &random, transit_of(plan, region), transit_of(plan, region + 1));

    /* A link counts for the domains at both its ends. */
    const uint64_t due = (uint64_t)llround(domains.end * plan->options.inter_links / 2);
    const size_t wanted =
        min_u64(subtract_saturating(due, walk->earlier_inter_links), walk->inter_capacity);
    uint32_t round = 0;
    do {
        while (walk->inter_count < wanted)
            draw_extra_link(walk, &random, region);
        sort_and_drop_repeats(walk);
    } while (walk->inter_count < wanted && ++round < REDRAW_ROUNDS);
}

/* Short links are likelier than long ones, as in Waxman's graphs. */
static struct placed_link draw_intra_link(const struct walk *walk, struct random *random,
                                          uint32_t entity, uint32_t domain_end)
{
    const struct point here = place_in_domain(walk, entity);
    uint32_t nearest = 0;
    double least = INFINITY;
    for (uint32_t i = 0; i < CANDIDATES; i++) {
        const uint32_t other = draw_from(random, (struct range){entity + 1, domain_end});
        const double squared = squared_distance(here, place_in_domain(walk, other));
        nearest = squared < least ? other : nearest;
        least = squared < least ? squared : least;
    }
    return (struct placed_link){entity, nearest, sqrt(least)};
}

/* Every entity but the last has a link to a later one, so the domain is connected. */
static bool visit_intra_links(const struct walk *walk, struct random *random, uint32_t entity,
                              uint32_t domain_end, struct error *error)
{
    if (entity + 1 == domain_end)
        return true;
    const struct placed_link first = draw_intra_link(walk, random, entity, domain_end);
    const struct placed_link second = random_uniform(random) < SECOND_LINK_CHANCE
                                          ? draw_intra_link(walk, random, entity, domain_end)
                                          : first;
    return walk->visit(walk->context, first.b < second.b ? first : second, false, error) &&
           (first.b == second.b ||
            walk->visit(walk->context, first.b < second.b ? second : first, false, error));
}

static bool visit_domain(struct walk *walk, uint32_t domain, struct error *error)
{
    const struct range entities = entities_of(walk->plan, domain);
    struct random random = stream_for(walk->plan, INTRA_LINKS, domain);
    for (uint32_t entity = entities.first; entity < entities.end; entity++) {
        if (!visit_intra_links(walk, &random, entity, entities.end, error))
            return false;
        while (walk->inter_visited < walk->inter_count &&
               walk->inter[walk->inter_visited].a == entity)
            if (!walk->visit(walk->context, walk->inter[walk->inter_visited++], true, error))
                return false;
    }
    return true;
}

bool transit_stub_walk(const struct transit_stub *plan, placed_link_visitor *visit, void *context,
                       struct error *error)
{
    struct walk walk = {
        .plan = plan,
        .visit = visit,
        .context = context,
        .entity_place_key = stream_for(plan, ENTITY_PLACES, 0).state,
        .inter_capacity = REGION_DOMAINS * (size_t)(plan->options.inter_links / 2 + 1) + 1,
    };
    walk.inter = malloc(walk.inter_capacity * sizeof *walk.inter);
    bool ok = walk.inter || fail_memory(error);
    for (uint32_t region = 0; ok && region < plan->regions; region++) {
        draw_inter_links(&walk, region);
        const struct range domains = domains_of(plan, region);
        for (uint32_t domain = domains.first; ok && domain < domains.end; domain++)
            ok = visit_domain(&walk, domain, error);
    }
    free(walk.inter);
    return ok;
}
