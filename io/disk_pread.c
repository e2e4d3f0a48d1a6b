/* The back end for machines without io_uring: a few threads that call pread and pwrite. */
#include "io/disk_backend.h"

#include "base/machine.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

enum {
    MOST_THREADS = 4,
    STACK_BYTES = 128 * 1024, /* the least that every architecture accepts */
};

struct pool {
    int file;
    int event; /* an eventfd, readable exactly while there is a completion to collect */
    pthread_t threads[MOST_THREADS];
    uint32_t thread_count;

    pthread_mutex_t lock;
    pthread_cond_t work;
    bool closing;
    /* Two circular queues. A transfer passes the counters in this order. */
    struct disk_transfer transfers[DISK_DEPTH];
    struct disk_completion completions[DISK_DEPTH];
    uint64_t staged, taken;
    /* Written under the lock. The owner's look without it is a hint, and so is relaxed. */
    _Atomic uint64_t completed;
    uint64_t collected;
};

static uint64_t completed_count(const struct pool *pool)
{
    return atomic_load_explicit(&pool->completed, memory_order_relaxed);
}

static int64_t carry_out(int file, const struct disk_transfer *transfer)
{
    const off_t offset = (off_t)transfer->offset;
    const ssize_t moved = transfer->write ? pwrite(file, transfer->buffer, transfer->bytes, offset)
                                          : pread(file, transfer->buffer, transfer->bytes, offset);
    return moved < 0 ? -errno : moved;
}

/* The lock is held on entry and on return. */
static void serve_next(struct pool *pool)
{
    const struct disk_transfer transfer = pool->transfers[pool->taken++ % DISK_DEPTH];
    pthread_mutex_unlock(&pool->lock);
    const int64_t result = carry_out(pool->file, &transfer);
    pthread_mutex_lock(&pool->lock);

    const uint64_t completed = completed_count(pool);
    pool->completions[completed % DISK_DEPTH] =
        (struct disk_completion){transfer.request, result, machine_now_ns()};
    atomic_store_explicit(&pool->completed, completed + 1, memory_order_relaxed);
    if (completed == pool->collected)
        eventfd_write(pool->event, 1);
}

static void *serve(void *argument)
{
    struct pool *pool = argument;
    pthread_mutex_lock(&pool->lock);
    while (!pool->closing) {
        if (pool->taken < pool->staged)
            serve_next(pool);
        else
            pthread_cond_wait(&pool->work, &pool->lock);
    }
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

/* The thread blocks every signal, which leaves them to the program's own threads. */
static bool add_thread(struct pool *pool)
{
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0)
        return false;
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    sigset_t all, previous;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &previous);
    const bool ok =
        pthread_create(&pool->threads[pool->thread_count], &attributes, serve, pool) == 0;
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
    pthread_attr_destroy(&attributes);
    if (ok)
        pool->thread_count++;
    return ok;
}

static void stage(void *device, const struct disk_transfer *transfer)
{
    struct pool *pool = device;
    pthread_mutex_lock(&pool->lock);
    pool->transfers[pool->staged++ % DISK_DEPTH] = *transfer;
    pthread_mutex_unlock(&pool->lock);
    pthread_cond_signal(&pool->work);
}

static void start(void *device)
{
    struct pool *pool = device;
    const uint64_t wanted = min_u64(pool->staged - completed_count(pool), MOST_THREADS);
    while (pool->thread_count < wanted && add_thread(pool))
        continue;
    if (pool->thread_count > 0)
        return;
    /* Where no thread can be had, the caller does the work: slower, but still right. */
    pthread_mutex_lock(&pool->lock);
    while (pool->taken < pool->staged)
        serve_next(pool);
    pthread_mutex_unlock(&pool->lock);
}

static bool collect(void *device, struct disk_completion *completion)
{
    struct pool *pool = device;
    if (completed_count(pool) == pool->collected)
        return false;
    pthread_mutex_lock(&pool->lock);
    *completion = pool->completions[pool->collected++ % DISK_DEPTH];
    eventfd_t count;
    if (completed_count(pool) == pool->collected)
        eventfd_read(pool->event, &count);
    pthread_mutex_unlock(&pool->lock);
    return true;
}

static int descriptor(const void *device)
{
    const struct pool *pool = device;
    return pool->event;
}

static void await(void *device)
{
    disk_await_readable(descriptor(device));
}

static void close_pool(void *device)
{
    struct pool *pool = device;
    pthread_mutex_lock(&pool->lock);
    pool->closing = true;
    pthread_mutex_unlock(&pool->lock);
    pthread_cond_broadcast(&pool->work);
    for (uint32_t i = 0; i < pool->thread_count; i++)
        pthread_join(pool->threads[i], NULL);
    pthread_cond_destroy(&pool->work);
    pthread_mutex_destroy(&pool->lock);
    close(pool->event);
    free(pool);
}

static const struct disk_operations operations = {
    .backend = DISK_PREAD,
    .depth = DISK_DEPTH,
    .transfer_bytes = DISK_TRANSFER_BYTES,
    .stage = stage,
    .start = start,
    .collect = collect,
    .wait = await,
    .descriptor = descriptor,
    .now_ns = disk_wall_clock_ns,
    .close = close_pool,
};

struct disk *disk_open_pread(const struct file *file, struct error *error)
{
    struct pool *pool = malloc(sizeof *pool);
    if (!pool) {
        (void)fail_memory(error);
        return NULL;
    }
    *pool = (struct pool){
        .file = file->descriptor,
        .event = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .work = PTHREAD_COND_INITIALIZER,
    };
    if (pool->event < 0) {
        (void)fail_errno(error, errno, "eventfd");
        free(pool);
        return NULL;
    }
    return disk_open_device(&operations, pool, file, error);
}
