/* A built-in disk serves in the order of arrival, so each completion is known when it arrives. */
#include "disksim-bridge/builtin_disk.h"

#include "disksim-bridge/device.h"

#include <stdlib.h>
#include <string.h>

struct builtin_model {
    struct disk_model model;
    struct flash_facts facts;
};

struct builtin_device {
    const struct flash_facts *facts;
    uint64_t now_ns;
    uint32_t first, count;
    struct disk_completion held[DISK_DEPTH]; /* a ring */
    struct flash flash;
};

static void *open_device(const struct disk_model *model, struct error *error)
{
    struct builtin_device *device = calloc(1, sizeof *device);
    if (device)
        device->facts = &((const struct builtin_model *)model)->facts;
    else
        (void)fail_memory(error);
    return device;
}

static void submit(void *context, const struct disk_transfer *transfer, uint64_t now_ns)
{
    struct builtin_device *device = context;
    device->held[(device->first + device->count++) % DISK_DEPTH] = (struct disk_completion){
        .request = transfer->request,
        .result = transfer->bytes,
        .time_ns = flash_serve(&device->flash, device->facts, transfer, now_ns),
    };
}

static uint64_t next_ns(const void *context)
{
    const struct builtin_device *device = context;
    return device->count > 0 ? device->held[device->first].time_ns : NEVER;
}

static bool advance(void *context, uint64_t now_ns, struct error *error)
{
    (void)error;
    struct builtin_device *device = context;
    device->now_ns = now_ns;
    return true;
}

static bool collect(void *context, struct disk_completion *completion)
{
    struct builtin_device *device = context;
    if (device->count == 0 || device->held[device->first].time_ns > device->now_ns)
        return false;
    *completion = device->held[device->first];
    device->first = (device->first + 1) % DISK_DEPTH;
    device->count--;
    return true;
}

static void free_model(struct disk_model *model)
{
    free(model);
}

static const struct device_operations operations = {
    .open = open_device,
    .submit = submit,
    .next_ns = next_ns,
    .advance = advance,
    .collect = collect,
    .close = free,
    .free_model = free_model,
};

struct disk_model *builtin_disk_flash(const struct flash_facts *facts, struct error *error)
{
    struct builtin_model *builtin = malloc(sizeof *builtin);
    if (!builtin) {
        (void)fail_memory(error);
        return NULL;
    }
    *builtin = (struct builtin_model){{&operations, UINT64_MAX, DISK_TRANSFER_BYTES}, *facts};
    return &builtin->model;
}

struct disk_model *builtin_disk_load(const char *name, struct error *error)
{
    if (strcmp(name, "nvme") == 0)
        return builtin_disk_flash(&(struct flash_facts){80 * US, 20 * US, 3 * GIB, 2 * GIB, 64},
                                  error);
    (void)fail_input(error, "there is no disk \"%s\"; try nvme", name);
    return NULL;
}
