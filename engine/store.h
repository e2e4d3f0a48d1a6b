/* A processor's scratch file, its disk, and the allocation of its space. */
#ifndef ENGINE_STORE_H
#define ENGINE_STORE_H

#include "io/disk.h"
#include "io/extents.h"

struct store {
    struct file file;
    struct disk *disk;
    struct extents *extents; /* in bytes */
    uint64_t file_bytes;
    uint64_t device, free_bytes; /* of its file system, when it was opened */
    bool is_in_memory;           /* tmpfs or ramfs */
};

bool store_open(struct store *store, const char *directory, enum disk_backend backend,
                const struct notifier *notifier, struct error *error);
void store_close(struct store *store);

/* `bytes` is a multiple of PAGE_BYTES. */
bool store_take(struct store *store, uint64_t bytes, struct extent *extent, struct error *error);
bool store_give(struct store *store, struct extent extent, struct error *error);

#endif
