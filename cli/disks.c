#include "base/machine.h"
#include "base/units.h"
#include "cli/commands.h"
#include "cli/json_values.h"
#include "cli/options.h"
#include "cli/output.h"
#include "disksim-bridge/builtin_disk.h"
#include "disksim-bridge/disk_file.h"
#include "disksim-bridge/presets.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct disks_arguments {
    const char *directory;
    uint64_t request_bytes;
    uint32_t backend;
};

static const struct option_spec disks_specs[] = {
    {.name = "disk",
     .value = "DIR",
     .help = "for measure: a directory on the device (default: $TMPDIR, or /var/tmp)",
     .kind = OPTION_TEXT,
     .offset = offsetof(struct disks_arguments, directory)},
    {.name = "request-size",
     .value = "SIZE",
     .help = "for measure: about that of a cluster's block; over 4M counts as 4M (default: 512K)",
     .kind = OPTION_SIZE,
     .offset = offsetof(struct disks_arguments, request_bytes),
     .least = PAGE_BYTES},
    {.name = "io",
     .value = "auto|uring|pread",
     .help = "for measure: the disk back end (default: auto)",
     .kind = OPTION_CHOICE,
     .offset = offsetof(struct disks_arguments, backend)},
    {0},
};

static json_t *facts_json(const struct disk_facts *facts)
{
    json_t *object = json_pack("{ss}", "kind", disk_kind_name(facts->kind));
    if (facts->kind == DISK_MECHANICAL) {
        object = json_with(object, "rpm", json_unsigned(facts->mechanical.rpm));
        return json_with(object, "capacity_bytes",
                         json_unsigned(mechanical_capacity_bytes(&facts->mechanical)));
    }
    const struct flash_facts *flash = &facts->flash;
    object = json_with(object, "read_latency_ns", json_unsigned(flash->read_latency_ns));
    object = json_with(object, "write_latency_ns", json_unsigned(flash->write_latency_ns));
    object = json_with(object, "read_bytes_per_s", json_unsigned(flash->read_bytes_per_s));
    object = json_with(object, "write_bytes_per_s", json_unsigned(flash->write_bytes_per_s));
    return json_with(object, "queue_depth", json_unsigned(flash->queue_depth));
}

static bool print_presets_json(struct error *error)
{
    json_t *by_name = json_object();
    for (const struct disk_preset *preset = disk_presets; preset->name; preset++) {
        json_t *disk = json_with(facts_json(&preset->facts), "summary", json_text(preset->summary));
        by_name = json_with(by_name, preset->name, disk);
    }
    return print_json(json_with(json_object(), "disks", by_name), error);
}

static bool print_presets(void)
{
    for (const struct disk_preset *preset = disk_presets; preset->name; preset++) {
        const struct disk_facts *facts = &preset->facts;
        printf("%-13s%-42s", preset->name, preset->summary);
        if (facts->kind == DISK_FLASH)
            printf("reads %s/s, %s\n", format_size(facts->flash.read_bytes_per_s).text,
                   format_time(facts->flash.read_latency_ns).text);
        else
            printf("%s rpm, %s\n", format_count(facts->mechanical.rpm).text,
                   format_size(mechanical_capacity_bytes(&facts->mechanical)).text);
    }
    puts("\nThe mechanical drives' figures are from DiskSim 4.0. With " PRESET_BARE_SUFFIX
         " after its name,\n"
         "such a drive has no cache and no limit on its bus.\n"
         "`oocsim disks NAME` prints a disk as a file to edit, for `predict --disk-model`.");
    return true;
}

static bool print_disk(const char *name, const struct disk_facts *facts, bool json,
                       struct error *error)
{
    if (!facts)
        return fail_input(error, "%s is DiskSim's own, and has no disk file", name);
    char *text = disk_file_text(facts, error);
    if (!text)
        return false;
    bool printed = true;
    if (json)
        printed = print_json(json_with(facts_json(facts), "file", json_text(text)), error);
    else
        fputs(text, stdout);
    free(text);
    return printed;
}

static struct disk_model *measure(const struct disks_arguments *arguments, struct error *error)
{
    const struct notifier notifier = stderr_notifier();
    return disk_model_measure(arguments->directory ? arguments->directory
                                                   : machine_scratch_directory(),
                              arguments->request_bytes ? arguments->request_bytes : 512 * KIB,
                              (enum disk_backend)arguments->backend, &notifier, error);
}

bool command_disks(int argc, char *const *argv, struct error *error)
{
    struct disks_arguments arguments = {0};
    struct command_line line = {
        .usage = "disks [NAME|FILE|measure] [options]",
        .description = "Lists the built-in disks for `predict --disk-model`, or prints one as a\n"
                       "disk file to edit. A FILE is checked and printed. `measure` times a real\n"
                       "device and describes it as a flash disk.\n",
        .example = "  oocsim disks atlas10k > my.disk\n"
                   "  oocsim disks measure --disk /var/tmp > here.disk\n",
        .groups = {{disks_specs, &arguments}},
        .most_operands = 1,
    };
    if (!options_parse(&line, argc, argv, error))
        return false;
    if (line.helped)
        return true;
    const char *name = line.operands.count > 0 ? line.operands.items[0] : NULL;
    const bool measures = name && strcmp(name, "measure") == 0;
    if (!measures && (arguments.directory || arguments.request_bytes || arguments.backend))
        return fail_input(error, "--disk, --request-size and --io are for `oocsim disks measure`");
    if (!name)
        return line.json ? print_presets_json(error) : print_presets();
    struct disk_model *model = measures ? measure(&arguments, error) : disk_model_load(name, error);
    const bool printed = model && print_disk(name, builtin_disk_facts(model), line.json, error);
    disk_model_free(model);
    return printed;
}
