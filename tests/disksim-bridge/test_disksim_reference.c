/* Replays traces that DiskSim timed, through the bridge to a real DiskSim. It needs
 *
 *     OOCSIM_DISKSIM        the helper
 *     OOCSIM_DISKSIM_DISKS  the folder of DiskSim's .parv files
 *     OOCSIM_DISK_TRACES    the folder of traces, DISK_VARIANT_TRACE.csv */
#include "disksim-bridge/disksim.h"
#include "disksim-bridge/disksim_process.h"
#include "tests/support/command.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The traces give times to a nanosecond. */
#define TOLERANCE_NS 1

/* The `mech` variant has no write-back, cache or read-ahead, and a free bus. */
#define MECH_SETTINGS                                                   \
    "Fast write level|Enable caching in buffer|Buffer continuous read|" \
    "Read any free blocks|Bulk sector transfer time"

static const char *existing(const char *path)
{
    if (access(path, R_OK) != 0)
        skip_test(text_of("%s is absent", path));
    return path;
}

static const char *parameter_file(const char *stem, const char *variant)
{
    const char *disks = getenv("OOCSIM_DISKSIM_DISKS");
    if (!disks || !getenv(DISKSIM_HELPER_VARIABLE))
        skip_test(DISKSIM_HELPER_VARIABLE " and OOCSIM_DISKSIM_DISKS do not name a DiskSim");
    const char *stock = existing(text_of("%s/%s.parv", disks, stem));
    if (strcmp(variant, "stock") == 0)
        return stock;
    char folder[PATH_MAX];
    REQUIRE(realpath(disks, folder));
    const struct outcome copied =
        shell("cp '%s/%s'* '%s/statdefs' . && sed -i -E 's/(%s) *=[^,]*/\\1 = 0/' %s.diskspecs",
              folder, stem, folder, MECH_SETTINGS, stem);
    REQUIRE_THAT(copied.status == 0, "%s", copied.err);
    return test_path(text_of("%s.parv", stem));
}

/* Each request is issued when the one before completes. */
static void replay(const struct disk_model *model, const char *trace_path)
{
    char *rest = read_test_file(trace_path, NULL);
    struct error error;
    struct modelled_disk *disk = modelled_disk_open(model, &error);
    REQUIRE_OK(disk, &error);
    uint64_t requests = 0, worst_ns = 0;
    strsep(&rest, "\n");
    while (rest && *rest) {
        strsep(&rest, ",");
        struct disk_request request = {0};
        request.offset = 512 * strtoull(strsep(&rest, ","), NULL, 10);
        request.bytes = 512 * strtoull(strsep(&rest, ","), NULL, 10);
        request.write = *strsep(&rest, ",") == 'W';
        const int64_t expected_ns = llround(strtod(strsep(&rest, "\n"), NULL) * (double)MS);
        disk_submit(modelled_disk_interface(disk), &request);
        disk_wait(modelled_disk_interface(disk));
        REQUIRE_OK(modelled_disk_advance(disk, request.completed_ns, &error), &error);
        worst_ns = max_u64(worst_ns, (uint64_t)llabs((int64_t)request.completed_ns - expected_ns));
        requests++;
    }
    modelled_disk_close(disk);
    printf("     %s: %" PRIu64 " requests, at most %" PRIu64 " ns apart\n", basename(trace_path),
           requests, worst_ns);
    CHECK(requests > 0 && worst_ns <= TOLERANCE_NS);
}

static void check_variant(const char *disk, const char *stem, const char *variant)
{
    const char *const traces[] = {"scatter512k", "scatter64k", "seqread512k"};
    const char *named = getenv("OOCSIM_DISK_TRACES");
    const char *reference = existing(named ? named : "../shared/disksim/reference");
    struct error error;
    struct disk_model *model =
        disk_model_load(text_of("disksim:%s", parameter_file(stem, variant)), &error);
    REQUIRE_OK(model, &error);
    for (size_t i = 0; i < COUNT_OF(traces); i++)
        replay(model, text_of("%s/%s_%s_%s.csv", reference, disk, variant, traces[i]));
    disk_model_free(model);
}

static void gives_disksims_times_on_the_1990s_disks(void)
{
    const char *const disks[] = {"cheetah4LP", "barracuda", "atlas10k"};
    for (size_t i = 0; i < COUNT_OF(disks); i++) {
        check_variant(disks[i], disks[i], "stock");
        check_variant(disks[i], disks[i], "mech");
    }
}

/* Apart, as not every DiskSim has this disk. */
static void gives_disksims_times_on_the_cheetah_15k5(void)
{
    check_variant("cheetah15k5", "Seagate-Cheetah15k5", "mech");
}

SUITE("disksim-bridge/disksim_reference", TEST(gives_disksims_times_on_the_1990s_disks),
      TEST(gives_disksims_times_on_the_cheetah_15k5))
