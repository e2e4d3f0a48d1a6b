/* The disks that have a name. */
#ifndef DISKSIM_BRIDGE_PRESETS_H
#define DISKSIM_BRIDGE_PRESETS_H

#include "disksim-bridge/disk_facts.h"

/* After a mechanical preset's name: the same drive with no cache and no limit on its bus. */
#define PRESET_BARE_SUFFIX "-mech"

struct disk_preset {
    const char *name;
    const char *summary;
    struct disk_facts facts;
};

/* Ends with a NULL name. */
extern const struct disk_preset disk_presets[];

/* In any case. False where there is none of that name. */
bool preset_find(const char *name, struct disk_facts *facts);

#endif
