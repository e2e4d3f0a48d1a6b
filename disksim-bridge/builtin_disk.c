/* A built-in disk serves in the order of arrival, so each completion is known when it arrives. */
#include "disksim-bridge/builtin_disk.h"

#include "base/nearest.h"
#include "disksim-bridge/device.h"
#include "disksim-bridge/disk_file.h"
#include "disksim-bridge/presets.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct builtin_model {
    struct disk_model model;
    struct disk_facts facts;
};

struct builtin_device {
    const struct disk_facts *facts;
    uint64_t now_ns;
    uint32_t first, count;
    struct disk_completion held[DISK_DEPTH]; /* a ring */
    struct flash flash;
    struct mechanical mechanical;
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

static uint64_t serve(struct builtin_device *device, const struct disk_transfer *transfer,
                      uint64_t now_ns)
{
    if (device->facts->kind == DISK_FLASH)
        return flash_serve(&device->flash, &device->facts->flash, transfer, now_ns);
    return mechanical_serve(&device->mechanical, &device->facts->mechanical, transfer, now_ns);
}

static void submit(void *context, const struct disk_transfer *transfer, uint64_t now_ns)
{
    struct builtin_device *device = context;
    device->held[(device->first + device->count++) % DISK_DEPTH] = (struct disk_completion){
        .request = transfer->request,
        .result = transfer->bytes,
        .time_ns = serve(device, transfer, now_ns),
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

struct disk_model *builtin_disk_create(const struct disk_facts *facts, struct error *error)
{
    struct builtin_model *builtin = malloc(sizeof *builtin);
    if (!builtin) {
        (void)fail_memory(error);
        return NULL;
    }
    builtin->facts = *facts;
    builtin->model = (struct disk_model){
        .operations = &operations,
        .capacity_bytes =
            facts->kind == DISK_FLASH ? UINT64_MAX : mechanical_capacity_bytes(&facts->mechanical),
        .transfer_bytes = DISK_TRANSFER_BYTES,
    };
    return &builtin->model;
}

struct disk_model *builtin_disk_flash(const struct flash_facts *facts, struct error *error)
{
    return builtin_disk_create(&(struct disk_facts){DISK_FLASH, .flash = *facts}, error);
}

const struct disk_facts *builtin_disk_facts(const struct disk_model *model)
{
    if (model->operations != &operations)
        return NULL;
    return &((const struct builtin_model *)model)->facts;
}

static bool find_facts(const char *name, struct disk_facts *facts, struct error *error)
{
    if (preset_find(name, facts))
        return true;
    const char *extension = strrchr(name, '.');
    if (extension && strcmp(extension, ".parv") == 0)
        return fail_input(error, "%s is for DiskSim; name it as disksim:%s", name, name);
    if (strpbrk(name, "/.") || strcmp(name, "-") == 0 || access(name, F_OK) == 0)
        return disk_file_read(name, facts, error);
    struct nearest nearest = {.typed = name};
    for (const struct disk_preset *preset = disk_presets; preset->name; preset++)
        nearest_offer(&nearest, preset->name);
    nearest_offer(&nearest, "measure");
    return fail_input(error,
                      "\"%s\" is neither a built-in disk nor a file; did you mean %s? "
                      "`oocsim disks` lists them all",
                      name, nearest.name);
}

struct disk_model *builtin_disk_load(const char *name, struct error *error)
{
    struct disk_facts facts;
    return find_facts(name, &facts, error) ? builtin_disk_create(&facts, error) : NULL;
}
