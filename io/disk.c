/* The front that all back ends share: the queue, retries and busy time. */
#include "io/disk_backend.h"

#include "base/machine.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>

enum {
    SECTOR_BYTES = 512
};

struct queue {
    struct disk_request *first, *last;
};

struct disk {
    const struct disk_operations *operations;
    void *device;
    const struct file *file;

    struct queue fresh;   /* not yet started */
    struct queue resumed; /* started, and in need of another transfer */
    struct queue completed;
    uint32_t pending;
    uint32_t in_service;

    uint64_t busy_ns;
    uint64_t counted_until_ns; /* `busy_ns` covers the time before this */
};

static void push(struct queue *queue, struct disk_request *request)
{
    request->next = NULL;
    if (queue->first)
        queue->last->next = request;
    else
        queue->first = request;
    queue->last = request;
}

static struct disk_request *pop(struct queue *queue)
{
    struct disk_request *request = queue->first;
    if (request)
        queue->first = request->next;
    return request;
}

/* Called before `in_service` changes. Completions may come out of order, so time never rewinds. */
static void count_time(struct disk *disk, uint64_t time_ns)
{
    if (disk->in_service > 0)
        disk->busy_ns += subtract_saturating(time_ns, disk->counted_until_ns);
    disk->counted_until_ns = max_u64(disk->counted_until_ns, time_ns);
}

/* io_uring cancels what a thread had queued when that thread ends, though the disk lives on. */
static bool is_passing(int64_t result)
{
    return result == -EINTR || result == -EAGAIN || result == -ECANCELED;
}

/* Adds a transfer's result to its request, and says whether that request is over. */
static bool settle(struct disk_request *request, int64_t result)
{
    if (is_passing(result))
        return false;
    if (result < 0) {
        request->failure = (int)-result;
        return true;
    }
    request->moved += (uint64_t)result;
    if (request->moved == request->bytes)
        return true;
    /* A read stops between sectors only at the file's end, and could not go on from there. */
    if (result == 0 || (!request->write && result % SECTOR_BYTES != 0))
        request->failure = request->write ? ENOSPC : EIO;
    return request->failure != 0;
}

static void complete(struct disk *disk, struct disk_request *request, uint64_t time_ns)
{
    request->completed_ns = time_ns;
    push(&disk->completed, request);
    /* Without O_DIRECT, the page cache would hold a second copy outside the budget. */
    if (disk->file && !disk->file->direct && !request->write)
        posix_fadvise(disk->file->descriptor, (off_t)request->offset, (off_t)request->bytes,
                      POSIX_FADV_DONTNEED);
}

static bool collect(struct disk *disk)
{
    bool any = false;
    struct disk_completion completion;
    while (disk->in_service > 0 && disk->operations->collect(disk->device, &completion)) {
        count_time(disk, completion.time_ns);
        disk->in_service--;
        if (settle(completion.request, completion.result))
            complete(disk, completion.request, completion.time_ns);
        else
            push(&disk->resumed, completion.request);
        any = true;
    }
    return any;
}

static bool can_start(const struct disk *disk)
{
    return (disk->resumed.first || disk->fresh.first) && disk->in_service < disk->operations->depth;
}

static void start_waiting(struct disk *disk)
{
    if (!can_start(disk))
        return;
    const struct disk_operations *operations = disk->operations;
    const uint64_t now_ns = operations->now_ns(disk->device);
    count_time(disk, now_ns);
    while (can_start(disk)) {
        struct disk_request *request = pop(&disk->resumed);
        if (!request) {
            request = pop(&disk->fresh);
            request->submitted_ns = now_ns;
        }
        const struct disk_transfer transfer = {
            .request = request,
            .buffer = (char *)request->buffer + request->moved,
            .offset = request->offset + request->moved,
            .bytes = (uint32_t)min_u64(request->bytes - request->moved, operations->transfer_bytes),
            .write = request->write,
        };
        operations->stage(disk->device, &transfer);
        disk->in_service++;
    }
    operations->start(disk->device);
}

struct disk *disk_open_device(const struct disk_operations *operations, void *device,
                              const struct file *file, struct error *error)
{
    struct disk *disk = malloc(sizeof *disk);
    if (!disk) {
        operations->close(device);
        (void)fail_memory(error);
        return NULL;
    }
    *disk = (struct disk){.operations = operations, .device = device, .file = file};
    return disk;
}

struct disk *disk_open(const struct file *file, enum disk_backend backend,
                       const struct notifier *notifier, struct error *error)
{
    if (backend != DISK_PREAD) {
        struct error cause;
        struct disk *disk = disk_open_uring(file, &cause);
        if (disk)
            return disk;
        if (backend == DISK_URING) {
            (void)fail(error, "io_uring is unavailable (%s); use --io pread", cause.message);
            return NULL;
        }
        if (notifier)
            notify(notifier, "io_uring is unavailable (%s); using pread and pwrite", cause.message);
    }
    struct disk *disk = disk_open_pread(file, error);
    if (!disk)
        error_prefix(error, "cannot use %s: ", file->name);
    return disk;
}

void disk_close(struct disk *disk)
{
    if (!disk)
        return;
    for (collect(disk); disk->in_service > 0; collect(disk))
        disk->operations->wait(disk->device);
    disk->operations->close(disk->device);
    free(disk);
}

enum disk_backend disk_backend(const struct disk *disk)
{
    return disk->operations->backend;
}

void disk_submit(struct disk *disk, struct disk_request *request)
{
    request->failure = 0;
    request->moved = 0;
    push(&disk->fresh, request);
    disk->pending++;
}

void disk_start(struct disk *disk)
{
    if (!disk->fresh.first)
        return;
    /* Or an idle stretch since the last completion would be counted as busy. */
    collect(disk);
    start_waiting(disk);
}

void disk_poll(struct disk *disk)
{
    while (collect(disk))
        start_waiting(disk);
}

struct disk_request *disk_reap(struct disk *disk)
{
    disk_poll(disk);
    struct disk_request *request = pop(&disk->completed);
    if (request)
        disk->pending--;
    return request;
}

struct disk_request *disk_wait(struct disk *disk)
{
    disk_start(disk);
    for (;;) {
        struct disk_request *request = disk_reap(disk);
        if (request || disk->pending == 0)
            return request;
        disk->operations->wait(disk->device);
    }
}

int disk_descriptor(const struct disk *disk)
{
    return disk->operations->descriptor(disk->device);
}

uint32_t disk_pending(const struct disk *disk)
{
    return disk->pending;
}

uint64_t disk_busy_ns(const struct disk *disk)
{
    return disk->busy_ns;
}

uint64_t disk_wall_clock_ns(const void *device)
{
    (void)device;
    return machine_now_ns();
}

void disk_await_readable(int descriptor)
{
    /* The caller looks again whatever the outcome, so an interruption needs no handling. */
    poll(&(struct pollfd){.fd = descriptor, .events = POLLIN}, 1, -1);
}
