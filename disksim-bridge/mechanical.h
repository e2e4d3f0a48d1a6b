/* A disk with platters and one arm. It serves one request at a time, in the order of arrival. */
#ifndef DISKSIM_BRIDGE_MECHANICAL_H
#define DISKSIM_BRIDGE_MECHANICAL_H

#include "io/disk_backend.h"

#define MECHANICAL_SECTOR_BYTES UINT64_C(512)

enum {
    MECHANICAL_MOST_ZONES = 64,
    MECHANICAL_MOST_SEEKS = 64,
    MECHANICAL_MOST_SEGMENTS = 64,
};

struct zone {
    uint32_t cylinders, track_sectors;
    /* The sectors by which a track's start is turned from that of the track before it, in the same
     * cylinder and in the next. With both 0, each is just enough for a seek of one cylinder. */
    uint32_t track_skew, cylinder_skew;
};

struct seek_point {
    uint64_t cylinders, time_ns;
};

struct mechanical_facts {
    uint64_t rpm, surfaces;
    uint64_t sectors; /* 0 for all that the zones hold */
    /* Each list has at least one entry, and ends at one with no cylinders. */
    struct zone zones[MECHANICAL_MOST_ZONES + 1];       /* from the rim inward */
    struct seek_point seeks[MECHANICAL_MOST_SEEKS + 1]; /* by rising distance */
    uint64_t head_switch_ns, write_settle_ns;
    uint64_t read_overhead_ns[2], write_overhead_ns[2]; /* after a read, and after a write */
    uint64_t bus_bytes_per_s;                           /* 0 for no limit */
    uint64_t read_ahead_bytes;
    uint64_t write_back_bytes; /* of one segment; 0 for no write-back */
    uint64_t write_segments;   /* 0 counts as 1 */
};

/* Zeroed, it is an idle disk with its arm over the first sector. */
struct mechanical {
    uint64_t bus_free_ns, arm_free_ns;
    uint64_t cylinder, surface;
    uint64_t next_sector; /* after the last request */
    bool has_served, last_was_write;
    uint32_t segment; /* that the last write took */
    uint64_t segment_free_ns[MECHANICAL_MOST_SEGMENTS];
};

uint64_t mechanical_zone_sectors(const struct mechanical_facts *facts);
uint64_t mechanical_capacity_bytes(const struct mechanical_facts *facts);

/* Returns the time at which a transfer that arrives now completes. It lies within the capacity. */
uint64_t mechanical_serve(struct mechanical *disk, const struct mechanical_facts *facts,
                          const struct disk_transfer *transfer, uint64_t now_ns);

#endif
