#include "disksim-bridge/disksim.h"

#include "disksim-bridge/device.h"
#include "disksim-bridge/disksim_process.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    SECTOR_BYTES = 512,
    /* Some families abort a little above this, and smaller pieces slow a fast disk down. */
    PIECE_SECTORS = 1024,
};

_Static_assert((int)DISK_DEPTH <= (int)DISKSIM_SLOTS, "every transfer has a slot");

struct disksim_model {
    struct disk_model base;
    struct disksim_command command;
    char name[PATH_MAX];  /* as the user gave it */
    uint32_t sector_size; /* 512 where DiskSim counts a request in bytes, and 1 where in sectors */
};

struct bridge {
    const struct disksim_model *model;
    struct disksim_process process;
    struct error failure;

    /* Its time is the disk's clock. Arrivals gather in it until a forecast is needed. */
    struct disksim_query query;
    uint32_t arrival_count;
    struct disksim_reply forecast; /* with no slots where there is none that holds */

    struct disk_completion completions[DISKSIM_SLOTS];
    uint64_t completed_slots;
};

/* Asking for the next time changes nothing that shows, but may have to ask the helper. */
struct device {
    struct bridge *bridge;
    struct bridge storage;
};

static struct bridge *bridge_of(const void *device)
{
    return ((const struct device *)device)->bridge;
}

static uint32_t lowest_slot(uint64_t slots)
{
    return (uint32_t)__builtin_ctzll(slots);
}

static void complete(struct bridge *bridge, uint64_t slots, uint64_t time_ns)
{
    bridge->query.awaited_slots &= ~slots;
    bridge->completed_slots |= slots;
    for (; slots != 0; slots &= slots - 1) {
        struct disk_completion *completion = &bridge->completions[lowest_slot(slots)];
        completion->time_ns = time_ns;
        if (bridge->failure.kind != ERROR_NONE)
            completion->result = -EIO;
    }
}

/* False where nothing is awaited, as after a failure. */
static bool ensure_forecast(struct bridge *bridge)
{
    if (bridge->query.awaited_slots == 0)
        return false;
    if (bridge->forecast.slots != 0)
        return true;
    const uint32_t arrival_count = bridge->arrival_count;
    bridge->arrival_count = 0;
    if (disksim_ask(&bridge->process, &bridge->query, arrival_count, &bridge->forecast,
                    &bridge->failure))
        return true;
    error_prefix(&bridge->failure, "%s: ", bridge->model->name);
    bridge->forecast.slots = 0;
    complete(bridge, bridge->query.awaited_slots, bridge->query.now_ns);
    return false;
}

static void submit(void *device, const struct disk_transfer *transfer, uint64_t now_ns)
{
    struct bridge *bridge = bridge_of(device);
    const uint32_t slot = lowest_slot(~(bridge->query.awaited_slots | bridge->completed_slots));
    bridge->completions[slot] =
        (struct disk_completion){.request = transfer->request, .result = transfer->bytes};
    if (bridge->failure.kind != ERROR_NONE) {
        complete(bridge, disksim_slot_bit(slot), now_ns);
        return;
    }
    const uint64_t sectors = max_u64(1, round_up(transfer->bytes, SECTOR_BYTES) / SECTOR_BYTES);
    bridge->query.arrivals[bridge->arrival_count++] = (struct disksim_arrival){
        .slot = slot,
        .sector = (uint32_t)(transfer->offset / SECTOR_BYTES),
        .size = (uint32_t)sectors * bridge->model->sector_size,
        .write = transfer->write,
    };
    bridge->query.awaited_slots |= disksim_slot_bit(slot);
    bridge->forecast.slots = 0;
}

static uint64_t next_ns(const void *device)
{
    struct bridge *bridge = bridge_of(device);
    if (bridge->completed_slots == 0 && ensure_forecast(bridge))
        return bridge->forecast.time_ns;
    return bridge->completed_slots != 0 ? bridge->query.now_ns : NEVER;
}

static bool advance(void *device, uint64_t now_ns, struct error *error)
{
    struct bridge *bridge = bridge_of(device);
    /* While the clock stands still more may arrive, and would spoil a forecast made now. */
    while ((bridge->query.now_ns < now_ns || bridge->forecast.slots != 0) &&
           ensure_forecast(bridge) && bridge->forecast.time_ns <= now_ns) {
        bridge->query.now_ns = bridge->forecast.time_ns;
        complete(bridge, bridge->forecast.slots, bridge->forecast.time_ns);
        bridge->forecast.slots = 0;
    }
    bridge->query.now_ns = now_ns;
    if (bridge->failure.kind == ERROR_NONE)
        return true;
    *error = bridge->failure;
    return false;
}

