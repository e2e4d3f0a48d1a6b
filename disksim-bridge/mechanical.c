/* The platters' angle is the clock modulo one revolution, so rotational delay is exact and not
 * drawn at random. All is in whole nanoseconds: a sector that follows another is never missed by a
 * rounding error. */
#include "disksim-bridge/mechanical.h"

#include <math.h>

struct access {
    uint64_t sector, sectors;
    bool write;
    bool follows; /* it goes on where the last request ended, and in the same direction */
};

/* A zone, and where it lies. */
struct place {
    const struct zone *zone;
    uint64_t first_sector, first_cylinder;
};

/* The sectors that pass between the end of a track and the start of the next. */
struct gaps {
    uint64_t track, cylinder;
};

/* The time in which a request's sectors pass under the head. */
struct passage {
    uint64_t start_ns, end_ns;
    const struct zone *zone; /* of the last */
};

static uint64_t revolution_ns(const struct mechanical_facts *facts)
{
    return 60 * SECOND / facts->rpm;
}

static uint64_t zone_sectors(const struct mechanical_facts *facts, const struct zone *zone)
{
    return zone->cylinders * facts->surfaces * zone->track_sectors;
}

uint64_t mechanical_zone_sectors(const struct mechanical_facts *facts)
{
    uint64_t sectors = 0;
    for (const struct zone *zone = facts->zones; zone->cylinders; zone++)
        sectors += zone_sectors(facts, zone);
    return sectors;
}

uint64_t mechanical_capacity_bytes(const struct mechanical_facts *facts)
{
    return (facts->sectors ? facts->sectors : mechanical_zone_sectors(facts)) *
           MECHANICAL_SECTOR_BYTES;
}

static struct place find_zone(const struct mechanical_facts *facts, uint64_t sector)
{
    struct place place = {.zone = facts->zones};
    for (; sector - place.first_sector >= zone_sectors(facts, place.zone); place.zone++) {
        place.first_sector += zone_sectors(facts, place.zone);
        place.first_cylinder += place.zone->cylinders;
    }
    return place;
}

/* Between two points it follows the root of the distance, as an arm that accelerates does. */
static uint64_t seek_ns(const struct mechanical_facts *facts, uint64_t cylinders)
{
    const struct seek_point *far = facts->seeks;
    while (far->cylinders < cylinders && far[1].cylinders)
        far++;
    if (far == facts->seeks || far->cylinders <= cylinders)
        return far->time_ns;
    const struct seek_point *near = far - 1;
    const double near_root = sqrt((double)near->cylinders);
    const double share =
        (sqrt((double)cylinders) - near_root) / (sqrt((double)far->cylinders) - near_root);
    return (uint64_t)((1 - share) * (double)near->time_ns + share * (double)far->time_ns);
}

static uint64_t move_ns(const struct mechanical_facts *facts, uint64_t cylinders, bool write)
{
    return (cylinders ? seek_ns(facts, cylinders) : facts->head_switch_ns) +
           (write ? facts->write_settle_ns : 0);
}

static uint64_t media_ns(const struct mechanical_facts *facts, const struct zone *zone,
                         uint64_t sectors)
{
    return sectors * revolution_ns(facts) / zone->track_sectors;
}

static uint64_t sectors_passing(const struct mechanical_facts *facts, const struct zone *zone,
                                uint64_t time_ns)
{
    return (time_ns * zone->track_sectors + revolution_ns(facts) - 1) / revolution_ns(facts);
}

/* The first of start, start + period, start + 2 period... that is at least `least`. */
static uint64_t first_from(uint64_t start, uint64_t period, uint64_t least)
{
    return start + round_up(subtract_saturating(least, start), period);
}

/* A head that arrives after the skew has passed loses a revolution. */
static struct gaps find_gaps(const struct mechanical_facts *facts, const struct zone *zone,
                             bool write)
{
    if (zone->track_skew == 0 && zone->cylinder_skew == 0) {
        const uint64_t longest_ns = max_u64(move_ns(facts, 0, true), move_ns(facts, 1, true));
        const uint64_t skew = sectors_passing(facts, zone, longest_ns);
        return (struct gaps){skew, skew};
    }
    return (struct gaps){
        first_from(zone->track_skew, zone->track_sectors,
                   sectors_passing(facts, zone, move_ns(facts, 0, write))),
        first_from(zone->cylinder_skew, zone->track_sectors,
                   sectors_passing(facts, zone, move_ns(facts, 1, write))),
    };
}

/* The sectors and gaps that pass from the zone's start until its sector number `sector`. */
static uint64_t slot_of(const struct mechanical_facts *facts, const struct zone *zone,
                        struct gaps gaps, uint64_t sector)
{
    const uint64_t track = sector / zone->track_sectors;
    const uint64_t cylinder = track / facts->surfaces;
    return sector + cylinder * gaps.cylinder + (track - cylinder) * gaps.track;
}

/* Returns the time that it takes to bring the head over a sector, counted from the zone's start. */
static uint64_t move_arm(struct mechanical *disk, const struct mechanical_facts *facts,
                         struct place place, uint64_t sector, bool write)
{
    const uint64_t track = sector / place.zone->track_sectors;
    const uint64_t cylinder = place.first_cylinder + track / facts->surfaces;
    const uint64_t distance = max_u64(cylinder, disk->cylinder) - min_u64(cylinder, disk->cylinder);
    const bool stays = distance == 0 && track % facts->surfaces == disk->surface;
    disk->cylinder = cylinder;
    disk->surface = track % facts->surfaces;
    return stays ? 0 : move_ns(facts, distance, write);
}

