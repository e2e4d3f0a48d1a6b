/* What lies behind io/disk.h. A back end only carries out single transfers; the queue, retries and
 * busy time are the front's. A modelled or a faulty disk is one more table of operations. */
#ifndef IO_DISK_BACKEND_H
#define IO_DISK_BACKEND_H

#include "base/numbers.h"
#include "io/disk.h"

enum {
    DISK_DEPTH = 64 /* the most transfers that a real back end holds */
};
/* Linux moves a little under 2 GiB in one call. */
#define DISK_TRANSFER_BYTES GIB

/* One attempt at what is left of a request. */
struct disk_transfer {
    struct disk_request *request;
    void *buffer;
    uint64_t offset;
    uint32_t bytes;
    bool write;
};

struct disk_completion {
    struct disk_request *request;
    int64_t result; /* the bytes moved, or minus an errno value */
    uint64_t time_ns;
};

struct disk_operations {
    enum disk_backend backend;
    uint32_t depth;          /* the most transfers staged and not yet collected */
    uint32_t transfer_bytes; /* the largest transfer; a multiple of PAGE_BYTES */

    /* Neither fails: a transfer that cannot start completes with an error. */
    void (*stage)(void *device, const struct disk_transfer *transfer);
    void (*start)(void *device);
    /* Never blocks, and makes no system call where nothing has completed. */
    bool (*collect)(void *device, struct disk_completion *completion);
    /* Blocks until there may be something to collect. */
    void (*wait)(void *device);
    /* Readable while there is something to collect. */
    int (*descriptor)(const void *device);
    /* The clock of the completions' times. */
    uint64_t (*now_ns)(const void *device);
    /* Called with no transfer outstanding. */
    void (*close)(void *device);
};

/* Takes over the device, and closes it on failure. `file` may be NULL where there is none. */
struct disk *disk_open_device(const struct disk_operations *operations, void *device,
                              const struct file *file, struct error *error);

/* The error gives the cause alone, for the caller to put in its context. */
struct disk *disk_open_uring(const struct file *file, struct error *error);
struct disk *disk_open_pread(const struct file *file, struct error *error);

/* For the back ends that run in real time. */
uint64_t disk_wall_clock_ns(const void *device);
void disk_await_readable(int descriptor);

#endif
