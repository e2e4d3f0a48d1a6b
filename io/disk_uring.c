/* The io_uring back end, for Linux 5.6 and later.
 *
 * The ring has no setup flag. SINGLE_ISSUER would tie it to one thread. With COOP_TASKRUN or
 * DEFER_TASKRUN a completion would stay unseen until the thread next entered the kernel, and the
 * time spent computing would pass for the disk's. */
#include "io/disk_backend.h"

#include "base/machine.h"

#include <errno.h>
#include <liburing.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

/* How long a kernel that is short of resources is given to accept a transfer. */
enum {
    PAUSE_US = 1000,
    MOST_PAUSES = 5000,
};

struct uring {
    struct io_uring ring;
    int file;
    /* Once the kernel has refused the ring, nothing more is submitted: all transfers fail so. */
    int refusal;
    /* The transfers that the kernel has not taken, oldest first. */
    struct disk_request *staged[DISK_DEPTH];
    uint32_t staged_count;
};

static void stage(void *device, const struct disk_transfer *transfer)
{
    struct uring *uring = device;
    uring->staged[uring->staged_count++] = transfer->request;
    if (uring->refusal)
        return;
    /* There is room, as the queue has DISK_DEPTH entries and `start` empties it. */
    struct io_uring_sqe *entry = io_uring_get_sqe(&uring->ring);
    if (transfer->write)
        io_uring_prep_write(entry, uring->file, transfer->buffer, transfer->bytes,
                            transfer->offset);
    else
        io_uring_prep_read(entry, uring->file, transfer->buffer, transfer->bytes, transfer->offset);
    io_uring_sqe_set_data(entry, transfer->request);
}

static bool is_shortage(int result)
{
    return result == 0 || result == -EAGAIN || result == -EBUSY || result == -ENOMEM ||
           result == -EINTR;
}

static void start(void *device)
{
    struct uring *uring = device;
    for (uint32_t pauses = 0; uring->staged_count > 0 && !uring->refusal;) {
        const int taken = io_uring_submit(&uring->ring);
        if (taken > 0) {
            uring->staged_count -= (uint32_t)taken;
            for (uint32_t i = 0; i < uring->staged_count; i++)
                uring->staged[i] = uring->staged[i + (uint32_t)taken];
        } else if (!is_shortage(taken)) {
            uring->refusal = -taken;
        } else if (pauses++ == MOST_PAUSES) {
            uring->refusal = ENOMEM;
        } else {
            usleep(PAUSE_US);
        }
    }
}

static bool collect(void *device, struct disk_completion *completion)
{
    struct uring *uring = device;
    struct io_uring_cqe *entry;
    /* The completion queue is twice DISK_DEPTH, so none is held back in the kernel. */
    if (io_uring_cq_ready(&uring->ring) > 0 && io_uring_peek_cqe(&uring->ring, &entry) == 0) {
        completion->request = io_uring_cqe_get_data(entry);
        completion->result = entry->res;
        io_uring_cqe_seen(&uring->ring, entry);
    } else if (uring->refusal && uring->staged_count > 0) {
        completion->request = uring->staged[--uring->staged_count];
        completion->result = -uring->refusal;
    } else {
        return false;
    }
    completion->time_ns = machine_now_ns();
    return true;
}

static int descriptor(const void *device)
{
    const struct uring *uring = device;
    return uring->ring.ring_fd;
}

static void await(void *device)
{
    disk_await_readable(descriptor(device));
}

static void close_ring(void *device)
{
    struct uring *uring = device;
    io_uring_queue_exit(&uring->ring);
    free(uring);
}

static const struct disk_operations operations = {
    .backend = DISK_URING,
    .depth = DISK_DEPTH,
    .transfer_bytes = DISK_TRANSFER_BYTES,
    .stage = stage,
    .start = start,
    .collect = collect,
    .wait = await,
    .descriptor = descriptor,
    .now_ns = disk_wall_clock_ns,
    .close = close_ring,
};

static bool set_up(struct io_uring *ring, struct error *error)
{
    const int result = io_uring_queue_init(DISK_DEPTH, ring, 0);
    if (result == -ENOMEM)
        return fail(error, "no memory for a ring, or `ulimit -l` is too low");
    if (result == -EPERM || result == -EACCES)
        return fail(error, "forbidden by seccomp, a security module or kernel.io_uring_disabled");
    return result == 0 || fail_errno(error, -result, "io_uring_setup");
}

static bool check_usable(const struct io_uring *ring, struct error *error)
{
    /* This feature came with IORING_OP_READ and IORING_OP_WRITE. */
    if (!(ring->features & IORING_FEAT_RW_CUR_POS))
        return fail(error, "it needs Linux 5.6 or later");
    /* A filter may allow a ring to be made, and forbid its use. */
    return syscall(SYS_io_uring_enter, ring->ring_fd, 0, 0, 0, NULL, 0L) >= 0 ||
           fail_errno(error, errno, "io_uring_enter");
}

struct disk *disk_open_uring(const struct file *file, struct error *error)
{
    struct uring *uring = calloc(1, sizeof *uring);
    if (!uring) {
        (void)fail_memory(error);
        return NULL;
    }
    uring->file = file->descriptor;
    if (!set_up(&uring->ring, error)) {
        free(uring);
        return NULL;
    }
    if (!check_usable(&uring->ring, error)) {
        close_ring(uring);
        return NULL;
    }
    return disk_open_device(&operations, uring, file, error);
}
