#include "disksim-bridge/disk_keys.h"

#define FLASH(value, field) DISK_FLASH, value, offsetof(struct disk_facts, flash.field)
#define MECHANICAL(value, field) \
    DISK_MECHANICAL, value, offsetof(struct disk_facts, mechanical.field)

/* The bounds are far beyond any real disk, and keep the models' arithmetic within 64 bits. */
#define MOST_RATE (1024 * (1024 * GIB))

const struct disk_key disk_keys[] = {
    {"read-latency", FLASH(VALUE_TIME, read_latency_ns), 0, 10 * SECOND, true,
     "before a read's data moves"},
    {"write-latency", FLASH(VALUE_TIME, write_latency_ns), 0, 10 * SECOND, true,
     "before a write's data moves"},
    {"read-rate", FLASH(VALUE_RATE, read_bytes_per_s), KIB, MOST_RATE, true,
     "reads and writes take turns on one channel"},
    {"write-rate", FLASH(VALUE_RATE, write_bytes_per_s), KIB, MOST_RATE, true, NULL},
    {"queue-depth", FLASH(VALUE_COUNT, queue_depth), 1, DISK_DEPTH, true,
     "requests in service at once"},

    {"rpm", MECHANICAL(VALUE_COUNT, rpm), 100, 1000000, true, NULL},
    {"surfaces", MECHANICAL(VALUE_COUNT, surfaces), 1, 256, true, NULL},
    {"sectors", MECHANICAL(VALUE_COUNT, sectors), 0, UINT64_MAX, false,
     "of 512 bytes; 0 for all that the zones hold"},
    {"head-switch", MECHANICAL(VALUE_TIME, head_switch_ns), 0, 100 * MS, false, NULL},
    {"write-settle", MECHANICAL(VALUE_TIME, write_settle_ns), 0, 100 * MS, false,
     "added to a write's seek or head switch"},
    {"read-overhead", MECHANICAL(VALUE_TIME_PAIR, read_overhead_ns), 0, SECOND, false,
     "after a read, after a write"},
    {"write-overhead", MECHANICAL(VALUE_TIME_PAIR, write_overhead_ns), 0, SECOND, false,
     "after a read, after a write"},
    {"bus-rate", MECHANICAL(VALUE_RATE, bus_bytes_per_s), KIB, MOST_RATE, false, "0 for no limit"},
    {"read-ahead", MECHANICAL(VALUE_SIZE, read_ahead_bytes), MECHANICAL_SECTOR_BYTES, GIB, false,
     "0 for none"},
    {"write-back", MECHANICAL(VALUE_SIZE, write_back_bytes), MECHANICAL_SECTOR_BYTES, GIB, false,
     "the size of a cache segment; 0 for none"},
    {"write-segments", MECHANICAL(VALUE_COUNT, write_segments), 0, MECHANICAL_MOST_SEGMENTS, false,
     "scattered writes that the cache holds"},
    {"zone", MECHANICAL(VALUE_ZONE, zones), 1, 1000000, true,
     "From the rim inward: cylinders, sectors a track, [track skew, cylinder skew]"},
    {"seek", MECHANICAL(VALUE_SEEK, seeks), 0, SECOND, true, "Distance in cylinders, time"},
    {0},
};
_Static_assert(COUNT_OF(disk_keys) == DISK_KEY_COUNT + 1, "the keys and their end");
