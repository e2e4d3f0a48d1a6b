/* Puts a modelled device behind io's disk interface, on a clock that the caller moves. */
#include "disksim-bridge/builtin_disk.h"
#include "disksim-bridge/device.h"
#include "disksim-bridge/disksim.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

struct modelled_disk {
    const struct disk_model *model;
    void *device;
    struct disk *interface;
    struct disk_operations operations;
    uint64_t now_ns;

    /* Requests beyond the capacity, which the device never sees. */
    uint32_t refused_count;
    struct disk_request *refused[DISK_DEPTH];
};

struct disk_model *disk_model_load(const char *name, struct error *error)
{
    if (strncmp(name, DISKSIM_PREFIX, strlen(DISKSIM_PREFIX)) == 0)
        return disksim_load(name + strlen(DISKSIM_PREFIX), DISKSIM_PATIENCE_NS, error);
    return builtin_disk_load(name, error);
}

void disk_model_free(struct disk_model *model)
{
    if (model)
        model->operations->free_model(model);
}

uint64_t disk_model_capacity_bytes(const struct disk_model *model)
{
    return model->capacity_bytes;
}

static void stage(void *context, const struct disk_transfer *transfer)
{
    struct modelled_disk *disk = context;
    if (add_saturating(transfer->offset, transfer->bytes) > disk->model->capacity_bytes)
        disk->refused[disk->refused_count++] = transfer->request;
    else
        disk->model->operations->submit(disk->device, transfer, disk->now_ns);
}

static void start(void *context)
{
    (void)context;
}

static bool collect(void *context, struct disk_completion *completion)
{
    struct modelled_disk *disk = context;
    if (disk->refused_count == 0)
        return disk->model->operations->collect(disk->device, completion);
    struct disk_request *request = disk->refused[--disk->refused_count];
    *completion = (struct disk_completion){
        .request = request,
        .result = request->write ? -ENOSPC : -EIO,
        .time_ns = disk->now_ns,
    };
    return true;
}

static void skip_to_next(void *context)
{
    struct modelled_disk *disk = context;
    /* A failure shows in the requests, and again at the caller's next advance. */
    struct error ignored;
    const uint64_t next_ns = modelled_disk_next_ns(disk);
    (void)modelled_disk_advance(disk, next_ns == NEVER ? disk->now_ns : next_ns, &ignored);
}

static int no_descriptor(const void *context)
{
    (void)context;
    return -1;
}

static uint64_t clock_ns(const void *context)
{
    const struct modelled_disk *disk = context;
    return disk->now_ns;
}

static void close_device(void *context)
{
    struct modelled_disk *disk = context;
    disk->model->operations->close(disk->device);
}

struct modelled_disk *modelled_disk_open(const struct disk_model *model, struct error *error)
{
    struct modelled_disk *disk = calloc(1, sizeof *disk);
    if (!disk) {
        (void)fail_memory(error);
        return NULL;
    }
    disk->model = model;
    disk->operations = (struct disk_operations){
        .depth = DISK_DEPTH,
        .transfer_bytes = model->transfer_bytes,
        .stage = stage,
        .start = start,
        .collect = collect,
        .wait = skip_to_next,
        .descriptor = no_descriptor,
        .now_ns = clock_ns,
        .close = close_device,
    };
    disk->device = model->operations->open(model, error);
    if (disk->device)
        disk->interface = disk_open_device(&disk->operations, disk, NULL, error);
    if (disk->interface)
        return disk;
    free(disk);
    return NULL;
}

void modelled_disk_close(struct modelled_disk *disk)
{
    if (disk)
        disk_close(disk->interface);
    free(disk);
}

struct disk *modelled_disk_interface(const struct modelled_disk *disk)
{
    return disk->interface;
}

uint64_t modelled_disk_next_ns(const struct modelled_disk *disk)
{
    if (disk->refused_count > 0)
        return disk->now_ns;
    return max_u64(disk->model->operations->next_ns(disk->device), disk->now_ns);
}

bool modelled_disk_advance(struct modelled_disk *disk, uint64_t now_ns, struct error *error)
{
    disk->now_ns = max_u64(disk->now_ns, now_ns);
    return disk->model->operations->advance(disk->device, disk->now_ns, error);
}
