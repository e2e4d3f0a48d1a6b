/* Disks modelled by the user's DiskSim 4.0, each in a helper process. */
#ifndef DISKSIM_BRIDGE_DISKSIM_H
#define DISKSIM_BRIDGE_DISKSIM_H

#include "base/numbers.h"
#include "disksim-bridge/modelled_disk.h"

#define DISKSIM_PREFIX "disksim:"
/* DiskSim takes milliseconds over a request, but on some disks it loops for ever. */
#define DISKSIM_PATIENCE_NS (30 * SECOND)

/* `path` is a .parv file. A DiskSim that takes `patience_ns` over one answer has failed. */
struct disk_model *disksim_load(const char *path, uint64_t patience_ns, struct error *error);

#endif
