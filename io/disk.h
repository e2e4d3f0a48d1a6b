/* Asynchronous reads and writes of one file. A disk is used by one thread at a time. */
#ifndef IO_DISK_H
#define IO_DISK_H

#include "io/file.h"

enum disk_backend {
    DISK_AUTO, /* io_uring, or pread where that is forbidden */
    DISK_URING,
    DISK_PREAD,
};

/* The caller owns it, and leaves it alone from disk_submit until disk_reap returns it. */
struct disk_request {
    void *buffer; /* address, offset and bytes are multiples of PAGE_BYTES */
    uint64_t offset;
    uint64_t bytes;
    bool write;

    /* Filled by the disk. Short transfers, EINTR and EAGAIN have been retried. */
    int failure; /* 0 or an errno value; a read past the file's end is EIO */
    uint64_t submitted_ns, completed_ns; /* when its service began and ended */

    /* The disk's own. */
    uint64_t moved;
    struct disk_request *next;
};

struct disk;

/* The file must outlast the disk. Where DISK_AUTO falls back to pread, the notifier hears why. */
struct disk *disk_open(const struct file *file, enum disk_backend backend,
                       const struct notifier *notifier, struct error *error);
/* First waits for the requests in service, as the kernel may still be using their buffers. */
void disk_close(struct disk *disk);
enum disk_backend disk_backend(const struct disk *disk);

/* Queues a request; there is no limit on their number. None need start before disk_start. */
void disk_submit(struct disk *disk, struct disk_request *request);
void disk_start(struct disk *disk);

/* Notes the time of the requests that have completed, and starts any that waited for room. With
 * none to note it costs a few nanoseconds. Call it often while computing, or the busy time will
 * include the computing. */
void disk_poll(struct disk *disk);
/* Polls, and returns a completed request, or NULL. */
struct disk_request *disk_reap(struct disk *disk);
/* Starts, and blocks until there is a completed request to return. NULL where none is pending. */
struct disk_request *disk_wait(struct disk *disk);

/* For poll(2): after disk_reap has returned NULL, it turns readable at the next completion. */
int disk_descriptor(const struct disk *disk);
/* The requests submitted and not yet reaped. */
uint32_t disk_pending(const struct disk *disk);
/* The time in which at least one request was in service, up to the last start or completion that
 * was noted. It never falls. */
uint64_t disk_busy_ns(const struct disk *disk);

#endif
