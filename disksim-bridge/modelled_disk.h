/* Disks that take modelled time and move no data, behind io's disk interface. */
#ifndef DISKSIM_BRIDGE_MODELLED_DISK_H
#define DISKSIM_BRIDGE_MODELLED_DISK_H

#include "io/disk.h"

/* A kind of disk, of which any number may be opened. */
struct disk_model;

/* `name` is a preset, the path of a disk file, or disksim:FILE.parv. */
struct disk_model *disk_model_load(const char *name, struct error *error);
/* A flash disk that behaves as the device of `directory` does, at about this size of request. */
struct disk_model *disk_model_measure(const char *directory, uint64_t request_bytes,
                                      enum disk_backend backend, const struct notifier *notifier,
                                      struct error *error);
void disk_model_free(struct disk_model *model);
/* UINT64_MAX where any offset will do. */
uint64_t disk_model_capacity_bytes(const struct disk_model *model);

/* One disk, with a clock that starts at 0. The model must outlast it. */
struct modelled_disk;

struct modelled_disk *modelled_disk_open(const struct disk_model *model, struct error *error);
void modelled_disk_close(struct modelled_disk *disk);
/* Requests need no buffer, and arrive at the disk's clock. disk_wait moves the clock. */
struct disk *modelled_disk_interface(const struct modelled_disk *disk);
/* No started request completes before this, unless another is started. NEVER for an idle disk. */
uint64_t modelled_disk_next_ns(const struct modelled_disk *disk);
/* Moves the clock forward, after which disk_reap returns what has completed. False where the
 * model has failed, as when DiskSim crashes. */
bool modelled_disk_advance(struct modelled_disk *disk, uint64_t now_ns, struct error *error);

#endif