static bool collect(void *device, struct disk_completion *completion)
{
    struct bridge *bridge = bridge_of(device);
    if (bridge->completed_slots == 0)
        return false;
    uint32_t first = lowest_slot(bridge->completed_slots);
    for (uint64_t slots = bridge->completed_slots; slots != 0; slots &= slots - 1)
        if (bridge->completions[lowest_slot(slots)].time_ns < bridge->completions[first].time_ns)
            first = lowest_slot(slots);
    bridge->completed_slots &= ~disksim_slot_bit(first);
    *completion = bridge->completions[first];
    return true;
}

static void *open_device(const struct disk_model *model, struct error *error)
{
    struct device *device = calloc(1, sizeof *device);
    if (!device) {
        (void)fail_memory(error);
        return NULL;
    }
    struct bridge *bridge = device->bridge = &device->storage;
    bridge->model = (const struct disksim_model *)model;
    if (disksim_start(&bridge->process, &bridge->model->command, error))
        return device;
    error_prefix(error, "%s: ", bridge->model->name);
    free(device);
    return NULL;
}

static void close_device(void *device)
{
    disksim_stop(&bridge_of(device)->process);
    free(device);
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
    .close = close_device,
    .free_model = free_model,
};

/* Times one read on a fresh disk, and notes the capacity. */
static bool probe(struct disksim_model *model, uint32_t sector, uint32_t size, uint64_t *time_ns,
                  struct error *error)
{
    struct disksim_process process;
    if (!disksim_start(&process, &model->command, error))
        return false;
    model->base.capacity_bytes = process.capacity_sectors * SECTOR_BYTES;
    const struct disksim_query query = {
        .awaited_slots = 1,
        .arrivals = {{.sector = sector, .size = size}},
    };
    struct disksim_reply forecast;
    if (!disksim_ask(&process, &query, 1, &forecast, error))
        return false;
    disksim_stop(&process);
    *time_ns = forecast.time_ns;
    return true;
}

static bool last_sector_holds(struct disksim_model *model, uint32_t size)
{
    const uint32_t last_sector = (uint32_t)(model->base.capacity_bytes / SECTOR_BYTES - 1);
    uint64_t time_ns;
    struct error refusal;
    return probe(model, last_sector, size, &time_ns, &refusal);
}

/* Some disks refuse their last sector at any size, which says nothing of the unit. */
static bool ends_as_if_in_sectors(struct disksim_model *model)
{
    return !last_sector_holds(model, SECTOR_BYTES) && last_sector_holds(model, 1);
}

/* As bytes, sizes of 512 and 1023 are the same one sector. As sectors they take different times,
 * except on a disk whose time ignores the size. */
static bool find_size_unit(struct disksim_model *model, struct error *error)
{
    uint64_t short_ns, long_ns;
    if (!probe(model, 0, SECTOR_BYTES, &short_ns, error) ||
        !probe(model, 0, 2 * SECTOR_BYTES - 1, &long_ns, error)) {
        error->kind = ERROR_INPUT;
        error_prefix(error, "cannot load %s: ", model->name);
        return false;
    }
    model->sector_size = short_ns != long_ns || ends_as_if_in_sectors(model) ? 1 : SECTOR_BYTES;
    return true;
}

static bool find_parameters(const char *path, char absolute[PATH_MAX], struct error *error)
{
    if (*path == '\0')
        return fail_input(error, "name a parameter file, as in " DISKSIM_PREFIX "cheetah4LP.parv");
    struct stat status;
    if (!realpath(path, absolute) || stat(absolute, &status) != 0 || access(absolute, R_OK) != 0)
        return fail_input_errno(error, errno, "cannot read %s", path);
    return S_ISREG(status.st_mode) || fail_input(error, "%s is not a file", path);
}

struct disk_model *disksim_load(const char *path, uint64_t patience_ns, struct error *error)
{
    struct disksim_model *model = calloc(1, sizeof *model);
    if (!model) {
        (void)fail_memory(error);
        return NULL;
    }
    model->base.operations = &operations;
    model->base.transfer_bytes = PIECE_SECTORS * SECTOR_BYTES;
    model->command.patience_ns = patience_ns;
    snprintf(model->name, sizeof model->name, "%s", path);
    if (find_parameters(path, model->command.parameters, error) &&
        disksim_find_helper("/proc/self/exe", model->command.helper, error) &&
        find_size_unit(model, error))
        return &model->base;
    free(model);
    return NULL;
}