/* Passes over the part of the access that lies in one zone, and takes that part off it. */
static struct passage pass_zone(struct mechanical *disk, const struct mechanical_facts *facts,
                                struct access *access, uint64_t ready_ns)
{
    const struct place place = find_zone(facts, access->sector);
    const struct zone *zone = place.zone;
    const uint64_t first = access->sector - place.first_sector;
    const uint64_t sectors = min_u64(access->sectors, zone_sectors(facts, zone) - first);
    access->sector += sectors;
    access->sectors -= sectors;

    const struct gaps gaps = find_gaps(facts, zone, access->write);
    const uint64_t first_slot = slot_of(facts, zone, gaps, first);
    const uint64_t slots = slot_of(facts, zone, gaps, first + sectors - 1) + 1 - first_slot;
    const uint64_t angle = first_slot % zone->track_sectors;
    const uint64_t angle_ns = media_ns(facts, zone, angle);
    const uint64_t arrival_ns = ready_ns + move_arm(disk, facts, place, first, access->write);
    const uint64_t start_ns = first_from(angle_ns, revolution_ns(facts), arrival_ns);
    move_arm(disk, facts, place, first + sectors - 1, access->write);
    return (struct passage){start_ns, start_ns - angle_ns + media_ns(facts, zone, angle + slots),
                            zone};
}

static struct passage pass(struct mechanical *disk, const struct mechanical_facts *facts,
                           struct access access, uint64_t ready_ns)
{
    struct passage passage = pass_zone(disk, facts, &access, ready_ns);
    const uint64_t start_ns = passage.start_ns;
    while (access.sectors > 0)
        passage = pass_zone(disk, facts, &access, passage.end_ns);
    passage.start_ns = start_ns;
    return passage;
}

static uint64_t bus_ns(const struct mechanical_facts *facts, uint64_t sectors)
{
    if (facts->bus_bytes_per_s == 0)
        return 0;
    return sectors * MECHANICAL_SECTOR_BYTES * SECOND / facts->bus_bytes_per_s;
}

static uint64_t serve_read(struct mechanical *disk, const struct mechanical_facts *facts,
                           struct access access, uint64_t start_ns)
{
    const uint64_t ahead = access.follows ? facts->read_ahead_bytes / MECHANICAL_SECTOR_BYTES : 0;
    const struct passage passage =
        pass(disk, facts, access, ahead ? disk->arm_free_ns : max_u64(start_ns, disk->arm_free_ns));
    /* Reading ahead stops at its limit, and goes on only once this request has arrived. */
    const uint64_t least_end_ns =
        subtract_saturating(start_ns + media_ns(facts, passage.zone, access.sectors),
                            media_ns(facts, passage.zone, ahead));
    disk->arm_free_ns =
        ahead ? first_from(passage.end_ns, revolution_ns(facts), least_end_ns) : passage.end_ns;
    const uint64_t read_ns = access.sectors <= ahead ? passage.end_ns : disk->arm_free_ns;
    return max_u64(max_u64(passage.start_ns, start_ns) + bus_ns(facts, access.sectors),
                   read_ns + bus_ns(facts, 1));
}

static uint64_t serve_write(struct mechanical *disk, const struct mechanical_facts *facts,
                            struct access access, uint64_t start_ns)
{
    if (!access.follows) {
        disk->segment = disk->segment + 1 < facts->write_segments ? disk->segment + 1 : 0;
        start_ns = max_u64(start_ns, disk->segment_free_ns[disk->segment]);
    }
    const uint64_t received_ns = start_ns + bus_ns(facts, access.sectors);
    const struct passage passage = pass(disk, facts, access, max_u64(start_ns, disk->arm_free_ns));
    /* A head that overtakes the bus loses whole revolutions. */
    disk->arm_free_ns = first_from(passage.end_ns, revolution_ns(facts), received_ns);
    disk->segment_free_ns[disk->segment] = disk->arm_free_ns;

    const uint64_t held = facts->write_back_bytes / MECHANICAL_SECTOR_BYTES;
    if (!access.follows && access.sectors <= held)
        return received_ns;
    /* It is complete once what is still to be written fits the segment. */
    return max_u64(received_ns,
                   subtract_saturating(disk->arm_free_ns, media_ns(facts, passage.zone, held)));
}

uint64_t mechanical_serve(struct mechanical *disk, const struct mechanical_facts *facts,
                          const struct disk_transfer *transfer, uint64_t now_ns)
{
    const uint64_t sector = transfer->offset / MECHANICAL_SECTOR_BYTES;
    const struct access access = {
        .sector = sector,
        .sectors = transfer->bytes / MECHANICAL_SECTOR_BYTES,
        .write = transfer->write,
        .follows = disk->has_served && sector == disk->next_sector &&
                   transfer->write == disk->last_was_write,
    };
    const uint64_t *overhead_ns = access.write ? facts->write_overhead_ns : facts->read_overhead_ns;
    uint64_t time_ns = max_u64(now_ns, disk->bus_free_ns) + overhead_ns[disk->last_was_write];
    if (access.sectors > 0)
        time_ns = (access.write ? serve_write : serve_read)(disk, facts, access, time_ns);
    disk->bus_free_ns = time_ns;
    disk->next_sector = sector + access.sectors;
    disk->last_was_write = access.write;
    disk->has_served = true;
    return time_ns;
}
