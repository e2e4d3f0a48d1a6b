/* What lies behind modelled_disk.h: one table of operations for each way of modelling a disk. */
#ifndef DISKSIM_BRIDGE_DEVICE_H
#define DISKSIM_BRIDGE_DEVICE_H

#include "disksim-bridge/modelled_disk.h"
#include "io/disk_backend.h"

/* Times never fall from one call to the next. A device that has failed says why at every
 * `advance`, and completes at once, with -EIO, each transfer that it holds or is given. */
struct device_operations {
    void *(*open)(const struct disk_model *model, struct error *error);
    /* The transfer lies within the capacity, and is no larger than the model's `transfer_bytes`.
     * At most DISK_DEPTH are submitted and not yet collected. `now_ns` is that of the last
     * `advance`, or 0. */
    void (*submit)(void *device, const struct disk_transfer *transfer, uint64_t now_ns);
    /* Nothing completes before this, though nothing need complete at it. NEVER only where the
     * device holds no transfer. */
    uint64_t (*next_ns)(const void *device);
    bool (*advance)(void *device, uint64_t now_ns, struct error *error);
    /* A transfer that had completed by the last `advance`. */
    bool (*collect)(void *device, struct disk_completion *completion);
    void (*close)(void *device);
    void (*free_model)(struct disk_model *model);
};

/* The first member of each kind's own model. */
struct disk_model {
    const struct device_operations *operations;
    uint64_t capacity_bytes;
    uint32_t transfer_bytes; /* a longer request goes in pieces, one after another */
};

#endif
