/* The disks that oocsim models by itself. */
#ifndef DISKSIM_BRIDGE_BUILTIN_DISK_H
#define DISKSIM_BRIDGE_BUILTIN_DISK_H

#include "disksim-bridge/flash.h"
#include "disksim-bridge/modelled_disk.h"

/* `name` is a preset or the path of a disk file. */
struct disk_model *builtin_disk_load(const char *name, struct error *error);
struct disk_model *builtin_disk_flash(const struct flash_facts *facts, struct error *error);

#endif
