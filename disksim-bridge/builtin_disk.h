/* The disks that oocsim models by itself. */
#ifndef DISKSIM_BRIDGE_BUILTIN_DISK_H
#define DISKSIM_BRIDGE_BUILTIN_DISK_H

#include "disksim-bridge/disk_facts.h"
#include "disksim-bridge/modelled_disk.h"

/* `name` is a preset or the path of a disk file. */
struct disk_model *builtin_disk_load(const char *name, struct error *error);
struct disk_model *builtin_disk_create(const struct disk_facts *facts, struct error *error);
struct disk_model *builtin_disk_flash(const struct flash_facts *facts, struct error *error);
/* NULL for a model that is not built in. */
const struct disk_facts *builtin_disk_facts(const struct disk_model *model);

#endif
