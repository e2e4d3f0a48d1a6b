/* The mechanical presets against DiskSim 4.0. With OOCSIM_SHOW_ERRORS set, it prints the errors. */
#include "base/random.h"
#include "disksim-bridge/modelled_disk.h"
#include "tests/support/suite.h"

#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    SECTOR_BYTES = 512,
    REQUESTS = 2000,
};

struct trace {
    uint32_t count;
    struct disk_request requests[REQUESTS];
};

/* Each request is issued as the one before it completes. */
static void check_mean(const char *preset, const char *title, struct trace *trace,
                       double expected_ms)
{
    struct error error;
    struct disk_model *model = disk_model_load(preset, &error);
    REQUIRE_OK(model, &error);
    struct modelled_disk *disk = modelled_disk_open(model, &error);
    REQUIRE_OK(disk, &error);
    for (uint32_t i = 0; i < trace->count; i++) {
        disk_submit(modelled_disk_interface(disk), &trace->requests[i]);
        REQUIRE(disk_wait(modelled_disk_interface(disk))->failure == 0);
    }
    const double mean_ms =
        (double)trace->requests[trace->count - 1].completed_ns / 1e6 / trace->count;
    const double error_percent = 100 * (mean_ms / expected_ms - 1);
    const char *outcome = text_of("%s %s: %.2f ms against %.2f ms, %+.1f%%", preset, title, mean_ms,
                                  expected_ms, error_percent);
    CHECK_THAT(error_percent > -10 && error_percent < 10, "%s", outcome);
    if (getenv("OOCSIM_SHOW_ERRORS"))
        puts(outcome);
    modelled_disk_close(disk);
    disk_model_free(model);
}

/* The columns are issue_ms,sector,sectors,op,complete_ms. Returns the mean service time. */
static double read_trace(const char *path, struct trace *trace)
{
    double total_ms = 0;
    char *at = strchr(read_test_file(path, NULL), '\n');
    REQUIRE(at);
    for (trace->count = 0; at[0] && at[1]; trace->count++) {
        REQUIRE(trace->count < REQUESTS);
        struct disk_request *request = &trace->requests[trace->count];
        total_ms -= strtod(at + 1, &at);
        request->offset = strtoull(at + 1, &at, 10) * SECTOR_BYTES;
        request->bytes = strtoull(at + 1, &at, 10) * SECTOR_BYTES;
        request->write = at[1] == 'W';
        total_ms += strtod(at + 3, &at);
    }
    REQUIRE(trace->count > 0);
    return total_ms / trace->count;
}

static void follows_every_reference_trace(void)
{
    const char *directory = getenv("OOCSIM_DISK_TRACES");
    const char *pattern =
        text_of("%s/*.csv", directory ? directory : "../shared/disksim/reference");
    glob_t found;
    if (glob(pattern, 0, NULL, &found) != 0)
        skip_test(text_of("%s is absent", pattern));
    static struct trace trace;
    for (size_t i = 0; i < found.gl_pathc; i++) {
        /* DISK_VARIANT_TRACE.csv */
        const char *name = strrchr(found.gl_pathv[i], '/') + 1;
        const char *bare = strstr(name, "_mech_");
        const char *variant = bare ? bare : strstr(name, "_stock_");
        REQUIRE(variant);
        const double expected_ms = read_trace(found.gl_pathv[i], &trace);
        check_mean(text_of("%.*s%s", (int)(variant - name), name, bare ? "-mech" : ""),
                   strrchr(name, '_') + 1, &trace, expected_ms);
    }
    globfree(&found);
}

/* Writes and reads by turns in the first 500 MiB, never at one place twice running. */
static void scatter(struct trace *trace, uint64_t bytes)
{
    const uint64_t slots = 500 * MIB / bytes;
    struct random random = random_stream(1, 0);
    uint64_t slot = 0;
    for (trace->count = 0; trace->count < REQUESTS; trace->count++) {
        slot = (slot + 1 + random_below(&random, slots - 1)) % slots;
        trace->requests[trace->count] = (struct disk_request){
            .offset = slot * bytes, .bytes = bytes, .write = trace->count % 2 == 0};
    }
}

static void read_in_order(struct trace *trace, uint64_t bytes)
{
    for (trace->count = 0; trace->count < REQUESTS; trace->count++)
        trace->requests[trace->count] =
            (struct disk_request){.offset = trace->count * bytes, .bytes = bytes};
}

/* DiskSim's means for workloads of these kinds, so that it needs no file. */
static void gives_disksims_means(void)
{
    static const struct {
        const char *preset;
        double large_ms, small_ms, sequential_ms;
    } means[] = {
        {"hp_c2490a", 162.42, 29.61, 153.48},  {"hp_c2490a-mech", 120.13, 26.02, 121.12},
        {"barracuda", 144.77, 24.74, 137.30},  {"barracuda-mech", 67.12, 17.48, 65.13},
        {"cheetah4LP", 113.54, 18.55, 108.61}, {"cheetah4LP-mech", 42.29, 11.32, 41.43},
        {"ibm18es", 109.28, 18.76, 103.51},    {"ibm18es-mech", 33.71, 11.14, 34.66},
        {"atlas10k", 105.66, 16.94, 101.56},   {"atlas10k-mech", 28.03, 8.51, 22.27},
        {"cheetah15k5", 7.09, 3.82, 3.90},
    };
    static struct trace trace;
    for (size_t i = 0; i < COUNT_OF(means); i++) {
        scatter(&trace, 512 * KIB);
        check_mean(means[i].preset, "scattered 512K", &trace, means[i].large_ms);
        scatter(&trace, 64 * KIB);
        check_mean(means[i].preset, "scattered 64K", &trace, means[i].small_ms);
        read_in_order(&trace, 512 * KIB);
        check_mean(means[i].preset, "sequential 512K", &trace, means[i].sequential_ms);
    }
}

SUITE("disksim-bridge/reference", TEST(follows_every_reference_trace), TEST(gives_disksims_means))
