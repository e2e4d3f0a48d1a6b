/* All that describes a built-in disk: what a disk file or a preset holds. */
#ifndef DISKSIM_BRIDGE_DISK_FACTS_H
#define DISKSIM_BRIDGE_DISK_FACTS_H

#include "disksim-bridge/flash.h"
#include "disksim-bridge/mechanical.h"

enum disk_kind {
    DISK_FLASH,
    DISK_MECHANICAL,
};

struct disk_facts {
    enum disk_kind kind;
    union {
        struct flash_facts flash;
        struct mechanical_facts mechanical;
    };
};

static inline const char *disk_kind_name(enum disk_kind kind)
{
    return kind == DISK_FLASH ? "flash" : "mechanical";
}

#endif
