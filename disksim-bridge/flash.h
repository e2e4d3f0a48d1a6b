/* A flash disk. A request takes one of `queue_depth` places, waits out the latency, and then has
 * the one channel to itself, in the order of arrival. */
#ifndef DISKSIM_BRIDGE_FLASH_H
#define DISKSIM_BRIDGE_FLASH_H

#include "io/disk_backend.h"

struct flash_facts {
    uint64_t read_latency_ns, write_latency_ns;
    uint64_t read_bytes_per_s, write_bytes_per_s; /* not 0 */
    uint64_t queue_depth;                         /* from 1 to DISK_DEPTH */
};

/* Zeroed, it is an idle disk. */
struct flash {
    uint64_t channel_free_ns;
    uint64_t place_free_ns[DISK_DEPTH];
    uint32_t next_place;
};

/* Returns the time at which a transfer that arrives now completes. */
uint64_t flash_serve(struct flash *flash, const struct flash_facts *facts,
                     const struct disk_transfer *transfer, uint64_t now_ns);

#endif
