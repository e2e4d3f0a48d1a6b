/* The keys of a disk file, for its reader and its writer. */
#ifndef DISKSIM_BRIDGE_DISK_KEYS_H
#define DISKSIM_BRIDGE_DISK_KEYS_H

#include "disksim-bridge/disk_facts.h"

#define DISK_FILE_MAGIC "oocsim-disk"
#define DISK_FILE_VERSION "1"

enum {
    DISK_KEY_COUNT = 18
};

enum disk_value {
    VALUE_COUNT,
    VALUE_TIME,
    VALUE_SIZE,
    VALUE_RATE,
    VALUE_TIME_PAIR, /* the second may be left out, and is then the first */
    VALUE_ZONE,      /* these two may be repeated */
    VALUE_SEEK,
};

/* A key that is not required is 0 when left out, and may be given as 0. */
struct disk_key {
    const char *name;
    enum disk_kind kind;
    enum disk_value value;
    size_t offset; /* in struct disk_facts */
    uint64_t least, most;
    bool required;
    const char *help;
};

/* Ends with a NULL name. */
extern const struct disk_key disk_keys[];

#endif
